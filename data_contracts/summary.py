"""What a run did, as the flows return it and the runs table records it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date


@dataclass
class InputCounts:
    files: int = 0
    added: int = 0
    replaced: int = 0
    quarantined: int = 0


@dataclass
class RunSummary:
    command: str
    run_id: int = 0
    first_date: date | None = None
    last_date: date | None = None
    inputs: dict[str, InputCounts] = field(default_factory=dict)
    """By input table, for the files that were new or had changed."""
    written: Counter[str] = field(default_factory=Counter)
    """Rows, by result table."""
    restated: Counter[str] = field(default_factory=Counter)
    """Stored rows that were replaced or withdrawn, by result table."""
    batches: int = 0
    complaints: list[str] = field(default_factory=list)
    """An example of each kind of row that was set aside."""
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0

    @property
    def quarantined(self) -> int:
        return sum(counts.quarantined for counts in self.inputs.values())

    @property
    def gaps(self) -> int:
        return self.written["gaps"]

    def counts(self) -> dict[str, object]:
        return {
            "inputs": {name: vars(counts) for name, counts in self.inputs.items()},
            "batches": self.batches,
            "written": dict(+self.written),
            "restated": dict(+self.restated),
        }
