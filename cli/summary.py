"""How a run's summary reads."""

import shlex
from pathlib import Path

from ..data_contracts.summary import RunSummary
from .output import say, tell


def project_flag(project: Path) -> str:
    """What to add to a suggested command for it to work as printed."""
    return "" if project == Path() else f" --project {shlex.quote(str(project))}"


def show_summary(summary: RunSummary, project: Path) -> None:
    say("\n".join(summary.lines(project_flag(project))))
    for warning in summary.warnings:
        tell(f"Warning: {warning}")
