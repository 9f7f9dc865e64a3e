"""The step that structural models share: from the junior claim to assets, and on to a stored solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import merton
from ..default_curve import DefaultCurve
from ..known.days import Days, Input
from ..known.firm_days import FirmDays
from ..known.notes import Flag
from ..known.sovereign_days import SovereignDays
from ..numerics.arrays import Floats
from .model import Estimate

_LOWER_ASSETS, _HIGHER_VOL = 0.99, 1.01

CurveOf = Callable[[Floats, Floats, Floats, Floats], DefaultCurve]
"""Makes a curve from A, σ, B and the assets' drift."""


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
    drift: Floats | None = None
    """The assets' expected return, where it is not the risk-free rate."""

    def estimate(self, curve_of: CurveOf, **more_columns: Floats) -> Estimate:
        """The model's curve and its solution, with the sensitivities found by making the curve again."""
        assets, horizon = self.value.values, float(self.days.horizon)
        drift = self.days.rate.values if self.drift is None else self.drift
        curve = curve_of(assets, self.vol, self.barrier, drift)

        def at_horizon(curve: DefaultCurve) -> tuple[Floats, Floats]:
            return curve.default_probability(horizon)[:, 0], curve.loss(horizon, self.days.recovery)[0][:, 0]

        pd, loss = at_horizon(curve)
        poorer_pd, poorer_loss = at_horizon(curve_of(assets * _LOWER_ASSETS, self.vol, self.barrier, drift))
        riskier_pd, riskier_loss = at_horizon(curve_of(assets, self.vol * _HIGHER_VOL, self.barrier, drift))
        distance = merton.distance_to_default(assets, self.vol, self.barrier, drift, horizon)
        self.value.status.add(self.barrier == 0, Flag("no_debt", "no debt"))
        self.value.status.add(assets < self.barrier, Flag("below_barrier", "assets are below the barrier"))
        self.value.status.extend(self.days.unit_flags)
        solution = {
            "equity": self.equity,
            "equity_vol": self.equity_vol,
            "barrier": self.barrier,
            "rate": self.days.rate.values,
            "horizon_years": np.full(len(distance), horizon),
            "asset_value": assets,
            "asset_vol": self.vol,
            "distance_to_default": np.where(self.barrier == 0, np.nan, distance),
            "period_end": self.period_end,
            "drift": self.drift,
            "horizon_pd": pd,
            "horizon_loss": loss,
            "pd_change_assets": poorer_pd - pd,
            "pd_change_vol": riskier_pd - pd,
            "loss_change_assets": poorer_loss - loss,
            "loss_change_vol": riskier_loss - loss,
            "pd_change_per_year": np.where(pd == 1, 0.0, curve.hazard(horizon)[:, 0] * (1 - pd)),
        }
        filled = {name: values for name, values in solution.items() if values is not None}
        return Estimate(curve, self.value.gaps, self.value.status, filled | more_columns)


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
    value.status.add(solution.status == extreme, Flag("extreme_volatility", extreme.description))
    return Assets(days, value, solution.asset_vol, barrier, days.debt_report["period_end"], equity, equity_vol)


def firm_estimate(days: FirmDays) -> Estimate:
    return implied_assets(days).estimate(merton.MertonCurve)


def sovereign_estimate(days: SovereignDays) -> Estimate:
    return implied_assets(days).estimate(merton.MertonCurve, reserves=days.report(("reserves",))["reserves"])
