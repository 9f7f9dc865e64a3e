"""The numbers that make up calibrated, for one kind of entity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Ints

SLOPES = ("risk", "leverage", "smallness", "notch", "speculative")
"""The last is the number of notches beyond `Coefficients.speculative_from`."""
BASES = ("agencies", "grade", "none")
"""Where an entity's notch comes from."""
UNKNOWN_NOTCH = 11
"""BB+, near the middle of the world's countries. A firm always has a grade."""
_MOST_SPECULATIVE = 7
"""Further down there are few quotes, and no sign that they keep climbing so fast."""

Factors = Mapping[str, Floats]
"""By name. NaN is a factor that is not known."""


@dataclass(frozen=True)
class Coefficients:
    """The tuples follow SLOPES, except `carry`, which follows OVER_TIME. Spreads are in logs of basis points."""

    first_day: str
    last_day: str
    typical: tuple[float, ...]
    variance: tuple[float, ...]
    level: float
    slopes: tuple[float, ...]
    peer_slopes: tuple[float, ...]
    """Between entities on one day. `slopes` must also stand in for the market's level."""
    carry: tuple[float, ...]
    peers_carry: float
    # Half the width of the 80% interval: with no quotes, with many peers, and a day after an own quote.
    shipped_error: float
    peers_error: float
    own_error: float
    grade_errors: tuple[float, ...] = ()
    """The first two again, for an entity that no agency rates."""
    ungraded_errors: tuple[float, ...] = ()
    """And for one with no grade either."""
    speculative_from: float = 10
    """The notch from which spreads climb faster."""
    bond_basis: float = 0
    """A bond's spread less that of a CDS of the same tenor."""
    bond_error: float = 0

    def __post_init__(self) -> None:
        for name in ("typical", "variance", "slopes", "peer_slopes"):
            given = getattr(self, name)  # Slopes that are left out have no effect.
            object.__setattr__(self, name, (*given, *[0.0] * (len(SLOPES) - len(given))))

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Coefficients":
        """The inverse of `dataclasses.asdict`, also by way of JSON."""
        tupled: dict[str, Any] = {
            name: tuple(each) if isinstance(each, list) else each for name, each in values.items()
        }
        return cls(**tupled)

    @property
    def errors(self) -> Floats:
        """(BASES, 2): with no quotes, and with many peers."""
        rated = (self.shipped_error, self.peers_error)
        return np.array([rated, self.grade_errors or rated, self.ungraded_errors or rated], float)

    def speculative(self, notch: Floats) -> Floats:
        return np.clip(notch - self.speculative_from, 0, _MOST_SPECULATIVE)

    def uncentred(self, factors: Factors) -> Floats:
        """(n, SLOPES)."""
        notch = np.nan_to_num(notch_of(factors), nan=UNKNOWN_NOTCH)
        speculative = self.speculative(notch)
        return np.column_stack([*(factors[name] for name in SLOPES[:3]), notch, speculative])

    def centred(self, factors: Factors) -> Floats:
        """(n, SLOPES). A factor that is not known counts as typical."""
        return np.nan_to_num(self.uncentred(factors) - self.typical)

    def as_cds(self, seen: Factors) -> Floats:
        """The observations' log spreads, with bonds at the level of CDS."""
        return seen["log_spread"] - self.bond_basis * seen["is_bond"]


def notch_of(factors: Factors) -> Floats:
    return np.where(np.isnan(factors["rating"]), factors["grade"], factors["rating"])


def basis_of(factors: Factors) -> Ints:
    """An index into BASES."""
    return np.isnan(factors["rating"]) * (1 + np.isnan(factors["grade"]))
