"""The volatility of many series on many days, each from the returns known on its day.

A row's value depends on its own series' last `lookback_rows` rows and on nothing else, to the last bit. So a daily
run and a backfill agree, however the work is cut into batches.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..notes import Notes
from . import garch
from .historical import STILL, sample_variance

MIN_RETURNS = 60
MIN_FIT_RETURNS = 250


@dataclass(frozen=True)
class VolatilitySpec:
    """How to estimate: `window` returns go into each fit, whose forecasts are averaged over `horizon_years`."""

    method: str = "garch"
    horizon_years: float = 1.0
    window: int = 750
    trading_days: int = 252

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ValueError(f"method is {self.method!r}; choose one of {', '.join(METHODS)}")
        if not 0 < self.horizon_years < math.inf:
            raise ValueError(f"horizon_years is {self.horizon_years}; it must be positive and finite")
        if self.window < MIN_FIT_RETURNS:
            raise ValueError(f"window is {self.window}; a fit needs at least {MIN_FIT_RETURNS} returns")
        if self.trading_days < MIN_RETURNS:
            raise ValueError(f"trading_days is {self.trading_days}; a year must hold at least {MIN_RETURNS} returns")

    @property
    def lookback_rows(self) -> int | None:
        """The rows of a series needed before its first due day; None would mean all of them."""
        if self.method == "historical":
            return self.trading_days
        # Up to 30 rows precede a day in its month, and the first row of all has no return.
        return max(self.window + 31, self.trading_days)


@dataclass(frozen=True)
class Volatilities:
    """One element per due row."""

    volatility: Floats  # Annualised; NaN where there is none.
    method: Notes  # The method that gave each value.
    status: Notes  # What to know about a value.
    gaps: Notes  # Why there is none.


@dataclass(frozen=True)
class _Request:
    """The rows for which a method is asked, and the history behind them."""

    returns: Floats
    day: Ints
    rows: Ints  # Ascending.
    first: Ints  # For each of `rows`, the row of its series' first return.


def estimate(returns: Floats, day: Ints, series: Ints, due: Bools, spec: VolatilitySpec) -> Volatilities:
    """The annualised volatility on each due row.

    Rows are sorted by `series`, then by `day` (days since 1970-01-01, each once). `returns` holds the log return into
    each row: NaN on the first of a series, and finite elsewhere.
    """
    if not len(returns) == len(day) == len(series) == len(due):
        raise ValueError("returns, day, series and due must have one length")
    # One array type, so that there is one compiled version of each loop, and one way of rounding.
    returns = np.require(returns, np.float64, ["C", "W"])
    rows = np.flatnonzero(due)
    openings = np.append(0, np.flatnonzero(series[1:] != series[:-1]) + 1)
    first = np.repeat(openings + 1, np.diff(np.searchsorted(rows, openings), append=rows.size))

    variance, status = METHODS[spec.method](_Request(returns, day, rows, first), spec)
    method, gaps = Notes(rows.size), Notes(rows.size)
    left = np.isnan(variance)
    method.add(~left, spec.method)
    if spec.method != "historical":
        variance[left], _ = _historical(_Request(returns, day, rows[left], first[left]), spec)

    valid = variance > STILL
    if not valid.all():
        short = rows + 1 - first < MIN_RETURNS
        gaps.add(short, f"fewer than {MIN_RETURNS} returns for a volatility: supply earlier prices")
        gaps.add(variance <= STILL, "the price has not moved, so it has no volatility: check for stale prices")
        gaps.add(~valid & ~gaps.present, "a return is not finite: check the prices")
        variance[~valid] = np.nan
    method.add(left, "historical")
    variance *= spec.trading_days
    return Volatilities(np.sqrt(variance, out=variance), _only(method, valid), _only(status, valid), gaps)


def _only(notes: Notes, where: Bools) -> Notes:
    if where.all():
        return notes
    kept = Notes(where.size)
    kept.extend(notes, where)
    return kept


def _historical(request: _Request, spec: VolatilitySpec) -> tuple[Floats, Notes]:
    stop = request.rows + 1
    start = np.maximum(request.first, stop - spec.trading_days)
    enough = stop - start >= MIN_RETURNS
    variance = np.full(stop.size, np.nan)
    variance[enough] = sample_variance(request.returns, start[enough], stop[enough])
    return variance, Notes(stop.size)


def _garch(request: _Request, spec: VolatilitySpec) -> tuple[Floats, Notes]:
    start, stop, counts = _monthly_windows(request, spec.window)
    enough = stop - start >= MIN_FIT_RETURNS
    fits = np.zeros(start.size, garch.FITS)
    fits[enough] = garch.fit_windows(request.returns, start[enough], stop[enough])
    days = float(spec.trading_days * spec.horizon_years)
    variance = garch.average_forecast(request.returns, request.rows, counts, start, fits, days)

    status, still = Notes(start.size), enough & (fits["variance"] <= STILL)
    status.add(~enough, f"historical volatility: under {MIN_FIT_RETURNS} returns before this month")
    status.add(still, "historical volatility: the price did not move before this month")
    status.add(enough & ~still & ~fits["converged"], "historical volatility: the GARCH fit did not converge")
    status.add(fits["by_arch"], "GARCH fit taken over by arch")
    return variance, status.take(np.repeat(np.arange(start.size), counts))


def _monthly_windows(request: _Request, window: int) -> tuple[Ints, Ints, Ints]:
    """For each month of a series with due rows: the start and stop of the returns before it, and its count of them."""
    rows, first, day = request.rows, request.first, request.day
    if rows.size == 0:
        return rows, rows, rows
    due_day = day[rows]
    earliest = int(due_day.min())
    # Converting the calendar once and looking days up in it is far quicker than converting each row.
    calendar = np.arange(earliest, int(due_day.max()) + 1).astype("datetime64[D]")
    month = calendar.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)[due_day - earliest]
    leaders = np.append(0, np.flatnonzero((month[1:] != month[:-1]) | (first[1:] != first[:-1])) + 1)

    stop, first, month = rows[leaders], first[leaders], month[leaders]
    while (inside := (stop > first) & (day[stop - 1] >= month)).any():  # At most 30 steps back, all months at once.
        stop -= inside
    return np.maximum(first, stop - window), stop, np.diff(leaders, append=rows.size)


# A method gives each row's daily variance and its status. Rows that it leaves NaN fall back to `historical`.
METHODS: dict[str, Callable[[_Request, VolatilitySpec], tuple[Floats, Notes]]] = {
    "garch": _garch,
    "historical": _historical,
}
