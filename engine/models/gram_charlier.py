"""Merton's model with skewness ξ and excess kurtosis κ in the log asset value, by the Gram-Charlier expansion.

The standardised log asset value z has the density φ(z)·[1 + ξ/6·(z³ − 3z) + κ/24·(z⁴ − 6z² + 3)]. In Merton's notation,
with w = ξs³/6 + κs⁴/24 and d = (ln(A/K) − s²/2 − ln(1 + w))/s:

    p = ξ/6·(d² − 1) − κ/24·(d³ − 3d),   q = ξ/6·(s² − sd) + κ/24·(s·(d² − 1) − s²d + s³)
    PD = N(−d) − φ(d)·p,                 Δ = N(d + s) + φ(d + s)·(p + q)/(1 + w)
    E = A·Δ − K·(1 − PD),                σE·E = σ·A·Δ

Put-call parity gives the put, P/K = φ(d)·(M(d) − (1 + w)·M(d + s) + q), with M Mills' ratio. Units are as in `merton`.
"""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import merton
from ..default_curve import ParametricCurve, as_columns, as_times
from ..known.days import Input
from ..known.firm_days import FirmDays
from ..known.notes import Flag
from ..merton import Solution, Status
from ..numerics.arrays import Floats, Ints, compiled
from ..numerics.labels import by_index
from ..numerics.normal import LOG_SQRT_2PI, cdf, mills_ratio, pdf
from .model import Estimate
from .structural import Assets

PdForm = Literal["expansion", "normal"]

_MAX_ITERATIONS = 200
# Nothing lies beyond this many standard deviations, and the polynomials are still finite there.
_FAR = 1e6


@by_index()
def shrink(skewness: ArrayLike, excess_kurtosis: ArrayLike) -> tuple[Floats, Floats]:
    """(n,) each: both times the largest factor up to 1 that keeps the density non-negative; zeros where κ ≤ 0.

    Parameters
    ----------
    skewness, excess_kurtosis
        Of the log asset value at the horizon. Both are 0 for the normal distribution.

    Examples
    --------
    >>> [each.round(2).item() for each in shrink(skewness=0, excess_kurtosis=8)]
    [0.0, 4.0]
    """
    skew, kurtosis = as_columns(skewness, excess_kurtosis)
    factor = np.empty(len(skew))
    _shrink_rows(skew, kurtosis, factor)
    return skew * factor + 0.0, kurtosis * factor + 0.0  # + 0.0 turns −0.0 into 0.0


@by_index()
def solve(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    barrier: ArrayLike,
    rate: ArrayLike,
    horizon: ArrayLike,
    skewness: ArrayLike,
    excess_kurtosis: ArrayLike,
) -> Solution:
    """As `merton.solve`, but always (n,). Moments that `shrink` would change are invalid input.

    Parameters
    ----------
    equity, barrier
        The market value of the shares, and the debt at which default occurs, in one unit of money.
    equity_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.
    horizon
        In years.
    skewness, excess_kurtosis
        Of the log asset value at the horizon. Both are 0 for the normal distribution.

    Examples
    --------
    >>> solve(3, 0.8, 10, 0.05, 1, skewness=-0.3, excess_kurtosis=1).asset_value.round(2)
    array([12.38])
    """
    columns = as_columns(equity, equity_vol, barrier, rate, horizon, skewness, excess_kurtosis)
    own, own_vol, debt, rates, years, skew, kurtosis = columns
    start = merton.solve(own, own_vol, debt, rates, years)
    assets, vol, status = start.asset_value, start.asset_vol, start.status
    invalid = ~_is_density(skew, kurtosis)
    assets[invalid], vol[invalid], status[invalid] = np.nan, np.nan, Status.INVALID_INPUT
    distance = merton.distance_to_default(assets, vol, debt, rates, years)
    _solve_rows(own, own_vol, debt, rates, years, skew, kurtosis, distance, assets, vol, status)
    return Solution(assets, vol, status)


class GramCharlierCurve(ParametricCurve):
    """The same ξ and κ at every horizon; NaN where they give no density. `parameters` are ln(A/B), σ, r, ξ and κ.

    With `pd_form="normal"` the PD is N(−d), as some papers report it. The put is the expansion's either way.

    Parameters
    ----------
    asset_value, barrier
        In one unit of money.
    asset_vol
        As a decimal a year.
    rate
        The risk-free rate, continuous, as a decimal a year.
    skewness, excess_kurtosis
        Of the log asset value at the horizon. Both are 0 for the normal distribution.
    pd_form
        "expansion" or "normal".

    Examples
    --------
    >>> GramCharlierCurve(12.395, 0.2123, 10, 0.05, -0.3, 1).default_probability(1).round(3)
    array([[0.113]])
    """

    @by_index()
    def __init__(
        self,
        asset_value: ArrayLike,
        asset_vol: ArrayLike,
        barrier: ArrayLike,
        rate: ArrayLike,
        skewness: ArrayLike,
        excess_kurtosis: ArrayLike,
        pd_form: PdForm = "expansion",
    ) -> None:
        if pd_form not in ("expansion", "normal"):
            raise ValueError(f"pd_form is {pd_form!r}; choose expansion or normal")
        columns = as_columns(asset_value, asset_vol, barrier, rate, skewness, excess_kurtosis)
        assets, vol, debt, rates, skew, kurtosis = columns
        cover = np.where(_is_density(skew, kurtosis), merton.log_cover(assets, vol, debt, rates), np.nan)
        super().__init__(cover, vol, rates, skew, kurtosis)
        self._weight = 1.0 if pd_form == "expansion" else 0.0

    def default_probability(self, times: ArrayLike) -> Floats:
        return self._by_time(_probability_rows, times, self._weight, False)

    def hazard(self, times: ArrayLike) -> Floats:
        """(n, m): −d ln(1 − PD)/dT. It is negative where the PD falls."""
        return self._by_time(_probability_rows, times, self._weight, True)

    def loss(self, times: ArrayLike, recovery: ArrayLike = math.nan) -> tuple[Floats, Floats]:
        """Expected loss P/K and its spread, each (n, m). The model implies its own recovery and ignores this one."""
        spread = self._by_time(_spread_rows, times)
        return -np.expm1(-spread * as_times(times)), spread

    def _by_time(self, loop: Any, times: ArrayLike, *options: float) -> Floats:
        years = as_times(times)
        by_time = np.empty((len(years), len(self)))
        loop(*self.parameters, years, *options, by_time)
        return by_time.T


def estimate(days: FirmDays, scale_moments: bool = False, pd_form: PdForm = "expansion") -> Estimate:
    """`scale_moments` takes the daily moments to those of a year of independent returns, before shrinking."""
    year, inputs = days.trailing_year, (days.equity, days.equity_vol, days.barrier, days.rate)
    equity, equity_vol, barrier, rate = (each.values for each in inputs)
    terms = year.trading_days if scale_moments else 1
    daily_skew, daily_kurtosis = year.skewness, year.excess_kurtosis
    skew, kurtosis = shrink(daily_skew.values / math.sqrt(terms), daily_kurtosis.values / terms)

    solution = solve(equity, equity_vol, barrier, rate, days.horizon, skew, kurtosis)
    value = Input.made_of(solution.asset_value, *inputs, daily_skew, daily_kurtosis)
    unexplained = ~value.gaps.present
    for failure in (Status.INVALID_INPUT, Status.NOT_CONVERGED):
        value.gaps.add(unexplained & (solution.status == failure), failure.description)
    extreme = Status.EXTREME_VOLATILITY
    value.status.add(solution.status == extreme, Flag("extreme_volatility", extreme.description))

    def curve_of(assets: Floats, vol: Floats, debt: Floats, drift: Floats) -> GramCharlierCurve:
        return GramCharlierCurve(assets, vol, debt, drift, skew, kurtosis, pd_form)

    assets = Assets(days, value, solution.asset_vol, barrier, days.debt_report["period_end"], equity, equity_vol)
    return assets.estimate(curve_of, skewness=skew, excess_kurtosis=kurtosis)


def _is_density(skew: Floats, kurtosis: Floats) -> Any:
    factor = np.empty(len(skew))
    _shrink_rows(skew, kurtosis, factor)
    # Shrunk moments lie on the boundary, up to rounding.
    return (factor > 1 - 1e-9) | ((skew == 0) & (kurtosis == 0))


@compiled(forceinline=True)
def _excess_density(z: float, skew: float, kurtosis: float) -> float:
    """The density over φ(z), less 1."""
    return skew / 6.0 * z * (z * z - 3.0) + kurtosis / 24.0 * (z * z * (z * z - 6.0) + 3.0)


@compiled()
def _shrink_rows(skew: Floats, kurtosis: Floats, factor: Floats) -> None:
    for i in range(len(skew)):
        if not (abs(skew[i]) < np.inf and abs(kurtosis[i]) < np.inf):
            factor[i] = np.nan
        elif kurtosis[i] <= 1e-60 * abs(skew[i]):  # The factor vanishes as (κ/ξ)³, and the quartic would overflow.
            factor[i] = 0.0
        else:
            # With b = |ξ|/κ the quartic turns where z³ + 3b·z² − 3z − 3b = 0, and is lowest at the leftmost root.
            b = abs(skew[i]) / kurtosis[i]
            radius = math.sqrt(1.0 + b * b)
            z = -b - 2.0 * radius * math.cos(math.acos(min((b / radius) ** 3, 1.0)) / 3.0)
            factor[i] = min(-1.0 / _excess_density(z, abs(skew[i]), kurtosis[i]), 1.0)


@compiled(forceinline=True)
def _terms(d: float, s: float, skew: float, kurtosis: float) -> tuple[float, float]:
    """p and q."""
    p = skew / 6.0 * (d * d - 1.0) - kurtosis / 24.0 * d * (d * d - 3.0)
    return p, s * (skew / 6.0 * (s - d) + kurtosis / 24.0 * (d * d - 1.0 + s * (s - d)))


@compiled(forceinline=True)
def _correction(s: float, skew: float, kurtosis: float) -> float:
    """w."""
    return s * s * s * (skew / 6.0 + kurtosis / 24.0 * s)


@compiled()
def _trial(d: float, e: float, v: float, skew: float, kurtosis: float) -> tuple[float, float, float]:
    """With e = E/K and v = σE·√T, a trial d fixes s and A/K. Gives s times (the d they imply − d), then s and A/K."""
    exposure = e + (cdf(d) + pdf(d) * _terms(d, 0.0, skew, kurtosis)[0])
    s = v * (e / exposure)
    w, (p, q) = _correction(s, skew, kurtosis), _terms(d, s, skew, kurtosis)
    assets = exposure / abs(cdf(d + s) + pdf(d + s) * (p + q) / (1.0 + w))
    return math.log(assets) - math.log1p(w) - s * (d + 0.5 * s), s, assets


@compiled()
def _solve_rows(
    equity: Floats,
    equity_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: Floats,
    skew: Floats,
    kurtosis: Floats,
    distance: Floats,
    asset_value: Floats,
    asset_vol: Floats,
    status: Ints,
) -> None:
    """Replace Merton's solution: walk from its d2 until the root is bracketed, then close in by the Illinois method."""
    for i in range(len(equity)):
        # With no moments or no risk, Merton's solution stands, and so does its failure.
        if kurtosis[i] == 0.0 or not distance[i] < _FAR:
            continue
        strike, root_horizon = barrier[i] * math.exp(-rate[i] * horizon[i]), math.sqrt(horizon[i])
        e, v = equity[i] / strike, equity_vol[i] * root_horizon
        d = other = distance[i]
        gap, s, assets = _trial(d, e, v, skew[i], kurtosis[i])
        other_gap, stride, bracketed, converged = gap, math.copysign(0.125, gap), False, False
        for _ in range(_MAX_ITERATIONS):
            converged = gap == 0.0 or (bracketed and abs(d - other) < 1e-13 * (1.0 + abs(d)))
            if converged or math.isnan(gap):
                break
            if bracketed:
                share = gap / (gap - other_gap)
                following = d + (share if 0.0 < share < 1.0 else 0.5) * (other - d)
            else:
                following, stride = d + stride, 2.0 * stride
            last_gap = gap
            gap, s, assets = _trial(following, e, v, skew[i], kurtosis[i])
            if (gap > 0.0) != (last_gap > 0.0):
                other, other_gap, bracketed = d, last_gap, True
            else:
                other_gap *= 0.5
            d = following
        if converged and abs(gap) < 1e-8 and assets * strike < np.inf:
            asset_value[i], asset_vol[i] = assets * strike, s / root_horizon
        else:
            asset_value[i], asset_vol[i], status[i] = np.nan, np.nan, Status.NOT_CONVERGED.value


@compiled(forceinline=True)
def _distance(log_assets: float, s: float, w: float) -> float:
    """d, from ln(A/K)."""
    d = (log_assets - math.log1p(w)) / s - 0.5 * s
    return math.copysign(_FAR, d) if abs(d) > _FAR else d


@compiled()
def _probability_rows(
    cover: Floats,
    vol: Floats,
    rate: Floats,
    skew: Floats,
    kurtosis: Floats,
    times: Floats,
    weight: float,
    hazard: bool,
    by_time: Floats,
) -> None:
    """The PD or its hazard. `weight` is 1 for the expansion and 0 for N(−d)."""
    for j in range(len(times)):
        years = times[j]
        for i in range(len(cover)):
            s = vol[i] * math.sqrt(years)
            w = _correction(s, skew[i], kurtosis[i])
            d = _distance(cover[i] + rate[i] * years, s, w)
            density, mills, p = pdf(d), mills_ratio(abs(d)), weight * _terms(d, s, skew[i], kurtosis[i])[0]
            pd = density * abs(mills - p) if d > 0.0 else 1.0 - density * abs(mills + p)
            if hazard:
                w_slope = s * s * s * (skew[i] / 4.0 + kurtosis[i] / 12.0 * s) / years
                slope = (rate[i] - 0.5 * vol[i] * vol[i] - w_slope / (1.0 + w)) / s - 0.5 * d / years
                # φ(d) cancels between density and survival, so the ratio outlives their underflow.
                among_survivors = density / (1.0 - pd) if d > 0.0 else 1.0 / (mills + p)
                by_time[j, i] = -slope * among_survivors * (1.0 + weight * _excess_density(-d, skew[i], kurtosis[i]))
            else:
                by_time[j, i] = pd


@compiled()
def _spread_rows(
    cover: Floats, vol: Floats, rate: Floats, skew: Floats, kurtosis: Floats, times: Floats, by_time: Floats
) -> None:
    """−ln(1 − P/K)/T. A·φ(d + s) = K·(1 + w)·φ(d) turns each tail into a Mills ratio, so none is lost."""
    for j in range(len(times)):
        for i in range(len(cover)):
            s, log_assets = vol[i] * math.sqrt(times[j]), cover[i] + rate[i] * times[j]
            w = _correction(s, skew[i], kurtosis[i])
            d = _distance(log_assets, s, w)
            q = _terms(d, s, skew[i], kurtosis[i])[1]
            near, far = mills_ratio(abs(d)), (1.0 + w) * mills_ratio(abs(d + s))
            if d > 0.0:
                log_debt = math.log1p(-pdf(d) * (near - far + q))
            elif d + s > 0.0:
                log_debt = math.log(near + far - q) - 0.5 * d * d - LOG_SQRT_2PI
            else:
                log_debt = log_assets + math.log1p(pdf(d + s) * (near - far - q) / (1.0 + w))
            by_time[j, i] = 0.0 if log_debt >= 0.0 else -log_debt / times[j]
