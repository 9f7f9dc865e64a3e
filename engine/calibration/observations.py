"""What the model learns from: each quoted day's five-year spread, beside the entity's factors on that day."""

import numpy as np

from ..arrays import Floats, Ints, compiled
from ..firm_days import FirmDays
from ..history import History
from ..quote_days import BASIS_POINTS, BENCHMARK_YEARS, QuoteDays
from ..sovereign_days import SovereignDays
from ..timeline import Timeline, pick
from .factors import FACTORS, factors_of
from .term_structure import PILLARS, log_ratio

RECENT_DAYS = 28
"""How long a quote speaks for the market."""
OWN_DAYS = 730
"""How long it still says something about its own entity."""
_FACTOR_AGE_DAYS = 7
REACH_DAYS = OWN_DAYS + RECENT_DAYS + _FACTOR_AGE_DAYS
"""How far before a day the observations that can affect it, and their factors, begin."""

SHAPE = tuple(f"shape_{years:g}y" for years in PILLARS)
"""ln(spread at that tenor / five-year spread), where the day's quotes span the tenor."""
COLUMNS = ("log_spread", *FACTORS, *SHAPE, "is_bond")


def observations(history: History) -> Timeline:
    """On the history's wanted days. A bond's spread counts only for an entity with no recent CDS quote."""
    quoted = QuoteDays(history)
    days = next(family for family in (FirmDays, SovereignDays) if history.assumptions.kind in family.kinds)(history)
    factors = factors_of(days)
    sound = ~factors.gaps.present & np.isfinite(factors.values[:, 0])
    factor_row = days.rows.take(sound).latest(quoted.owner, quoted.day, _FACTOR_AGE_DAYS)
    has_cds = quoted.benchmarks.latest(2 * quoted.owner.astype(np.int64), quoted.day, RECENT_DAYS) >= 0

    quotes, at_pillars = quoted.quotes, np.full((len(quoted), len(PILLARS)), np.nan)
    _interpolate(
        quotes.start,
        quotes.stop,
        np.log(quotes.tenor),
        np.log(BASIS_POINTS * quotes.spread),
        np.log(PILLARS),
        at_pillars,
    )
    tenor, spread = quoted.benchmark
    nearest = by_rule = np.log(BASIS_POINTS * spread)
    for _ in range(20):  # The rule's slope depends on the five-year spread that is sought.
        by_rule = nearest - log_ratio(by_rule, np.clip(tenor, 0.5, 30))
    five_years = at_pillars[:, list(PILLARS).index(BENCHMARK_YEARS)]
    log_spread = np.where(np.isnan(five_years), by_rule, five_years)

    columns = {
        "log_spread": log_spread,
        **{name: pick(factors.values[sound, index], factor_row) for index, name in enumerate(FACTORS)},
        **{name: at_pillars[:, index] - log_spread for index, name in enumerate(SHAPE)},
        "is_bond": quotes.is_bond.astype(float),
    }
    return Timeline(quoted.owner, quoted.day, columns).take((factor_row >= 0) & ~(quotes.is_bond & has_cds))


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
