"""Merton's model: equity is a call on the assets, struck at the debt barrier.

With A the asset value, σ its volatility, B the barrier, r the continuous rate, T the horizon in years,
K = B·e^(−rT) and s = σ√T:

    d2 = ln(A/K)/s − s/2,   d1 = d2 + s
    E = A·N(d1) − K·N(d2),  σE·E = σ·A·N(d1)

Money is in any one unit; rates, volatilities and spreads are annual decimals. The functions take scalars or arrays
that broadcast together, and give scalars for scalars. A bad element gives NaN and affects no other.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats, Ints, compiled
from .default_curve import ParametricCurve, as_columns, as_times
from .normal import LOG_SQRT_2PI, cdf, mills_ratio, pdf

PLAUSIBLE_EQUITY_VOL = 2.0

# The search's working arrays for this many rows fit in a core's own cache.
_BLOCK_ROWS = 4000
_MAX_ITERATIONS = 100
# Halley's method cubes the error, so after a step this short none is left.
_LAST_STEP = 1e-5
# N(d2) rounds to 1 beyond this distance to default.
_RISKLESS_DISTANCE = 8.5


class Status(IntEnum):
    """How a solve ended. `OK` and `EXTREME_VOLATILITY` come with values, the others with NaN."""

    OK = 0
    INVALID_INPUT = 1
    NOT_CONVERGED = 2
    EXTREME_VOLATILITY = 3

    @property
    def description(self) -> str:
        return {
            Status.OK: "ok",
            Status.INVALID_INPUT: (
                "equity, its volatility and the horizon must be positive, the barrier at least 0, and all inputs finite"
            ),
            Status.NOT_CONVERGED: "the solve for the asset value did not converge",
            Status.EXTREME_VOLATILITY: (
                f"equity volatility above {PLAUSIBLE_EQUITY_VOL:.0%} makes the asset value implausibly low"
            ),
        }[self]


@dataclass(frozen=True)
class Solution:
    """The assets implied by the equity. `status` holds `Status` codes, or a `Status` itself for scalar inputs."""

    asset_value: Floats
    asset_vol: Floats
    status: Ints


@dataclass(frozen=True)
class Valuation:
    """The claims on known assets."""

    equity: Floats
    equity_vol: Floats
    distance_to_default: Floats
    """d2; infinite with no debt."""
    pd: Floats
    """N(−d2)."""
    put: Floats
    """P = K·N(−d2) − A·N(−d1), the present value of the expected loss."""
    risky_debt: Floats
    """K − P."""
    spread: Floats
    """−ln(1 − P/K)/T."""
    expected_recovery: Floats
    """A·N(−d1)/(K·N(−d2)), given default; 1, its limit, with no debt."""


def solve(
    equity: ArrayLike, equity_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Solution:
    """Find the asset value and volatility at which the equity has the given value and volatility."""
    inputs = equity, equity_vol, barrier, rate, horizon
    columns, shape = as_columns(*inputs), _shape(inputs)
    asset_value, asset_vol = np.empty((2, len(columns[0])))
    status = np.empty(len(asset_value), np.int8)
    for start in range(0, len(status), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        asset_value[rows], asset_vol[rows], status[rows] = _solve_block(*(column[rows] for column in columns))
    statuses: Any = status.reshape(shape) if shape else Status(status[0])
    return Solution(_shaped(asset_value, shape), _shaped(asset_vol, shape), statuses)


def value(
    asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Valuation:
    """Value equity and debt. With the assets' drift as `rate`, the distance to default and the PD are physical."""
    inputs = asset_value, asset_vol, barrier, rate, horizon
    (assets, vol, debt, rates, years), shape = as_columns(*inputs), _shape(inputs)
    fields = np.empty((8, len(assets)))
    _value_rows(assets, log_cover(assets, vol, debt, rates), vol, debt, rates, years, fields)
    return Valuation(*(_shaped(field, shape) for field in fields))


def distance_to_default(
    asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Floats:
    """d2, in standard deviations; infinite with no debt."""
    inputs = asset_value, asset_vol, barrier, rate, horizon
    assets, vol, debt, rates, years = as_columns(*inputs)
    distance = np.empty(len(assets))
    _distance_rows(log_cover(assets, vol, debt, rates), vol, rates, years, distance)
    return _shaped(distance, _shape(inputs))


def log_cover(asset_value: Floats, asset_vol: Floats, barrier: Floats, rate: Floats) -> Floats:
    """ln(A/B) from (n,) columns: infinite with no debt, and NaN wherever any of the four is invalid."""
    cover = np.empty(len(asset_value))
    _log_cover_rows(asset_value, asset_vol, barrier, rate, cover)
    return cover


class AssetCurve(ParametricCurve):
    """A default curve of lognormal assets and a fixed barrier. Its `parameters` are ln(A/B), σ and r."""

    def __init__(self, asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike) -> None:
        assets, vol, debt, rates = as_columns(asset_value, asset_vol, barrier, rate)
        super().__init__(log_cover(assets, vol, debt, rates), vol, rates)


class MertonCurve(AssetCurve):
    """PD = N(−d2) at each horizon. For a levered, quiet firm it can fall as the horizon grows."""

    def default_probability(self, times: ArrayLike) -> Floats:
        years, (cover, vol, rate) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _probability_rows(cover, vol, rate, years, by_time)
        return by_time.T

    def hazard(self, times: ArrayLike) -> Floats:
        """−φ(d2)/N(d2)·∂d2/∂T. It is negative where the PD falls."""
        years, (cover, vol, rate) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _hazard_rows(cover, vol, rate, years, by_time)
        return by_time.T

    def loss(self, times: ArrayLike, recovery: ArrayLike = math.nan) -> tuple[Floats, Floats]:
        """Expected loss P/K and its spread, each (n, m). The model implies its own recovery and ignores this one."""
        years, (cover, vol, rate) = as_times(times), self.parameters
        expected_loss, spread = np.empty((2, len(years), len(self)))
        _loss_rows(cover, vol, rate, years, expected_loss, spread)
        return expected_loss.T, spread.T


def _shape(inputs: tuple[ArrayLike, ...]) -> tuple[int, ...]:
    return np.broadcast_shapes(*(np.shape(item) for item in inputs))


def _shaped(column: NDArray[Any], shape: tuple[int, ...]) -> Any:
    return column.reshape(shape) if shape else column.item()


def _solve_block(*columns: Floats) -> tuple[Floats, Floats, Ints]:
    """Reduce the two equations to one in d2, free of units, and find its root.

    With e = E/K and v = σE·√T, a trial d2 fixes s = v·e/(e + N(d2)) and A/K = (e + N(d2))/N(d2 + s), and these imply
    a d2 of their own. Halley's method closes the gap between the two, and bisection takes over from any step that
    would leave the bracket. Rows advance together, so that the normal distribution is evaluated for several at
    once, and each drops out as soon as it has converged.
    """
    equity, equity_vol, barrier, rate, horizon = columns
    size = len(equity)
    strike, root, asset_value, asset_vol = np.empty((4, size))
    status, rows = np.empty(size, np.int8), np.empty(size, np.int64)
    # The first `count` columns of `search` hold e, v, the trial d2 and its bracket for the unfinished `rows`.
    search, trial = np.empty((2, 5, size))
    count = _start(equity, equity_vol, barrier, rate, horizon, strike, root, status, rows, search)
    for _ in range(_MAX_ITERATIONS):
        if not count:
            break
        _evaluate(count, search, trial)
        count = _advance(count, search, trial, rows, root)
    _finish(equity, equity_vol, strike, horizon, root, asset_value, asset_vol, status)
    return asset_value, asset_vol, status


@compiled()
def _start(
    equity: Floats,
    equity_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: Floats,
    strike: Floats,
    root: Floats,
    status: Ints,
    rows: Ints,
    search: Floats,
) -> int:
    """Settle the invalid and the riskless rows; bracket the others and return their number."""
    count = 0
    for i in range(len(equity)):
        root[i] = np.nan
        strike[i] = abs(barrier[i]) * math.exp(-rate[i] * horizon[i])  # abs: a barrier of −0.0 is no debt too
        positive = 0.0 < equity[i] < np.inf and 0.0 < equity_vol[i] < np.inf and 0.0 < horizon[i] < np.inf
        if not (positive and 0.0 <= barrier[i] < np.inf and abs(rate[i]) < np.inf):
            status[i] = Status.INVALID_INPUT.value
            continue
        # With no debt the assets are the equity, however volatile it is.
        extreme = equity_vol[i] > PLAUSIBLE_EQUITY_VOL and barrier[i] > 0.0
        status[i] = Status.EXTREME_VOLATILITY.value if extreme else Status.OK.value

        # A ≤ E + K and s ≥ v·e/(1 + e) bound d2 from above; that bound is the root when the debt is riskless.
        e, v = equity[i] / strike[i], equity_vol[i] * math.sqrt(horizon[i])
        least_s = v / (1.0 + 1.0 / e)
        log_most_assets = math.log(1.0 + e) if e > 1e-6 else e  # close enough for a bound, and faster than log1p
        d = log_most_assets / least_s - 0.5 * least_s
        if d > _RISKLESS_DISTANCE:
            root[i] = np.inf
            continue
        # N(d1) ≥ e/(1 + e) bounds it from below. Both ends get slack, since the root can lie on them.
        log_e = math.log(e)
        low, high = -math.sqrt(2.0 * abs(log_most_assets - log_e)) - v - 1.0, d + 1.0
        if v > 0.6:
            # Start from the larger of two limits: equity as a sliver of the assets (a rough fit), and as all of them.
            sliver = 1.0 / v - v * (v * v - 0.36) / (v * v + 0.9)
            d = max(min(d, max(sliver, log_e / v - 0.5 * v)), low)
        search[0, count], search[1, count], search[2, count], search[3, count], search[4, count] = e, v, d, low, high
        rows[count] = i
        count += 1
    return count


@compiled()
def _evaluate(count: int, search: Floats, trial: Floats) -> None:
    """At each trial d2: s, q = φ(d2)/(e + N(d2)), h = φ(d1)/N(d1), A/K, and what rounding took from ln(A/K)."""
    for k in range(count):
        e, v, d = search[0, k], search[1, k], search[2, k]
        exposure = e + cdf(d)
        s = v * e / exposure
        n1 = cdf(d + s)
        # When equity is a sliver, A/K − 1 is too small to survive in A/K. Take it from the series of N(d1) − N(d2).
        middle = d + 0.5 * s
        m2, s2 = middle * middle, s * s
        between = pdf(middle) * s * (1.0 + s2 * ((m2 - 1.0) / 24.0 + s2 * (m2 * (m2 - 6.0) + 3.0) / 1920.0))
        surplus, assets = (e - between) / n1, exposure / n1
        sliver = (s * (1.0 + abs(middle)) < 0.02) & (abs(surplus) < 0.5)
        trial[0, k], trial[1, k], trial[2, k], trial[3, k] = s, pdf(d) / exposure, pdf(d + s) / n1, assets
        trial[4, k] = (surplus - (assets - 1.0)) / assets if sliver else 0.0


@compiled()
def _advance(count: int, search: Floats, trial: Floats, rows: Ints, root: Floats) -> int:
    """Take one step, store the roots found, move the other rows to the front and return their number."""
    for k in range(count):
        trial[4, k] += math.log(trial[3, k])
    remaining = 0
    for k in range(count):
        d, s, q, h = search[2, k], trial[0, k], trial[1, k], trial[2, k]
        f = trial[4, k] - s * (d + 0.5 * s)  # s times the gap
        low = d if f > 0.0 else search[3, k]
        high = search[4, k] if f > 0.0 else d

        # The gap's first two derivatives, also times s. They use s' = −s·q, and h = q·e^f where h − q would cancel.
        excess = q * f * (1.0 + 0.5 * f) if abs(f) < 1e-5 else h - q
        w = h + d + s
        f1 = s * (q * w - 1.0) - excess
        f2 = (d + q) * excess - h * f1 + s * q * (1.0 - (2.0 * q + d) * w + (1.0 - h * w) * (1.0 - s * q))
        slope, curvature = f1 + q * f, f2 + q * (2.0 * f1 - d * f)
        newton = -f / slope
        step = newton / max(1.0 + 0.5 * newton * curvature / slope, 0.5)

        converged = (abs(step) < _LAST_STEP) & (abs(newton) < _LAST_STEP)
        root[rows[k]] = d + step if converged else np.nan
        # A finished row is written too, then overwritten: cheaper than a branch that cannot be predicted.
        search[0, remaining], search[1, remaining], rows[remaining] = search[0, k], search[1, k], rows[k]
        search[2, remaining] = d + step if (low < d + step) & (d + step < high) else 0.5 * (low + high)
        search[3, remaining], search[4, remaining] = low, high
        remaining += 0 if converged else 1
    return remaining


@compiled()
def _finish(
    equity: Floats,
    equity_vol: Floats,
    strike: Floats,
    horizon: Floats,
    root: Floats,
    asset_value: Floats,
    asset_vol: Floats,
    status: Ints,
) -> None:
    for i in range(len(root)):
        exposure = equity[i] + strike[i] * cdf(root[i])  # A·N(d1)
        vol = equity_vol[i] * (equity[i] / exposure)
        asset_value[i], asset_vol[i] = exposure / cdf(root[i] + vol * math.sqrt(horizon[i])), vol
    for i in range(len(root)):
        if not (asset_value[i] < np.inf and asset_vol[i] > 0.0):
            asset_value[i] = asset_vol[i] = np.nan
            if status[i] != Status.INVALID_INPUT.value:
                status[i] = Status.NOT_CONVERGED.value


@compiled()
def _log_cover_rows(asset_value: Floats, asset_vol: Floats, barrier: Floats, rate: Floats, cover: Floats) -> None:
    for i in range(len(cover)):
        positive = 0.0 < asset_value[i] < np.inf and 0.0 < asset_vol[i] < np.inf
        valid = positive and 0.0 <= barrier[i] < np.inf and abs(rate[i]) < np.inf
        cover[i] = math.log(asset_value[i] / abs(barrier[i])) if valid else np.nan


@compiled(forceinline=True)
def _distance(cover: float, vol: float, rate: float, horizon: float) -> float:
    s = vol * math.sqrt(horizon)
    return (cover + rate * horizon) / s - 0.5 * s


@compiled()
def _distance_rows(cover: Floats, vol: Floats, rate: Floats, horizon: Floats, distance: Floats) -> None:
    for i in range(len(cover)):
        distance[i] = _distance(cover[i], vol[i], rate[i], horizon[i]) if 0.0 < horizon[i] < np.inf else np.nan


@compiled()
def _probability_rows(cover: Floats, vol: Floats, rate: Floats, times: Floats, by_time: Floats) -> None:
    for j in range(len(times)):
        horizon = times[j]
        for i in range(len(cover)):
            by_time[j, i] = cdf(-_distance(cover[i], vol[i], rate[i], horizon))


@compiled()
def _hazard_rows(cover: Floats, vol: Floats, rate: Floats, times: Floats, by_time: Floats) -> None:
    for j in range(len(times)):
        horizon = times[j]
        for i in range(len(cover)):
            d2 = _distance(cover[i], vol[i], rate[i], horizon)
            slope = ((rate[i] - 0.5 * vol[i] ** 2) * horizon - cover[i]) / (2 * vol[i] * horizon * math.sqrt(horizon))
            density, mills = pdf(d2), mills_ratio(abs(d2))
            among_survivors = density / (1.0 - density * mills) if d2 > 0.0 else 1.0 / mills
            by_time[j, i] = 0.0 if d2 == np.inf else -slope * among_survivors


@compiled()
def _debt(cover: float, vol: float, rate: float, horizon: float) -> tuple[float, float, float]:
    """Expected loss P/K, ln(1 − P/K) and expected recovery.

    A·φ(d1) = K·φ(d2) turns each tail into a Mills ratio, so nothing that underflows is divided or subtracted.
    """
    d2 = _distance(cover, vol, rate, horizon)
    if d2 == np.inf:
        return 0.0, -0.0, 1.0
    d1 = d2 + vol * math.sqrt(horizon)
    density, mills1, mills2 = pdf(d2), mills_ratio(abs(d1)), mills_ratio(abs(d2))
    if d2 > 0.0:
        recovery = min(mills1 / mills2, 1.0)
        loss = density * mills2 * (1.0 - recovery)
        return loss, math.log1p(-loss), recovery

    log_assets = cover + rate * horizon  # ln(A/K)
    pd = 1.0 - density * mills2
    if d1 > 0.0:
        recovered = density * mills1
        log_debt = math.log(mills1 + mills2) - 0.5 * d2 * d2 - LOG_SQRT_2PI
    else:
        recovered = math.exp(log_assets) - density * mills1
        log_debt = log_assets + math.log1p(pdf(d1) * (mills2 - mills1))
    log_debt = min(log_debt, -0.0)
    return -math.expm1(log_debt), log_debt, min(recovered / pd, 1.0)


@compiled()
def _loss_rows(cover: Floats, vol: Floats, rate: Floats, times: Floats, loss: Floats, spread: Floats) -> None:
    for j in range(len(times)):
        for i in range(len(cover)):
            loss[j, i], log_debt, _ = _debt(cover[i], vol[i], rate[i], times[j])
            spread[j, i] = -log_debt / times[j]


@compiled()
def _value_rows(
    asset_value: Floats, cover: Floats, vol: Floats, barrier: Floats, rate: Floats, horizon: Floats, fields: Floats
) -> None:
    """Fill the rows of `fields` in the order of `Valuation`."""
    for i in range(len(cover)):
        years = horizon[i] if 0.0 < horizon[i] < np.inf else np.nan
        strike = barrier[i] * math.exp(-rate[i] * years)
        d2 = _distance(cover[i], vol[i], rate[i], years)
        d1 = d2 + vol[i] * math.sqrt(years)
        exposure = asset_value[i] * cdf(d1)
        # K·N(d2)/(A·N(d1)), which stays defined where both terms underflow.
        borrowed = mills_ratio(-d2) / mills_ratio(-d1) if d1 < 0.0 else strike * cdf(d2) / exposure
        own = max(1.0 - borrowed, 0.0)
        loss, log_debt, recovery = _debt(cover[i], vol[i], rate[i], years)
        fields[0, i] = exposure * own
        fields[1, i] = vol[i] / own
        fields[2, i] = d2
        fields[3, i] = cdf(-d2)
        fields[4, i] = strike * loss
        fields[5, i] = strike * math.exp(log_debt)
        fields[6, i] = -log_debt / years
        fields[7, i] = recovery
