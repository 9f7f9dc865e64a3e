"""Accumulating accepted input rows, and remembering which files they came from."""

from dataclasses import dataclass

import pyarrow as pa

from ..data_contracts.contract import Table
from ..data_contracts.inputs import PRICES
from ..data_contracts.summary import InputCounts
from .connection import Connection
from .price_links import file_by_file, link_rebased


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


def merge_layers(
    connection: Connection, table: Table, layers: list[pa.Table], run_id: int, counts: InputCounts
) -> None:
    """Merge all that arrived for a table, with the same outcome as if its files had come in separate runs."""
    for rows in file_by_file(connection, layers) if table is PRICES else layers:
        merge_rows(connection, table, rows, run_id, counts)


def merge_rows(connection: Connection, table: Table, rows: pa.Table, run_id: int, counts: InputCounts) -> None:
    """Add new keys and replace changed values, in the columns that `rows` has. Its keys must be distinct."""
    connection.register("arrived", rows)
    brought = [name for name in table.names if name in rows.column_names and name not in table.key]
    key = [f'"{name}"' if name in rows.column_names else f'null::date as "{name}"' for name in table.key]
    connection.execute(
        f"create or replace temp view incoming as select {', '.join(key + brought)}, file, line from arrived"
    )
    overlap = _overlap(connection, table)
    has_past = _any(connection, "replaced_inputs", f"table_name = '{table.name}' and {overlap.format('date')}")
    if not has_past and not _any(connection, table.name, overlap.format(table.date)):
        connection.execute(f"insert into {table.name} by name select *, {run_id} as run_id from incoming")
        log_changes(connection, table, "incoming", run_id)
        counts.added += len(rows)
        return

    same_key = " and ".join(f"new.{name} is not distinct from old.{name}" for name in table.key)
    differs = " or ".join(["old.row_id is null", *(f"new.{name} is distinct from old.{name}" for name in brought)])
    merged = ", ".join(f"{'new' if name in (*table.key, *brought) else 'old'}.{name}" for name in table.names)
    connection.execute(f"""
        create or replace temp table changed as
        select {merged}, new.file, new.line, old.row_id, old.file as old_file
        from incoming new
        left join (select rowid as row_id, * from {table.name} where {overlap.format(table.date)}) old on {same_key}
        where {differs}
    """)
    if has_past:
        counts.passed_over += _pass_over_superseded(connection, table)
    if table is PRICES and _any(connection, "changed", "row_id is not null"):
        link_rebased(connection)
    keep_replaced(connection, table, "changed", "corrected", run_id, new_row=row_as_json(table, "n"))
    connection.execute(f"""
        insert into {table.name} by name select * exclude (row_id, old_file), {run_id} as run_id from changed
    """)
    log_changes(connection, table, "changed", run_id)
    ((total, replaced),) = connection.execute("select count(*), count(row_id) from changed").fetchall()
    counts.added += total - replaced
    counts.replaced += replaced


def _any(connection: Connection, table: str, where: str) -> bool:
    return connection.execute(f"select 1 from {table} where {where} limit 1").fetchone() is not None


def _pass_over_superseded(connection: Connection, table: Table) -> int:
    """A file that grows each day still holds rows that were forgotten, or that another file has corrected.

    They are not arriving again, and must not undo that.
    """
    ((count,),) = connection.execute(f"""
        delete from changed n
        where file in (select file from input_files) and old_file is distinct from file and exists (
            from replaced_inputs r
            where r.table_name = '{table.name}' and r.old_row = {row_as_json(table, "n")} and case
                when n.row_id is null then r.cause = 'forgotten' and r.file = n.file
                else r.cause = 'corrected' and (r.file = n.file or n.old_file > n.file)
            end
        )
    """).fetchall()
    return count


def row_as_json(table: Table, alias: str) -> str:
    """SQL for the row's filled cells as a JSON object."""
    cells = ", ".join(f"'{name}', {alias}.{name}" for name in table.names)
    return f"json_merge_patch('{{}}', json_object({cells}))::varchar"


def keep_replaced(
    connection: Connection, table: Table, relation: str, cause: str, run_id: int, new_row: str = "null"
) -> None:
    """Move the stored rows whose row_id is in `relation` (known as `n`) to replaced_inputs."""
    connection.execute(f"""
        insert into replaced_inputs by name
        select '{table.name}' as table_name, o.{table.subject} as subject,
               {f"o.{table.date}" if table.date else "null"} as date, '{cause}' as cause,
               {row_as_json(table, "o")} as old_row, {new_row} as new_row, o.file, o.line, {run_id} as run_id
        from {table.name} o join {relation} n on o.rowid = n.row_id
    """)
    connection.execute(f"delete from {table.name} where rowid in (select row_id from {relation})")


def _overlap(connection: Connection, table: Table) -> str:
    """A condition, on a column `{}`, that spares a day's file from being joined with all of history."""
    if table.date is None:
        return "true"
    ((first, last),) = connection.execute(f"select min({table.date}), max({table.date}) from incoming").fetchall()
    return f"{{}} between '{first}' and '{last}'"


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
