"""CreditGrades: driftless assets default on first touching a barrier that is itself uncertain.

The barrier is the debt B times a lognormal recovery with mean L and log deviation λ. With A = E + L·B and σ = σE·E/A:

    x = A/(L·B)·e^(λ²),   a² = σ²T + λ²,   u = ln(x)/a − a/2
    PD = N(−u) + x·N(−u − a),   hazard = ln(x)·σ²·φ(u)/(a³·(1 − PD))

Since x·φ(u + a) = φ(u), the second term is φ(u)·M(u + a), with M Mills' ratio: nothing overflows or cancels. The
barrier may already lie above the assets, so the PD does not vanish as T goes to 0.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..default_curve import ParametricCurve, as_columns, as_times
from ..known.days import Input
from ..known.firm_days import FirmDays
from ..merton import Status, log_cover
from ..numerics.arrays import Floats, compiled
from ..numerics.labels import by_index
from ..numerics.normal import mills_ratio, pdf
from .model import Estimate
from .structural import Assets


class CreditGradesCurve(ParametricCurve):
    """From A, σ, the mean barrier L·B and λ. Its `parameters` are ln x, σ and λ.

    Parameters
    ----------
    asset_value, barrier
        In one unit of money.
    asset_vol
        As a decimal a year.
    recovery_deviation
        λ, the standard deviation of the log barrier.

    Examples
    --------
    >>> CreditGradesCurve(*assets(50, 0.4, 100)).default_probability([1, 5]).round(3)
    array([[0.044, 0.211]])
    """

    @by_index()
    def __init__(
        self, asset_value: ArrayLike, asset_vol: ArrayLike, barrier: ArrayLike, recovery_deviation: ArrayLike = 0.3
    ) -> None:
        value, vol, debt, deviation = as_columns(asset_value, asset_vol, barrier, recovery_deviation)
        deviation = np.where((deviation >= 0) & (deviation < np.inf), deviation, np.nan)
        super().__init__(log_cover(value, vol, debt, np.zeros(len(vol))) + deviation**2, vol, deviation)

    def default_probability(self, times: ArrayLike) -> Floats:
        return self._by_time(times, hazard=False)

    def hazard(self, times: ArrayLike) -> Floats:
        """(n, m): the default rate a year among survivors; infinite where x ≤ 1, which leaves none."""
        return self._by_time(times, hazard=True)

    def _by_time(self, times: ArrayLike, hazard: bool) -> Floats:
        years, (log_x, vol, deviation) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _curve_rows(log_x, vol, deviation, years, hazard, by_time)
        return by_time.T


@by_index()
def assets(
    equity: ArrayLike, equity_vol: ArrayLike, debt: ArrayLike, mean_recovery: float = 0.5
) -> tuple[Floats, Floats, Floats]:
    """A, its annual volatility σ and the mean barrier L·B, each (n,). A bad element gives NaN.

    Parameters
    ----------
    equity, debt
        In one unit of money.
    equity_vol
        As a decimal a year.
    mean_recovery
        L, the share of the debt that is recovered on average.

    Examples
    --------
    >>> [each.item() for each in assets(equity=50, equity_vol=0.4, debt=100)]
    [100.0, 0.2, 50.0]
    """
    if not 0 < mean_recovery <= 1:
        raise ValueError(f"mean_recovery is {mean_recovery}; it must be above 0 and at most 1")
    own, vol, owed = as_columns(equity, equity_vol, debt)
    with np.errstate(all="ignore"):
        barrier = mean_recovery * owed
        value = np.where((own > 0) & (vol > 0) & (owed >= 0) & np.isfinite(own + vol + owed), own + barrier, np.nan)
        return value, vol * (own / value), barrier


def estimate(days: FirmDays, mean_recovery: float = 0.5, recovery_deviation: float = 0.3) -> Estimate:
    if not 0 <= recovery_deviation < math.inf:
        raise ValueError(f"recovery_deviation is {recovery_deviation}; it must be finite and at least 0")
    equity, equity_vol = days.equity.values, days.equity_vol.values
    asset_value, vol, barrier = assets(equity, equity_vol, days.barrier.values, mean_recovery)
    # The PD needs no rate, but the CDS prices do.
    value = Input.made_of(asset_value, days.equity, days.equity_vol, days.barrier, days.rate)
    value.gaps.add(~value.gaps.present & np.isnan(asset_value), Status.INVALID_INPUT.description)
    found = Assets(days, value, vol, barrier, days.debt_report["period_end"], equity, equity_vol, np.zeros(len(days)))
    curve = partial(CreditGradesCurve, recovery_deviation=recovery_deviation)
    return found.estimate(lambda asset_value, vol, barrier, _: curve(asset_value, vol, barrier))


@compiled()
def _curve_rows(log_x: Floats, vol: Floats, deviation: Floats, times: Floats, hazard: bool, by_time: Floats) -> None:
    for j in range(len(times)):
        for i in range(len(log_x)):
            a = math.sqrt(vol[i] * vol[i] * times[j] + deviation[i] * deviation[i])
            u = log_x[i] / a - 0.5 * a
            density, near, far = pdf(u), mills_ratio(abs(u)), mills_ratio(abs(u + a))
            pd = density * (near + far) if u > 0.0 else 1.0 - density * (near - far)
            if log_x[i] <= 0.0:
                by_time[j, i] = np.inf if hazard else 1.0
            elif not hazard:
                by_time[j, i] = 1.0 if pd > 1.0 else pd
            elif log_x[i] == np.inf:
                by_time[j, i] = 0.0
            else:
                among_survivors = density / (1.0 - pd) if u > 0.0 else 1.0 / abs(near - far)
                by_time[j, i] = log_x[i] * vol[i] * vol[i] / (a * a * a) * among_survivors
