"""What the model learns from: each quoted day's five-year spread, beside the entity's factors on that day."""

import numpy as np

from ..known.country_days import CountryDays
from ..known.firm_days import FirmDays
from ..known.history import CORPORATE, History
from ..known.quote_days import BASIS_POINTS, BENCHMARK_YEARS, QuoteDays
from ..known.standing import DEFAULT_NOTCH, agency_notch, in_default
from ..known.timeline import Timeline, pick
from ..numerics.arrays import Floats, Ints, compiled
from .factors import FACTORS, factors_of
from .term_structure import BENCHMARK, PILLARS, log_ratio

RECENT_DAYS = 28
"""How long a quote speaks for the market."""
OWN_DAYS = 730
"""How long it still says something about its own entity."""
_FACTOR_AGE_DAYS, _RATE_AGE_DAYS = 7, 125
REACH_DAYS = OWN_DAYS + RECENT_DAYS + _FACTOR_AGE_DAYS
"""How far before a day the observations that can affect it, and their factors, begin."""

SHAPE = tuple(f"shape_{years:g}y" for years in PILLARS)
"""ln(spread at that tenor / five-year spread), where the day's quotes span the tenor."""
COLUMNS = ("log_spread", *FACTORS, *SHAPE, "is_bond", "tenor_gap", "bond_spread")
"""`tenor_gap` is how far the quotes are from five years, in logs. `bond_spread` is the same day's, beside a CDS."""


def observations(history: History) -> Timeline:
    """On the history's wanted days, outside default. A bond counts only for an entity with no recent CDS quote."""
    quoted = QuoteDays(history)
    when, series = (quoted.owner, quoted.day), 2 * quoted.owner.astype(np.int64)
    days = FirmDays(history) if history.assumptions.kind == CORPORATE else _countries_on(quoted)
    factors = factors_of(days)
    sound = ~factors.gaps.present
    factor_row = days.rows.take(sound).latest(*when, _FACTOR_AGE_DAYS)
    has_cds = quoted.benchmarks.latest(series, quoted.day, RECENT_DAYS) >= 0
    defaulted = in_default(history.defaults, *when)
    defaulted |= agency_notch(history.ratings, history.defaults, *when) == DEFAULT_NOTCH

    quotes, at_pillars = quoted.quotes, np.full((len(quoted), len(PILLARS)), np.nan)
    _interpolate(
        quotes.start,
        quotes.stop,
        np.log(quotes.tenor),
        np.log(BASIS_POINTS * quotes.spread),
        np.log(PILLARS),
        at_pillars,
    )
    (tenor, spread), five_years = quoted.benchmark, at_pillars[:, BENCHMARK]
    log_spread = np.where(np.isnan(five_years), _at_five_years(tenor, spread), five_years)
    bond_row = quoted.benchmarks.latest(series + 1, quoted.day, 0)

    columns = {
        "log_spread": log_spread,
        **{name: pick(factors.values[sound, index], factor_row) for index, name in enumerate(FACTORS)},
        **{name: at_pillars[:, index] - log_spread for index, name in enumerate(SHAPE)},
        "is_bond": quotes.is_bond.astype(float),
        "tenor_gap": np.where(np.isnan(five_years), np.log(tenor / BENCHMARK_YEARS), 0.0),
        "bond_spread": _at_five_years(*(pick(quoted.benchmarks[name], bond_row) for name in ("tenor", "spread"))),
    }
    return Timeline(*when, columns).take((factor_row >= 0) & ~(quotes.is_bond & has_cds) & ~defaulted)


def _countries_on(quoted: QuoteDays) -> CountryDays:
    rates = quoted.history.fx_rates.take(quoted.history.fx_rates.having("rate"))
    rows = rates.latest(quoted.owner, quoted.day, _RATE_AGE_DAYS)
    return CountryDays(quoted.history, Timeline(quoted.owner, quoted.day, {"rate": pick(rates["rate"], rows)}))


def _at_five_years(tenor: Floats, spread: Floats) -> Floats:
    """The log spread, by the rule, whose slope depends on the five-year spread that is sought."""
    found, other = np.log(BASIS_POINTS * spread), abs(tenor - BENCHMARK_YEARS) > 0
    quoted = sought = found[other]
    for _ in range(30):
        sought = quoted - log_ratio(sought, tenor[other])
    found[other] = sought
    return found


@compiled()
def _interpolate(start: Ints, stop: Ints, x: Floats, y: Floats, at: Floats, out: Floats) -> None:
    """Linear within each day's points. Outside them, `out` is left as it is."""
    for i in range(len(start)):
        for j in range(len(at)):
            for k in range(start[i], stop[i]):
                if abs(x[k] - at[j]) < 1e-9:
                    out[i, j] = y[k]
                    break
                if k > start[i] and x[k - 1] < at[j] < x[k]:
                    out[i, j] = y[k - 1] + (y[k] - y[k - 1]) * (at[j] - x[k - 1]) / (x[k] - x[k - 1])
