"""Which splits multiply a share count, so that each does so exactly once."""

import numpy as np

from ...numerics.arrays import Bools, Floats, Ints
from ..notes import Flag, Notes
from ..timeline import Timeline, pick

SPIN_OFF = Flag("spin_off", "an odd split_ratio is taken as a spin-off, which leaves the share count as it is")
_REPEATED_WITHIN_DAYS = 10
_LONGEST_WITHOUT_A_COUNT_DAYS = 730
"""Every batch loads the prices of at least so long."""


def is_exchange_of_shares(ratio: Floats) -> Bools:
    """So many new shares for a few old ones, or a dividend in shares. Yahoo's 1324:1000 for a spin-off is neither."""
    new = ratio[:, None] * np.array([*range(1, 21), 25, 50, 100])
    is_fraction = ((abs(new - np.rint(new)) < 2e-3) & (new > 0.5)).any(axis=1)
    size = np.maximum(ratio, 1 / ratio)
    return (
        is_fraction | (abs(size / np.rint(size) - 1) < 0.01) | (size > 10) | (abs(3 * size - np.rint(3 * size)) < 0.012)
    )


def share_splits(splits: Timeline) -> Timeline:
    """Without spin-offs, and without the repeat of a split that is stated on two days."""
    ratio, is_repeat = splits["split_ratio"], np.zeros(len(splits), bool)
    is_repeat[1:] = (np.diff(splits.key) <= _REPEATED_WITHIN_DAYS) & (np.diff(ratio) == 0)
    return splits.take(is_exchange_of_shares(ratio) & ~is_repeat)


def flag_spin_offs(notes: Notes, splits: Timeline, counts: Timeline, owner: Ints, day: Ints) -> None:
    """Until a later count settles it."""
    if len(odd := splits.take(~is_exchange_of_shares(splits["split_ratio"]))):
        notes.add(
            pick(odd.day, odd.latest(owner, day)) > pick(counts["period_end"], counts.latest(owner, day)), SPIN_OFF
        )


def unstated_multiple(splits: Timeline, counts: Timeline, owner: Ints, day: Ints) -> Floats:
    """The product of the inferred `splits` that the latest count does not yet include."""
    multiple = np.ones(len(day))
    for whose, when, ratio in zip(splits.owner, splits.day, splits["split_ratio"], strict=True):
        days = np.flatnonzero((owner == whose) & (day >= when) & (day < when + _LONGEST_WITHOUT_A_COUNT_DAYS))
        now, before = (counts.latest(owner[days], each) for each in (day[days], np.full(len(days), when - 1)))
        change = np.log(pick(counts["before_any_split"], now) / pick(counts["before_any_split"], before))
        adjusted_to = np.fmax(pick(counts["period_end"], now), pick(counts["shares_as_of"], now))
        multiple[days[(adjusted_to < when) & ~(abs(change - np.log(ratio)) < abs(change))]] *= ratio
    return multiple
