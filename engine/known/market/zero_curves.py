"""The risk-free curve known on each day: the latest one, linear in tenor and flat beyond its ends."""

from collections.abc import Sequence

import numpy as np

from ...cds import Discounts, discount_times
from ...numerics.arrays import Floats, Ints, compiled
from ..notes import Flag, Notes
from ..timeline import Timeline

MAX_CURVE_AGE_DAYS = 14


class ZeroCurves:
    """One curve for each (currency, day). `rates` is owned by currency and ordered by tenor within a day."""

    def __init__(
        self, rates: Timeline, names: Sequence[str], currency: Ints, day: Ints, fallback_rate: float | None
    ) -> None:
        last_row = rates.latest(currency, day, MAX_CURVE_AGE_DAYS)
        # Thousands of entities share each day's curve, which is interpolated only once.
        used = np.bincount(last_row + 1, minlength=1) > 0
        self._index = (np.cumsum(used) - 1)[last_row + 1]
        self._stop = np.flatnonzero(used)
        self._start = np.zeros_like(self._stop)
        rows = self._stop[self._stop > 0] - 1
        self._start[self._stop > 0] = np.searchsorted(rates.key, rates.key[rows])
        self._rates = rates
        self._fallback = np.nan if fallback_rate is None else float(fallback_rate)

        self.gaps, self.status = Notes(len(day)), Notes(len(day))
        missing = last_row < 0
        if fallback_rate is not None:
            self.status.add(missing, Flag("fallback_rate", "fallback_rate: no recent curve"))
            return
        for code in np.unique(currency[missing]):
            self.gaps.add(
                missing & (currency == code),
                f"no {names[code]} curve in rates in the last {MAX_CURVE_AGE_DAYS} days: add one, or set fallback_rate",
            )

    def rate(self, years: float) -> Floats:
        """(n,): the continuous rate to one maturity."""
        return self._at(np.array([float(years)]))[self._index, 0]

    def discounts(self, max_tenor: float) -> Discounts:
        times = discount_times(max_tenor)
        return Discounts(np.exp(-self._at(times) * times), self._index)

    def _at(self, times: Floats) -> Floats:
        rates = np.full((len(self._stop), len(times)), self._fallback)
        _interpolate(self._rates["tenor_years"], self._rates["rate"], self._start, self._stop, times, rates)
        return rates


@compiled()
def _interpolate(tenor: Floats, rate: Floats, start: Ints, stop: Ints, times: Floats, out: Floats) -> None:
    """`times` ascend. An empty curve leaves its row of `out` as it is."""
    for curve in range(len(start)):
        if stop[curve] == 0:
            continue
        right = start[curve]
        for j in range(len(times)):
            while right < stop[curve] - 1 and tenor[right] < times[j]:
                right += 1
            out[curve, j] = rate[right]
            if right > start[curve] and times[j] < tenor[right]:
                weight = (tenor[right] - times[j]) / (tenor[right] - tenor[right - 1])
                out[curve, j] += weight * (rate[right - 1] - rate[right])
