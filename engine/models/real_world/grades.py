"""The rule of one story: which grades go with which one-year PDs."""

import numpy as np

from ...known.standing import DEFAULT_NOTCH
from ...numerics.arrays import Floats, Ints
from .coefficients import LOWEST_PD

_WEAK_NOTCH, _LOWEST_WEAK_PD = 17, 0.005

# Each grade, with the highest PD that it can have. From B down, that is about where S&P's median rating moves on.
_SCALE = {
    **dict.fromkeys(("AAA", "AA+", "AA", "AA-"), 0.01),
    **dict.fromkeys(("A+", "A", "A-", "BBB+", "BBB", "BBB-"), 0.03),
    **dict.fromkeys(("BB+", "BB", "BB-"), 0.06),
    **{"B+": 0.1, "B": 0.2, "B-": 0.3, "CCC+": 0.4},
    **dict.fromkeys(("CCC", "CCC-", "CC", "C", "D"), 1),
}
GRADES = tuple(_SCALE)
_HIGHEST_PD = np.array(list(_SCALE.values()))
_MARGIN = 1e-9  # So that no rounding on the way to the stored PD can take it out of its band.


def bounded_notch(steady: Floats, pd: Floats, worst_recent_pd: Floats) -> Ints:
    """The steady notch, but no better than a recent PD allows, and CCC+ or worse only with a PD to match.

    Going by the worst recent PD, a grade falls at once and recovers slowly.
    """
    best = 1 + np.searchsorted(_HIGHEST_PD, np.fmax(pd, worst_recent_pd))
    worst = np.where(pd < _LOWEST_WEAK_PD, _WEAK_NOTCH - 1, DEFAULT_NOTCH - 1)
    return np.minimum(np.maximum(np.rint(np.nan_to_num(steady)), best), worst).astype(np.int64)


def held_to_band(pd: Floats, notch: Ints) -> Floats:
    lowest = np.where(notch >= _WEAK_NOTCH, _LOWEST_WEAK_PD, LOWEST_PD)
    return np.clip(pd, lowest * (1 + _MARGIN), _HIGHEST_PD[notch - 1] * (1 - _MARGIN))
