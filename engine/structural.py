"""The step that structural models share: from the junior claim to assets, and on to a stored solution."""

from dataclasses import dataclass

import numpy as np

from . import merton
from .arrays import Floats
from .days import Days, Input
from .default_curve import DefaultCurve
from .firm_days import FirmDays
from .model import Estimate
from .sovereign_days import SovereignDays


@dataclass(frozen=True)
class Assets:
    """Assets against a barrier on each day. `value` carries the gaps and remarks of all that led to it."""

    days: Days
    value: Input
    vol: Floats
    barrier: Floats
    period_end: Floats
    equity: Floats | None = None
    equity_vol: Floats | None = None

    @property
    def parameters(self) -> tuple[Floats, Floats, Floats, Floats]:
        """A, σ, B and r, as the curves take them."""
        return self.value.values, self.vol, self.barrier, self.days.rate.values

    def estimate(self, curve: DefaultCurve) -> Estimate:
        distance = merton.distance_to_default(*self.parameters, self.days.horizon)
        self.value.status.add(self.barrier == 0, "no debt")
        solution = {
            "equity": self.equity,
            "equity_vol": self.equity_vol,
            "barrier": self.barrier,
            "rate": self.days.rate.values,
            "horizon_years": np.full(len(distance), float(self.days.horizon)),
            "asset_value": self.value.values,
            "asset_vol": self.vol,
            "distance_to_default": np.where(self.barrier == 0, np.nan, distance),
            "period_end": self.period_end,
        }
        filled = {name: values for name, values in solution.items() if values is not None}
        return Estimate(curve, self.value.gaps, self.value.status, filled)


def implied_assets(days: FirmDays | SovereignDays) -> Assets:
    """Solve Merton's two equations on each day."""
    inputs = days.equity, days.equity_vol, days.barrier, days.rate
    equity, equity_vol, barrier, rate = (each.values for each in inputs)
    solution = merton.solve(equity, equity_vol, barrier, rate, days.horizon)
    value = Input.made_of(solution.asset_value, *inputs)
    unexplained = ~value.gaps.present
    for failure in (merton.Status.INVALID_INPUT, merton.Status.NOT_CONVERGED):
        value.gaps.add(unexplained & (solution.status == failure), failure.description)
    extreme = merton.Status.EXTREME_VOLATILITY
    value.status.add(solution.status == extreme, extreme.description)
    return Assets(days, value, solution.asset_vol, barrier, days.debt_report["period_end"], equity, equity_vol)


def merton_estimate(days: FirmDays | SovereignDays) -> Estimate:
    assets = implied_assets(days)
    return assets.estimate(merton.MertonCurve(*assets.parameters))
