"""Black and Cox's model: default comes when the assets first touch the barrier.

With x = ln(A/B), m = r − σ²/2, s = σ√T, a = (mT + x)/s and b = (mT − x)/s:

    PD = N(−a) + e^(−2mx/σ²)·N(b),   hazard = x·φ(a)/(s·T·(1 − PD))

The exponential overflows for a small σ and m < 0. It equals φ(a)/φ(b), so for b < 0 the second term is computed as
φ(a)·M(−b), with M Mills' ratio; for b ≥ 0 the exponent is negative.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..default_curve import as_times
from ..known.firm_days import FirmDays
from ..merton import AssetCurve
from ..numerics.arrays import Floats, compiled
from ..numerics.normal import mills_ratio, pdf
from .model import Estimate
from .structural import implied_assets


class BlackCoxCurve(AssetCurve):
    """First-passage probabilities. Assets at or below the barrier have PD 1 at every horizon.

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
    >>> BlackCoxCurve(12.395, 0.2123, barrier=10, rate=0.05).default_probability([1, 5]).round(3)
    array([[0.272, 0.564]])
    """

    def default_probability(self, times: ArrayLike) -> Floats:
        years, (cover, vol, rate) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _probability_rows(cover, vol, rate, years, np.empty(len(self)), by_time)
        return by_time.T

    def hazard(self, times: ArrayLike) -> Floats:
        """(n, m): the default rate a year among survivors, −d ln(1 − PD)/dT; infinite at or below the barrier."""
        years, (cover, vol, rate) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _hazard_rows(cover, vol, rate, years, self.default_probability(years).T, by_time)
        return by_time.T


def estimate(days: FirmDays) -> Estimate:
    return implied_assets(days).estimate(BlackCoxCurve)


@compiled(forceinline=True)
def _distances(cover: float, vol: float, rate: float, horizon: float) -> tuple[float, float]:
    """a and b."""
    drift, scale = (rate - 0.5 * vol * vol) * horizon, 1.0 / (vol * math.sqrt(horizon))
    return (drift + cover) * scale, (drift - cover) * scale


@compiled()
def _probability_rows(cover: Floats, vol: Floats, rate: Floats, times: Floats, ever: Floats, by_time: Floats) -> None:
    # The exponential is the probability of ever defaulting, where m > 0. It is read only there.
    for i in range(len(cover)):
        ever[i] = math.exp(cover[i] * (1.0 - 2.0 * rate[i] / (vol[i] * vol[i])))
    for j in range(len(times)):
        horizon = times[j]
        for i in range(len(cover)):
            a, b = _distances(cover[i], vol[i], rate[i], horizon)
            density, limit = pdf(a), ever[i]
            tail_a, tail_b = density * mills_ratio(abs(a)), density * mills_ratio(abs(b))
            reflected = limit - tail_b if b > 0.0 else tail_b
            pd = tail_a + reflected if a > 0.0 else 1.0 - (tail_a - tail_b)
            by_time[j, i] = 1.0 if (cover[i] <= 0.0) | (pd > 1.0) else pd


@compiled()
def _hazard_rows(cover: Floats, vol: Floats, rate: Floats, times: Floats, pd: Floats, by_time: Floats) -> None:
    for j in range(len(times)):
        for i in range(len(cover)):
            a, b = _distances(cover[i], vol[i], rate[i], times[j])
            scale = cover[i] / (vol[i] * math.sqrt(times[j]) * times[j])
            if cover[i] <= 0.0:
                by_time[j, i] = np.inf
            elif cover[i] == np.inf:
                by_time[j, i] = 0.0
            elif a < 0.0:
                # φ(a) cancels between density and survival, so the ratio outlives their underflow.
                by_time[j, i] = scale / max(mills_ratio(-a) - mills_ratio(-b), 0.0)
            else:
                by_time[j, i] = scale * pdf(a) / (1.0 - pd[j, i])
