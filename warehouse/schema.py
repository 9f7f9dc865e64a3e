"""The warehouse's tables, derived from the contracts."""

from dataclasses import dataclass, replace

from ..data_contracts.contract import RUN_ID, Column, Table
from ..data_contracts.deliveries import DELIVERED
from ..data_contracts.evaluation import EVALUATION_TABLES
from ..data_contracts.inputs import INPUT_TABLES
from ..data_contracts.records import FILE, LINE, RECORD_TABLES
from ..data_contracts.results import RESULT_TABLES

STORED_TABLES: dict[str, Table] = {
    **{name: replace(table, columns=(*table.columns, FILE, LINE, RUN_ID)) for name, table in INPUT_TABLES.items()},
    **{name: replace(table, columns=(*table.columns, RUN_ID)) for name, table in RESULT_TABLES.items()},
    **{name: replace(table, columns=(*table.columns, RUN_ID)) for name, table in EVALUATION_TABLES.items()},
    **RECORD_TABLES,
    **{table.name: table for table in DELIVERED.values()},
}


@dataclass(frozen=True)
class View:
    """Its query must also bind in DuckDB 1.1, which does not know a stored if(): write case."""

    name: str
    meaning: str
    columns: dict[str, str]
    query: str


def literal(text: str) -> str:
    """A text in SQL, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def statements_for_format(version: int) -> list[str]:
    """Adds the tables and columns that this format introduced.

    Keys are kept by the writer rather than by indexes, which would triple the time of a backfill.
    """
    statements = []
    for table in STORED_TABLES.values():
        if table.since == version:
            columns = ", ".join(_definition(column) for column in table.columns if column.since <= version)
            statements.append(f"create table {table.name} ({columns})")
        elif table.since < version:
            added = [column for column in table.columns if column.since == version]
            statements += [f"alter table {table.name} add column {_definition(column)}" for column in added]
    return statements


def comment_statements() -> list[str]:
    statements = []
    for table in STORED_TABLES.values():
        key = f" Key: {', '.join(table.key)}." if table.key else ""
        statements.append(f"comment on table {table.name} is {literal(table.meaning + key)}")
        statements += [
            f'comment on column {table.name}."{column.name}" is {literal(column.meaning)}' for column in table.columns
        ]
    return statements


def _definition(column: Column) -> str:
    return f'"{column.name}" {column.type.value}'
