"""The warehouse's tables, derived from the contracts."""

import re
from dataclasses import dataclass, replace

from ...data_contracts.contract import RUN_ID, Column, Table
from ...data_contracts.tables.books import BOOK_TABLES
from ...data_contracts.tables.deliveries import DELIVERED
from ...data_contracts.tables.evaluation import EVALUATION_TABLES
from ...data_contracts.tables.inputs import INPUT_TABLES
from ...data_contracts.tables.records import FILE, LINE, RECORD_TABLES
from ...data_contracts.tables.results import RESULT_TABLES
from ...data_contracts.tables.stores import FIRST_FORMAT, LABELS, OLDER, PACKED_TABLES, STORES

STORED_TABLES: dict[str, Table] = {
    **{name: replace(table, columns=(*table.columns, FILE, LINE, RUN_ID)) for name, table in INPUT_TABLES.items()},
    **{name: replace(table, columns=(*table.columns, RUN_ID)) for name, table in RESULT_TABLES.items()},
    **{name: replace(table, columns=(*table.columns, RUN_ID)) for name, table in EVALUATION_TABLES.items()},
    **{name: replace(table, columns=(*table.columns, RUN_ID)) for name, table in BOOK_TABLES.items()},
    **RECORD_TABLES,
    **{table.name: table for table in DELIVERED.values()},
}
"""What people can read. Those in PACKED_TABLES are views of the stores."""
_STORE_TABLES = (LABELS, *(store.table for store in STORES))
_COMPRESSED_BY = {
    # Mostly empty.
    "uncompressed": "horizon_(pd|loss)|(unrated_)?pd_(change_per_year|1y|5y)|low_5y_bp|drift|.*_se|skewness|"
    "excess_kurtosis|simple_distance|distance_to_default|own_quote_bp|own_weight|(fundamentals|peers)_multiple",
    # All sixteen digits.
    "alprd": r".*_\d|volatility|(equity|asset|pd_change|loss_change)_vol|asset_value|.*_change_assets|.*_5y_bp|"
    "(risk|smallness|notch)_multiple",
    "rle": "barrier|horizon_years|coupon_bp|loss_share|typical_pd|.*notch|reserves|peers|peer_curves|label|run_id|"
    "period_end|own_quote_date",
    "bitpacking": "date",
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
    for table in (*STORED_TABLES.values(), *_STORE_TABLES):
        if table.name in PACKED_TABLES and version >= FIRST_FORMAT:
            if table.name in OLDER and version == FIRST_FORMAT:
                statements.append(f"alter table {table.name} rename to {OLDER[table.name].name}")
        elif table.since == version:
            columns = ", ".join(
                _definition(column) + _compression(column) * (table in _STORE_TABLES)
                for column in table.columns
                if column.since <= version
            )
            statements.append(f"create table {table.name} ({columns})")
        elif table.since < version:
            added = [column for column in table.columns if column.since == version]
            statements += [f"alter table {table.name} add column {_definition(column)}" for column in added]
    return statements


def comment_statements() -> list[str]:
    statements = []
    for table in (*STORED_TABLES.values(), *_STORE_TABLES, *OLDER.values()):
        if table.name in PACKED_TABLES:
            continue
        statements.append(f"comment on table {table.name} is {literal(described(table))}")
        statements += [
            f'comment on column {table.name}."{column.name}" is {literal(column.meaning)}' for column in table.columns
        ]
    return statements


def described(table: Table) -> str:
    return table.meaning + (f" Key: {', '.join(table.key)}." if table.key else "")


def in_stored_order(table: Table) -> list[Column]:
    """A column that a migration added comes after those of earlier formats."""
    return sorted(table.columns, key=lambda column: max(column.since, table.since))


def _definition(column: Column) -> str:
    return f'"{column.name}" {column.type.value}'


def _compression(column: Column) -> str:
    """Naming the method spares DuckDB a trial of each. A stretch that is constant or empty takes no space in any.

    None is named for texts: a file in a newer storage format, as a restored copy may be, refuses their old method.
    """
    method = next((method for method, names in _COMPRESSED_BY.items() if re.fullmatch(names, column.name)), None)
    return f" using compression {method}" if method else ""
