"""What a model is, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from .arrays import Floats
from .days import Days
from .default_curve import DefaultCurve
from .notes import Notes


class Measure(StrEnum):
    RISK_NEUTRAL = "risk_neutral"
    PHYSICAL = "physical"
    """Real-world frequencies. They carry no risk premium, so no spread or CDS price follows from them."""


@dataclass(frozen=True)
class Estimate:
    """One element for each of the days that the model was given. A day with a note in `gaps` has no result."""

    curve: DefaultCurve
    gaps: Notes
    status: Notes
    solution: dict[str, Floats] = field(default_factory=dict)
    """Columns of the solutions table, for a model that has assets and a barrier."""


@dataclass(frozen=True)
class Model:
    name: str
    summary: str
    days: type[Days]
    estimate: Callable[[Any], Estimate]
    """Takes an instance of `days`."""
    measure: Measure = Measure.RISK_NEUTRAL
    by_default: bool = False
    version: int = 1
    """Raise it when a change alters the model's numbers: stored results are then recomputed."""
