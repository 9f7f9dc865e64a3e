"""What a model is, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from ..default_curve import DefaultCurve
from ..known.days import Days
from ..known.notes import Notes
from ..numerics.arrays import Bools, Floats, Ints


class Measure(StrEnum):
    RISK_NEUTRAL = "risk_neutral"
    PHYSICAL = "physical"
    """Real-world frequencies. They carry no risk premium, so no spread or CDS price follows from them."""
    SCORE = "score"


@dataclass(frozen=True)
class Estimate:
    """One element for each of the days that the model was given. A day with a note in `gaps` has no result."""

    curve: DefaultCurve | None
    """None for a score, which gives no probability."""
    gaps: Notes
    status: Notes
    solution: dict[str, Floats] = field(default_factory=dict)
    """Columns of the solutions table, for a model that has assets and a barrier."""
    tables: dict[str, dict[str, Floats | Ints | Bools | Notes]] = field(default_factory=dict)
    """Columns of further result tables, with one row for each day."""


@dataclass(frozen=True)
class Model:
    name: str
    summary: str
    days: type[Days]
    estimate: Callable[..., Estimate]
    """Takes an instance of `days`, and as keywords the settings in the section named after the model, if any."""
    needs: str
    """The input columns it needs, in words."""
    measure: Measure = Measure.RISK_NEUTRAL
    by_default: bool = False
    memory_days: int = 0
    """How far back it looks at earlier days' rates, and so how far a corrected curve reaches."""
    version: int = 1
    """Raise it when a change alters the model's numbers: stored results are then recomputed."""
    other_days: type[Days] | None = None
    """For a model that is given other days for the other kind of entity."""
    reads_peers: bool = False
    """Whether it needs `History.peers`, and so depends on every quoted entity."""
    also_reads: tuple[str, ...] = ()
    """Input tables beyond those of its days."""

    @property
    def variants(self) -> list["Model"]:
        """One for each family of days."""
        return [replace(self, days=days, other_days=None) for days in (self.days, self.other_days) if days]
