"""The volatility of many series on many days, each from the returns known on its day.

A row's value depends on its own series' last `lookback_rows` rows and on nothing else, to the last bit. So a daily
run and a backfill agree, however the work is cut into batches. Two-sided smoothing alone looks ahead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..known.notes import LOOK_AHEAD, Flag, Notes
from ..numerics.arrays import Bools, Floats, Ints
from . import monthly, smoothing
from .fits import Fits
from .historical import STILL, sample_variance, weighted_variance
from .request import Answer, Request
from .spec import FITTED_METHODS, MIN_RETURNS, VolatilitySpec


@dataclass(frozen=True)
class Volatilities:
    """One element per due row."""

    volatility: Floats  # Annualised; NaN where there is none.
    method: Notes  # The method that gave each value.
    status: Notes  # What to know about a value.
    gaps: Notes  # Why there is none.
    fits: Fits


def estimate(returns: Floats, day: Ints, series: Ints, due: Bools, spec: VolatilitySpec) -> Volatilities:
    """The annualised volatility on each due row.

    Rows are sorted by `series`, then by `day` (days since 1970-01-01, each once). `returns` holds the log return into
    each row: NaN on the first of a series, and finite elsewhere.
    """
    if not len(returns) == len(day) == len(series) == len(due):
        raise ValueError("returns, day, series and due must have one length")
    # One array type, so that there is one compiled version of each loop, and one way of rounding.
    returns = np.require(returns, np.float64, ["C", "W"])
    openings = np.append(0, np.flatnonzero(series[1:] != series[:-1]) + 1)
    rows = np.flatnonzero(due if spec.smoothing == "none" else _rows_to_smooth(due, openings, spec))
    first = np.repeat(openings + 1, np.diff(np.searchsorted(rows, openings), append=rows.size))
    request = Request(returns, day, due, rows, first)
    raw = _unsmoothed(request, spec)
    return raw if spec.smoothing == "none" else _smoothed(raw, request, spec)


def _rows_to_smooth(due: Bools, openings: Ints, spec: VolatilitySpec) -> Bools:
    """The rows on which the trend at some due row depends."""
    needed = np.zeros(due.size, bool)
    for opening, end in pairwise([*openings, due.size]):
        if (own := np.flatnonzero(due[opening:end])).size:
            needed[opening : end if spec.smoothing == "two_sided" else opening + own[-1] + 1] = True
    return needed


def _smoothed(raw: Volatilities, request: Request, spec: VolatilitySpec) -> Volatilities:
    """The due rows of `raw`, on the trend through each series' values. Gaps are skipped, and stay gaps."""
    trend_of = smoothing.two_sided if spec.smoothing == "two_sided" else smoothing.one_sided
    volatility, overshot = raw.volatility.copy(), np.zeros(raw.volatility.size, bool)
    valid = np.flatnonzero(~np.isnan(volatility))
    for own in np.split(valid, np.flatnonzero(np.diff(request.first[valid])) + 1):
        values = volatility[own]
        trend = trend_of(values, float(spec.smoothing_lambda))
        # A trend carries on downwards after a steep fall, and can pass through zero.
        overshot[own] = low = trend < 0.5 * np.minimum.accumulate(values)
        volatility[own] = np.where(low, values, trend)

    due = request.due[request.rows]
    status = raw.status.take(due)
    status.add(
        overshot[due], Flag("not_smoothed", "not smoothed: the trend fell below half the lowest volatility so far")
    )
    status.add(
        np.full(due.sum(), spec.smoothing == "two_sided"), Flag("look_ahead", f"{LOOK_AHEAD}: two-sided smoothing")
    )
    fits = Fits(np.cumsum(due)[raw.fits.row] - 1, raw.fits.columns)
    return Volatilities(volatility[due], raw.method.take(due), status, raw.gaps.take(due), fits)


def _unsmoothed(request: Request, spec: VolatilitySpec) -> Volatilities:
    rows, first = request.rows, request.first
    answer = METHODS[spec.method](request, spec)
    variance, method, gaps = answer.variance, answer.method, Notes(rows.size)
    left = np.isnan(variance)
    if spec.method != "historical":
        variance[left] = _trailing(sample_variance, request.returns, rows[left], first[left], spec)

    valid = variance > STILL
    if not valid.all():
        short = rows + 1 - first < MIN_RETURNS
        gaps.add(short, f"fewer than {MIN_RETURNS} returns for a volatility: supply earlier prices")
        gaps.add(variance <= STILL, "the price has not moved, so it has no volatility: check for stale prices")
        gaps.add(~valid & ~gaps.present, "a return is not finite: check the prices")
        variance[~valid] = np.nan
    method.add(left, "historical")
    variance *= spec.trading_days
    return Volatilities(
        np.sqrt(variance, out=variance), _only(method, valid), _only(answer.status, valid), gaps, answer.fits
    )


def _only(notes: Notes, where: Bools) -> Notes:
    if where.all():
        return notes
    kept = Notes(where.size)
    kept.extend(notes, where)
    return kept


_Estimator = Callable[[Floats, Ints, Ints], Floats]


def _trailing(estimator: _Estimator, returns: Floats, rows: Ints, first: Ints, spec: VolatilitySpec) -> Floats:
    """The daily variance of the year of returns that ends on each row."""
    stop = rows + 1
    start = np.maximum(first, stop - spec.trading_days)
    enough = stop - start >= MIN_RETURNS
    variance = np.full(stop.size, np.nan)
    variance[enough] = estimator(returns, start[enough], stop[enough])
    return variance


def _unfitted(estimator: _Estimator) -> Callable[[Request, VolatilitySpec], Answer]:
    def answer(request: Request, spec: VolatilitySpec) -> Answer:
        variance = _trailing(estimator, request.returns, request.rows, request.first, spec)
        method = Notes(variance.size)
        method.add(~np.isnan(variance), spec.method)
        return Answer(variance, method, Notes(variance.size), Fits.none())

    return answer


METHODS: dict[str, Callable[[Request, VolatilitySpec], Answer]] = {
    **dict.fromkeys(FITTED_METHODS, monthly.answer),
    "ewma": _unfitted(weighted_variance),
    "historical": _unfitted(sample_variance),
}
