"""Recording what files deliver. A file that is read again delivers only the cells that it has changed."""

import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from ...data_contracts.contract import Table
from ...data_contracts.tables.deliveries import CLOSES, DELIVERED, MAY_ADD, OPENS, Event, bit_of
from ...data_contracts.tables.inputs import INPUT_TABLES, PRICES
from ..schema import literal

_FORMAT_WITHOUT_DELIVERIES = 7


def log_of(table: Table) -> str:
    return DELIVERED[table.name].name


def same_key(table: Table, one: str, other: str) -> str:
    return " and ".join(
        f"{one}.{name} {'=' if table[name].required else 'is not distinct from'} {other}.{name}" for name in table.key
    )


def overlap(connection: Connection, table: Table, relation: str) -> str:
    """A condition that spares a day's file from being joined with all of history."""
    if table.date is None:
        return "true"
    ((first, last),) = connection.execute(f"select min({table.date}), max({table.date}) from {relation}").fetchall()
    return f"{table.date} between '{first}' and '{last}'" if first else "false"


def has_any(connection: Connection, relation: str, where: str = "true") -> bool:
    return connection.execute(f"select 1 from {relation} where {where} limit 1").fetchall() != []


def next_delivery(connection: Connection, table: Table) -> int:
    return connection.execute(f"select coalesce(max(delivery), 0) + 1 from {log_of(table)}").fetchall()[0][0]


def last_delivered(table: Table, where: str) -> str:
    """A query for each file's last row under each key. Few rows are ever superseded, so this needs no sorting."""
    return f"""(
        from (
            from {log_of(table)} where {where}
            and event not in ('{Event.WITHDRAWN}', '{Event.FORGOTTEN}', '{Event.ENTITY_FORGOTTEN}')
        ) d anti join (
            from {log_of(table)} where event not in ('{Event.MIGRATED}', '{Event.NEW}', '{Event.FORGOTTEN}')
        ) later on {same_key(table, "d", "later")} and later.delivery > d.delivery
            and (later.file = d.file or later.event = '{Event.ENTITY_FORGOTTEN}')
    )"""


def record_events(connection: Connection, table: Table, rows: str, run_id: int, values: bool = False) -> int:
    """`rows` has the key, file, line and event. Returns their number."""
    delivery = next_delivery(connection, table)
    cells = ", ".join([*table.names, "has"] if values else table.key)
    return connection.execute(f"""
        insert into {log_of(table)} by name
        select {cells}, file, line, event, {delivery} as delivery, {delivery} as precedence, {run_id} as run_id
        from {rows}
    """).fetchall()[0][0]


def record_first_delivery(connection: Connection) -> None:
    """For a migration: the files of the stored inputs may be long gone."""
    for table in INPUT_TABLES.values():
        has = _bits(table, [each.name for each in table.columns if each.since <= _FORMAT_WITHOUT_DELIVERIES])
        connection.execute(f"""
            insert into {log_of(table)} by name
            select *, '{Event.MIGRATED}' as event, 0 as delivery, 0 as precedence, {has} as has,
                   {has | MAY_ADD} as changed, 0 as edge
            from {table.name}
        """)


def view_of(connection: Connection, table: Table, rows: pa.Table, name: str) -> list[str]:
    """Shows `rows` with the whole key. Returns their other columns of the table."""
    connection.register(f"{name}_rows", rows)
    brought = [each for each in table.names if each in rows.column_names and each not in table.key]
    key = [each if each in rows.column_names else f"null::date as {each}" for each in table.key]
    connection.execute(
        f"create or replace temp view {name} as select {', '.join(key + brought)}, file, line from {name}_rows"
    )
    return brought


def record_layer(
    connection: Connection, table: Table, rows: pa.Table, run_id: int, precedence: int, is_reread: bool
) -> int:
    """The keys of `rows` must be distinct. Returns how many that are no news differ from the derived input."""
    brought, delivery = view_of(connection, table, rows, "arrived"), next_delivery(connection, table)
    has, period = _bits(table, brought), overlap(connection, table, "arrived")
    stamps = f"{delivery} as delivery, {has} as has, {run_id} as run_id"
    past = f"""(
        select subject, date as {table.date or "date"}, cause, old_row from replaced_inputs
        where table_name = '{table.name}'
    )"""
    has_past = has_any(connection, past, period)
    if not (has_past or is_reread or has_any(connection, log_of(table), period)):
        connection.execute(f"""
            insert into {log_of(table)} by name
            select *, '{Event.NEW}' as event, {precedence} as precedence, {has | MAY_ADD} as changed, 0 as edge,
                   {stamps}
            from arrived
        """)
        return 0

    changed = _changed_bits(table, brought)
    files = [str(name) for name in rows["file"].unique().to_pylist()]
    known = last_delivered(table, f"{period} and file in ({', '.join(map(literal, files))})")
    same_file = "true" if len(files) == 1 else "n.file = o.file"  # Comparing names costs as much as the rest.
    connection.execute(f"""
        create or replace temp table news as
        select n.*, case when o.event is null then '{Event.NEW}' when o.event = '{Event.DROPPED}' then '{Event.BACK}'
                         else '{Event.CHANGED}' end as event,
               (case when o.event is null then {has | MAY_ADD} else {changed} end)::bigint as changed,
               {precedence}::bigint as precedence
        from arrived n left join {known} o on {same_file} and {same_key(table, "n", "o")}
        where o.event is null or o.event = '{Event.DROPPED}' or {changed} > 0
    """)
    _recognise_rows_read_before_migration(connection, table, brought, past)
    if is_reread:
        _keep_precedence(connection, table)
    edge, windows = "0", ""
    if table is PRICES and has_any(connection, log_of(table), overlap(connection, table, "news")):
        edge = f"{OPENS} * (date = first_date)::int + {CLOSES} * (date = last_date)::int"
        windows = """join (
            select entity_id, file, min(date) as first_date, max(date) as last_date from arrived group by all
        ) using (entity_id, file)"""
    connection.execute(f"""
        insert into {log_of(table)} by name
        select news.*, {edge} as edge, {stamps} from news {windows} order by file, line
    """)
    return _count_passed_over(connection, table, brought, past) if has_past else 0


def _bits(table: Table, columns: list[str]) -> int:
    return sum(bit_of(table, name) for name in columns if name not in table.key)


def _changed_bits(table: Table, brought: list[str]) -> str:
    """A forgotten row comes back when its file corrects it, but not for a new column or a vendor's rebase."""
    had = {name: f"(o.has & {bit_of(table, name)}) > 0" for name in brought}
    differs = {name: f"n.{name} is distinct from o.{name}" for name in brought}
    corrected = " or ".join(["false", *(f"{had[name]} and {differs[name]}" for name in brought if name != "adj_close")])
    bits = (f"{bit_of(table, name)} * (not {had[name]} or {differs[name]})::int" for name in brought)
    return f"({' + '.join([f'{MAY_ADD} * ({corrected})::int', *bits])})"


def _recognise_rows_read_before_migration(connection: Connection, table: Table, brought: list[str], past: str) -> None:
    """Format 7 named only a row's last file. A row of an old file that is or was stored is no news from that file."""
    old_files = "file in (select file from input_files where read_with is null)"
    if not has_any(connection, "news", f"event = '{Event.NEW}' and {old_files}"):
        return
    compared = [name for name in brought if table[name].since <= _FORMAT_WITHOUT_DELIVERIES]
    names = [*table.key, *compared]
    parsed = ", ".join(f"try_cast(old_row ->> '{name}' as {table[name].type.value})" for name in names)
    connection.execute(f"""
        update news n set changed = {_bits(table, brought) - _bits(table, compared)}
        from (
            select {", ".join(names)} from {table.name}
            union select {parsed} from {past} where cause in ('corrected', 'forgotten')
        ) o
        where event = '{Event.NEW}' and {old_files}
            and {" and ".join(f"n.{name} is not distinct from o.{name}" for name in names)}
    """)


def _keep_precedence(connection: Connection, table: Table) -> None:
    """Reading a file properly does not put it ahead of the corrections that came after it."""
    connection.execute(f"""
        update news n set precedence = o.precedence
        from (select file, min(precedence) as precedence from misread group by file) o
        where n.file = o.file and n.event = '{Event.NEW}';
        update news n set precedence = o.precedence from misread o where n.file = o.file and {same_key(table, "n", "o")}
    """)


def _count_passed_over(connection: Connection, table: Table, brought: list[str], past: str) -> int:
    differs = [f"n.{name} is distinct from o.{name}" for name in brought if name != "adj_close"]
    same_day = f"and r.{table.date} = n.{table.date}" if table.date else ""
    return connection.execute(f"""
        select count(*) from arrived n
        semi join {past} r on r.subject = n.{table.subject} {same_day}
        anti join (from news where changed > 0) c on {same_key(table, "n", "c")}
        left join {table.name} o on {same_key(table, "n", "o")}
        where {" or ".join(["o.file is null", *differs])}
    """).fetchall()[0][0]


def withdraw_misread(connection: Connection, table: Table, keys: pa.Table, run_id: int) -> None:
    """`keys` are those of the rows that the files gave under earlier reading settings, and give no more."""
    view_of(connection, table, keys, "misread_keys")
    connection.execute(f"""
        create or replace temp table misread as
        select o.* replace ('{Event.WITHDRAWN}' as event) from {last_delivered(table, "true")} o
        semi join misread_keys n on n.file = o.file and {same_key(table, "n", "o")}
    """)
    record_events(connection, table, "misread", run_id)


def withdraw_files(connection: Connection, table: Table, files: list[str], run_id: int) -> None:
    connection.execute(
        f"""create or replace temp table unwanted as select * replace ('{Event.WITHDRAWN}' as event)
            from {last_delivered(table, "file in (select unnest(?))")}""",
        [files],
    )
    record_events(connection, table, "unwanted", run_id)


def settle_versions(connection: Connection, table: Table, layers: list[pa.Table], since: int, run_id: int) -> int:
    """Judge each version that a file held, and has exchanged for another of the same period.

    A later date with other figures is a restatement, and both stay. Anything else corrects the date, and the old
    version is withdrawn. Returns the number of those.
    """
    connection.execute(
        f"create or replace temp table held as select {', '.join(table.key)}, file from {table.name} limit 0"
    )
    for rows in layers:
        view_of(connection, table, rows, "arrived")
        connection.execute(f"insert into held select {', '.join(table.key)}, file from arrived")
    period = "n.file = o.file and n.entity_id = o.entity_id and n.period_end = o.period_end"
    other_figures = " or ".join(
        f"(n.has & o.has & {bit_of(table, name)}) > 0 and n.{name} is distinct from o.{name}"
        for name in table.names
        if name not in (*table.key, "source_tags")
    )
    connection.execute(f"""
        create or replace temp table exchanged as
        select o.* replace (case when exists (
            from {log_of(table)} n
            where n.delivery >= {since} and {period}
                and (n.event = '{Event.BACK}' or n.event = '{Event.NEW}' and (n.changed & {MAY_ADD}) > 0)
                and not coalesce(n.available_on > o.available_on and ({other_figures}), false)
        ) then '{Event.WITHDRAWN}' else '{Event.DROPPED}' end as event)
        from {last_delivered(table, f"file in (select file from held) and event <> '{Event.DROPPED}'")} o
        semi join held n on {period}
        anti join held h on h.file = o.file and {same_key(table, "h", "o")}
    """)
    record_events(connection, table, "exchanged", run_id, values=True)
    return connection.execute(f"select count(*) from exchanged where event = '{Event.WITHDRAWN}'").fetchall()[0][0]
