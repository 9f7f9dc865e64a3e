"""Each entity's returns as they were known on each day: without padding, bad ticks and unstated splits.

That a price was bad is often known only later, and must not change the days before. So an entity has one series for
each stretch of days over which its past looked the same, and whatever reads returns takes the series of its day.
"""

import numpy as np

from ...numerics.arrays import Bools, Floats, Ints
from ..notes import Flag, Notes
from ..timeline import Timeline, pick, sort_key
from .jumps import CONTEXT_ROWS, NEVER, find_jumps
from .returns import PriceGrowth

FROZEN_ROWS, SUSPENDED_ROWS = 5, 30
_LONGEST_WINDOW_ROWS = 1200
"""More than three years and a month of prices, even with no weekends."""
_MOST_DAYS_A_ROW = 1.62
"""Daily prices are 1.45 days apart on average."""
_HOLIDAY_WEEKDAYS, _HALT_WEEKDAYS = 3, 10
_TRADING_SHARE_OF_WEEKDAYS = 252 / 261

FROZEN = Flag("frozen_price", "the price is frozen, so the last volatility stands (suspended?)")
SUSPENDED = f"the price did not move for {SUSPENDED_ROWS} days or more: check for a suspension or stale prices"
_IN_THE_WINDOW = {
    "tick": Flag("bad_tick", "a price that jumped and came back is left out of the volatility"),
    "suspect": Flag("possible_split", "the price jumped as in a split (if it was one, add split_ratio)"),
    "split": Flag("inferred_split", "a jump of the price is taken as the split that other figures confirm"),
    "halt": Flag("halt", "a return spans a halt, and is scaled to it"),
    "sparse": Flag("sparse_prices", "prices are a week or more apart, and their returns are scaled to a day"),
}


class KnownPrices:
    """`series` is owned by stretch. Its `step` is the log return, and `daily` that scaled to one trading day."""

    def __init__(self, moves: PriceGrowth, counts: Timeline, wanted: Timeline, lookback_rows: int | None) -> None:
        """Only the days of `wanted` can be asked about."""
        prices, stated = moves.prices, moves.prices.take(moves.already_restated)
        step, is_still = np.log(moves.total), moves.of_close == 1
        trades = ~_is_padding(prices, is_still)
        prices, step, is_still = prices.take(trades), step[trades], is_still[trades]
        position = np.arange(len(prices))
        still_for = position - np.maximum.accumulate(np.where(is_still, 0, position))
        self._stillness = Timeline(prices.owner, prices.day, {"rows": still_for.astype(float)})

        moving = still_for < FROZEN_ROWS
        freezes = np.flatnonzero(still_for == FROZEN_ROWS)
        frozen_on = np.full(len(prices), NEVER)
        for back in range(1, FROZEN_ROWS):
            frozen_on[freezes - back] = prices.day[freezes]
        prices = prices.take(moving)
        jumps = find_jumps(prices, step[moving], counts, stated)
        dropped_on = np.minimum(jumps.dropped_on, frozen_on[moving])
        settled_on = np.where((jumps.split != 0) | jumps.is_suspect, jumps.settled_on, NEVER)

        changes = np.concatenate(
            [sort_key(prices.owner[on < NEVER], on[on < NEVER]) for on in (dropped_on, settled_on)]
        )
        self._stretches = _stretches(wanted, np.sort(changes))
        rows, stretch = _rows_of(prices, self._stretches, dropped_on == NEVER, lookback_rows)
        stays = dropped_on[rows] > self._stretches.day[stretch]
        rows, stretch = rows[stays], stretch[stays]
        is_settled = settled_on[rows] <= self._stretches.day[stretch]
        split, day = np.where(is_settled, jumps.split[rows], 0), prices.day[rows]
        opens = np.diff(stretch, prepend=-1) != 0
        step = np.where(opens, np.nan, jumps.step[rows] + split)
        self._first = np.flatnonzero(opens)[np.cumsum(opens) - 1]
        span, is_sparse = _spans(day, self._first)
        columns = {"step": step, "daily": step / np.sqrt(span), "row": rows}
        self.series, self._prices = Timeline(stretch, day, columns), prices
        self._marks = {
            "tick": jumps.ends_a_tick[rows],
            "suspect": jumps.is_suspect[rows] & ~is_settled,
            "split": split != 0,
            "halt": (span > _HALT_WEEKDAYS) & ~is_sparse,
            "sparse": is_sparse,
        }

    def series_of(self, owner: Ints, day: Ints) -> Ints:
        """The owner in `series`."""
        return self._stretches.latest(owner, day)

    def as_rows(self) -> Timeline:
        """The prices behind `series`, under their entities, whose days may therefore repeat."""
        rows, prices = self.series["row"].astype(np.int64), self._prices
        return Timeline(
            prices.owner[rows], prices.day[rows], {name: each[rows] for name, each in prices.columns.items()}
        )

    def still_for(self, owner: Ints, day: Ints) -> Floats:
        """For how many prices in a row the close has not moved."""
        return pick(self._stillness["rows"], self._stillness.latest(owner, day), 0)

    def flags(self, owner: Ints, day: Ints, window_rows: int) -> Notes:
        """Each lasts while its cause is among that many returns."""
        notes = Notes(len(day))
        notes.add(self.still_for(owner, day) >= FROZEN_ROWS, FROZEN)
        if any(marks.any() for marks in self._marks.values()):
            rows = self.series.latest(self.series_of(owner, day), day)
            since = np.maximum(rows - window_rows, pick(self._first, rows, 0).astype(np.int64))
            for name, marks in self._marks.items():
                if len(marked := np.flatnonzero(marks)):
                    until_now, until_then = (np.searchsorted(marked, each, side="right") for each in (rows, since))
                    notes.add((rows >= 0) & (until_now > until_then), _IN_THE_WINDOW[name])
        return notes


def _is_padding(prices: Timeline, is_still: Bools) -> Bools:
    """A weekend's row that repeats the last close, in a series that has such rows. Where Sundays trade, Friday too."""
    padding, rows = np.zeros(len(prices), bool), np.flatnonzero(is_still)
    owner, day = prices.owner[rows], prices.day[rows]
    weekday, week_before = (day + 3) % 7, prices.latest(owner, day - 7)
    # A lone one, such as New Year's Day, is as harmless as any holiday.
    is_habit = (week_before < 0) | (prices.day[week_before] == day - 7)
    sunday = prices.latest(owner, day - weekday - 1, max_age=0)
    padding[rows] = is_habit & ((weekday >= 5) | ((weekday == 4) & (sunday >= 0) & ~is_still[sunday]))
    return padding


def _stretches(wanted: Timeline, changes: Ints) -> Timeline:
    """The runs of an entity's wanted days with no change of mind between them: their first day, and `last`."""
    begins = np.diff(np.searchsorted(changes, wanted.key, side="right"), prepend=-1) != 0
    begins |= np.diff(wanted.owner, prepend=-1) != 0
    last = wanted.day[np.roll(begins, -1)].astype(float)
    return Timeline(wanted.owner[begins], wanted.day[begins], {"last": last})


def _rows_of(prices: Timeline, stretches: Timeline, stays: Bools, lookback_rows: int | None) -> tuple[Ints, Ints]:
    """The prices that each stretch can read, one stretch after the other, and whose each is."""
    start, stop = (np.searchsorted(prices.owner, stretches.owner, side=side) for side in ("left", "right"))
    if lookback_rows is not None:
        before = np.append(0, np.cumsum(stays))
        reach = max(lookback_rows + 2 * CONTEXT_ROWS, _LONGEST_WINDOW_ROWS)
        start = np.maximum(start, np.searchsorted(before, before[np.searchsorted(prices.key, stretches.key)] - reach))
        stop = np.searchsorted(prices.key, sort_key(stretches.owner, stretches["last"].astype(np.int64)), side="right")
    sizes = stop - start
    stretch = np.repeat(np.arange(len(stretches), dtype=np.int32), sizes)
    return np.arange(sizes.sum()) + np.repeat(start - np.cumsum(sizes) + sizes, sizes), stretch


def _spans(day: Ints, first: Ints) -> tuple[Floats, Bools]:
    """The trading days that each return spans, and whether the rows around it are a week or more apart.

    Among daily prices a short gap is a holiday, on which nothing happens.
    """
    week = (day + 3) // 7
    weekdays = np.diff(5 * week + np.minimum(day + 3 - 7 * week, 4), prepend=0)
    span, is_sparse = np.ones(len(day)), np.zeros(len(day), bool)
    rows = np.flatnonzero(weekdays > 1)
    rows = rows[rows > first[rows]]
    earlier = np.maximum(rows - CONTEXT_ROWS, first[rows])
    is_daily = day[rows] - day[earlier] - 4 <= _MOST_DAYS_A_ROW * (rows - earlier)
    scaled = rows[~is_daily | (weekdays[rows] > _HOLIDAY_WEEKDAYS)]
    span[scaled] = weekdays[scaled] * _TRADING_SHARE_OF_WEEKDAYS
    long = rows[weekdays[rows] > _HOLIDAY_WEEKDAYS]
    recent = np.maximum(long - 10, first[long])
    is_sparse[long] = np.arange(1, len(long) + 1) - np.searchsorted(long, recent, side="right") > 0.6 * (long - recent)
    return span, is_sparse
