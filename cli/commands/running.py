"""Commands that run the flows."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...data_contracts.project import Project
from ...data_contracts.tables.inputs import INPUT_TABLES
from ..options import ProjectOption, date_option
from ..output import say
from ..prefect_session import prefect_session
from ..summary import project_flag, show_summary

_DaskOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Compute on the Dask cluster at this address.")
]


def run(
    day: Annotated[date | None, date_option("--date", "Compute this day only.")] = None,
    dask: _DaskOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Read what is new in data/ and catch up to the newest day. The first time, that is all history."""
    with prefect_session(project, purpose="other" if dask else "compute" if day else "catch up") as flows:
        summary = flows.daily(project.resolve(), day, dask)
    show_summary(summary, project)


def backfill(
    start: Annotated[date, date_option("--from", "The first day.")],
    end: Annotated[date, date_option("--to", "The last day, included.")],
    dask: _DaskOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Read what is new in data/ and compute a period. Days that are already done are left as they are."""
    if start > end:
        raise typer.BadParameter(f"--from {start} is after --to {end}. Swap them.")
    with prefect_session(project, purpose="other" if dask else "compute") as flows:
        summary = flows.backfill(project.resolve(), start, end, dask)
    show_summary(summary, project)


def serve(project: ProjectOption = Path()) -> None:
    """Run the daily flow on the schedule in the settings, until stopped. Backfills can be started from Prefect's UI."""
    with prefect_session(project, lasting=True):
        from ...flows.deployments import serve_project

        serve_project(Project.at(project))


def forget(
    subject: Annotated[
        str, typer.Argument(metavar="ENTITY", help="An entity_id; with --table, also a currency or a portfolio.")
    ],
    table: Annotated[str | None, typer.Option(metavar="T", help="Remove rows of this input table only.")] = None,
    day: Annotated[date | None, date_option("--date", "Only rows of this date or period_end.")] = None,
    start: Annotated[date | None, date_option("--from", "Only rows from this day on.")] = None,
    end: Annotated[date | None, date_option("--to", "Only rows up to this day.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Remove an entity with all its results, or some input rows. What is removed stays in replaced_inputs."""
    dated_tables = [name for name, each in INPUT_TABLES.items() if each.date]
    if table not in dated_tables and (table or day or start or end):
        raise typer.BadParameter(f"To remove some rows, give --table with one of: {', '.join(dated_tables)}.")
    if day and (start or end):
        raise typer.BadParameter("Give either --date, or --from and --to.")
    from ...tasks.ingest.forgetting import forget_entity, forget_rows

    if table:
        count = forget_rows(project, INPUT_TABLES[table], subject, day or start or date.min, day or end or date.max)
        say(f"Removed {count:,} rows of {table}. To restate the results: underkeel run{project_flag(project)}")
    else:
        count = forget_entity(project, subject)
        say(f"Removed {subject}, with {count:,} input rows and all its results.")
        say("Take it out of data/ too: it comes back if a file that lists it in entities changes.")
