"""The tables that a run computes. The warehouse adds run_id to each."""

from dataclasses import replace

from ..contract import DATE, ENTITY_ID, FLAGS, Between, Column, OneOf, Table, Type, not_negative, number, positive, text
from ..factors import FACTORS
from ..ratings import DEFAULT_NOTCH, LETTERS

VOLATILITY_STEP = "volatility"
"""A step is a model, or this."""
REAL_WORLD = "real_world"
HEADLINE_MODELS = {"corporate": "merton", "sovereign": "sovereign_cca"}
"""By kind of entity, the structural model that stands in `latest`, and that is meant where none is named."""

MODEL = text("model", "The model's name.")
_STATUS = text("status", "ok, or what to know about this row.")
_HORIZON = number("horizon_years", "Years ahead.", positive("a horizon"))
_SHARE = Between("a probability or share lies between 0 and 1", 0, 1)
_MEASURES = OneOf(("risk_neutral", "physical"))
_PERIOD_END = Column("period_end", Type.DATE, "The report that was used.")
_SERIES = text("series", "price (shares or benchmark bond) or fx.", OneOf(("price", "fx")))
LOOK_AHEAD = Column(
    "look_ahead", Type.BOOLEAN, "True if a research setting let this row use what was not yet known.", since=3
)


def _extra(name: str, meaning: str, check: Between | None = None) -> Column:
    return number(name, meaning, check, required=False, since=3)


VOLATILITIES = Table(
    "volatilities",
    "Each day's volatility forecast, from the returns known on that day.",
    key=("entity_id", "date", "series"),
    columns=(
        ENTITY_ID,
        DATE,
        _SERIES,
        text("method", "The method that gave this value, which after a fallback is not the one asked for."),
        number("volatility", "Annualised, as a decimal.", not_negative("a volatility")),
        _STATUS,
        FLAGS,
        LOOK_AHEAD,
    ),
    step=VOLATILITY_STEP,
)

VOLATILITY_FITS = Table(
    "volatility_fits",
    "Each month's fitted model, dated on the series' first day in that month. Units are daily decimal returns.",
    key=("entity_id", "date", "series"),
    columns=(
        ENTITY_ID,
        DATE,
        _SERIES,
        text("method", "The model that was fitted, after any fallback."),
        text("errors", "The distribution of its shocks: normal or student_t; none where no fit held."),
        _extra("observations", "The returns in the window."),
        _extra("mu", "The constant of the mean."),
        _extra("ar1", "The mean's weight on the day before (egarch)."),
        _extra("omega", "The constant of the variance equation."),
        _extra("alpha", "The weight of a shock."),
        _extra("gamma", "The asymmetry between falls and rises (gjr, egarch)."),
        _extra("beta", "The weight of the previous variance."),
        _extra("degrees_of_freedom", "Of Student-t errors."),
        _extra("persistence", "The share of a shock to the variance that is left a day later."),
        _extra("log_likelihood", "At the optimum."),
        _extra("aic", "Akaike's criterion."),
        _extra("bic", "Schwarz's criterion."),
        _extra("ljung_box_p", "The p-value for no autocorrelation in the standardised residuals.", _SHARE),
        _extra("ljung_box_squared_p", "The same for their squares.", _SHARE),
        _extra("arch_lm_p", "The p-value of Engle's test for no remaining ARCH.", _SHARE),
        _extra("jarque_bera_p", "The p-value for normal residuals.", _SHARE),
        _STATUS,
        FLAGS,
    ),
    since=3,
    step=VOLATILITY_STEP,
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
        _PERIOD_END,
        _STATUS,
        FLAGS,
        text("measure", "risk_neutral or physical.", _MEASURES, since=3),
        _extra("drift", "The assets' expected return a year, where it is not the rate."),
        _extra("horizon_pd", "The probability of default by horizon_years.", _SHARE),
        _extra("horizon_loss", "The share of the barrier expected to be lost by then.", _SHARE),
        _extra("pd_change_assets", "The change in horizon_pd were assets 1% lower."),
        _extra("pd_change_vol", "The change in horizon_pd were asset_vol 1.01 times as high."),
        _extra("loss_change_assets", "The change in horizon_loss were assets 1% lower."),
        _extra("loss_change_vol", "The change in horizon_loss were asset_vol 1.01 times as high."),
        _extra("pd_change_per_year", "The slope of horizon_pd in the debt's duration."),
        _extra("reserves", "A country's latest known reserves."),
        _extra("skewness", "Of the log asset value, as used (gram_charlier)."),
        _extra("excess_kurtosis", "Of the log asset value, as used (gram_charlier)."),
        _extra("simple_distance", "(assets − barrier)/(assets × asset_vol) (kmv)."),
        _extra("asset_vol_se", "The standard error of asset_vol (duan)."),
        _extra("drift_se", "The standard error of drift (duan)."),
        LOOK_AHEAD,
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
        text("measure", "risk_neutral (for pricing) or physical.", _MEASURES),
        _extra("hazard_rate", "Defaults a year among those that survive to the horizon. Empty where none do."),
        replace(_STATUS, since=3),
        FLAGS,
        LOOK_AHEAD,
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
        LOOK_AHEAD,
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
        LOOK_AHEAD,
    ),
)

ALTMAN_SCORES = Table(
    "altman_scores",
    "Altman's Z and its five ratios. A score, not a probability.",
    key=("entity_id", "date", "model"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        number("z_score", "Altman's Z."),
        text("zone", "distress below 1.81, safe above 2.99, else grey.", OneOf(("distress", "grey", "safe"))),
        number("working_capital_to_assets", "Weighted 1.2."),
        number("retained_earnings_to_assets", "Weighted 1.4."),
        number("ebit_to_assets", "Weighted 3.3."),
        number("revenue_to_assets", "Weighted 1."),
        number("equity_to_liabilities", "Market value over total liabilities, weighted 0.6."),
        _PERIOD_END,
        _STATUS,
        FLAGS,
        LOOK_AHEAD,
    ),
    since=3,
)

CIR_PARAMETERS = Table(
    "cir_parameters",
    "The default intensity behind the cir model's results.",
    key=("entity_id", "date", "model"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        number("intensity", "Defaults a year, today.", not_negative("an intensity")),
        number("mean_reversion", "The speed of its return to the long-run level, a year."),
        number("long_run_intensity", "That level.", not_negative("an intensity")),
        number("intensity_vol", "The factor on its square root in the diffusion.", not_negative("a volatility")),
        number("observations", "The quoted days from which these were estimated."),
        _STATUS,
        FLAGS,
    ),
    since=3,
)

CALIBRATIONS = Table(
    "calibrations",
    "The calibrated five-year spread, term by term: level_bp times the multiples for risk, leverage, smallness, notch "
    "and distress, blended in logs with own_quote_bp times its two.",
    key=("entity_id", "date", "model"),
    columns=(
        ENTITY_ID,
        DATE,
        MODEL,
        number("spread_5y_bp", "The five-year CDS par spread.", positive("a spread")),
        number("low_5y_bp", "The lower end of its 80% interval.", positive("a spread")),
        number("high_5y_bp", "The upper end.", positive("a spread")),
        text("evidence", "The best at hand: own_quotes, peers or shipped.", OneOf(("own_quotes", "peers", "shipped"))),
        number("peers", "Other entities of its kind with a quote in the last four weeks."),
        number("level_bp", "The spread of a typical entity on this day."),
        number("risk_multiple", "For its distance to default; for a country, its depreciation over the year."),
        number("leverage_multiple", "For its liabilities; for a country, its external debt against reserves."),
        number("smallness_multiple", "For its market value in USD."),
        Column("own_quote_date", Type.DATE, "The day of its last earlier quote.", required=False),
        number("own_quote_bp", "That quote, as a five-year CDS.", required=False),
        number("fundamentals_multiple", "For the change in its fundamentals since.", required=False),
        number("peers_multiple", "For its peers' move since.", required=False),
        number("own_weight", "The weight of the carried quote, which falls to 0 over two years.", _SHARE),
        Column("in_fit_period", Type.BOOLEAN, "True on days from which the coefficients were fitted."),
        _STATUS,
        FLAGS,
        LOOK_AHEAD,
        number("notch", "The agencies' mean notch, else the grade's, unrounded.", required=False, since=8),
        text("notch_from", "agencies, grade or none.", required=False, since=8),
        number("notch_multiple", "For that notch.", required=False, since=8),
        number(
            "distress_multiple",
            "Above 1 where the real-world PD alone costs more, and below 1 to temper a value beyond 2,000 bp.",
            required=False,
            since=8,
        ),
        number("peer_curves", "The peers whose curves set the slope of its own.", required=False, since=8),
    ),
    since=5,
)

GRADES = Table(
    "grades",
    "What an agency would call each entity, from real_world. The entity's own ratings never enter it.",
    key=("entity_id", "date"),
    columns=(
        ENTITY_ID,
        DATE,
        text("grade", "AAA to C, or D while in default.", OneOf(LETTERS, "a grade from AAA to D")),
        Column(
            "notch", Type.INTEGER, "1 is AAA, 10 is BBB-, 22 is D.", check=Between("it is 1 to 22", 1, DEFAULT_NOTCH)
        ),
        number("steady_notch", "What the slow-moving factors alone give, before the PD bounds it."),
        replace(LOOK_AHEAD, since=8),
    ),
    since=8,
    step=REAL_WORLD,
)

PD_TERMS = Table(
    "pd_terms",
    "How real_world's one-year PD comes about: the odds of typical_pd times the multiples of the entity's factors give "
    "unrated_pd_1y, whose odds times the two multiples here give pd_1y. Multiples are rounded.",
    key=("entity_id", "date"),
    columns=(
        ENTITY_ID,
        DATE,
        number("pd_1y", "The published PD within a year, whatever the horizons. 1 while in default.", _SHARE),
        number("pd_5y", "The same within five years.", _SHARE),
        number("typical_pd", "That of an entity with typical factors.", _SHARE),
        number("unrated_pd_1y", "The PD from the factors alone, which bounds the grade.", _SHARE),
        number("agency_notch", "The mean notch of the agencies' ratings in force.", required=False),
        number("rating_multiple", "For those ratings. 1 without any."),
        number("band_multiple", "For holding the PD to its grade's band. 1 inside the band."),
        text("evidence", "What the PD rests on, and what it had to do without."),
        Column("in_fit_period", Type.BOOLEAN, "True on days from which the coefficients were fitted."),
        _STATUS,
        FLAGS,
    ),
    since=8,
    step=REAL_WORLD,
)


def _factors(name: str, whose: str, kind: str) -> Table:
    columns = [
        column
        for factor, words in FACTORS[kind].items()
        for column in (
            number(factor, words.meaning, required=False),
            number(f"{factor}_multiple", "What that multiplies the odds of default by."),
        )
    ]
    meaning = f"The factors of {whose} PDs in real_world, rounded. One that is not known is empty: see pd_terms."
    return Table(name, meaning, ("entity_id", "date"), (ENTITY_ID, DATE, *columns), since=8, step=REAL_WORLD)


FIRM_FACTORS = _factors("firm_factors", "firms'", "corporate")
COUNTRY_FACTORS = _factors("country_factors", "countries'", "sovereign")
FACTOR_TABLES = {"corporate": FIRM_FACTORS, "sovereign": COUNTRY_FACTORS}

GAPS = Table(
    "gaps",
    "Every result that was due and could not be made.",
    key=("entity_id", "date", "model"),
    columns=(ENTITY_ID, DATE, MODEL, text("reason", "What was missing, and what would mend it.")),
)

RESULT_TABLES = {
    table.name: table
    for table in (
        VOLATILITIES,
        VOLATILITY_FITS,
        SOLUTIONS,
        DEFAULT_PROBABILITIES,
        CREDIT_SPREADS,
        CDS_PRICES,
        ALTMAN_SCORES,
        CIR_PARAMETERS,
        CALIBRATIONS,
        GRADES,
        PD_TERMS,
        FIRM_FACTORS,
        COUNTRY_FACTORS,
        GAPS,
    )
}
