"""Türk's sovereign model: reserves are the assets, gross external debt the barrier. There is nothing to solve.

The volatility is the benchmark bond's. Reserves are often below the debt, so the probability of default is near 1
even for a sound country: the signal is how the spread moves.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import cds as pricer
from ..default_curve import FlatHazardCurve, as_times
from ..known.days import Input
from ..known.sovereign_days import SovereignDays
from ..merton import MertonCurve
from ..numerics.labels import by_index
from .model import Estimate
from .structural import Assets


class ReservesCurve(MertonCurve):
    @by_index(apart="tenors")
    def cds(self, tenors: ArrayLike, discounts: pricer.Discounts, recovery: ArrayLike) -> pricer.Prices:
        """Each tenor on the flat hazard spread/(1 − R). The curve's own PDs would put default in the first quarter."""
        years = as_times(tenors)
        spread = self.loss(years)[1]
        prices = [
            FlatHazardCurve(spread[:, index] / (1 - np.asarray(recovery))).cds(tenor, discounts, recovery)
            for index, tenor in enumerate(years)
        ]
        return pricer.Prices(
            np.hstack([each.protection for each in prices]), np.hstack([each.risky_annuity for each in prices])
        )


def estimate(days: SovereignDays) -> Estimate:
    report = days.reserves_report
    reserves = Input.made_of(report["reserves"], report, days.bond_vol, days.rate)
    reserves.gaps.add(reserves.values == 0, "reserves are 0 in sovereign_balance_sheets: the model needs some")
    assets = Assets(days, reserves, days.bond_vol.values, report["gross_external_debt"], report["period_end"])
    return assets.estimate(ReservesCurve, reserves=reserves.values)
