"""From a one-year PD to every horizon.

The hazard is constant in the first year, at the h that gives the PD. Then it reverts to a long-run θ, which is higher
than h for a sound name, whose luck may turn, and lower for a weak one that has survived:

    λ(t) = θ + (h − θ)·e^(−κ(t − 1))
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..default_curve import DefaultCurve, as_times
from .coefficients import Reversion


class RevertingCurve(DefaultCurve):
    def __init__(self, pd_1y: ArrayLike, reversion: Reversion) -> None:
        pd = np.atleast_1d(np.asarray(pd_1y, np.float64))[:, None]
        self._defaulted, self._speed = pd == 1, reversion.speed
        self._first = -np.log1p(-np.where(self._defaulted, 0, pd))
        self._long_run = reversion.level * (100 * self._first) ** reversion.power

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        years = as_times(times)
        later = np.maximum(years - 1, 0)
        fading = -np.expm1(-self._speed * later) / self._speed
        total = self._first * (np.minimum(years, 1) + fading) + self._long_run * (later - fading)
        return np.where(self._defaulted, np.inf, total)

    def default_probability(self, times: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(times))

    def hazard(self, times: ArrayLike) -> Floats:
        left = np.exp(-self._speed * np.maximum(as_times(times) - 1, 0))
        return np.where(self._defaulted, np.inf, self._first * left + self._long_run * (1 - left))
