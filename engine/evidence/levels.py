"""Whether PDs add up to the defaults that followed."""

from dataclasses import dataclass, fields
from itertools import count

import numpy as np

from ..numerics.arrays import Bools, Floats
from .agreement import Codes
from .figures import Figures


@dataclass(frozen=True)
class Forecasts:
    """A PD for each entity and cohort, whose horizon runs from `day` to `until`. Days count from 1970."""

    pd: Floats
    defaulted: Bools
    entity: Codes
    day: Codes
    until: Codes

    def take(self, rows: Bools | Codes) -> "Forecasts":
        return Forecasts(*(getattr(self, each.name)[rows] for each in fields(self)))


def level(forecasts: Forecasts) -> Figures:
    """Clopper and Pearson's 95% interval, on as many independent trials as the forecasts are worth.

    That is Korn and Graubard's way with clustered samples. Of three reasons for fewer trials, the strongest counts.
    """
    from scipy import stats

    size, defaults, expected = len(forecasts.pd), int(forecasts.defaulted.sum()), forecasts.pd.sum()
    year = forecasts.day.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)
    excess = max(_overlap(forecasts), *(_clustering(forecasts.defaulted, each) for each in (forecasts.entity, year)))
    bad, good = defaults / excess, (size - defaults) / excess
    low = size * float(stats.beta.ppf(0.025, bad, good + 1) if bad else 0)
    high = size * float(stats.beta.ppf(0.975, bad + 1, good) if good else 1)
    return {
        "defaults_low": low,
        "defaults_high": high,
        "effective_observations": size / excess,
        "level": "too_low" if expected < low else "too_high" if expected > high else "in_range",
    }


def _overlap(forecasts: Forecasts) -> float:
    """How many times over the horizons cover the same time. It needs no default, so it serves the safest bands too.

    At a small and steady hazard, two outcomes of one entity correlate by the share of their horizons in common.
    """
    rows, shared = forecasts.take(np.lexsort((forecasts.day, forecasts.entity))), 0.0
    length = np.maximum(rows.until - rows.day, 1)
    for lag in count(1):
        same = rows.entity[lag:] == rows.entity[:-lag]
        common = same * np.maximum(rows.until[:-lag] - rows.day[lag:], 0) / length[:-lag]
        if not common.any():
            break
        shared += float(common.sum())
    return 1 + 2 * shared / len(length)


def _clustering(defaulted: Bools, group: Codes) -> float:
    """The variance of the default rate with these groups as clusters, over its variance without."""
    names, codes = np.unique(group, return_inverse=True)
    if len(names) < 2 or defaulted.all() or not defaulted.any():
        return 1
    sums = np.bincount(codes, defaulted - defaulted.mean())
    return float(len(names) * sums.var(ddof=1) / (len(defaulted) * defaulted.var(ddof=1)))
