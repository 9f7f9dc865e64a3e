"""Bringing a warehouse of any earlier format to the current one.

Format N adds every table and column declared with `since=N`, and format 8 sets the large result tables aside, to be
read through views. Views, comments and the copy of the newest results are then made anew.
"""

from duckdb import DuckDBPyConnection

from ...data_contracts.errors import WarehouseError
from ...data_contracts.tables.results import RESULT_TABLES
from ...data_contracts.tables.stores import PACKED_TABLES
from ..write.deliveries import record_first_delivery
from ..write.newest import rebuild_newest
from ..write.newest_day import record_believed_end
from . import comment_statements, statements_for_format
from .macros import MACROS
from .old_flags import OLD_FLAGS, lacks_flags
from .views import view_statements

FORMAT_VERSION = 8


def stored_format(connection: DuckDBPyConnection) -> int:
    """0 for an empty file. Refuses a file that this release does not understand."""
    tables = {name for (name,) in connection.execute("select table_name from duckdb_tables()").fetchall()}
    if not tables:
        return 0
    if "warehouse_format" not in tables:
        raise WarehouseError("underkeel.duckdb was not made by Underkeel. Move it away and run again.")
    ((version,),) = connection.execute("select max(version) from warehouse_format").fetchall()
    if version > FORMAT_VERSION:
        raise WarehouseError(
            f"underkeel.duckdb has format {version}, which is newer than this release knows ({FORMAT_VERSION}). "
            "It was left untouched. Upgrade Underkeel."
        )
    return version


def migrate(connection: DuckDBPyConnection, with_comments: bool = True) -> None:
    """Call inside a transaction, so that a migration happens whole or not at all. Comments take most of its time."""
    version = stored_format(connection)
    if version == FORMAT_VERSION:
        return
    for step in range(version + 1, FORMAT_VERSION + 1):
        for statement in statements_for_format(step):
            connection.execute(statement)
    for name, table in RESULT_TABLES.items():
        if name not in PACKED_TABLES and lacks_flags(table, version):
            # Unlike an update, this rewrites the one column only.
            connection.execute(f"alter table {name} alter flags type varchar[] using {OLD_FLAGS}")
    for statement in (*comment_statements(), *MACROS, *view_statements(with_older=version > 0)):
        if with_comments or not statement.startswith("comment on"):
            connection.execute(statement)
    if version < 8:
        record_first_delivery(connection)
    rebuild_newest(connection)
    record_believed_end(connection)
    connection.execute(f"delete from warehouse_format; insert into warehouse_format values ({FORMAT_VERSION})")
