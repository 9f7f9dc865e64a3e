"""Dated rows of many owners, and the question that keeps look-ahead out: which row was the latest on a day?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints


def sort_key(owner: Ints, day: Ints) -> Ints:
    """One integer that orders by owner, then by day."""
    return (owner.astype(np.int64) << 32) + day


def previous_month_end(day: Ints) -> Ints:
    return day.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) - 1


@dataclass(frozen=True)
class Timeline:
    """Sorted by owner (an entity or a currency, by number), then by day (counted from 1970-01-01).

    NaN in a column is an empty cell.
    """

    owner: Ints
    day: Ints
    columns: dict[str, Floats]

    @classmethod
    def sorted(cls, owner: Ints, day: Ints, columns: dict[str, Floats], ties: tuple[str, ...] = ()) -> "Timeline":
        """From rows in any order. `ties` names the columns that order the rows of one day."""
        unsorted = cls(owner, day, columns)
        key = unsorted.key
        if (key[1:] > key[:-1]).all():
            return unsorted
        return unsorted.take(np.lexsort([*(columns[name] for name in reversed(ties)), key]))

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    @cached_property
    def key(self) -> Ints:
        return sort_key(self.owner, self.day)

    def take(self, rows: Ints | Bools) -> "Timeline":
        if rows.dtype == bool and rows.all():
            return self
        return Timeline(self.owner[rows], self.day[rows], {name: each[rows] for name, each in self.columns.items()})

    def having(self, *names: str) -> Bools:
        """Which rows have a value in all of these columns."""
        return np.logical_and.reduce([~np.isnan(self[name]) for name in names])

    def latest(self, owner: Ints, day: Ints, max_age: int | None = None) -> Ints:
        """For each owner and day, the owner's last row dated no later; -1 if there is none, or it is too old."""
        if not len(self):
            return np.full(len(day), -1)
        rows = np.searchsorted(self.key, sort_key(owner, day), side="right") - 1
        found = (rows >= 0) & (self.owner[rows] == owner)
        if max_age is not None:
            found &= day - self.day[rows] <= max_age
        return np.where(found, rows, -1)


def pick(values: Floats | Ints, rows: Ints, missing: float = np.nan) -> Floats:
    """values[rows], where row -1 is `missing`."""
    return np.append(values, missing)[rows]
