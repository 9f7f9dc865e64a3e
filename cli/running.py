"""Commands that run the flows."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from .options import ProjectOption, date_option
from .prefect_session import prefect_session
from .summary import show_summary


def run(
    day: Annotated[date | None, date_option("--date", "Compute this day only.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Read what is new in data/ and catch up to the newest day. The first time, that is all history."""
    with prefect_session(project) as flows:
        summary = flows.daily(project.resolve(), day)
    show_summary(summary, project)


def backfill(
    start: Annotated[date, date_option("--from", "The first day.")],
    end: Annotated[date, date_option("--to", "The last day, included.")],
    project: ProjectOption = Path(),
) -> None:
    """Read what is new in data/ and compute a period. Days that are already done are left as they are."""
    if start > end:
        raise typer.BadParameter(f"--from {start} is after --to {end}. Swap them.")
    with prefect_session(project) as flows:
        summary = flows.backfill(project.resolve(), start, end)
    show_summary(summary, project)
