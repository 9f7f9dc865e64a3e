"""Sums over an entity's peers, which never include the entity itself.

Leaving one out by subtraction would let its quote into its own value through rounding. So the peers before it and
those after it are summed apart.
"""

import numpy as np

from ..arrays import Floats, Ints, compiled
from ..timeline import Timeline
from .observations import RECENT_DAYS


def sums_of_others(seen: Timeline, terms: Floats, only_on_day: int, days: Ints, left_out: Ints) -> Floats:
    """(days, left_out, terms): on each of the ascending days, the sum of `terms` at each peer's latest recent row.

    The first `only_on_day` terms count only on the day of their row. `left_out` are owners in `seen`, or -1.
    """
    starts = np.searchsorted(seen.owner, np.arange(int(seen.owner.max(initial=-1)) + 2))
    sums = np.zeros((len(days), len(left_out), terms.shape[1]))
    before, after = np.zeros((2, len(starts), terms.shape[1]))
    left_out = np.where(left_out < len(starts) - 1, left_out, -1)
    seen_day, days, left_out = (np.array(each, np.int64) for each in (seen.day, days, left_out))
    _sum(
        starts,
        starts[:-1].copy(),
        seen_day,
        days,
        left_out,
        np.ascontiguousarray(terms),
        only_on_day,
        before,
        after,
        sums,
    )
    return sums


@compiled()
def _sum(
    starts: Ints,
    reached: Ints,
    seen_day: Ints,
    days: Ints,
    left_out: Ints,
    terms: Floats,
    only_on_day: int,
    before: Floats,
    after: Floats,
    sums: Floats,
) -> None:
    peers, width = len(reached), terms.shape[1]
    for d in range(len(days)):
        for peer in range(peers):
            while reached[peer] < starts[peer + 1] and seen_day[reached[peer]] <= days[d]:
                reached[peer] += 1
            row = reached[peer] - 1
            age = days[d] - seen_day[row] if row >= starts[peer] else RECENT_DAYS + 1
            for k in range(width):
                after[peer, k] = terms[row, k] if age <= (0 if k < only_on_day else RECENT_DAYS) else 0.0
                before[peer + 1, k] = before[peer, k] + after[peer, k]
        for peer in range(peers - 1, -1, -1):
            for k in range(width):
                after[peer, k] += after[peer + 1, k]
        for i in range(len(left_out)):
            own = left_out[i]
            for k in range(width):
                sums[d, i, k] = before[peers, k] if own < 0 else before[own, k] + after[own + 1, k]


@compiled()
def sum_between(daily: Floats, series: Ints, first: Ints, last: Ints) -> Floats:
    """For each element, `daily[first + 1 : last + 1, series]` summed afresh, so that no result depends on another."""
    total = np.zeros(len(series))
    for i in range(len(series)):
        for day in range(first[i] + 1, last[i] + 1):
            total[i] += daily[day, series[i]]
    return total
