"""The tables that a run computes. The warehouse adds run_id to each."""

from .contract import DATE, ENTITY_ID, Between, Column, OneOf, Table, Type, not_negative, number, positive, text

MODEL = text("model", "The model's name.")
_STATUS = text("status", "ok, or what to know about this row.")
_HORIZON = number("horizon_years", "Years ahead.", positive("a horizon"))
_SHARE = Between("a probability or share lies between 0 and 1", 0, 1)

VOLATILITIES = Table(
    "volatilities",
    "Each day's volatility forecast, from the returns known on that day.",
    key=("entity_id", "date", "series"),
    columns=(
        ENTITY_ID,
        DATE,
        text("series", "price (shares or benchmark bond) or fx.", OneOf(("price", "fx"))),
        text("method", "The method that gave this value, which after a fallback is not the one asked for."),
        number("volatility", "Annualised, as a decimal.", not_negative("a volatility")),
        _STATUS,
    ),
)

SOLUTIONS = Table(
    "solutions",
    "What went into each structural model and what came out. Sovereigns' amounts are in USD.",
    key=("entity_id", "date", "model"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        number(
            "equity",
            "The junior claim: a firm's market value, or a country's local-currency liabilities.",
            positive("equity"),
            required=False,
        ),
        number("equity_vol", "Its annualised volatility.", not_negative("a volatility"), required=False),
        number("barrier", "The debt at which default occurs.", not_negative("a barrier")),
        number("rate", "The continuous risk-free rate at horizon_years."),
        number("horizon_years", "The horizon at which the model was solved.", positive("a horizon")),
        number("asset_value", "The market value of assets.", not_negative("an asset value")),
        number("asset_vol", "Their annualised volatility.", not_negative("a volatility")),
        number(
            "distance_to_default",
            "Standard deviations between assets and barrier at horizon_years. Empty where there is no debt.",
            required=False,
        ),
        Column("period_end", Type.DATE, "The report that was used."),
        _STATUS,
    ),
)

DEFAULT_PROBABILITIES = Table(
    "default_probabilities",
    "The probability of default by each horizon.",
    key=("entity_id", "date", "model", "horizon_years"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        _HORIZON,
        number("pd", "The probability, as a decimal.", _SHARE),
        text("measure", "risk_neutral (for pricing) or physical.", OneOf(("risk_neutral", "physical"))),
    ),
)

CREDIT_SPREADS = Table(
    "credit_spreads",
    "The spread of a zero-coupon bond over the risk-free rate.",
    key=("entity_id", "date", "model", "horizon_years"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        _HORIZON,
        number("spread_bp", "Continuously compounded, in basis points.", not_negative("a spread")),
        number("expected_loss", "The share of face value expected to be lost by the horizon.", _SHARE),
    ),
)

CDS_PRICES = Table(
    "cds_prices",
    "Credit default swaps with quarterly premiums, per unit of notional.",
    key=("entity_id", "date", "model", "tenor_years"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        number("tenor_years", "Years to maturity.", positive("a tenor")),
        number("par_spread_bp", "The premium that makes the contract worth nothing.", not_negative("a spread")),
        number("upfront", "Paid at the start beside coupon_bp; positive when the buyer of protection pays."),
        number("risky_annuity", "The value of a premium of 1 a year until default or maturity.", positive("it")),
        number("coupon_bp", "The standard coupon to which upfront refers.", not_negative("a coupon")),
    ),
)

GAPS = Table(
    "gaps",
    "Every result that was due and could not be made.",
    key=("entity_id", "date", "model"),
    columns=(ENTITY_ID, DATE, MODEL, text("reason", "What was missing, and what would mend it.")),
)

RESULT_TABLES = {
    table.name: table for table in (VOLATILITIES, SOLUTIONS, DEFAULT_PROBABILITIES, CREDIT_SPREADS, CDS_PRICES, GAPS)
}

VOLATILITY_STEP = "volatility"
"""A step is a model, or this: the step that fills the result tables which have no model column."""
