"""The KMV iteration: the asset volatility that reproduces itself over the trailing year.

At a trial σ each day's equity is inverted for its assets through E = A·N(d1) − K·N(d2). With R the n daily log returns
of those assets and Δ one trading day in years, the estimate is the σ at which

    σ² = Σ (R − mean R)²/(n·Δ),   and then   μ = mean R/Δ + σ²/2

The distance to default is d2 with μ in place of r, so the PD is physical. `duan` finds the root of another equation
in the same implied assets, and shares the search.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..default_curve import as_columns, as_times
from ..known.days import Input
from ..known.firm_days import FirmDays
from ..known.market.trailing_year import Path
from ..known.notes import INTERPOLATED, Flag
from ..merton import MertonCurve
from ..numerics.arrays import Bools, Floats, Ints, compiled
from ..numerics.labels import by_index
from ..numerics.normal import cdf, pdf
from ..volatility.rolling import MIN_RETURNS
from .model import Estimate
from .structural import Assets

_MAX_ITERATIONS = 60
_LAST_VOL_STEP = 1e-8  # in ln σ
_LAST_ASSET_STEP = 1e-4  # in standard deviations; Halley's method cubes it
_CURVATURE_STEP = 1e-5  # in ln σ


@dataclass(frozen=True)
class Fit:
    """The assets on a window's last day, and their annual volatility and drift. NaN where there is no estimate."""

    asset_value: Floats
    asset_vol: Floats
    drift: Floats
    asset_vol_se: Floats
    """The standard errors come only with maximum likelihood."""
    drift_se: Floats


@by_index("days")
def fit(equity: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: float = 1.0, trading_days: int = 252) -> Fit:
    """Estimate from one firm's daily equity values, oldest first. Barrier and rate are one number or one a day.

    Parameters
    ----------
    equity, barrier
        In one unit of money. It takes at least 61 days.
    rate
        The risk-free rate, continuous, as a decimal a year.
    horizon
        When the debt falls due, in years.
    trading_days
        How many of the values make a year.

    Examples
    --------
    >>> equity = 100 * np.exp(np.cumsum(np.tile([0.02, -0.02], 126)))
    >>> round(float(fit(equity, barrier=100, rate=0.03).asset_vol), 2)
    0.16
    """
    return fit_series(equity, barrier, rate, horizon, trading_days, by_likelihood=False)


@by_index()
def simple_distance(asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike) -> Floats:
    """(A − B)/(A·σ), in standard deviations of a year."""
    return np.subtract(asset_value, barrier) / np.multiply(asset_value, asset_vol)


def estimate(days: FirmDays) -> Estimate:
    assets, _ = fit_days(days, by_likelihood=False)
    return assets.estimate(
        MertonCurve, simple_distance=simple_distance(assets.value.values, assets.vol, assets.barrier)
    )


@by_index("days")
def fit_series(
    equity: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: float, trading_days: int, by_likelihood: bool
) -> Fit:
    """One window, with scalars in the result. It needs 60 returns, the last day's among them."""
    values, debt, rates = as_columns(equity, barrier, rate)
    with np.errstate(all="ignore"):
        returns = np.diff(np.log(values), prepend=np.nan)
    path = Path.of(values, debt, rates, returns, as_times(horizon).item())
    is_due = path.usable.sum() >= MIN_RETURNS and path.usable[-1] and np.nanmax(abs(returns)) > 0
    start, stop = path.windows(np.array([0]), np.array([len(values) if is_due else 0]))
    return Fit(*_fit(path, start, stop, horizon, trading_days, by_likelihood)[:, 0])


def fit_days(days: FirmDays, by_likelihood: bool) -> tuple[Assets, Fit]:
    """Estimate on each day from its own trailing year."""
    year, past = days.trailing_year, days.past
    path = Path.of(past.equity.values, past.barrier.values, past.rate.values, year.returns, days.horizon)
    count = year.count(path.usable)

    notes = Input.made_of(np.empty(len(days)), days.equity, days.barrier, days.rate, year.total_return)
    notes.gaps.add(
        ~notes.gaps.present & (count < MIN_RETURNS),
        f"under {MIN_RETURNS} days of the trailing year have equity, debt and a rate: add earlier reports and rates",
    )
    notes.gaps.add(year.is_still, "the price did not move in the trailing year: check prices")
    notes.gaps.add(
        ~notes.gaps.present & ~np.append(False, path.usable)[year.stop],
        "equity must be positive, the barrier at least 0, and both finite: check prices and balance_sheets",
    )
    notes.status.add(
        (count >= MIN_RETURNS) & (count < year.trading_days), Flag("short_history", "under a year of returns")
    )
    looked_ahead = year.count(past.barrier.status.flagged("look_ahead")) > 0
    notes.status.add(looked_ahead, INTERPOLATED)

    start, stop = path.windows(year.start, np.where(notes.gaps.present, year.start, year.stop))
    found = Fit(*_fit(path, start, stop, days.horizon, year.trading_days, by_likelihood))
    notes.gaps.add(
        ~notes.gaps.present & np.isnan(found.asset_vol),
        "no asset volatility fits the trailing year: check its prices, and the units of equity and debt",
    )
    value, period_end = Input.made_of(found.asset_value, notes), days.debt_report["period_end"]
    assets = Assets(
        days, value, found.asset_vol, days.barrier.values, period_end, days.equity.values, drift=found.drift
    )
    return assets, found


def _fit(path: Path, start: Ints, stop: Ints, horizon: float, trading_days: int, by_likelihood: bool) -> Floats:
    """The fields of `Fit` as rows, with a column for each window."""
    with np.errstate(divide="ignore"):
        logs = np.log([path.equity, path.strike, path.equity + path.strike])
    points = np.ascontiguousarray(np.vstack([path.equity, path.strike, logs]))
    fields, work = np.full((5, len(start)), np.nan), np.empty((6, (stop - start).max(initial=0)))
    root_horizon, year = math.sqrt(horizon), float(trading_days)
    _fit_windows(points, path.is_return, start, stop, root_horizon, year, by_likelihood, work, fields)
    return fields


@compiled()
def _invert(points: Floats, first: int, size: int, s: float, change: float, work: Floats) -> bool:
    """Move ln A in work[0] to where equity has its value at total volatility s, which has just moved by `change`.

    `points` holds E, K, ln E, ln K and ln(E + K); the third and the last bound ln A. Halley's method runs on the log of
    the call, which is concave in ln A and so is quick far out of the money too. It leaves h = φ(d1)/N(d1) = −∂ln A/∂s
    in work[1] and d1 in work[2]. Logs and exponentials have loops of their own, so that the rest is vectorised.
    """
    last = first + size
    equity, strike, log_strike = points[0, first:last], points[1, first:last], points[3, first:last]
    least, most = points[2, first:last], points[4, first:last]
    x, h, d1, assets, error, gearing = work[0], work[1], work[2], work[3], work[4], work[5]
    inverse = 1.0 / s
    for t in range(size):
        x[t] = min(max(x[t] - h[t] * change, least[t]), most[t])
    for _ in range(_MAX_ITERATIONS):
        for t in range(size):
            assets[t] = math.exp(x[t])
            d1[t] = min((x[t] - log_strike[t]) * inverse + 0.5 * s, 40.0 + s)  # finite with no debt too
        for t in range(size):
            delta = cdf(d1[t])
            gearing[t], h[t] = assets[t] * delta, pdf(d1[t]) / delta
        for t in range(size):
            call = gearing[t] - strike[t] * cdf(d1[t] - s)
            gearing[t], error[t] = gearing[t] / call, call / equity[t]
        for t in range(size):
            error[t] = math.log(error[t])
        unsettled = 0
        for t in range(size):
            newton = -error[t] / gearing[t]
            step = newton / min(max(1.0 + 0.5 * newton * (1.0 + h[t] * inverse - gearing[t]), 0.5), 2.0)
            # A call that underflowed gives no step: start again from above.
            x[t] = min(max(x[t] + step, least[t]), most[t]) if abs(step) < np.inf else most[t]
            error[t] = step * inverse
            unsettled += 0 if abs(error[t]) < _LAST_ASSET_STEP else 1
        if not unsettled:
            for t in range(size):
                h[t] -= h[t] * (h[t] + d1[t]) * error[t]
                d1[t] += error[t]
            return True
    return False


@compiled()
def _sums(is_return: Bools, work: Floats) -> tuple[float, float, float, float, float]:
    """n, and over the returns the means of R, (R − mean R)², (R − mean R)·∂R/∂s and h·(h + d1)."""
    x, h, d1 = work[0], work[1], work[2]
    count = total = squares = products = jacobian = 0.0
    for t in range(1, len(is_return)):
        if is_return[t]:
            count, total = count + 1.0, total + (x[t] - x[t - 1])
    mean = total / count
    for t in range(1, len(is_return)):
        if is_return[t]:
            deviation = x[t] - x[t - 1] - mean
            squares += deviation * deviation
            products += deviation * (h[t - 1] - h[t])
            jacobian += h[t] * (h[t] + d1[t])
    return count, mean, squares / count, products / count, jacobian / count


@compiled()
def _fit_windows(
    points: Floats,
    is_return: Bools,
    start: Ints,
    stop: Ints,
    root_horizon: float,
    year: float,
    by_likelihood: bool,
    work: Floats,
    fields: Floats,
) -> None:
    """Find the σ at which `ratio` is 1, by secants in ln σ inside a bracket, from the volatility of E + K.

    For the iteration `ratio` is the implied assets' variance over σ². For the likelihood n·(ratio − 1) is its slope in
    ln σ. The plain iteration has the same root, but crawls towards it for a distressed firm.
    """
    for i in range(len(start)):
        first, size = start[i], stop[i] - start[i]
        if size == 0:
            continue
        steps = is_return[first : first + size]
        for t in range(size):
            work[0, t], work[1, t], work[2, t] = points[4, first + t], 0.0, 0.0
        u = 0.5 * math.log(_sums(steps, work)[2] * year)
        low, high = -np.inf, np.inf
        s = step = last_gap = last_ratio = 0.0
        settled = False
        for _ in range(_MAX_ITERATIONS):
            vol = math.exp(u)
            if not (
                0.0 < vol < np.inf and _invert(points, first, size, vol * root_horizon, vol * root_horizon - s, work)
            ):
                break
            s = vol * root_horizon
            count, mean, variance, products, jacobian = _sums(steps, work)
            ratio, drift = variance * year / (vol * vol), mean * year + 0.5 * vol * vol
            if by_likelihood:
                ratio += jacobian - products * root_horizon * year / vol

            if settled:  # This pass was one short step beyond the maximum, for the curvature there.
                information = count * (last_ratio - ratio) / step
                if information > 0.0:
                    drift_slope = (drift - fields[2, i]) / step
                    fields[3, i] = fields[1, i] / math.sqrt(information)
                    fields[4, i] = math.sqrt(fields[1, i] ** 2 * year / count + drift_slope**2 / information)
                break

            gap = 0.5 * math.log(max(ratio, 1e-3))
            low, high = (u, high) if gap > 0.0 else (low, u)
            slope = (gap - last_gap) / step if step != 0.0 else -1.0
            step = min(max(-gap / slope, -1.0), 1.0) if slope < 0.0 else math.copysign(0.5, gap)
            if abs(step) < _LAST_VOL_STEP or high - low < _LAST_VOL_STEP:
                fields[0, i], fields[1, i], fields[2, i] = math.exp(work[0, size - 1]), vol, drift
                if not by_likelihood:
                    break
                settled, step = True, _CURVATURE_STEP
            elif not low < u + step < high:
                step = 0.5 * (low + high) - u
            u, last_gap, last_ratio = u + step, gap, ratio
