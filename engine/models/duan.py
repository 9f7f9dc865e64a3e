"""Duan's estimator: the asset volatility and drift under which the trailing year's equity values are likeliest.

Equity is a known function of lognormal assets, so its density is theirs over the Jacobian ∂E/∂ln A = A·N(d1). With R
the n daily log returns of the assets implied at σ, and Δ one trading day in years:

    ln L = −n·ln σ − Σ (R − (μ − σ²/2)·Δ)²/(2σ²Δ) − Σ ln A − Σ ln N(d1) + constant

The best μ is mean R/Δ + σ²/2, which leaves one equation in σ. With h = φ(d1)/N(d1), so that ∂ln A/∂σ = −h·√T:

    Σ (R − mean R)²/(σ²Δ) − Σ (R − mean R)·(∂R/∂σ)/(σΔ) + Σ h·(h + d1) = n

Standard errors come from the observed information. The PD is physical.
"""

from numpy.typing import ArrayLike

from ..known.firm_days import FirmDays
from ..merton import MertonCurve
from ..numerics.labels import by_index
from .kmv import Fit, fit_days, fit_series
from .model import Estimate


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
    >>> import numpy as np
    >>> equity = 100 * np.exp(np.cumsum(np.tile([0.02, -0.02], 126)))
    >>> round(float(fit(equity, barrier=100, rate=0.03).asset_vol), 2)
    0.16
    """
    return fit_series(equity, barrier, rate, horizon, trading_days, by_likelihood=True)


def estimate(days: FirmDays) -> Estimate:
    assets, found = fit_days(days, by_likelihood=True)
    return assets.estimate(MertonCurve, asset_vol_se=found.asset_vol_se, drift_se=found.drift_se)
