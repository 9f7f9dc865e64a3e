"""How a run's summary reads."""

import shlex
from collections import Counter
from pathlib import Path

from ..data_contracts.summary import RunSummary
from .output import say, tell


def project_flag(project: Path) -> str:
    """What to add to a suggested command for it to work as printed."""
    return "" if project == Path() else f" --project {shlex.quote(str(project))}"


def show_summary(summary: RunSummary, project: Path) -> None:
    flag = project_flag(project)
    period = f", {summary.first_date} to {summary.last_date}" if summary.first_date else ""
    say(f"Run {summary.run_id} ({summary.command}{period}) finished in {summary.seconds:.1f} s.")
    added = Counter({name: counts.added for name, counts in summary.inputs.items()})
    replaced = Counter({name: counts.replaced for name, counts in summary.inputs.items()})
    results = Counter({name: count for name, count in summary.written.items() if name != "gaps"})
    say(f"  New inputs   {_rows(added) or 'none'}")
    if replaced.total():
        say(f"  Corrected    {_rows(replaced)}")
    if summary.quarantined:
        say(f'  Quarantined  {summary.quarantined:,} rows. See them: underkeel sql "from quarantine"{flag}')
        for complaint in summary.complaints:
            say(f"               {complaint}")
    if summary.first_date or results.total():
        say(f"  Results      {_rows(results) or 'nothing new to write'}")
    if summary.restated.total():
        say(f"  Restated     {_rows(summary.restated)}")
    if summary.gaps:
        say(f"  Gaps         {summary.gaps:,} results could not be made. See why: underkeel status{flag}")
    for warning in summary.warnings:
        tell(f"Warning: {warning}")


def _rows(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
