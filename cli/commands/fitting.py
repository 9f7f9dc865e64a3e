"""The fit command."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ..options import ProjectOption, date_option
from ..output import say
from ..summary import project_flag, show_summary


def fit(
    start: Annotated[date | None, date_option("--from", "Use the history from this day on.")] = None,
    end: Annotated[date | None, date_option("--to", "Use nothing after this day, as for a backtest.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Refit real_world, the grade and calibrated on the project's own defaults, ratings and quotes."""
    if start and end and start > end:
        raise typer.BadParameter(f"--from {start} is after --to {end}. Swap them.")
    from ...tasks.compute.fitting import fit_project
    from ...tasks.run import running

    with running(project, "fit") as run:
        refits = fit_project(run, start, end)
    show_summary(run.summary, project)
    for each in refits:
        say(f"\n{each.model}, for {'firms' if each.kind == 'corporate' else 'countries'}. {each.evidence}.")
        if not each.coefficients:
            say("  Nothing to fit on, so the shipped coefficients stay.")
            continue
        period = "{first_day} to {last_day}".format(**each.coefficients)
        say(f"  {period:<46}{'shipped':>9}{'refitted':>10}")
        for name, (shipped, refitted) in each.scores.items():
            say(f"  {name:<46}{shipped:>9.3f}{refitted:>10.3f}")
    say("\nEach entity is scored by a fit that left it out.")
    say(f"Wrote {run.project.coefficients_file}. Delete it to go back to the shipped coefficients.")
    say(f"Restate the stored results with: underkeel run{project_flag(project)}")
