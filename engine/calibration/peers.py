"""Sums over an entity's peers: the day's total over all quoted entities, less the entity's own part.

Each term is split into whole multiples of 2⁻¹⁶ and of 2⁻⁵⁰, which floats add exactly for up to a million peers. So a
total has the same bits in whatever order or batches it is gathered, and taking an entity's quote out leaves no trace.

Terms are the columns of a timeline of observations. Totals are a timeline of one owner, with a row where they change.
"""

import numpy as np

from ..known.timeline import Timeline, pick
from ..numerics.arrays import Floats, Ints, compiled
from .observations import RECENT_DAYS

_UNITS = {"coarse": 2.0**-16, "fine": 2.0**-50}


def totals_of(terms: Timeline, max_age: int = RECENT_DAYS) -> Timeline:
    """The sums of each peer's latest terms, while those are at most `max_age` days old."""
    begins = terms.day.astype(np.int64)
    ends = begins + max_age + 1
    ends[:-1] = np.where(np.diff(terms.owner) == 0, np.minimum(ends[:-1], begins[1:]), ends[:-1])
    days = np.union1d(begins, ends)
    joins, leaves = np.searchsorted(days, begins), np.searchsorted(days, ends)
    columns = {
        key: np.cumsum(np.bincount(joins, part, len(days)) - np.bincount(leaves, part, len(days)), dtype=np.float64)
        for name, values in terms.columns.items()
        for key, part in _parts(name, values).items()
    }
    return Timeline(np.zeros_like(days), days, columns)


def added(*totals: Timeline) -> Timeline:
    """Of other peers, or of other terms."""
    days, columns = np.unique(np.concatenate([np.zeros(0, np.int64), *(each.day for each in totals)])), {}
    for each in totals:
        rows = each.latest(np.zeros_like(days), days)
        for name, values in each.columns.items():
            columns[name] = columns.get(name, 0.0) + pick(values, rows, 0)
    return Timeline(np.zeros_like(days), days, columns)


def of_others(terms: Timeline, own: Ints, day: Ints, totals: Timeline | None, max_age: int = RECENT_DAYS) -> Floats:
    """(terms, n): each day's totals without the owner `own`, which may be -1. With no `totals`, `terms` are all."""
    totals = totals_of(terms, max_age) if totals is None else totals
    rows, own_rows = totals.latest(np.zeros_like(day), day), terms.latest(own, day, max_age)
    sums = np.zeros((len(terms.columns), len(day)))
    for total, (name, values) in zip(sums, terms.columns.items(), strict=True):
        for key, part in _parts(name, pick(values, own_rows, 0)).items():
            total += pick(totals[key], rows, 0) - part
    return sums


def recent(seen: Timeline, day: Ints) -> Timeline:
    """Without the rows that are too old or too new to count on any of these days."""
    first, last = (day.min(), day.max()) if len(day) else (0, 0)
    return seen.take((seen.day >= first - RECENT_DAYS) & (seen.day <= last))


def distinct(own: Ints, day: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs, and each element's index among them. Entities with no quotes share those of -1."""
    first = int(day.min(initial=0))
    length = int(day.max(initial=0)) - first + 1
    keys, index = np.unique(own.astype(np.int64) * length + (day - first), return_inverse=True)
    return keys // length, keys % length + first, index


def sums_of_others(seen: Timeline, terms: Floats, only_on_day: int, days: Ints, left_out: Ints) -> Floats:
    """(days, left_out, terms): on each of the days, the sum of `terms` at each peer's latest recent row.

    The first `only_on_day` terms count only on the day of their row. `left_out` are owners in `seen`, or -1.
    """
    own, day = np.repeat(left_out, len(days)), np.tile(days, len(left_out))
    sums = [
        of_others(Timeline(seen.owner, seen.day, {str(k): term for k, term in enumerate(part.T)}), own, day, None, age)
        for part, age in ((terms[:, :only_on_day], 0), (terms[:, only_on_day:], RECENT_DAYS))
    ]
    return np.vstack(sums).reshape(terms.shape[1], len(left_out), len(days)).T


def _parts(name: str, values: Floats) -> dict[str, Floats]:
    parts, rest = {}, values
    for size, unit in _UNITS.items():
        parts[f"{name}_{size}"] = part = np.rint(rest * (1 / unit)) * unit
        rest = rest - part
    return parts


@compiled()
def sum_between(daily: Floats, series: Ints, first: Ints, last: Ints) -> Floats:
    """For each element, `daily[first + 1 : last + 1, series]` summed afresh, so that no result depends on another."""
    total = np.zeros(len(series))
    for i in range(len(series)):
        for day in range(first[i] + 1, last[i] + 1):
            total[i] += daily[day, series[i]]
    return total
