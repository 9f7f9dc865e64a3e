"""Taking in accepted input rows, and remembering which files have been read."""

from dataclasses import dataclass

import pyarrow as pa

from ...data_contracts.contract import Table
from ...data_contracts.summary import InputCounts
from ...data_contracts.tables.inputs import PRICES
from ..connection import Connection
from . import deliveries
from .derivation import bring_up_to_date
from .input_history import keep_replaced as keep_replaced
from .input_history import log_changes as log_changes
from .input_history import row_as_json as row_as_json
from .price_links import file_by_file


@dataclass(frozen=True)
class KnownFile:
    file: str
    table_name: str
    stamp: str
    digest: str
    awaits_entities: bool
    read_with: str | None = None


def known_files(connection: Connection) -> dict[str, KnownFile]:
    rows = connection.execute("select * exclude (run_id) from input_files").fetchall()
    return {row[0]: KnownFile(*row) for row in rows}


def remember_files(connection: Connection, files: list[KnownFile], run_id: int) -> None:
    connection.register("read_files", pa.Table.from_pylist([vars(file) for file in files]))
    connection.execute("delete from input_files where file in (select file from read_files)")
    connection.execute(f"insert into input_files by name select *, {run_id} as run_id from read_files")


def entity_ids(connection: Connection) -> set[str]:
    return {entity_id for (entity_id,) in connection.execute("select entity_id from entities").fetchall()}


def forgotten_entities(connection: Connection) -> set[str]:
    query = "select subject from replaced_inputs where table_name = 'entities' and cause = 'entity forgotten'"
    return {entity_id for (entity_id,) in connection.execute(query).fetchall()} - entity_ids(connection)


def rows_from_other_files(connection: Connection, table: Table, files: list[str]) -> tuple[int, int]:
    """How many the table has, and of how many subjects."""
    query = f"select count(*), count(distinct {table.subject}) from {table.name} where file not in (select unnest(?))"
    ((count, subjects),) = connection.execute(query, [files]).fetchall()
    return count, subjects


def reread_waiting_files(connection: Connection) -> None:
    """For when entities are added by a command that does not read every table."""
    connection.execute("update input_files set stamp = '', digest = '' where awaits_entities")


def merge_layers(
    connection: Connection,
    table: Table,
    layers: list[pa.Table],
    run_id: int,
    counts: InputCounts,
    misread: pa.Table | None = None,
) -> None:
    """Record all that arrived for a table, and derive it as if its files had come in separate runs.

    `misread` has the keys, file and line of the rows that those files gave only under earlier reading settings.
    """
    since = deliveries.next_delivery(connection, table)
    is_first = not deliveries.has_any(connection, deliveries.log_of(table))
    if misread is not None:
        deliveries.withdraw_misread(connection, table, misread, run_id)
    for rows in file_by_file(connection, layers) if table is PRICES else layers:
        counts.passed_over += deliveries.record_layer(connection, table, rows, run_id, since, misread is not None)
    if "available_on" in table and not is_first:
        counts.redated += deliveries.settle_versions(connection, table, layers, since, run_id)
    bring_up_to_date(connection, table, since, run_id, counts)


def merge_rows(connection: Connection, table: Table, rows: pa.Table, run_id: int, counts: InputCounts) -> None:
    """The same for one layer."""
    merge_layers(connection, table, [rows], run_id, counts)


def replace_quarantine(connection: Connection, files: list[str], rows: pa.Table, run_id: int) -> None:
    """Make the quarantine show what is wrong with these files now. A row that is still wrong keeps its run."""
    connection.register("set_aside", rows)
    same = "q.file = s.file and q.line = s.line and q.reason = s.reason and q.raw_row = s.raw_row"
    gone = f"quarantine q where file in (select unnest(?)) and not exists (from set_aside s where {same})"
    connection.execute(
        f"""
        insert into replaced_inputs by name
        select table_name, 'left quarantine' as cause, raw_row as old_row, file, line, {run_id} as run_id from {gone}
        and not exists (from set_aside s where q.file = s.file and q.raw_row = s.raw_row)
        """,
        [files],
    )
    connection.execute(f"delete from {gone}", [files])
    connection.execute(f"""
        insert into quarantine by name select *, {run_id} as run_id from set_aside s
        where not exists (from quarantine q where {same}) order by file, line
    """)
