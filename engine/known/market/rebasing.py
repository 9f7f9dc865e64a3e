"""Telling a vendor's rebase, for a split or a dividend, from a correction, and putting the older prices on its base.

It compiles nothing, since the warehouse derives its prices with it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

NOISE = 1e-5
"""Vendors' adjusted closes differ by less than this from one download to the next."""
_ROUNDING = 5e-3
_LARGEST_DIVIDEND = 0.1


class Window(NamedTuple):
    """One entity's prices in order of date, with some that have just arrived laid over those stored. NaN is none."""

    close: _Floats
    adjusted: _Floats
    old_close: _Floats
    old_adjusted: _Floats
    split_ratio: _Floats
    arrived: NDArray[np.bool_]
    file: NDArray[Any]
    opens_file: NDArray[np.bool_]
    closes_file: NDArray[np.bool_]
    """Whether the row is the entity's first, or last, in its file."""


def relink(window: Window) -> tuple[_Floats, _Floats, int] | None:
    """The closes and adjusted closes on one base, and the row that showed the rebase; None for a correction."""
    close, adjusted, old_close, old_adjusted, split, arrived, files, *_ = window
    adjusted = adjusted.copy()
    overlap = np.flatnonzero(arrived & ~np.isnan(old_close))
    if not len(overlap) or not (start := int(np.argmax(arrived))):
        return None
    if not window.opens_file[start]:
        return None  # The file also holds earlier rows, which it has left as they were.
    first, last = int(overlap[0]), int(overlap[-1])
    if first + 1 == len(close) or not arrived[first + 1] or files[first + 1] != files[first]:
        return None  # One row by itself is a correction.
    head = overlap[:2]
    by_close, by_adjusted = (close / old_close)[head], (adjusted / old_adjusted)[head]
    restated = _is_one_factor(by_close)
    if not restated and (abs(by_close - 1) > _ROUNDING).any():
        return None
    split = np.nan_to_num(split, nan=1.0)
    later_splits = np.append(np.cumprod(split[::-1])[::-1], 1.0)[1:]
    is_shown = restated and abs(by_close[0] * later_splits[first] - 1) < _ROUNDING
    if restated and not is_shown and len(overlap) == 1 and not _is_like_a_split(by_close[0]):
        # One close cannot tell a small rebase from a correction. Only an adj_close that moves apart from it can.
        if not abs(np.log(by_adjusted[0])) > 2 * abs(np.log(by_close[0])):
            return None
        restated = False
    if restated and not is_shown and _mends(old_close[start - 1], old_close[first] * split[first], by_close[0]):
        return None

    if is_shown:
        traded = np.where(abs(close * later_splits / old_close - 1) < _ROUNDING, old_close, close * later_splits)
        close = np.where(arrived, traded, close)
    if _is_one_factor(by_adjusted):
        factor = by_adjusted[0]
        # adj_close over close changes only by dividends and splits, so it shows which rows share a base.
        base = old_adjusted / old_close * later_splits
        if not _mends(base[start - 1], base[first], factor):
            adjusted[:start] *= factor
            after = int(np.flatnonzero(arrived)[-1]) + 1
            is_followed = after < len(close) and window.closes_file[after - 1] and files[after] != files[first]
            if is_followed and not _mends(base[after], base[last], factor):
                adjusted[after:] *= adjusted[last] / old_adjusted[last] if last == after - 1 else factor
    elif restated and not is_shown and np.isnan(old_adjusted[first]):
        # Two adjusted closes carry the true return over the seam, where the engine then flags the jump of close.
        adjusted[start] = close[start] if np.isnan(adjusted[start]) else adjusted[start]
        adjusted[start - 1] = close[start - 1] * by_close[0] * adjusted[start] / close[start] / split[start]
    return close, adjusted, first


def _is_one_factor(ratios: _Floats) -> bool:
    moves = np.log(ratios)
    return bool(abs(moves[0]) > NOISE and np.ptp(moves) <= min(_ROUNDING, abs(moves[0]) / 2))


def _is_like_a_split(factor: float) -> bool:
    ratio = max(factor, 1 / factor)
    return any(abs(ratio / each - 1) < _ROUNDING for each in (5 / 4, 4 / 3, 3 / 2, 5 / 2, max(round(ratio), 2)))


def _mends(neighbour: float, edge: float, factor: float) -> bool:
    """Whether the stored rows had a break here, which multiplying the window by `factor` is meant to close."""
    step = np.log(edge / neighbour)
    return bool(abs(step) > _LARGEST_DIVIDEND and abs(step + np.log(factor)) < abs(step) / 2)
