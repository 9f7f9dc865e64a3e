"""Users' read-only SQL."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import duckdb

from ..data_contracts.errors import UnderkeelError
from .connection import Connection

# A read-only connection still lets these write other files.
_REACHING_OUT = {"ATTACH", "COPY", "COPY_DATABASE", "EXPORT", "EXTENSION", "LOAD"}


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    values: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.values]


def fetch(connection: Connection, query: str, parameters: Sequence[object] = (), limit: int | None = None) -> Rows:
    cursor = connection.execute(query, parameters) if parameters else connection.execute(query)
    names = _distinct([column[0] for column in cursor.description])
    return Rows(names, cursor.fetchall() if limit is None else cursor.fetchmany(limit))


def users_query(connection: Connection, query: str, limit: int | None = None) -> Rows:
    try:
        statements = connection.extract_statements(query)
        if any(statement.type.name in _REACHING_OUT for statement in statements):
            raise UnderkeelError("`underkeel sql` only reads. To save a result, redirect it: --format csv > FILE")
        if not statements:
            raise UnderkeelError('The query is empty. Try: underkeel sql "from scorecard"')
        return fetch(connection, query, limit=limit)
    except duckdb.Error as error:
        advice = "\n`underkeel sql` only reads. Change the files in data/ instead." if "read-only" in str(error) else ""
        raise UnderkeelError(f"{error}{advice}") from None


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name, and a JSON object would keep only the second."""
    return [
        f"{name}_{names[:index].count(name)}" if name in names[:index] else name for index, name in enumerate(names)
    ]
