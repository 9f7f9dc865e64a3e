"""A country's statistics, on each day with an exchange rate and at each month's end."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, Ints
from .days import Input
from .market.returns import growth
from .notes import Flag
from .reports import KnownReport, known_report
from .sovereign_days import SovereignDays
from .timeline import Timeline, pick, sort_key

STATISTICS = "country_statistics"
_MAX_RATE_AGE_DAYS = 125
"""Monthly rates are published some months late."""
_YEAR_DAYS = 365
_REDENOMINATION = 0.2
"""No currency gains fivefold from one rate to the next, except by striking off zeros."""


class CountryDays(SovereignDays):
    tables = (*SovereignDays.tables, STATISTICS)
    has_month_ends = True

    def _due(self) -> Timeline:
        history, rates = self.history, self._rates
        month_ends = _month_ends(history.statistics, history.last_day)
        keys = np.union1d(rates.key[rates.day <= history.last_day], month_ends.key)
        owner = (keys + 2**31) >> 32
        days = Timeline(owner, keys - (owner << 32), {})
        days = days.take(history.is_wanted(days))
        rows = rates.latest(days.owner, days.day, _MAX_RATE_AGE_DAYS)
        rate = np.where(self._uses_dollars(days.owner), 1.0, pick(rates["rate"], rows))
        return Timeline(days.owner, days.day, {"rate": rate, "forward_rate": pick(rates["forward_rate"], rows)})

    @cached_property
    def _rates(self) -> Timeline:
        return self.history.fx_rates.take(self.history.fx_rates.having("rate"))

    def _uses_dollars(self, owner: Ints) -> np.ndarray:
        return self.history.currency[owner] == self.history.currencies.index("USD")

    def known(self, *names: str) -> KnownReport:
        """The latest statistics that have any of these columns."""
        choices, max_age = tuple((name,) for name in names), self.assumptions.max_report_age_days
        return known_report(self.history.statistics, choices, self.owner, self.day, max_age, STATISTICS)

    def statistic(self, name: str) -> Floats:
        """Each column is as recent as it can be, since sources publish them at different times."""
        return self.known(name)[name]

    @cached_property
    def depreciation(self) -> Input:
        """The log rise in the dollar's price over the year to the latest rate, or over as much of it as there is."""
        found = Input.made_of(self.depreciation_on(self.day))
        found.status.add(
            np.isnan(found.values),
            Flag("no_exchange_rate", "no recent exchange rate, so a depreciation would go unseen"),
        )
        return Input.made_of(np.nan_to_num(found.values) + self.given.fx_shock, found)

    def depreciation_on(self, day: Ints) -> Floats:
        rates = self._rates
        last = rates.latest(self.owner, day, _MAX_RATE_AGE_DAYS)
        year_before = pick(rates.day, last, 0).astype(np.int64) - _YEAR_DAYS
        # The first rate from a week before, so that month ends find the same month in a leap year too.
        first = np.where(last < 0, -1, np.searchsorted(rates.key, sort_key(self.owner, year_before - 7)))
        first = np.maximum(first, np.minimum(rates.latest(self.owner, year_before, 7), last))
        steps = growth(rates["rate"], rates.owner)
        # Whole multiples of 2⁻³⁶ add up exactly, whichever other countries are loaded.
        level = np.cumsum(np.rint(np.log(np.where(steps > _REDENOMINATION, steps, 1)) * 2**36).astype(np.int64))
        change = np.append(level, 0)[last] - np.append(level, 0)[first]
        return np.where(self._uses_dollars(self.owner), 0.0, np.where(last < 0, np.nan, change * 2.0**-36))


def _month_ends(statistics: Timeline, last_day: int) -> Timeline:
    """For each country, from the day on which its first statistics became known."""
    owners, first_rows = np.unique(statistics.owner, return_index=True)
    starts = statistics.day[first_rows]
    span = np.array([starts.min(initial=last_day), last_day + 1], "datetime64[D]").astype("datetime64[M]")
    ends = (np.arange(*span) + 1).astype("datetime64[D]").astype(np.int64) - 1
    which, when = np.nonzero(ends >= starts[:, None])
    return Timeline(owners[which], ends[when], {})
