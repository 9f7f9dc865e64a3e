"""What a run did, as the flows return it and the runs table records it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any


@dataclass
class InputCounts:
    files: int = 0
    added: int = 0
    replaced: int = 0
    quarantined: int = 0
    passed_over: int = 0
    """Rows of a file that was read again, which had been forgotten or corrected by another file."""
    redated: int = 0
    """Versions of reports that were withdrawn, since their file has corrected their available_on."""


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
    causes: list[str] = field(default_factory=list)
    """What had changed, for stored results to be computed again."""
    batches: int = 0
    alerts: int = 0
    report: Path | None = None
    complaints: list[str] = field(default_factory=list)
    """An example of each kind of row that was set aside."""
    warnings: list[str] = field(default_factory=list)
    largest_moves: list[tuple[Any, ...]] = field(default_factory=list)
    """Entity, model, date, and the one-year PD before and on that day."""
    seconds: float = 0
    stage_seconds: dict[str, float] = field(default_factory=dict)
    """Summed over batches. Computing overlaps with the other stages."""
    scorecard: list[dict[str, Any]] = field(default_factory=list)
    """Its first lines, as people read them."""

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
            "seconds": {stage: round(seconds, 3) for stage, seconds in self.stage_seconds.items()},
        }

    def lines(self, project_flag: str = "") -> list[str]:
        """The summary in words. `project_flag` is added to the commands that it suggests."""
        period = f", {self.first_date} to {self.last_date}" if self.first_date else ""
        added, replaced, passed_over, redated = (
            _rows({name: getattr(counts, what) for name, counts in self.inputs.items()})
            for what in ("added", "replaced", "passed_over", "redated")
        )
        results = _rows({name: count for name, count in self.written.items() if name != "gaps"})
        restated, causes = _rows(self.restated), f"a change in {', '.join(self.causes)}"
        see_quarantine = f'See them: underkeel sql "from quarantine"{project_flag}'
        entries = [
            ("New inputs", added or "none"),
            ("Corrected", replaced and f"{replaced}. The old values are in replaced_inputs."),
            ("Redated", redated and f"{redated}: a new available_on was taken as a correction, not a restatement."),
            ("Passed over", passed_over and f"{passed_over}: forgotten, or corrected by another file."),
            ("Quarantined", self.quarantined and f"{self.quarantined:,} rows. {see_quarantine}"),
            *(("", complaint) for complaint in self.complaints),
            ("Results", results or (period and "nothing new to write")),
            ("Restated", restated and restated + (f", after {causes}" if self.causes else "")),
            ("Rechecked", self.causes and not restated and f"no stored result was altered by {causes}"),
            ("Gaps", self.gaps and f"{self.gaps:,} results could not be made. See why: underkeel status{project_flag}"),
            ("Alerts", self.alerts and f'{self.alerts:,} new. See them: underkeel sql "from alerts"{project_flag}'),
            ("Report", self.report),
        ]
        heading = f"Run {self.run_id} ({self.command}{period}) finished in {self.seconds:.1f} s."
        return [heading, *(f"  {label:<13}{text}" for label, text in entries if text)]


def _rows(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
