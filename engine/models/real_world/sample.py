"""What real_world is fitted on: entities outside default at month ends, and what became of them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...known.country_days import CountryDays
from ...known.firm_days import FirmDays
from ...known.standing import agency_notch, in_default
from ...known.timeline import pick, previous_month_end
from ...numerics.arrays import Bools, Floats, Ints
from .model import profile_of
from .profile import Profile

_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Sample:
    profile: Profile
    owner: Ints
    day: Ints
    agencies: Floats
    default_year: Floats
    """1 for a default within a year, 2 within the next, and NaN for none on record."""
    years_seen: Ints
    """How many whole years the record covers after the day."""

    @property
    def is_year_end(self) -> Bools:
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 == 11

    def take(self, rows: Bools) -> "Sample":
        return Sample(self.profile.take(rows), *(getattr(self, each.name)[rows] for each in fields(self)[1:]))

    @classmethod
    def joined(cls, parts: Sequence["Sample"]) -> "Sample":
        arrays = (np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)[1:])
        return cls(Profile.joined([part.profile for part in parts]), *arrays)


def sample_of(days: FirmDays | CountryDays, last_day_seen: int) -> Sample:
    """Each entity's last day of each month. Defaults are taken to be on record up to `last_day_seen`."""
    history, profile, when = days.history, profile_of(days), (days.owner, days.day)
    defaults = history.defaults
    following = np.searchsorted(defaults.key, days.rows.key, side="right")
    next_default = np.where(pick(defaults.owner, following) == days.owner, pick(defaults.day, following), np.nan)
    is_last = np.ones(len(days), bool)
    is_last[:-1] = (np.diff(previous_month_end(days.day)) != 0) | (np.diff(days.owner) != 0)
    sample = Sample(
        profile,
        *when,
        agency_notch(history.ratings, defaults, *when),
        np.ceil((next_default - days.day - 1) / _DAYS_A_YEAR).clip(1),
        ((last_day_seen + 2 - days.day) // _DAYS_A_YEAR).astype(np.int64),
    )
    return sample.take(is_last & ~profile.gaps.present & ~in_default(defaults, *when))
