"""Bharath and Shumway's naive model: Merton's distance to default with nothing solved.

    A = E + B,   σ = (E·σE + B·(0.05 + 0.25·σE))/A,   μ = the share's simple return over the last year

The distance to default is d2 with μ in place of r, so the PD is physical.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..default_curve import as_columns
from ..known.days import Input
from ..known.firm_days import FirmDays
from ..merton import MertonCurve, Status
from ..numerics.arrays import Floats
from ..numerics.labels import by_index
from .model import Estimate
from .structural import Assets


@by_index()
def assets(equity: ArrayLike, equity_vol: ArrayLike, barrier: ArrayLike) -> tuple[Floats, Floats]:
    """A and its annual volatility σ, each (n,). A bad element gives NaN.

    Parameters
    ----------
    equity, barrier
        The market value of the shares, and the debt at which default occurs, in one unit of money.
    equity_vol
        As a decimal a year.

    Examples
    --------
    >>> [each.round(4).item() for each in assets(equity=50, equity_vol=0.4, barrier=50)]
    [100.0, 0.275]
    """
    own, vol, debt = as_columns(equity, equity_vol, barrier)
    with np.errstate(all="ignore"):
        value = np.where((own > 0) & (vol > 0) & (debt >= 0) & np.isfinite(own + vol + debt), own + debt, np.nan)
        return value, (own * vol + debt * (0.05 + 0.25 * vol)) / value


def estimate(days: FirmDays) -> Estimate:
    inputs, drift = (days.equity, days.equity_vol, days.barrier), days.trailing_year.total_return
    equity, equity_vol, barrier = (each.values for each in inputs)
    asset_value, vol = assets(equity, equity_vol, barrier)
    value = Input.made_of(asset_value, *inputs, drift, days.rate)  # Every stored solution has its rate.
    value.gaps.add(~value.gaps.present & np.isnan(asset_value), Status.INVALID_INPUT.description)
    period_end = days.debt_report["period_end"]
    return Assets(days, value, vol, barrier, period_end, equity, equity_vol, drift.values).estimate(MertonCurve)
