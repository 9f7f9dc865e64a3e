"""The views of books and guarantees."""

from ..currencies import OLDEST_RATE_DAYS, whole_unit_sql
from . import View

_OLDEST_PUT_DAYS = 7
_LAG_DAYS = """(
    select coalesce(try_cast(regexp_extract(settings, '"report_lag_days": ?([0-9]+)', 1) as integer), 90)
    from (select arg_max(settings, run_id) as settings from runs)
)"""
_SUMMED = ("exposure", "expected_loss", "lifetime_expected_loss", "contribution_99", "contribution_999")
_SUMMED += ("risk_weighted_assets",)

CONTRIBUTIONS = View(
    "portfolio_contributions",
    "Each name's part in its book: portfolio_positions, summed by borrower.",
    {
        "portfolio": "The book.",
        "date": "The day.",
        "entity_id": "The borrower.",
        "pd_1y": "Its PD within a year. Empty if it has none.",
        "pd_source": "real_world, own_pd, own_rating, default or none.",
        "grade": "Its own rating, else its grade.",
        "correlation": "The share of its variance that the common factor explains.",
        **dict.fromkeys(_SUMMED, "The sum over its positions."),
    },
    f"""
    select portfolio, date, entity_id, max(pd_1y) as pd_1y, max(pd_source) as pd_source, max(grade) as grade,
           max(correlation) as correlation, {", ".join(f"sum({name}) as {name}" for name in _SUMMED)}
    from portfolio_positions group by portfolio, date, entity_id
    """,
)

GUARANTEED_PUTS = View(
    "guaranteed_puts",
    "Each guarantee in force, on each day on which merton was due for any of its guarantor's firms.",
    {
        "guarantor_id": "The state.",
        "entity_id": "The firm.",
        "date": "The day.",
        "share": "The share of its debt that is guaranteed.",
        "put": f"merton's present value of its creditors' loss, at most {_OLDEST_PUT_DAYS} days old, in its currency.",
        "currency": "That currency.",
        "contingent_liability": "share × put, in USD. Empty without a put or an exchange rate.",
    },
    f"""
    with puts as (
        select entity_id, date, barrier * exp(-rate * horizon_years) * horizon_loss as put from solutions
        where model = 'merton' and entity_id in (select entity_id from guarantees)
    ), due as (
        select entity_id, date from puts union all select entity_id, date from gaps where model = 'merton'
    ), days as (
        select distinct g.guarantor_id, d.date from guarantees g join due d on d.entity_id = g.entity_id
        where d.date >= g.date
    ), in_force as (
        select g.guarantor_id, g.entity_id, d.date, arg_max(g.share, g.date) as share,
               {whole_unit_sql("max(e.currency)")} as currency
        from guarantees g join days d on d.guarantor_id = g.guarantor_id and d.date >= g.date
        left join entities e on e.entity_id = g.entity_id
        where g.share is not null group by g.guarantor_id, g.entity_id, d.date
    ), valued as (
        select f.*, case when f.date - p.date <= {_OLDEST_PUT_DAYS} then p.put end as put,
               case when f.currency = 'USD' then 1 when f.date - x.date <= {OLDEST_RATE_DAYS} then x.rate end as per_usd
        from in_force f
        asof left join puts p on p.entity_id = f.entity_id and f.date >= p.date
        asof left join (from fx_rates where rate is not null) x on x.currency = f.currency and f.date >= x.date
    )
    select guarantor_id, entity_id, date, share, put, currency, share * put / per_usd as contingent_liability
    from valued where share > 0
    """,
)


def _as_known(table: str, column: str) -> str:
    """Of the reports known on each day, the latest period's latest version."""
    return f"""(
        select t.guarantor_id, t.date, max(r.period_end) as period_end,
               first(r.{column} order by r.period_end desc, r.known_on desc, r.available_on nulls last) as amount
        from totals t join (
            select *, coalesce(available_on, period_end + {_LAG_DAYS}) as known_on from {table}
            where {column} is not null
        ) r on r.entity_id = t.guarantor_id and r.known_on <= t.date
        group by t.guarantor_id, t.date
    )"""


CONTINGENT_LIABILITIES = View(
    "contingent_liabilities",
    "What each guarantor's guarantees are worth to the creditors, in USD, against its means as known on the day.",
    {
        "guarantor_id": "The state.",
        "date": "The day.",
        "contingent_liability": "The sum over guaranteed_puts.",
        "firms": "The firms that it guarantees.",
        "firms_left_out": "Those of them with no put or exchange rate, which the sum lacks.",
        "reserves": "Its latest reserves.",
        "gdp": "Its latest GDP.",
        "to_reserves": "contingent_liability over reserves.",
        "to_gdp": "contingent_liability over gdp.",
        "reserves_period_end": "The day that the reserves describe.",
        "gdp_period_end": "The same for gdp.",
    },
    f"""
    with totals as (
        select guarantor_id, date, sum(contingent_liability order by entity_id) as contingent_liability,
               count(*) as firms, count(*) - count(contingent_liability) as firms_left_out
        from guaranteed_puts group by guarantor_id, date
    )
    select t.*, r.amount as reserves, g.amount as gdp, contingent_liability / nullif(r.amount, 0) as to_reserves,
           contingent_liability / g.amount as to_gdp, r.period_end as reserves_period_end,
           g.period_end as gdp_period_end
    from totals t
    left join {_as_known("sovereign_balance_sheets", "reserves")} r
        on r.guarantor_id = t.guarantor_id and r.date = t.date
    left join {_as_known("country_statistics", "gdp")} g on g.guarantor_id = t.guarantor_id and g.date = t.date
    """,
)

BOOK_VIEWS = (CONTRIBUTIONS, GUARANTEED_PUTS, CONTINGENT_LIABILITIES)
