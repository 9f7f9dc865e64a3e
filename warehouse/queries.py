"""Users' read-only SQL."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import duckdb

from ..data_contracts.errors import UnderkeelError
from .connection import Connection
from .user_files import PREFIX, as_typed, with_readable_files

if TYPE_CHECKING:
    from pandas import DataFrame

_ONLY_READS = "`underkeel sql` only reads."
_TO_SAVE = f"{_ONLY_READS} To save a result, redirect it: --format csv > FILE"
_REACHING_OUT = {"ATTACH", "COPY", "COPY_DATABASE", "EXPORT", "EXTENSION", "LOAD"}
"""Refused by name for the sake of a plain message. What stops them, however they are wrapped, is `seal`."""
_HARMLESS_SETTINGS = [
    "Calendar", "TimeZone", "default_collation", "default_null_order", "default_order", "explain_output",
    "ieee_floating_point_ops", "integer_division", "max_memory", "memory_limit", "pivot_limit",
    "preserve_insertion_order", "threads",
]  # fmt: skip
_BATCH_ROWS = 2048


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
    """Seals the connection, so it takes one query."""
    with _in_users_words():
        return fetch(connection, _prepared(connection, query), limit=limit)


def users_query_in_batches(connection: Connection, query: str) -> Iterator[Rows]:
    """The same, in bounded memory. There is always a first batch, if only to name the columns."""
    with _in_users_words():
        first = fetch(connection, _prepared(connection, query), limit=_BATCH_ROWS)
        yield first
        while values := connection.fetchmany(_BATCH_ROWS):
            yield Rows(first.columns, values)


def users_frame(connection: Connection, query: str, parameters: object = None, sealed: bool = True) -> "DataFrame":
    with _in_users_words():
        return connection.execute(_prepared(connection, query) if sealed else query, parameters).df()


def seal(connection: Connection) -> None:
    """Until it closes, DuckDB opens no file but through `user_files`. Read-only mode guards only the tables."""
    if connection.execute("from duckdb_settings() where name = 'allowed_configs'").fetchall():  # DuckDB 1.4 lacks it.
        connection.execute(f"set allowed_configs = {_HARMLESS_SETTINGS}")
    # Without external access the warehouse's own file and its log could still be overwritten: hence the file system.
    connection.execute(f"""
        set temp_directory = '';
        set allowed_directories = ['{PREFIX}'];
        set enable_external_access = false;
        set disabled_filesystems = 'LocalFileSystem';
        set lock_configuration = true
    """)


def _prepared(connection: Connection, query: str) -> str:
    statements = connection.extract_statements(query)
    if any(statement.type.name in _REACHING_OUT for statement in statements):
        raise UnderkeelError(_TO_SAVE)
    if not statements:
        raise UnderkeelError('The query is empty. Try: underkeel sql "from scorecard"')
    query = with_readable_files(connection, query)
    seal(connection)
    return query


@contextmanager
def _in_users_words() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        message = as_typed(str(error))
        if isinstance(error, duckdb.PermissionException) or "configuration has been locked" in message:
            message += f"\n{_TO_SAVE}"
        elif isinstance(error, duckdb.OutOfMemoryException):
            message = f"{message.splitlines()[0]}. {_ONLY_READS} It does not spill to disk: sort or group fewer rows."
        elif "read-only" in message:
            message += f"\n{_ONLY_READS} Change the files in data/ instead."
        raise UnderkeelError(message) from None


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name, and a JSON object would keep only the second."""
    return [
        f"{name}_{names[:index].count(name)}" if name in names[:index] else name for index, name in enumerate(names)
    ]
