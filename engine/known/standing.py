"""An entity's recorded defaults and its agency ratings, as they stood on each day."""

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints
from .timeline import Timeline, pick, sort_key

DEFAULT_NOTCH = 22
_NEVER = 2**30


def last_day_in_default(defaults: Timeline, owner: Ints, day: Ints) -> Floats:
    """The last day so far on which each entity was in default: the day itself while one lasts, NaN if never.

    An `ended_on` that lies ahead gives the same answer as an empty one, so it reveals nothing.
    """
    ends = np.nan_to_num(defaults["ended_on"], nan=_NEVER).astype(np.int64)
    # Defaults may overlap, so the latest to have begun need not be the last to end.
    latest_end = np.maximum.accumulate(sort_key(defaults.owner, ends)) - sort_key(defaults.owner, 0 * ends)
    return np.minimum(pick(latest_end, defaults.latest(owner, day)), day)


def in_default(defaults: Timeline, owner: Ints, day: Ints) -> Bools:
    return last_day_in_default(defaults, owner, day) == day


def agency_notch(ratings: Timeline, defaults: Timeline, owner: Ints, day: Ints) -> Floats:
    """The mean over each agency's latest rating, or default if any says so. NaN if none is in force.

    A withdrawal has no notch. A default rating lapses once a recorded default has ended on or after its date.
    """
    total, count, worst = np.zeros((3, len(day)))
    last_default = last_day_in_default(defaults, owner, day)
    for agency in np.unique(ratings["agency"]):
        own = ratings.take(ratings["agency"] == agency)
        rows = own.latest(owner, day)
        notch = pick(own["notch"], rows)
        lapsed = (notch == DEFAULT_NOTCH) & (last_default < day) & (last_default >= pick(own.day, rows))
        notch = np.where(lapsed, 0, np.nan_to_num(notch))
        total, count, worst = total + notch, count + (notch > 0), np.maximum(worst, notch)
    return np.where(worst == DEFAULT_NOTCH, worst, total / np.where(count > 0, count, np.nan))
