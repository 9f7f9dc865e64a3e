"""The demo command."""

from pathlib import Path
from typing import Annotated

import typer

from ...data_contracts.errors import InputError
from ...data_contracts.project import Project
from ...warehouse.connection import Warehouse
from ...warehouse.read.overview import headline
from ..output import print_rows, say, tell
from ..prefect_session import prefect_session
from ..summary import project_flag, show_summary

_FOLDER = "underkeel-demo"


def demo(
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"Where to make it. Default: here if empty, else {_FOLDER}.")
    ] = None,
) -> None:
    """Make a sample project of simulated firms and countries, run it and show the results. Works offline."""
    folder = project or Path("." if _mark(Project.at(".")).exists() or not any(Path().iterdir()) else _FOLDER)
    place = Project.at(folder)
    is_a_project = place.data.exists() or place.settings_file.exists() or place.warehouse.exists()
    if is_a_project and not _mark(place).exists():
        raise InputError(f"{place.folder} already holds a project. Name a new folder: underkeel demo --project DIR")
    with prefect_session(purpose="compute") as flows:
        from ...sources.demo import write_demo_project

        if not (place.warehouse.exists() and place.data.exists()):
            tell(f"Simulating a dozen firms and countries in {place.folder}")
            place.state.mkdir(parents=True, exist_ok=True)
            _mark(place).touch()
            write_demo_project(place.folder)
        summary = flows.daily(place.folder)
    show_summary(summary, folder)
    with Warehouse(place).reading() as connection:
        results = headline(connection, limit=20)
    say("\nThe scorecard. Every entity is fictional and its data simulated.\n")
    print_rows(results)
    flag = project_flag(folder)
    say(f'\nNext:\n  underkeel explain {results.values[0][0]}{flag}\n  underkeel sql "from scorecard"{flag}')
    say(f"  underkeel portfolio{flag}")
    say(f"\nOpen the report in a browser: {summary.report}" if summary.report else f"  underkeel report{flag}")


def _mark(project: Project) -> Path:
    return project.state / "demo"
