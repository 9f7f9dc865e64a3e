"""Removing inputs on purpose. What is removed is kept in replaced_inputs."""

from datetime import date

from ...data_contracts.contract import Table
from ...data_contracts.tables.deliveries import Event
from ...data_contracts.tables.evaluation import EVALUATION_TABLES
from ...data_contracts.tables.inputs import INPUT_TABLES
from ..connection import Connection
from .deliveries import log_of, record_events
from .holders import HOLDERS
from .input_history import keep_replaced, log_changes


def remove_rows(connection: Connection, table: Table, subject: str, first: date, last: date, run_id: int) -> int:
    return _remove(connection, table, subject, f"{table.date} between '{first}' and '{last}'", Event.FORGOTTEN, run_id)


def remove_entity(connection: Connection, entity_id: str, run_id: int) -> int:
    """Returns the number of input rows removed."""
    tables = [table for table in INPUT_TABLES.values() if table.subject == "entity_id"]
    removed = sum(_remove(connection, table, entity_id, "true", Event.ENTITY_FORGOTTEN, run_id) for table in tables)
    remove_results(connection, entity_id)
    # Should the entity be listed again, its rows come back with it.
    files = " union ".join(f"select file from {log_of(table)} where entity_id = $1" for table in tables[1:])
    connection.execute(f"update input_files set awaits_entities = true where file in ({files})", [entity_id])
    return removed


def remove_results(connection: Connection, entity_id: str) -> None:
    evaluated = [name for name, table in EVALUATION_TABLES.items() if "entity_id" in table]
    for name in (*(each.table.name for each in HOLDERS), "coverage", "newest_results", "alerts", *evaluated):
        connection.execute(f"delete from {name} where entity_id = ?", [entity_id])


def _remove(connection: Connection, table: Table, subject: str, where: str, cause: str, run_id: int) -> int:
    ((count,),) = connection.execute(
        f"""
        create or replace temp table unwanted as
        select rowid as row_id, *, '{cause}' as event from {table.name} where {table.subject} = ? and {where}
        """,
        [subject],
    ).fetchall()
    record_events(connection, table, "unwanted", run_id)
    log_changes(connection, table, "unwanted", run_id)
    keep_replaced(connection, table, "unwanted", cause, run_id)
    return count
