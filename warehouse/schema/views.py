"""Views: what is derived on reading rather than stored. Their SQL must also run in DuckDB 1.1."""

from ...data_contracts.tables.stores import PACKED_TABLES
from . import View, literal
from .book_views import BOOK_VIEWS
from .latest import LATEST
from .scorecard import SCORECARD, SCORECARD_ON
from .store_views import store_view

_KEY = {"entity_id": "The firm or country.", "date": "The day.", "model": "The model."}
_LOOK_AHEAD = {"look_ahead": "True if a research setting let this row use what was not yet known."}

SOLUTION_ANALYTICS = View(
    "solution_analytics",
    "Each solution's debt, losses and sensitivities, at the horizon for which it was solved.",
    {
        **_KEY,
        "horizon_years": "That horizon.",
        "pd": "The probability of default by then.",
        "put": "The present value of the expected loss. Empty for a physical model, like the other prices.",
        "risky_debt": "The discounted barrier less the put.",
        "expected_recovery": "The share of the barrier recovered in default. Empty where pd is 0.",
        "expected_loss": "pd times the loss given default, per unit of exposure.",
        "unexpected_loss": "The loss given default times the square root of pd × (1 − pd).",
        "distance_change_assets": "The change in the distance to default were assets 1% lower.",
        "pd_change_assets": "The same for pd.",
        "spread_change_assets_bp": "The same for the spread.",
        "put_change_assets": "The same for the put.",
        "distance_change_vol": "The change in the distance to default were asset_vol 1.01 times as high.",
        "pd_change_vol": "The same for pd.",
        "spread_change_vol_bp": "The same for the spread.",
        "put_change_vol": "The same for the put.",
        "pd_change_per_year": "The slope of pd in the debt's duration.",
        **_LOOK_AHEAD,
    },
    """
    select entity_id, date, model, horizon_years, horizon_pd as pd,
           strike * horizon_loss as put, strike * (1 - horizon_loss) as risky_debt,
           1 - loss_given_default as expected_recovery, horizon_loss as expected_loss,
           coalesce(loss_given_default, 0) * sqrt(horizon_pd * (1 - horizon_pd)) as unexpected_loss,
           case when barrier > 0 then ln(0.99) / s end as distance_change_assets, pd_change_assets,
           -per_year_bp * log_1p(-loss_change_assets / repaid) as spread_change_assets_bp,
           strike * loss_change_assets as put_change_assets,
           (distance_to_default + s / 2) / 1.01 - 1.01 * s / 2 - distance_to_default as distance_change_vol,
           pd_change_vol, -per_year_bp * log_1p(-loss_change_vol / repaid) as spread_change_vol_bp,
           strike * loss_change_vol as put_change_vol, pd_change_per_year, look_ahead
    from (
        select *, asset_vol * sqrt(horizon_years) as s,
               case when horizon_pd > 0 then least(horizon_loss / horizon_pd, 1) end as loss_given_default,
               nullif(1 - horizon_loss, 0) as repaid,
               case when measure = 'risk_neutral' then barrier * exp(-rate * horizon_years) end as strike,
               case when measure = 'risk_neutral' then 1e4 / horizon_years end as per_year_bp
        from solutions
    )
    """,
)

SOVEREIGN_ASSETS = View(
    "sovereign_assets",
    "Countries' implied assets, in USD.",
    {
        **_KEY,
        "asset_value": "Their market value.",
        "reserves": "The latest known reserves.",
        "assets_less_reserves": "What the implied assets hold beyond reserves.",
        "assets_at_risk_1pct": "The level that assets fall below, by the model's horizon, with probability 1%.",
        "assets_at_risk_5pct": "The same with probability 5%.",
        "assets_at_risk_10pct": "The same with probability 10%.",
        **_LOOK_AHEAD,
    },
    """
    select entity_id, date, model, asset_value, reserves, asset_value - reserves as assets_less_reserves,
           middle * exp(s * normal_quantile(0.01)) as assets_at_risk_1pct,
           middle * exp(s * normal_quantile(0.05)) as assets_at_risk_5pct,
           middle * exp(s * normal_quantile(0.10)) as assets_at_risk_10pct, look_ahead
    from (
        select *, asset_vol * sqrt(horizon_years) as s,
               asset_value * exp((rate - asset_vol * asset_vol / 2) * horizon_years) as middle
        from solutions where entity_id in (select entity_id from entities where kind = 'sovereign')
    )
    """,
)

IMPLIED_RATINGS = View(
    "implied_ratings",
    "The class nearest, in logs, to each five-year PD among Moody's average default rates of 1970 to 2006. "
    "Where the one-year PD is higher, it counts instead.",
    {**_KEY, "pd_5y": "The five-year PD.", "rating": "Aaa, Aa, A, Baa, Ba, B or Caa-C.", **_LOOK_AHEAD},
    """
    select entity_id, date, model, max(pd) filter (horizon_years = 5) as pd_5y, implied_rating(max(pd)) as rating,
           bool_or(look_ahead) as look_ahead
    from default_probabilities where horizon_years in (1, 5) group by entity_id, date, model having pd_5y is not null
    """,
)

MARKET_PRICE_OF_RISK = View(
    "market_price_of_risk",
    "How far each model's PD is from the one that quotes imply, in standard deviations a year.",
    {
        **_KEY,
        "horizon_years": "Years ahead.",
        "model_pd": "The model's PD.",
        "market_pd": "That of market_implied.",
        "price_of_risk": "(N⁻¹(model_pd) − N⁻¹(market_pd))/√horizon_years. Empty where a PD is 0 or 1.",
        **_LOOK_AHEAD,
    },
    """
    select entity_id, date, ours.model, horizon_years, ours.pd as model_pd, market.pd as market_pd,
           (normal_quantile(ours.pd) - normal_quantile(market.pd)) / sqrt(horizon_years) as price_of_risk,
           ours.look_ahead
    from default_probabilities ours join default_probabilities market using (entity_id, date, horizon_years)
    where market.model = 'market_implied' and ours.model <> 'market_implied'
    """,
)

CDS_BOND_BASIS = View(
    "cds_bond_basis",
    "Quoted CDS spreads less quoted bond spreads of the same day and tenor.",
    {
        "entity_id": _KEY["entity_id"],
        "date": _KEY["date"],
        "tenor_years": "Years to maturity.",
        "cds_bp": "The CDS spread.",
        "bond_bp": "The bond spread.",
        "basis_bp": "cds_bp − bond_bp.",
    },
    """
    select entity_id, date, tenor_years, cds.spread_bp as cds_bp, bond.spread_bp as bond_bp,
           cds.spread_bp - bond.spread_bp as basis_bp
    from market_spreads cds join market_spreads bond using (entity_id, date, tenor_years)
    where cds.instrument = 'cds' and bond.instrument = 'bond'
    """,
)

CALIBRATED_SPREADS = View(
    "calibrated_spreads",
    "Each calibrated price with its 80% interval, beside the day's own quote, which did not enter it.",
    {
        "entity_id": _KEY["entity_id"],
        "date": _KEY["date"],
        "tenor_years": "Years to maturity.",
        "par_spread_bp": "The calibrated CDS spread.",
        "low_bp": "The lower end of its 80% interval, in the same proportion as at five years.",
        "high_bp": "The upper end.",
        "pd": "The risk-neutral probability of default by then.",
        "pd_low": "With the hazard scaled as for low_bp.",
        "pd_high": "With the hazard scaled as for high_bp.",
        "upfront": "Paid by the buyer of protection, beside the standard coupon.",
        "upfront_low": "For low_bp, at the same annuity.",
        "upfront_high": "For high_bp, at the same annuity.",
        "quote_bp": "The day's CDS quote of this tenor, if any.",
        "quote_ratio": "quote_bp over par_spread_bp. Above 1, protection is dear and the credit cheap.",
        "evidence": "own_quotes, peers or shipped.",
        "in_fit_period": "True on days from which the coefficients were fitted.",
        **_LOOK_AHEAD,
    },
    """
    select c.entity_id, c.date, c.tenor_years, par_spread_bp, par_spread_bp / width as low_bp,
           par_spread_bp * width as high_bp,
           pd, 1 - pow(1 - pd, 1 / width) as pd_low, 1 - pow(1 - pd, width) as pd_high,
           upfront, upfront + (1 / width - 1) * par_spread_bp / 1e4 * risky_annuity as upfront_low,
           upfront + (width - 1) * par_spread_bp / 1e4 * risky_annuity as upfront_high,
           q.spread_bp as quote_bp, q.spread_bp / par_spread_bp as quote_ratio, evidence, in_fit_period, c.look_ahead
    from cds_prices c
    join (select *, high_5y_bp / spread_5y_bp as width from calibrations) k using (entity_id, date, model)
    join default_probabilities p
        on p.entity_id = c.entity_id and p.date = c.date and p.model = c.model and p.horizon_years = c.tenor_years
    left join market_spreads q
        on q.entity_id = c.entity_id and q.date = c.date and q.tenor_years = c.tenor_years and q.instrument = 'cds'
    where c.model = 'calibrated' and p.model = 'calibrated'
    """,
)

VIEWS = (
    SCORECARD,
    LATEST,
    CALIBRATED_SPREADS,
    SOLUTION_ANALYTICS,
    SOVEREIGN_ASSETS,
    IMPLIED_RATINGS,
    MARKET_PRICE_OF_RISK,
    CDS_BOND_BASIS,
    *BOOK_VIEWS,
)


def view_statements(with_older: bool = True) -> list[str]:
    """A new warehouse will never hold rows of an earlier format, and planning to read them slows a short query."""
    statements = []
    for view in (*(store_view(each, with_older) for each in PACKED_TABLES.values()), *VIEWS):
        statements.append(f"create or replace view {view.name} as {view.query}")
        statements.append(f"comment on view {view.name} is {literal(view.meaning)}")
        statements += [
            f'comment on column {view.name}."{name}" is {literal(meaning)}' for name, meaning in view.columns.items()
        ]
    return [*statements, SCORECARD_ON]
