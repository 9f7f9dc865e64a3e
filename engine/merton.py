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
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .default_curve import ParametricCurve, as_columns, as_times
from .numerics.arrays import Floats, Ints, compiled
from .numerics.labels import by_index
from .numerics.merton_search import PLAUSIBLE_EQUITY_VOL as PLAUSIBLE_EQUITY_VOL
from .numerics.merton_search import Status as Status
from .numerics.merton_search import solve_block
from .numerics.normal import LOG_SQRT_2PI, cdf, mills_ratio, pdf

# The search's working arrays for this many rows fit in a core's own cache.
_BLOCK_ROWS = 4000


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


@by_index()
def solve(
    equity: ArrayLike, equity_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Solution:
    """Find the asset value and volatility at which the equity has the given value and volatility.

    Parameters
    ----------
    equity, barrier
        The market value of the shares, and the debt at which default occurs, in one unit of money.
    equity_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.
    horizon
        When the debt falls due, in years.

    Examples
    --------
    >>> firm = solve(equity=3, equity_vol=0.8, barrier=10, rate=0.05, horizon=1)
    >>> round(firm.asset_value, 2), round(firm.asset_vol, 4)
    (12.4, 0.2123)
    """
    inputs = equity, equity_vol, barrier, rate, horizon
    columns, shape = as_columns(*inputs), _shape(inputs)
    asset_value, asset_vol = np.empty((2, len(columns[0])))
    status = np.empty(len(asset_value), np.int8)
    for start in range(0, len(status), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        asset_value[rows], asset_vol[rows], status[rows] = solve_block(*(column[rows] for column in columns))
    statuses: Any = status.reshape(shape) if shape else Status(status[0])
    return Solution(_shaped(asset_value, shape), _shaped(asset_vol, shape), statuses)


@by_index()
def value(
    asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Valuation:
    """Value equity and debt. With the assets' drift as `rate`, the distance to default and the PD are physical.

    Parameters
    ----------
    asset_value, barrier
        In one unit of money.
    asset_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.
    horizon
        In years.

    Examples
    --------
    >>> round(value(12.395, 0.2123, barrier=10, rate=0.05, horizon=1).pd, 3)
    0.127
    """
    inputs = asset_value, asset_vol, barrier, rate, horizon
    (assets, vol, debt, rates, years), shape = as_columns(*inputs), _shape(inputs)
    fields = np.empty((8, len(assets)))
    _value_rows(assets, log_cover(assets, vol, debt, rates), vol, debt, rates, years, fields)
    return Valuation(*(_shaped(field, shape) for field in fields))


@by_index()
def distance_to_default(
    asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike, horizon: ArrayLike
) -> Floats:
    """d2, in standard deviations; infinite with no debt.

    Parameters
    ----------
    asset_value, barrier
        In one unit of money.
    asset_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.
    horizon
        In years.

    Examples
    --------
    >>> round(distance_to_default(12.395, 0.2123, barrier=10, rate=0.05, horizon=1), 2)
    1.14
    """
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

    @by_index()
    def __init__(self, asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, rate: ArrayLike) -> None:
        assets, vol, debt, rates = as_columns(asset_value, asset_vol, barrier, rate)
        super().__init__(log_cover(assets, vol, debt, rates), vol, rates)


class MertonCurve(AssetCurve):
    """PD = N(−d2) at each horizon. For a levered, quiet firm it can fall as the horizon grows.

    Parameters
    ----------
    asset_value, barrier
        In one unit of money.
    asset_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.

    Examples
    --------
    >>> MertonCurve(12.395, 0.2123, barrier=10, rate=0.05).default_probability([1, 5]).round(3)
    array([[0.127, 0.229]])
    """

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
