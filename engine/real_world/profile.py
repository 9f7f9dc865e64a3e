"""What real_world needs to know about an entity on each day, whatever its kind."""

from dataclasses import dataclass

from ..notes import Notes
from .coefficients import Factors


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
