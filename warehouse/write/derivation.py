"""From deliveries to an input table: each is laid over those before it, in the cells that it changed.

`derive` does that from nothing. A run carries on from the stored table, except for the subjects whose earlier
deliveries it has withdrawn.
"""

from ...data_contracts.contract import Table
from ...data_contracts.summary import InputCounts
from ...data_contracts.tables.deliveries import MAY_ADD, Event, bit_of
from ...data_contracts.tables.inputs import PRICES
from ..connection import Connection
from .deliveries import has_any, log_of, overlap, same_key
from .input_history import keep_replaced, log_changes, row_as_json
from .price_links import link_rebased

_FORGETS = f"event in ('{Event.FORGOTTEN}', '{Event.ENTITY_FORGOTTEN}')"
_COUNTS = f"event not in ('{Event.WITHDRAWN}', '{Event.DROPPED}')"


def derive(connection: Connection, table: Table, where: str = "true") -> str:
    """The rows that the deliveries call for, in a temporary table whose name is returned. `where` picks subjects."""
    connection.execute(f"""
        create or replace temp table derived as from {table.name} limit 0;
        create or replace temp table in_force as
        -- Rows that were read again rejoin the files that they first came with, in the order of their names.
        select d.*, case when max(d.run_id) over together = min(d.run_id) over together then d.delivery
                         else dense_rank() over (together order by d.file, d.delivery) end as turn
        from (from {log_of(table)} where {_COUNTS} and {where}) d
        anti join (from {log_of(table)} where event = '{Event.WITHDRAWN}') w
            on {same_key(table, "d", "w")} and w.file = d.file and w.delivery > d.delivery and not d.{_FORGETS}
        window together as (partition by d.precedence, d.{table.subject})
    """)
    turns = f"select distinct precedence, turn, {_FORGETS} from in_force order by all"
    for precedence, turn, forgets in connection.execute(turns).fetchall():
        rows = f"(from in_force where precedence = {precedence} and turn = {turn})"
        if forgets:
            connection.execute(f"delete from derived o using {rows} n where {same_key(table, 'n', 'o')}")
        elif _lay_over(connection, table, "derived", rows):
            connection.execute("delete from derived where rowid in (select row_id from changed)")
            connection.execute("insert into derived by name select * exclude (row_id, old_file) from changed")
    return "derived"


def bring_up_to_date(connection: Connection, table: Table, since: int, run_id: int, counts: InputCounts) -> None:
    """Make the input table reflect the deliveries from number `since` on."""
    recent = f"{log_of(table)} where delivery >= {since}"
    connection.execute(f"""
        create or replace temp table unsettled as
        select distinct {table.subject} from {recent} and (event = '{Event.WITHDRAWN}' or precedence < {since})
    """)
    unsettled = f"{table.subject} in (from unsettled)"
    is_any_unsettled = has_any(connection, "unsettled")
    for (delivery,) in connection.execute(
        f"select distinct delivery from {recent} and {_COUNTS} order by 1"
    ).fetchall():
        rows = f"(from {log_of(table)} where delivery = {delivery}{f' and not {unsettled}' * is_any_unsettled})"
        if _lay_over(connection, table, table.name, rows):
            _store_changed(connection, table, run_id, counts)
        else:
            log_changes(connection, table, "incoming", run_id)
            counts.added += connection.execute(
                f"select count(*) from incoming where (changed & {MAY_ADD}) > 0"
            ).fetchall()[0][0]
    if is_any_unsettled:
        _replace_with_derived(connection, table, unsettled, run_id, counts)


def _lay_over(connection: Connection, table: Table, target: str, rows: str) -> bool:
    """Leaves the rows that come out different in the temporary table `changed`.

    Where `target` has nothing in their period they are simply added, and the answer is False.
    """
    connection.execute(f"create or replace temp view incoming as from {rows}")
    period, may_add = overlap(connection, table, "incoming"), f"(n.changed & {MAY_ADD}) > 0"
    if not has_any(connection, target, period):
        cells = ", ".join([*table.names, "file", "line", "run_id"])
        connection.execute(f"insert into {target} by name select {cells} from incoming n where {may_add}")
        return False
    values = [name for name in table.names if name not in table.key]
    taken = {
        name: f"(case when o.row_id is null then n.has else n.changed end & {bit_of(table, name)}) > 0"
        for name in values
    }
    cells = [f"n.{name}" for name in table.key]
    cells += [f"case when {taken[name]} then n.{name} else o.{name} end as {name}" for name in values]
    differs = " or ".join(["false", *(f"{taken[name]} and n.{name} is distinct from o.{name}" for name in values)])
    connection.execute(f"""
        create or replace temp table changed as
        select {", ".join(cells)}, n.file, n.line, n.run_id, o.row_id, o.file as old_file
        from incoming n
        left join (select rowid as row_id, * from {target} where {period}) o on {same_key(table, "n", "o")}
        where case when o.row_id is null then {may_add} else {differs} end
    """)
    if table is PRICES and has_any(connection, "changed", "row_id is not null"):
        link_rebased(connection, target)
    return True


def _store_changed(connection: Connection, table: Table, run_id: int, counts: InputCounts) -> None:
    keep_replaced(connection, table, "changed", "corrected", run_id, new_row=row_as_json(table, "n"))
    connection.execute(f"""
        insert into {table.name} by name select * exclude (row_id, old_file) replace ({run_id} as run_id) from changed
    """)
    log_changes(connection, table, "changed", run_id)
    ((total, replaced),) = connection.execute("select count(*), count(row_id) from changed").fetchall()
    counts.added += total - replaced
    counts.replaced += replaced


def _replace_with_derived(connection: Connection, table: Table, where: str, run_id: int, counts: InputCounts) -> None:
    derived, stored = derive(connection, table, where), f"(select rowid as row_id, * from {table.name} where {where})"
    differs = " or ".join(f"n.{name} is distinct from o.{name}" for name in table.names)
    connection.execute(f"""
        create or replace temp table gone as from {stored} o anti join {derived} n on {same_key(table, "n", "o")};
        create or replace temp table changed as
        select n.*, o.row_id, o.file as old_file from {derived} n left join {stored} o on {same_key(table, "n", "o")}
        where {differs}
    """)
    log_changes(connection, table, "gone", run_id)
    keep_replaced(connection, table, "gone", "corrected", run_id)
    counts.replaced += connection.execute("select count(*) from gone").fetchall()[0][0]
    _store_changed(connection, table, run_id, counts)
    connection.execute(f"""
        update {table.name} o set file = n.file, line = n.line from {derived} n
        where {same_key(table, "n", "o")} and (o.file <> n.file or o.line <> n.line)
    """)
