"""What real_world needs to know about an entity on each day, whatever its kind."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ...known.notes import Notes
from ...numerics.arrays import Bools
from .coefficients import Factors

_FACTORS = ("ratios", "quick", "worst_recent", "steady")


@dataclass(frozen=True)
class Profile:
    table: str
    """The result table that shows its factors."""
    ratios: Factors
    """The PD's factors as people read them."""
    quick: Factors
    """The same, as they enter the PD."""
    worst_recent: Factors
    """The same at the recent low, from which a grade recovers only slowly."""
    steady: Factors
    """The grade's."""
    evidence: Notes
    gaps: Notes
    status: Notes

    def with_own_notes(self) -> "Profile":
        """A copy whose notes can be added to."""
        return replace(self, **{name: deepcopy(getattr(self, name)) for name in ("evidence", "gaps", "status")})

    def take(self, rows: Bools) -> "Profile":
        """For fitting, which reads no notes."""
        parts = {part: {name: each[rows] for name, each in getattr(self, part).items()} for part in _FACTORS}
        return replace(self, **parts)

    @staticmethod
    def joined(profiles: Sequence["Profile"]) -> "Profile":
        def of(part: str) -> Factors:
            each = [getattr(profile, part) for profile in profiles]
            return {name: np.concatenate([factors[name] for factors in each]) for name in each[0]}

        return replace(profiles[0], **{part: of(part) for part in _FACTORS})
