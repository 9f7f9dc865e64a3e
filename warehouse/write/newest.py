"""Keeping each entity's newest result at hand, so that `latest` need not search all of history."""

from collections.abc import Callable
from datetime import date

from duckdb import DuckDBPyConnection as Connection

from ...data_contracts.tables.results import DEFAULT_PROBABILITIES
from ...data_contracts.tables.stores import OLDER, PACKED_TABLES, STORES
from ..schema import literal
from ..schema.store_views import DAYS_WITH_A_PD, rows_of

_KEY = "entity_id, date, model"


def refresh_newest(connection: Connection, entity_ids: list[str], steps: tuple[str, ...], since: date) -> None:
    """Call after the results of these entities and steps have changed. Nothing has changed before `since`."""
    connection.execute("create or replace temp table refreshed as select unnest(?) as entity_id", [entity_ids])
    # Bounds as constants let DuckDB skip most of each table.
    ours = (
        f"entity_id between {literal(min(entity_ids))} and {literal(max(entity_ids))} "
        f"and entity_id in (select entity_id from refreshed) and model in ({', '.join(map(literal, steps))})"
    )
    recent = f"{ours} and date >= '{since}'"
    connection.execute(f"create or replace temp table outdated as from newest_results where {recent}")
    _update(connection, recent)
    if connection.execute("from outdated anti join newest_results using (entity_id, model) limit 1").fetchone():
        _update(connection, ours)  # A newest result was withdrawn, and an older one takes its place.


def rebuild_newest(connection: Connection) -> None:
    _update(connection, "true")


def _update(connection: Connection, where: str) -> None:
    """Replace the rows that match, and those older than a result that does."""
    ((earliest, first, last, has_older),) = connection.execute(f"""
        create or replace temp table newest_days as
        select entity_id, max(date) as date, model from {DAYS_WITH_A_PD} where {where} group by all;
        select min(date), min(entity_id), max(entity_id), exists (from {OLDER[DEFAULT_PROBABILITIES.name].name})
        from newest_days
    """).fetchall()
    connection.execute(f"delete from newest_results where {where}")
    connection.execute("""
        delete from newest_results old using newest_days new
        where old.entity_id = new.entity_id and old.model = new.model
    """)
    if earliest is None:
        return
    # Each store is searched once, rather than once for each view of it.
    near = f"date >= '{earliest}' and entity_id between {literal(first)} and {literal(last)}"
    for store in (each.name for each in STORES if DEFAULT_PROBABILITIES in each.parts):
        matching = f"from (from {store} where {near}) semi join newest_days using (entity_id, date)"
        connection.execute(f"create or replace temp table newest_{store} as {matching}")

    def rows(table: str, condition: str = "true") -> str:
        of_table = rows_of(PACKED_TABLES[table], "newest_", has_older)
        return _on_newest_days(table, f"({of_table})", f"{near} and {condition}" if has_older else condition)

    connection.execute(f"insert into newest_results by name {_lines(rows)}")


def newest_on(day: str) -> str:
    """A query for what newest_results held, or would have, on a day given in SQL."""

    def rows(table: str, condition: str = "true") -> str:
        return _on_newest_days(table, table, condition)

    return f"""(
        with newest_days as materialized (
            select entity_id, max(date) as date, model from default_probabilities where date <= {day}
            group by entity_id, model
        ) {_lines(rows)}
    )"""


def _on_newest_days(table: str, relation: str, condition: str) -> str:
    model = f", '{step}' as model" if (step := PACKED_TABLES[table].step) else ""
    return f"(from (select *{model} from {relation} where {condition}) semi join newest_days using ({_KEY}))"


def _lines(rows: Callable[..., str]) -> str:
    """`rows` gives a table's rows on the newest days, perhaps under a condition."""
    return f"""
        select {_KEY}, s.distance_to_default, coalesce(t.pd_1y, p.pd_1y) as pd_1y, coalesce(t.pd_5y, p.pd_5y) as pd_5y,
               c.spread_bp as spread_5y_bp, coalesce(q.par_spread_bp, k.spread_5y_bp) as cds_5y_bp,
               coalesce(k.evidence, t.evidence) as evidence, coalesce(s.status, p.status) as status,
               k.low_5y_bp, k.high_5y_bp, g.notch, coalesce(s.flags, p.flags) as flags
        from (
            select {_KEY}, max(pd) filter (horizon_years = 1) as pd_1y, max(pd) filter (horizon_years = 5) as pd_5y,
                   any_value(status) as status, any_value(flags) as flags
            from {rows("default_probabilities")} group by {_KEY}
        ) p
        left join {rows("solutions")} s using ({_KEY})
        left join {rows("credit_spreads", "horizon_years = 5")} c using ({_KEY})
        left join {rows("cds_prices", "tenor_years = 5")} q using ({_KEY})
        left join {rows("calibrations")} k using ({_KEY})
        left join {rows("pd_terms")} t using ({_KEY})
        left join {rows("grades")} g using ({_KEY})
    """
