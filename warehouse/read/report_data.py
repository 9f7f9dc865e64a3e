"""The queries behind the report, apart from its scorecard."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ..connection import Connection
from ..queries import Rows, fetch
from ..write.newest_day import NEWEST_DAY

_SPARK_POINTS, SPARK_DAYS = 26, 364
_DAILY_TAIL_DAYS = 45


def headline_horizon(connection: Connection) -> float:
    """One year, unless that is not among the horizons."""
    # real_world has a one-year PD whatever the horizons.
    if connection.execute("from newest_results where pd_1y is not null and model <> 'real_world' limit 1").fetchone():
        return 1.0
    ((shortest,),) = connection.execute("select min(horizon_years) from default_probabilities").fetchall()
    return shortest or 1.0


def sparks(recent: str) -> str:
    """A year of each entity's pd, by its age in days. A period with no result is empty, to keep the scale."""
    return f"""
        select entity_id, list(pd order by period desc) as spark
        from (select distinct entity_id from {recent}) cross join range({_SPARK_POINTS}) periods(period) left join (
            select entity_id, age // {SPARK_DAYS // _SPARK_POINTS} as period, arg_min(pd, age) as pd
            from {recent} group by all
        ) using (entity_id, period)
        group by entity_id
    """


def sampled_days(days: str, points: int) -> str:
    """About `points` of each entity's days: each of the last weeks, and a sample before."""
    return f"""
        select entity_id, max(date) as date from (
            select entity_id, date, max(date) over own - date as age, max(date) over own - min(date) over own as span
            from {days} window own as (partition by entity_id)
        )
        group by entity_id, if(age <= {min(_DAILY_TAIL_DAYS, points // 4)}, -age - 1, age * {points} // (span + 1))
    """


def watchlist(connection: Connection, horizon: float) -> list[dict[str, Any]]:
    """The lines of `latest`, riskiest first, with the PD of the day before, of a month before, and over a year."""
    return fetch(
        connection,
        f"""
        with recent as (
            select entity_id, p.date, l.date - p.date as age, pd, look_ahead
            from default_probabilities p join latest l using (entity_id, model)
            where horizon_years = {horizon} and p.date > l.date - {SPARK_DAYS}
                and p.date > (select min(date) from latest) - {SPARK_DAYS}
        ), moves as (
            select entity_id, arg_min(pd, age) as pd, bool_or(look_ahead) as look_ahead,
                   arg_min(pd, age) filter (age between 1 and 14) as pd_day_before,
                   max(date) filter (age between 1 and 14) as day_before,
                   arg_min(pd, age) filter (age between 30 and 44) as pd_month_before,
                   max(date) filter (age between 30 and 44) as month_before
            from recent group by entity_id
        )
        select l.*, e.currency, e.sector, moves.* exclude (entity_id), spark, defaulted_on
        from latest l join entities e using (entity_id)
        left join moves using (entity_id) left join ({sparks("recent")}) using (entity_id)
        left join (select entity_id, max(date) as defaulted_on from default_events group by all) using (entity_id)
        order by pd desc nulls last, entity_id
        """,
    ).records()


@dataclass(frozen=True)
class Histories:
    """Series of some entities, thinned to about `points` days."""

    connection: Connection
    lines: list[dict[str, Any]]
    """Their lines of the watchlist."""
    points: int

    def __post_init__(self) -> None:
        chosen = [
            {name: line[name] for name in ("entity_id", "model", "date", "day_before", "month_before")}
            for line in self.lines
        ]
        dates = [(name, pa.date32()) for name in ("date", "day_before", "month_before")]
        schema = pa.schema([("entity_id", pa.string()), ("model", pa.string()), *dates])
        self.connection.register("chosen", pa.Table.from_pylist(chosen, schema))
        days = "(select distinct entity_id, date from default_probabilities semi join chosen using (entity_id))"
        self.connection.execute(f"create or replace temp table shown as {sampled_days(days, self.points)}")

    def series(self, horizon: float) -> Rows:
        """entity_id, chart, name, and two lists: days since 1970, and values."""
        ours = "solutions semi join chosen using (entity_id, model)"
        return fetch(
            self.connection,
            f"""
            select entity_id, chart, name, list(date - date '1970-01-01' order by date), list(value order by date)
            from (
                select entity_id, date, 'assets' as chart, 'Assets' as name, asset_value as value from {ours}
                union all select entity_id, date, 'assets', 'Barrier', barrier from {ours}
                union all select entity_id, date, 'pd', model, pd from default_probabilities
                    where horizon_years = {horizon}
                union all select entity_id, date, 'spread', model, par_spread_bp from cds_prices where tenor_years = 5
                    and (model = 'calibrated' or (entity_id, model) in (select (entity_id, model) from chosen))
                union all select entity_id, date, 'spread', if(instrument = 'cds', 'CDS quote', 'Bond quote'), spread_bp
                    from market_spreads where tenor_years = 5
                union all select entity_id, date, 'volatility', if(series = 'fx', 'Exchange rate', 'Price'), volatility
                    from volatilities
                union all select entity_id, date, 'volatility', 'Assets', asset_vol from {ours}
            ) semi join shown using (entity_id, date)
            group by all order by all
            """,
        )

    def term_structures(self) -> Rows:
        """entity_id, model, and two lists: horizons, and PDs on the entity's day."""
        return fetch(
            self.connection,
            """
            select entity_id, model, list(horizon_years order by horizon_years), list(pd order by horizon_years)
            from default_probabilities semi join chosen using (entity_id, date) group by all order by all
            """,
        )

    def solutions(self) -> list[dict[str, Any]]:
        """On each entity's day, the day before and a month before, with the put."""
        return fetch(
            self.connection,
            """
            select s.*, barrier * exp(-rate * horizon_years) * horizon_loss as put,
                   barrier * exp(-rate * horizon_years) * (1 - horizon_loss) as risky_debt
            from solutions s semi join (
                select entity_id, model, unnest([date, day_before, month_before]) as date from chosen
            ) using (entity_id, model, date)
            """,
        ).records()


def series_per_entity(connection: Connection) -> float:
    """About how many lines an entity's charts hold."""
    ((models,),) = connection.execute(
        "select count(*) / greatest(count(distinct entity_id), 1) from newest_results"
    ).fetchall()
    return models + 7


def quarantined(connection: Connection, limit: int = 10) -> Rows:
    return fetch(
        connection,
        f"""
        select file, count(*) as "rows", min(line) as "first line", arg_min(reason, line) as "its reason"
        from quarantine group by file order by "rows" desc limit {limit}
        """,
    )


def recent_alerts(connection: Connection, limit: int = 15) -> Rows:
    return fetch(
        connection,
        f"""
        select date, entity_id as entity, model, message as alert from alerts
        where {NEWEST_DAY} - date between 0 and 30 order by date desc, pd desc, kind limit {limit}
        """,
    )


def ranking(connection: Connection) -> Rows:
    return fetch(
        connection,
        """
        select kind, model, first_date as "from", last_date as "to", round(spearman, 2) as "Spearman with quotes",
               round(median_abs_log_error, 2) as "median log error", defaults, round(auc, 3) as "AUC",
               round(brier, 4) as "Brier", nullif(status, 'ok') as note
        from model_ranking order by kind, market_rank nulls last, default_rank nulls last, model
        """,
    )
