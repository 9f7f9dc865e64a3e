"""The tables that an evaluation replaces whole. The warehouse adds run_id to each."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from ..contract import ENTITY_ID, Between, Column, OneOf, Table, Type, number, text
from ..summary import RunSummary
from .results import MODEL

MARKET = "market"
"""Stands in the model column where the quotes themselves are analysed."""

_SHARE = Between("a probability or share lies between 0 and 1", 0, 1)
_CORRELATION = Between("a correlation lies between -1 and 1", -1, 1)
_MODEL_OR_MARKET = replace(MODEL, meaning="The model's name, or market for the quotes themselves.")


def _figure(name: str, meaning: str, check: Between | None = None) -> Column:
    return number(name, meaning, check, required=False)


def _count(name: str, meaning: str) -> Column:
    return Column(name, Type.INTEGER, meaning, required=False)


def _day(name: str, meaning: str) -> Column:
    return Column(name, Type.DATE, meaning, required=False)


def _entity(when_empty: str) -> Column:
    return replace(ENTITY_ID, meaning=f"The firm or country. Empty {when_empty}.", required=False)


def _table(
    name: str, meaning: str, key: tuple[str, ...], *columns: Column, model: Column = MODEL, since: int = 5
) -> Table:
    kind = text("kind", "corporate or sovereign.", OneOf(("corporate", "sovereign")))
    status = text("status", "ok, or what to know about this row, such as why its figures are empty.")
    look_ahead = Column("look_ahead", Type.BOOLEAN, "True if any of the model's results in the period looked ahead.")
    return Table(name, meaning, ("kind", "model", *key), (kind, model, *columns, status, look_ahead), since=since)


_OBSERVATIONS = _count("observations", "The observations behind the row.")
_LAGS = _count("lags", "The lags used.")
_LEVEL_ERRORS = (
    _figure("median_abs_log_error", "The median of |ln(model/market)|. A spread counts as at least 0.01 bp."),
    _figure("median_ratio", "The median of model/market."),
    _figure("log_r_squared", "1 − the squared log errors over the variation of ln(market). Negative if far off."),
)
_DEFAULTS = _count("defaults", "The observations that were followed by a default within the horizon.")
_DEFAULT_SCORES = (
    _figure("auc", "The chance that a defaulter was rated riskier than a survivor. Ties count half.", _SHARE),
    _figure("auc_low", "The lower end of its 95% interval, clustered by entity.", _SHARE),
    _figure("auc_high", "The upper end.", _SHARE),
    _figure("accuracy_ratio", "2 × auc − 1.", _CORRELATION),
    _figure("brier", "The mean of (pd − outcome)².", _SHARE),
    _figure("brier_reference", "The same for a forecast of the observed default rate for everyone.", _SHARE),
)
_IN_FIT_PERIOD = _count("in_fit_period", "For real_world, the observations on days from which it was fitted.")
_LEVELS = tuple(
    replace(column, since=8)
    for column in (
        _figure(
            "defaults_low", "The lower end of the 95% interval for the defaults that the true PDs would add up to."
        ),
        _figure("defaults_high", "The upper end."),
        _figure("effective_observations", "The independent trials that the observations are worth, for that interval."),
        text(
            "level",
            "too_low or too_high if expected_defaults lies outside that interval, or else in_range.",
            OneOf(("too_low", "in_range", "too_high")),
            required=False,
        ),
        _IN_FIT_PERIOD,
    )
)

MODEL_RANKING = _table(
    "model_ranking",
    "The latest evaluation in one line for each model. status sums up market_status and default_status.",
    (),
    _count("market_rank", "1 is the highest spearman among the models of this kind. Empty if not ranked."),
    _count("quoted_entities", "The entities with both a result and a quote."),
    _count("quotes", "The days of those entities with both."),
    _figure("spearman", "The pooled rank correlation with the market's spreads.", _CORRELATION),
    _figure("spearman_changes", "The same for changes.", _CORRELATION),
    *_LEVEL_ERRORS,
    text("market_status", "ok, or what to know about the figures against the market."),
    _count("default_rank", "1 is the highest auc among the models of this kind. Empty if not ranked."),
    _count("cohort_observations", "The entities of all cohorts together."),
    _DEFAULTS,
    *_DEFAULT_SCORES,
    _count("defaults_watched", "The defaults before which a warning could have been given."),
    _count("defaults_warned", "Those that came under a warning."),
    _figure("median_lead_days", "The median lead of those warnings; a lower bound where the results begin late."),
    text("default_status", "ok, or what to know about the figures against defaults."),
    number("tenor_years", "The tenor of the spreads that were compared."),
    number("horizon_years", "The horizon of the PDs that were scored."),
    _day("first_date", "The model's first result in the period."),
    _day("last_date", "Its last."),
)

MARKET_FIT = _table(
    "market_fit",
    "Each model's spreads against the market's: market = intercept + slope × model.",
    ("entity_id", "basis"),
    _entity("for all entities pooled"),
    text("basis", "levels, or changes within an entity.", OneOf(("levels", "changes"))),
    _OBSERVATIONS,
    _count("zero_values", "The days on which the model's value was 0. They are kept."),
    _figure("pearson", "The linear correlation.", _CORRELATION),
    _figure("pearson_p", "Its p-value, were the observations independent.", _SHARE),
    _figure("spearman", "The rank correlation.", _CORRELATION),
    _figure("spearman_p", "Its p-value, were the observations independent.", _SHARE),
    _figure("intercept_bp", "The regression's constant."),
    _figure("intercept_se_bp", "Its standard error."),
    _figure("slope", "The regression's slope."),
    _figure("slope_se", "Its standard error."),
    _figure("slope_p", "The p-value for a slope of 0.", _SHARE),
    _figure("r_squared", "The regression's R²."),
    text("errors", "The standard errors: newey_west, driscoll_kraay or clustered by entity.", required=False),
    _LAGS,
    *_LEVEL_ERRORS,
    _figure("mean_error_bp", "The mean of model − market."),
    _figure("rmse_bp", "Its root mean square."),
)

SERIES_TESTS = _table(
    "series_tests",
    "Unit roots, cointegration and Granger causality of each entity's model and market spreads.",
    ("entity_id", "test", "series"),
    ENTITY_ID,
    text("test", "adf, phillips_perron, engle_granger or granger."),
    text("series", "model, market, their _changes, both, model_to_market or market_to_model."),
    _OBSERVATIONS,
    _LAGS,
    _figure("statistic", "The test's t, or F for granger."),
    _figure("p_value", "Small values reject a unit root, no cointegration, or no causality.", _SHARE),
)

PRINCIPAL_COMPONENTS = _table(
    "principal_components",
    "The first three components of standardised series, within each entity and across entities.",
    ("scope", "entity_id", "variable", "component"),
    text("scope", "within one entity's levels, or across entities' changes.", OneOf(("within", "across"))),
    _entity("where no components could be found across entities"),
    text("variable", "model_spread, market_spread or an input; across entities, spread_change.", required=False),
    _count("component", "1 explains the most."),
    _OBSERVATIONS,
    _figure("loading", "The variable's weight. A component's weights have length 1 and a positive sum."),
    _figure("variance_share", "The share of all variance that the component explains.", _SHARE),
    model=_MODEL_OR_MARKET,
)

FACTOR_BETAS = _table(
    "factor_betas",
    "Each entity's daily change in ln(1 + spread_bp) on the first component across entities.",
    ("entity_id",),
    _entity("where no common factor could be found"),
    _OBSERVATIONS,
    _figure("beta", "The change for one standard deviation of the factor."),
    _figure("beta_se", "Its Newey-West standard error."),
    _figure("r_squared", "The share of the entity's variance that the factor explains."),
    model=_MODEL_OR_MARKET,
)

SPREAD_CORRELATIONS = _table(
    "spread_correlations",
    "Each month's correlations between entities' GARCH-standardised spread changes.",
    ("entity_id", "date"),
    _entity("for the mean over all pairs"),
    _day("date", "The month's last day with data. Empty where nothing could be estimated."),
    _count("peers", "The other entities in the mean."),
    _figure("correlation", "The entity's mean correlation with each of them.", _CORRELATION),
    model=_MODEL_OR_MARKET,
)

DEFAULT_ACCURACY = _table(
    "default_accuracy",
    "Each model's PDs against the defaults that followed.",
    ("cohort_date",),
    _day("cohort_date", "The day on which the entities were rated. Empty for all cohorts pooled."),
    _OBSERVATIONS,
    _DEFAULTS,
    _count("zero_pds", "The observations whose PD was 0. They are kept, as ties."),
    _figure("expected_defaults", "The sum of the PDs."),
    *_DEFAULT_SCORES,
    _figure("accuracy_ratio_low", "The lower end of the accuracy ratio's 95% interval.", _CORRELATION),
    _figure("accuracy_ratio_high", "The upper end.", _CORRELATION),
    *_LEVELS,
    text("measure", "What the model's PDs are: risk_neutral or physical.", required=False, since=8),
)

DEFAULT_BUCKETS = _table(
    "default_buckets",
    "Predicted against observed defaults by bucket of PD, all cohorts pooled.",
    ("pd_from",),
    number("pd_from", "The bucket's lower end, included.", _SHARE),
    number("pd_to", "Its upper end.", _SHARE),
    _OBSERVATIONS,
    _DEFAULTS,
    _figure("expected_defaults", "The sum of the PDs."),
    _figure("mean_pd", "The predicted default rate.", _SHARE),
    _figure("default_rate", "The observed one.", _SHARE),
    *_LEVELS,
)

DEFAULT_WARNINGS = _table(
    "default_warnings",
    "How long before each of its defaults an entity stood, at every month's end, in the riskiest tenth of its kind.",
    ("entity_id", "default_date"),
    ENTITY_ID,
    _day("default_date", "The day of the default."),
    Column("warned", Type.BOOLEAN, "Whether its last result was a warning. Empty if unknown.", required=False),
    _day("warned_since", "The start of the unbroken warning."),
    _count("lead_days", "Calendar days from then to the default."),
)

GRADE_ACCURACY = _table(
    "grade_accuracy",
    "Each month's last grades against the mean of the agencies' ratings in force that day, outside default.",
    ("entity_id",),
    _entity("for all entities pooled"),
    _count("entities", "The entities with both a grade and a rating."),
    _OBSERVATIONS,
    _day("first_date", "The day of the first observation."),
    _day("last_date", "That of the last."),
    _figure("mean_abs_error", "The mean distance between grade and rating, in notches."),
    _figure("bias", "The mean of the grade's notch − the rating's. Positive if the grades are harsher."),
    _figure("within_one", "The share that are at most one notch apart.", _SHARE),
    _figure("within_two", "The share that are at most two notches apart.", _SHARE),
    _figure("spearman", "The rank correlation of grade and rating. Pooled only.", _CORRELATION),
    _count("grade_changes", "The changes from one stored grade to the next, on any day, rated or not."),
    _figure("entity_years", "The time over which they were counted."),
    _figure("changes_per_year", "grade_changes over entity_years."),
    _IN_FIT_PERIOD,
    since=8,
)

EVALUATION_TABLES = {
    table.name: table
    for table in (
        MODEL_RANKING,
        MARKET_FIT,
        SERIES_TESTS,
        PRINCIPAL_COMPONENTS,
        FACTOR_BETAS,
        SPREAD_CORRELATIONS,
        DEFAULT_ACCURACY,
        DEFAULT_BUCKETS,
        DEFAULT_WARNINGS,
        GRADE_ACCURACY,
    )
}


@dataclass(frozen=True)
class Question:
    """What to evaluate. The period bounds the results; the defaults that follow them may lie beyond it."""

    start: date = date.min
    end: date = date.max
    cohort_date: date | None = None
    tenor_years: float = 5
    horizon_years: float = 1


@dataclass(frozen=True)
class Evaluation:
    summary: RunSummary
    ranking: list[dict[str, Any]]
    """The rows of model_ranking."""
    cohorts: list[dict[str, Any]]
    """The rows of default_accuracy that have a cohort_date."""
    totals: list[dict[str, Any]] = field(default_factory=list)
    """Those that have none."""
    buckets: list[dict[str, Any]] = field(default_factory=list)
    """The rows of default_buckets."""
    grades: list[dict[str, Any]] = field(default_factory=list)
    """The pooled rows of grade_accuracy."""
