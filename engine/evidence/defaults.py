"""How well PDs foretold defaults. `risk` is a PD, or any score that is higher for the riskier."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from ..numerics.arrays import Bools, Floats
from ..numerics.labels import by_index
from .agreement import Codes
from .figures import OK, Figures, too_few

FEWEST_DEFAULTS = 5
GRACE_DAYS = 7
WARNING_QUANTILE = 0.9
FEWEST_PEERS = 10
PEER_DAYS = 31
"""A peer counts with a result this old, so that daily and monthly entities are ranked together."""
BUCKET_EDGES = (0, 0.0001, 0.001, 0.01, 0.05, 0.2, 0.5, 1)


def horizon_end(start: date, years: float) -> date:
    """Whole years end on the anniversary, leap years or not."""
    whole = min(int(years), date.max.year - 1 - start.year)
    anniversary = start.replace(year=start.year + whole, day=1) + timedelta(start.day - 1)
    return anniversary + timedelta(int(years % 1 * 365.25 + 0.5))


def has_ended(start: date, years: float, data_end: date) -> bool:
    return (horizon_end(start, years) - data_end).days <= GRACE_DAYS


def cohort_dates(result_days: list[date], years: float, data_end: date, latest: date = date.max) -> list[date]:
    """Year ends; month ends for a horizon under a year or where no year end serves; failing both, the last day."""
    month_ends = {
        end
        for day in result_days
        for end in [(day.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)]
        if (end - day).days <= GRACE_DAYS and end <= latest and has_ended(end, years, data_end)
    }
    year_ends = {end for end in month_ends if end.month == 12 and years >= 1}
    return sorted(year_ends or month_ends) or sorted(d for d in result_days if has_ended(d, years, data_end))[-1:]


@by_index("points")
def auc_with_interval(risk: Floats, defaulted: Bools, entity: Codes) -> tuple[float, float, float]:
    """DeLong's variance, with each entity's terms summed first: seen in many cohorts, it is still one witness.

    The 95% interval is formed on the logit scale, with as many degrees of freedom as defaulters allow.
    """
    from scipy import special, stats

    ranks, bad, good = stats.rankdata(risk), risk[defaulted], risk[~defaulted]
    outranked = (ranks[defaulted] - stats.rankdata(bad)) / len(good)
    outranking = 1 - (ranks[~defaulted] - stats.rankdata(good)) / len(bad)
    auc, defaulters = float(outranked.mean()), len(np.unique(entity[defaulted]))
    if auc in (0, 1):  # The variance is 0, but so few cannot prove perfection: use the exact binomial bound.
        bound = 0.025 ** (1 / defaulters)
        return (auc, bound, 1) if auc else (auc, 0, 1 - bound)
    influence = np.empty(len(risk))
    influence[defaulted], influence[~defaulted] = (outranked - auc) / len(bad), (outranking - auc) / len(good)
    error = np.sqrt(np.sum(np.bincount(entity, influence) ** 2) * defaulters / (defaulters - 1))
    reach = stats.t.ppf(0.975, defaulters - 1) * error / (auc * (1 - auc))
    return auc, float(special.expit(special.logit(auc) - reach)), float(special.expit(special.logit(auc) + reach))


@by_index("points")
def accuracy(risk: Floats, defaulted: Bools, entity: Codes, is_pd: bool = True) -> Figures:
    figures: Figures = {"observations": len(risk), "defaults": int(defaulted.sum())}
    if is_pd:
        figures |= {"zero_pds": int(np.sum(risk == 0)), "expected_defaults": risk.sum()}
    for what, group in (("defaulters", defaulted), ("survivors", ~defaulted)):
        if (count := len(np.unique(entity[group]))) < FEWEST_DEFAULTS:
            return figures | {"status": too_few(count, what, FEWEST_DEFAULTS)}
    for end, value in zip(("", "_low", "_high"), auc_with_interval(risk, defaulted, entity), strict=True):
        figures |= {f"auc{end}": value, f"accuracy_ratio{end}": 2 * value - 1}
    if not is_pd:
        return figures | {"status": "ranks only: the model gives no PD"}
    return figures | {"brier": np.mean((risk - defaulted) ** 2), "brier_reference": defaulted.var(), "status": OK}


def bands(pd: Floats) -> list[tuple[float, float, Bools]]:
    """The ends and the rows of each bucket that has any."""
    band = np.digitize(pd, BUCKET_EDGES[1:-1])
    return [(low, high, band == index) for index, (low, high) in enumerate(pairwise(BUCKET_EDGES)) if index in band]


@by_index("points")
def buckets(pd: Floats, defaulted: Bools) -> list[Figures]:
    return [
        {
            "pd_from": low,
            "pd_to": high,
            "observations": inside.sum(),
            "defaults": defaulted[inside].sum(),
            "expected_defaults": pd[inside].sum(),
            "mean_pd": pd[inside].mean(),
            "default_rate": defaulted[inside].mean(),
        }
        for low, high, inside in bands(pd)
    ]


def lead_time(days: list[date], warned: list[bool], default_date: date, years: float) -> Figures:
    """From an entity's last result of each month before its default, oldest first."""
    if not days or (default_date - horizon_end(days[-1], years)).days > 0:
        return {"status": f"too little data: no result among {FEWEST_PEERS} peers within the horizon before it"}
    if not warned[-1]:
        return {"warned": False, "status": OK}
    first = len(days) - 1
    while first and warned[first - 1] and (days[first] - days[first - 1]).days <= 62:
        first -= 1
    status = OK if first and not warned[first - 1] else "a lower bound: there is no result for the month before"
    return {
        "warned": True,
        "warned_since": days[first],
        "lead_days": (default_date - days[first]).days,
        "status": status,
    }
