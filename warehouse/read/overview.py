"""What the warehouse holds, in a few lines."""

from datetime import date
from typing import Any

from ...data_contracts.tables.inputs import INPUT_TABLES
from ..connection import Connection
from ..queries import Rows, fetch


def inputs(connection: Connection) -> Rows:
    counts = " union all ".join(
        f"""select {position} as position, '{table.name}' as input, count(*) as "rows",
                   min({table.date or "null::date"}) as "from", max({table.date or "null::date"}) as "to"
            from {table.name}"""
        for position, table in enumerate(INPUT_TABLES.values())
    )
    return fetch(
        connection,
        f"""
        select * exclude (position), (select count(*) from quarantine where table_name = input) as quarantined
        from ({counts}) where "rows" + quarantined > 0 order by position
        """,
    )


def results(connection: Connection) -> Rows:
    return fetch(
        connection,
        """
        select model, coalesce(entities, 0) as entities, coalesce(results, 0) as results, "from", "to",
               coalesce(gaps, 0) as gaps
        from (
            select model, count(distinct entity_id) as entities, count(*) as results,
                   min(date) as "from", max(date) as "to"
            from default_probabilities
            where horizon_years = (select min(horizon_years) from default_probabilities) group by model
        ) full join (select model, count(*) as gaps from gaps group by model) using (model)
        order by model
        """,
    )


def commonest_gaps(connection: Connection, limit: int = 5) -> Rows:
    return fetch(
        connection,
        f"""
        select count(*) as gaps, count(distinct entity_id) as entities, min(entity_id) as "such as", reason
        from gaps group by reason order by gaps desc, reason limit {limit}
        """,
    )


def last_runs(connection: Connection, one_is_running: bool, limit: int = 5) -> Rows:
    """A run that was killed could not record it; with nobody holding the project, it is shown for what it is."""
    return fetch(
        connection,
        f"""
        select run_id as run, command, first_date as "from", last_date as "to",
               date_trunc('second', started_at) as "started (UTC)",
               round(epoch(finished_at - started_at), 1) as seconds,
               if(outcome = 'running' and not {one_is_running}, 'interrupted', outcome) as outcome
        from runs order by run_id desc limit {limit}
        """,
    )


def last_failure(connection: Connection) -> str | None:
    """Why the last run failed, if it did."""
    row = connection.execute("select message from runs order by run_id desc limit 1").fetchone()
    return row[0] if row else None


def newest_pds(connection: Connection) -> Any:
    """As an Arrow table, to be taken before a run and given to `largest_moves` after it."""
    return connection.sql("select entity_id, model, date, pd_1y as pd from newest_results").to_arrow_table()


def largest_moves(connection: Connection, before: Any, run_id: int, day: date, limit: int = 10) -> Rows:
    """The largest changes in the one-year PD on each entity's last day in a run. Only that run's rows are read.

    They are real_world's for the entities that have it.
    """
    connection.register("before", before)
    return fetch(
        connection,
        f"""
        with written as (
            select entity_id, model, date, pd from default_probabilities
            where run_id = {run_id} and horizon_years = 1 and date between date '{day}' - 14 and date '{day}'
            qualify model = 'real_world' or not bool_or(model = 'real_world') over (partition by entity_id)
        )
        select entity_id, model, date, lag(pd) over series as pd_before, pd
        from (
            from written union all
            from before semi join written using (entity_id, model) anti join written using (entity_id, model, date)
            where date < '{day}'
        )
        window series as (partition by entity_id, model order by date)
        qualify lead(date) over series is null and pd_before <> pd
        order by abs(pd - pd_before) desc limit {limit}
        """,
    )


def headline(connection: Connection, limit: int = 10) -> Rows:
    """The top of the scorecard, as people read it. Empty where real_world does not run."""
    return fetch(
        connection,
        f"""
        select entity_id as entity, name, state, {_percent("pd_1y")} as "1y PD", {_percent("pd_5y")} as "5y PD", grade,
               agency_rating as agencies, round(cds_5y_bp)::bigint as "5y CDS, bp"
        from scorecard where exists (from newest_results where model = 'real_world') limit {limit}
        """,
    )


def _percent(pd: str) -> str:
    return f"if({pd} < 1e-4, '<0.01%', printf('%.2f%%', 100 * {pd}))"
