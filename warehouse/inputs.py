"""Accumulating accepted input rows, and remembering which files they came from."""

from dataclasses import dataclass

import pyarrow as pa

from ..data_contracts.contract import Table
from .connection import Connection


@dataclass(frozen=True)
class KnownFile:
    file: str
    table_name: str
    stamp: str
    digest: str
    awaits_entities: bool


def known_files(connection: Connection) -> dict[str, KnownFile]:
    rows = connection.execute("select file, table_name, stamp, digest, awaits_entities from input_files").fetchall()
    return {row[0]: KnownFile(*row) for row in rows}


def remember_files(connection: Connection, files: list[KnownFile], run_id: int) -> None:
    connection.register("read_files", pa.Table.from_pylist([vars(file) for file in files]))
    connection.execute("delete from input_files where file in (select file from read_files)")
    connection.execute(f"insert into input_files by name select *, {run_id} as run_id from read_files")


def entity_ids(connection: Connection) -> set[str]:
    return {entity_id for (entity_id,) in connection.execute("select entity_id from entities").fetchall()}


def merge_rows(connection: Connection, table: Table, rows: pa.Table, run_id: int) -> tuple[int, int]:
    """Add new keys and replace changed values, in the columns that `rows` has. Its keys must be distinct.

    Returns how many rows were added, and how many replaced.
    """
    connection.register("arrived", rows)
    brought = [name for name in table.names if name in rows.column_names and name not in table.key]
    key = [f'"{name}"' if name in rows.column_names else f'null::date as "{name}"' for name in table.key]
    connection.execute(
        f"create or replace temp view incoming as select {', '.join(key + brought)}, file, line from arrived"
    )
    overlap = _overlap(connection, table)
    if connection.execute(f"select 1 from {table.name} where {overlap} limit 1").fetchone() is None:
        connection.execute(f"insert into {table.name} by name select *, {run_id} as run_id from incoming")
        log_changes(connection, table, "incoming", run_id)
        return len(rows), 0

    same_key = " and ".join(f"new.{name} is not distinct from old.{name}" for name in table.key)
    differs = " or ".join(["old.row_id is null", *(f"new.{name} is distinct from old.{name}" for name in brought)])
    merged = ", ".join(f"{'new' if name in (*table.key, *brought) else 'old'}.{name}" for name in table.names)
    connection.execute(f"""
        create or replace temp table changed as
        select {merged}, new.file, new.line, old.row_id
        from incoming new
        left join (select rowid as row_id, * from {table.name} where {overlap}) old on {same_key}
        where {differs}
    """)
    connection.execute(f"delete from {table.name} where rowid in (select row_id from changed)")
    connection.execute(f"insert into {table.name} by name select * exclude (row_id), {run_id} as run_id from changed")
    log_changes(connection, table, "changed", run_id)
    ((total, replaced),) = connection.execute("select count(*), count(row_id) from changed").fetchall()
    return total - replaced, replaced


def _overlap(connection: Connection, table: Table) -> str:
    """A condition that spares a day's file from being joined with all of history."""
    if table.date is None:
        return "true"
    ((first, last),) = connection.execute(f"select min({table.date}), max({table.date}) from incoming").fetchall()
    return f"{table.date} between '{first}' and '{last}'"


def log_changes(connection: Connection, table: Table, relation: str, run_id: int) -> None:
    """Note which periods of which subjects the rows of `relation` touch, for the next plan to find."""
    first, last = f"min({table.date})", f"max({table.date})"
    if table.date is None:
        first, last = "date '0001-01-01'", "date '9999-12-31'"
    elif "available_on" in table:
        first = "min(coalesce(available_on, period_end))"
    connection.execute(f"""
        insert into input_changes
        select '{table.name}', {table.subject}, {first}, {last}, {run_id} from {relation} group by {table.subject}
    """)


def replace_quarantine(connection: Connection, files: list[str], rows: pa.Table, run_id: int) -> None:
    """Make the quarantine show what is wrong with these files now. A row that is still wrong keeps its run."""
    connection.register("set_aside", rows)
    same = "q.file = s.file and q.line = s.line and q.reason = s.reason and q.raw_row = s.raw_row"
    connection.execute(
        f"delete from quarantine q where file in (select unnest(?)) and not exists (from set_aside s where {same})",
        [files],
    )
    connection.execute(f"""
        insert into quarantine by name select *, {run_id} as run_id from set_aside s
        where not exists (from quarantine q where {same}) order by file, line
    """)
