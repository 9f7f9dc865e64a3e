"""The year of prices behind each day: its returns, and the path of equity and debt that goes with them.

Every window is summed afresh from its own rows, so a day gets the same bits whatever else is loaded.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Bools, Floats, Ints, compiled
from ...volatility.historical import STILL
from ...volatility.rolling import MIN_RETURNS
from ..days import Input
from ..notes import Flag
from ..timeline import Timeline, pick
from .prices import SUSPENDED
from .returns import price_returns, priced

# Equity that grows this close to the share's log return differs from it only by the rounding of prices.
_SAME_RETURN = 1e-4


class TrailingYear:
    """Each day's last `trading_days` log returns: `returns[start:stop]`, each into a row of `prices`."""

    def __init__(
        self, prices: Timeline, owner: Ints, day: Ints, trading_days: int, is_suspended: Bools | None = None
    ) -> None:
        """`prices` are rows of prices, or the series of KnownPrices."""
        is_known = "daily" in prices.columns
        self.prices = prices if is_known else priced(prices)
        self.returns = prices["daily"] if is_known else price_returns(self.prices)
        self.trading_days = trading_days
        self._is_suspended = np.zeros(len(day), bool) if is_suspended is None else is_suspended
        self.stop = self.prices.latest(owner, day) + 1
        first_return = np.searchsorted(self.prices.owner, owner) + 1
        self.start = np.minimum(np.maximum(first_return, self.stop - trading_days), self.stop)

    def count(self, where: Bools) -> Ints:
        """How many rows of each window are among `where`."""
        running = np.append(0, np.cumsum(where))
        return running[self.stop] - running[self.start]

    @cached_property
    def _statistics(self) -> Floats:
        statistics = np.full((4, len(self.start)), np.nan)
        _describe(self.returns, self.start, self.stop, statistics)
        return statistics

    def _checked(self, values: Floats) -> Input:
        count = self.stop - self.start
        checked = Input.made_of(values)
        checked.gaps.add(self._is_suspended, SUSPENDED)
        checked.gaps.add(
            (count < MIN_RETURNS) & ~self._is_suspended,
            f"the trailing year has under {MIN_RETURNS} returns: add earlier prices",
        )
        checked.status.add(
            (count >= MIN_RETURNS) & (count < self.trading_days), Flag("short_history", "under a year of returns")
        )
        return checked

    @property
    def total_return(self) -> Input:
        """The simple return over the window. That of a short window is not annualised, which would magnify noise."""
        return self._checked(self._statistics[0])

    @property
    def is_still(self) -> Bools:
        """Where the price did not move."""
        return self._statistics[1] <= STILL

    @property
    def skewness(self) -> Input:
        """m3/m2^1.5 of the daily returns, with mk their k-th central moment."""
        return self._checked(self._statistics[2])

    @property
    def excess_kurtosis(self) -> Input:
        """m4/m2² − 3."""
        return self._checked(self._statistics[3])


@dataclass(frozen=True)
class Path:
    """Points of equity E and discounted barrier K, between which asset returns are measured like for like.

    A new report, share count or dividend moves E or K with no news about the assets. Such a day gets two points: the
    day before, restated to the new barrier and share basis, and the day itself. The step into the first is no return.
    """

    equity: Floats
    strike: Floats
    is_return: Bools
    """Whether the step into each point is a return."""
    usable: Bools
    """For each day, whether it has a return."""
    points_before: Ints
    """For each day, and one past the last, the number of points that earlier days have."""

    @classmethod
    def of(cls, equity: Floats, barrier: Floats, rate: Floats, returns: Floats, horizon: float) -> "Path":
        """From each day's own inputs and the share's log return into it. A day that lacks one has no return."""
        with np.errstate(all="ignore"):
            known = (equity > 0) & (barrier >= 0) & np.isfinite(equity + barrier + rate)
            usable = known & np.isfinite(returns)
            before = np.arange(len(equity)) - 1
            restated = equity * np.exp(-returns)
            same_basis = (pick(barrier, before) == barrier) & (abs(pick(equity, before) / restated - 1) < _SAME_RETURN)
            rate_before = pick(rate, before)
            restate = usable & ~(same_basis & np.isfinite(rate_before))
            rate_before = np.where(np.isfinite(rate_before), rate_before, rate)
            strikes = barrier * np.exp(-horizon * np.array([rate_before, rate]))

        kept = np.column_stack([restate, known])
        return cls(
            np.column_stack([restated, equity])[kept],
            strikes.T[kept],
            np.column_stack([np.zeros_like(usable), usable])[kept],
            usable,
            np.append(0, np.cumsum(kept.sum(axis=1))),
        )

    def windows(self, start: Ints, stop: Ints) -> tuple[Ints, Ints]:
        """The slices of points that hold the returns of days `start:stop`; empty where there is none."""
        ends = np.flatnonzero(self.is_return)
        first, beyond = (np.searchsorted(ends, self.points_before[each]) for each in (start, stop))
        ends, some = np.append(ends, 0), first < beyond
        return np.where(some, ends[first] - 1, 0), np.where(some, ends[beyond - 1] + 1, 0)


@compiled()
def _describe(returns: Floats, start: Ints, stop: Ints, statistics: Floats) -> None:
    """Fill the rows of `statistics`: simple return, variance, skewness and excess kurtosis."""
    for i in range(len(start)):
        window = returns[start[i] : stop[i]]
        count = len(window)
        if count < MIN_RETURNS:
            continue
        total = second = third = fourth = 0.0
        for t in range(count):
            total += window[t]
        mean = total / count
        for t in range(count):
            deviation = window[t] - mean
            square = deviation * deviation
            second, third, fourth = second + square, third + square * deviation, fourth + square * square
        variance = second / count
        statistics[0, i], statistics[1, i] = math.expm1(total), variance
        statistics[2, i] = third / count / (variance * math.sqrt(variance)) if variance > STILL else 0.0
        statistics[3, i] = fourth / count / (variance * variance) - 3.0 if variance > STILL else 0.0
