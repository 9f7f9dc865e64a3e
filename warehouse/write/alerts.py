"""Crossings of the thresholds that users set, derived from the stored default probabilities."""

from datetime import date

from ...data_contracts.settings import Alerts
from ...data_contracts.tables.results import REAL_WORLD
from ..connection import Connection
from ..queries import Rows, fetch
from ..schema import literal
from .newest_day import newest_day

_STEP_DAYS = 35
"""A result further back is not "the one before". Two months' last trading days can be this far apart."""
_NEWS_DAYS = 31
"""An alert further back is history."""
_KEY = "entity_id, date, model, kind"


def refresh_alerts(connection: Connection, alerts: Alerts, run_id: int) -> int:
    """Add new crossings and withdraw those that no longer hold. Returns how many were added."""
    if not alerts.are_on:
        connection.execute("delete from alerts")
        return 0
    since = _first_day_to_check(connection, run_id)
    crossings = _crossings(alerts, since)
    connection.execute(f"""
        create or replace temp table crossings as
        with moves as (
            select entity_id, date, model, horizon_years, pd,
                   if(date - lag(date) over series <= {_STEP_DAYS}, lag(pd) over series, null) as pd_before
            from default_probabilities
            where horizon_years in (1, 5) and date >= date '{since}' - {_STEP_DAYS}
                and model in ({", ".join(map(literal, alerts.models or ("",)))})
            window series as (partition by entity_id, model, horizon_years order by date)
        )
        from ({" union all ".join(crossings)}) where date >= '{since}'
    """)
    same = " and ".join(f"a.{name} = c.{name}" for name in _KEY.split(", "))
    connection.execute(f"""
        delete from alerts a where date >= '{since}' and not exists (from crossings c where {same});
        delete from alerts a where not exists (from newest_results n where n.entity_id = a.entity_id
                                               and n.model = a.model and n.date >= a.date);
        update alerts a set pd_before = c.pd_before, pd = c.pd, message = c.message, run_id = {run_id}
        from crossings c where {same} and (a.pd, a.pd_before, a.message) is distinct from (c.pd, c.pd_before, c.message)
    """)
    ((added,),) = connection.execute(
        f"""
        insert into alerts by name
        select *, date < ?::date - {_NEWS_DAYS} as announced, {run_id} as run_id
        from crossings anti join alerts using ({_KEY}) order by date, entity_id
        """,
        [newest_day(connection)],
    ).fetchall()
    return added


def _crossings(alerts: Alerts, since: date) -> list[str]:
    def of(kind: str, years: int, condition: str, message: str) -> str:
        return f"""select entity_id, date, model, '{kind}' as kind, pd_before, pd, {message} as message
                   from moves where horizon_years = {years} and {condition}"""

    found = []
    if level := alerts.pd_level:
        message = f"printf('the one-year PD passed {level * 100:g}%% and is %.2f%%', 100 * pd)"
        found.append(of("level", 1, f"pd >= {level:.17e} and coalesce(pd_before, 0) < {level:.17e}", message))
    if jump := alerts.pd_jump:
        message = "printf('the one-year PD jumped from %.2f%% to %.2f%%', 100 * pd_before, 100 * pd)"
        found.append(of("jump", 1, f"pd - pd_before >= {jump:.17e}", message))
    if alerts.rating_change:
        message = "'the implied rating went from ' || implied_rating(pd_before) || ' to ' || implied_rating(pd)"
        changed = f"model <> '{REAL_WORLD}' and implied_rating(pd_before) <> implied_rating(pd)"
        found.append(of("rating", 5, changed, message))
        if REAL_WORLD in alerts.models:
            found.append(f"""
                select entity_id, date, '{REAL_WORLD}' as model, 'rating' as kind, lag(pd_1y) over series as pd_before,
                       pd_1y as pd, 'the grade went from ' || lag(grade) over series || ' to ' || grade as message
                from grades join pd_terms using (entity_id, date) where date >= date '{since}' - {_STEP_DAYS}
                window series as (partition by entity_id order by date)
                qualify lag(grade) over series <> grade and date - lag(date) over series <= {_STEP_DAYS}
            """)
    return found


def _first_day_to_check(connection: Connection, run_id: int) -> date:
    """The earliest on which a result may have come, changed or gone since alerts were last brought up to date."""
    last = connection.execute(f"""
        select run_id, outcome = 'succeeded'
            and (settings, version) = (select (settings, version) from runs where run_id = {run_id})
        from runs where command in ('daily', 'catch-up', 'backfill') and run_id < {run_id} order by run_id desc limit 1
    """).fetchone()
    if not last or not last[1]:
        return date(1000, 1, 1)
    # A withdrawn result leaves no row to be found by. Under the same settings it has become a gap, or its day's input
    # has gone, or no later result is left, which newest_results shows.
    written = ", ".join(
        f"(select min(date) from {table} where run_id > {last[0]})"
        for table in ("default_probabilities", "grades", "gaps")
    )
    ((first,),) = connection.execute(f"""
        select greatest(date '1000-01-01', least(
            {written}, (select min(first_date) from input_changes), date '9000-01-01'
        ))
    """).fetchall()
    return first


def unannounced(connection: Connection) -> Rows:
    return fetch(connection, "select * exclude (announced, run_id) from alerts where not announced order by date")


def mark_announced(connection: Connection) -> None:
    connection.execute("update alerts set announced = true where not announced")
