"""A share's return, mean level, low and typical move over the calendar days behind each day.

Returns are summed as whole multiples of 2⁻³⁶. Such sums are exact, so a window costs two look-ups and still gives the
same bits whatever else is loaded.
"""

from copy import copy

import numpy as np

from ...numerics.arrays import Floats, Ints
from ..timeline import previous_month_end, sort_key
from .prices import KnownPrices

LONGEST_DAYS = 1095
_UNIT = 2.0**-36


class PriceWindows:
    """Levels are logs, relative to the day's own price. Each day must have a price on or before it."""

    def __init__(self, known: KnownPrices, owner: Ints, day: Ints) -> None:
        self._prices, self._day = known.series, day
        self._owner = owner = known.series_of(owner, day)
        # The 0 at the end serves the days that have no price, which are gaps.
        self._steps, self._daily = (
            np.append(np.rint(np.nan_to_num(known.series[name]) / _UNIT), 0).astype(np.int64)
            for name in ("step", "daily")
        )
        self._level = np.cumsum(self._steps)
        self._last = self._today = np.maximum(self._prices.latest(owner, day), 0)

    def of_last_month(self) -> "PriceWindows":
        """The windows that ended with the previous month, where there was a price by then."""
        month_end = previous_month_end(self._day)
        rows, earlier = self._prices.latest(self._owner, month_end), copy(self)
        earlier._day, earlier._last = np.where(rows < 0, self._day, month_end), np.where(rows < 0, self._last, rows)
        return earlier

    def _first(self, days: int) -> Ints:
        assert days <= LONGEST_DAYS
        return np.minimum(np.searchsorted(self._prices.key, sort_key(self._owner, self._day - days)), self._last)

    def log_return(self, days: int) -> Floats:
        """That of a shorter history is not annualised, which would magnify noise."""
        return (self._level[self._last] - self._level[self._first(days)]).astype(np.float64) * _UNIT

    def mean_level(self, days: int) -> Floats:
        first, running = self._first(days), np.cumsum(self._level)  # An overflow cancels in the difference.
        count = self._last - first + 1
        total = running[self._last] - running[first] + self._level[first]
        return (total - count * self._level[self._today]) / count * _UNIT

    def lowest_level(self, days: int) -> Floats:
        edges = np.column_stack([self._first(days), self._last]).ravel()
        lowest = np.minimum.reduceat(self._level, edges)[::2]
        return np.minimum(lowest - self._level[self._last], 0) * _UNIT

    def typical_volatility(self, days: int, trading_days: int) -> Floats:
        """Annualised from the mean absolute return, which one wild day moves far less than it moves a variance."""
        first, running = self._first(days), np.cumsum(abs(self._daily))
        mean = (running[self._last] - running[first]) * _UNIT / np.where(self._last > first, self._last - first, np.nan)
        return mean * np.sqrt(trading_days * np.pi / 2)
