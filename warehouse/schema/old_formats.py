"""Showing a warehouse of an earlier format in today's shape, without changing the file.

Temporary views stand in for what a migration would add. What it would also fill is empty, but for flags, the
newest results and the end of the data.
"""

from duckdb import DuckDBPyConnection as Connection

from ..write.newest import newest_on
from ..write.newest_day import BELIEVED_END
from . import STORED_TABLES, in_stored_order
from .macros import MACROS
from .old_flags import OLD_FLAGS, lacks_flags
from .scorecard import SCORECARD_ON
from .views import VIEWS

_FILLED = ("newest_results", "believed_end")


def show_as_current(connection: Connection, version: int) -> None:
    """Lasts until the connection closes. Nothing is computed before a query asks for it."""
    for name, table in STORED_TABLES.items():
        if name not in _FILLED and any(each.since > version for each in (table, *table.columns)):
            connection.execute(f"create temp view {name} as {stored_rows(connection, name, version)}")
    columns = ", ".join(
        f'"{each.name}"::{each.type.value} as "{each.name}"' for each in STORED_TABLES["newest_results"].columns
    )
    newest = newest_on("date '9999-12-31'")
    connection.execute(f"create temp view newest_results as select {columns} from {newest}")
    connection.execute(f"create temp view believed_end as {BELIEVED_END}")
    for macro in (*MACROS, SCORECARD_ON):
        connection.execute(macro.replace("create or replace macro", "create temp macro", 1))
    for view in VIEWS:
        connection.execute(f"create temp view {view.name} as {view.query}")


def stored_rows(connection: Connection, name: str, version: int) -> str:
    """A query for a table's rows in today's columns, which no temporary view of that name can intercept."""
    table = STORED_TABLES[name]
    exists = table.since <= version
    added = [column for column in in_stored_order(table) if not exists or column.since > version]
    filled = {"flags": f"({OLD_FLAGS})"} if lacks_flags(table, version) else {}
    blanks = [f'{filled.get(column.name, "null")}::{column.type.value} as "{column.name}"' for column in added]
    if not exists:
        return f"select {', '.join(blanks)} where false"
    ((database,),) = connection.execute("select current_database()").fetchall()
    return f'select {", ".join(["*", *blanks])} from "{database}".main.{name}'
