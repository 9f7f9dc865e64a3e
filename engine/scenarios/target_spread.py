"""The inverse of a scenario: by what share must one input change for the spread to meet a target?"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from ..numerics.arrays import Floats, Ints

# The spread need not be monotonic, nor exist everywhere, so the root is bracketed on a grid of multiples first.
_LOG_MULTIPLES = np.log([1e-6, 1e-3, 0.03, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000])
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solved:
    share: Floats
    """NaN where the target is out of reach."""
    lowest: Floats
    """With `highest`, the spreads met between next to none of the input and a thousand times as much."""
    highest: Floats


def solve_share(spread_at: Callable[[Floats], Floats], target: float, size: int) -> Solved:
    """`spread_at` takes a share for each of `size` days. Of several answers, that nearest to no change is given."""
    spreads = np.array([spread_at(np.full(size, np.expm1(each))) for each in _LOG_MULTIPLES])
    crosses = (spreads[:-1] - target) * (spreads[1:] - target) <= 0
    distance = abs(_LOG_MULTIPLES[:-1] + _LOG_MULTIPLES[1:])[:, None]
    nearest = np.where(crosses, distance, np.inf).argmin(axis=0)

    def miss(log_multiple: Floats, rows: Ints) -> Floats:
        shares = np.zeros(size)
        shares[rows] = np.expm1(log_multiple)
        return spread_at(shares)[rows] / target - 1

    bracket = _LOG_MULTIPLES[nearest], _LOG_MULTIPLES[nearest + 1]
    found = find_root(miss, bracket, args=(np.arange(size),), tolerances={"xatol": 1e-13, "fatol": 1e-11})
    share = np.where(abs(found.f_x) < _TOLERANCE, np.expm1(found.x), np.nan)
    return Solved(share, np.fmin.reduce(spreads), np.fmax.reduce(spreads))
