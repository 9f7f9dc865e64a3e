"""From a one-year PD to every horizon.

The hazard is constant in the first year, at the h that gives the PD. Then it reverts to a long-run θ, which is higher
than h for a sound name, whose luck may turn, and lower for a weak one that has survived:

    λ(t) = θ + (h − θ)·e^(−κ(t − 1))
"""

import numpy as np
from numpy.typing import ArrayLike

from ...default_curve import ParametricCurve, as_columns, as_times
from ...numerics.arrays import Floats
from .coefficients import Reversion


class RevertingCurve(ParametricCurve):
    def __init__(self, pd_1y: ArrayLike, reversion: Reversion) -> None:
        (pd,) = as_columns(pd_1y)
        first, self._speed = -np.log1p(-np.where(pd == 1, 0, pd)), reversion.speed
        super().__init__(first, reversion.level * (100 * first) ** reversion.power, pd)

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        return self._cumulative_hazard(as_times(times)[:, None])

    def each_by(self, years: Floats) -> Floats:
        """(n,): each row's probability of default by a time of its own."""
        return -np.expm1(-self._cumulative_hazard(years[None])[:, 0])

    def _cumulative_hazard(self, years: Floats) -> Floats:
        later = np.maximum(years - 1, 0)
        fading = -np.expm1(-self._speed * later) / self._speed
        return self._blend(np.minimum(years, 1) + fading, later - fading)

    def default_probability(self, times: ArrayLike) -> Floats:
        values = self.cumulative_hazard(times)
        np.expm1(np.negative(values, out=values), out=values)
        return np.negative(values, out=values)

    def hazard(self, times: ArrayLike) -> Floats:
        left = np.exp(-self._speed * np.maximum(as_times(times)[:, None] - 1, 0))
        return self._blend(left, 1 - left)

    def _blend(self, of_first: Floats, of_long_run: Floats) -> Floats:
        """Laid out time by time, as the pricer reads it."""
        first, long_run, pd = self.parameters
        by_time = first * of_first
        by_time += long_run * of_long_run
        by_time[:, pd == 1] = np.inf
        return by_time.T
