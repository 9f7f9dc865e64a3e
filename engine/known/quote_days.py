"""An entity's quoted credit spreads, on each day that has one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..cds import QUARTERLY, Discounts
from ..numerics.arrays import Bools, Floats, Ints
from .days import Days, Input
from .history import CORPORATE, SOVEREIGN
from .timeline import Timeline, pick

BASIS_POINTS = 1e4
BENCHMARK_YEARS = 5.0


@dataclass(frozen=True)
class Quotes:
    """Day i has rows `start[i]` to `stop[i]` of `tenor` (years, ascending) and `spread` (a decimal a year)."""

    start: Ints
    stop: Ints
    is_bond: Bools
    """For each day: its quotes are all of one instrument."""
    tenor: Floats
    spread: Floats


class QuoteDays(Days):
    kinds = (CORPORATE, SOVEREIGN)
    tables = ("entities", "market_spreads", "rates")

    def _due(self) -> Timeline:
        quotes = self.history.quotes
        due = self.history.is_wanted(quotes) & _begins_a_run(quotes.key)
        return Timeline(quotes.owner[due], quotes.day[due], {})

    @property
    def pricing_currency(self) -> Ints:
        if self.assumptions.kind == SOVEREIGN:
            return np.full(len(self), self.history.currencies.index("USD"))
        return super().pricing_currency

    @cached_property
    def quotes(self) -> Quotes:
        """The day's CDS quotes if it has any, else its bond spreads."""
        rows = self.history.quotes
        by_instrument = 2 * rows.key + rows["is_bond"].astype(np.int64)
        first, first_bond, stop = (np.searchsorted(by_instrument, 2 * self.rows.key + step) for step in range(3))
        has_cds = first < first_bond
        stop = np.where(has_cds, first_bond, stop)
        tenor, spread = np.array(rows["tenor_years"], np.float64), rows["spread_bp"] / BASIS_POINTS
        return Quotes(first, stop, ~has_cds & (first < stop), tenor, spread)

    @cached_property
    def benchmarks(self) -> Timeline:
        """The quote nearest five years (the shorter of two), on every loaded day, wanted or not.

        An entity's CDS and its bonds are separate series, owned by 2·entity and 2·entity + 1.
        """
        rows, tenor = self.history.quotes, self.quotes.tenor
        series = 2 * rows.owner.astype(np.int64) + rows["is_bond"].astype(np.int64)
        begins = _begins_a_run(rows.key) | _begins_a_run(series)
        group, distance = np.cumsum(begins) - 1, abs(tenor - BENCHMARK_YEARS)
        nearest = np.flatnonzero(distance == np.minimum.reduceat(distance, np.flatnonzero(begins))[group])
        chosen = nearest[_begins_a_run(group[nearest])]
        columns = {"tenor": tenor[chosen], "spread": self.quotes.spread[chosen]}
        return Timeline.sorted(series[chosen], rows.day[chosen], columns)

    @cached_property
    def series(self) -> Ints:
        """The owner in `benchmarks` of the instrument that each day uses."""
        return 2 * self.owner.astype(np.int64) + self.quotes.is_bond

    @cached_property
    def benchmark(self) -> tuple[Floats, Floats]:
        """The tenor and the spread of the day's CDS nearest five years, else of its bond nearest five years."""
        rows = self.benchmarks.latest(self.series, self.day, max_age=0)
        return pick(self.benchmarks["tenor"], rows), pick(self.benchmarks["spread"], rows)

    @cached_property
    def discounts(self) -> Discounts:
        """Far enough for every quoted CDS."""
        longest = self.quotes.tenor[self.history.quotes["is_bond"] == 0].max(initial=1.0)
        return self.curves.discounts(np.ceil(longest * QUARTERLY) / QUARTERLY)

    def fresh_notes(self) -> Input:
        """The gaps and remarks that every model of quotes begins with, as a copy for it to add to."""
        notes = Input.made_of(self.recovery, self.curves)
        notes.gaps.add(self.quotes.start == self.quotes.stop, "no quote in market_spreads on this day: add one")
        return notes


def _begins_a_run(values: Ints) -> Bools:
    begins = np.ones(len(values), bool)
    begins[1:] = values[1:] != values[:-1]
    return begins
