"""Commands that begin a project: demo, init and check."""

from pathlib import Path
from typing import Annotated

import typer

from ..data_contracts.errors import InputError
from ..data_contracts.inputs import INPUT_TABLES
from ..data_contracts.project import Project
from ..warehouse.connection import Warehouse
from ..warehouse.queries import fetch
from .options import ProjectOption
from .output import print_rows, print_table, say, tell
from .prefect_session import prefect_session
from .summary import project_flag, show_summary

_DEMO_FOLDER = "underkeel-demo"
_DEMO_RESULTS = """
    select entity_id, name, date, model, round(100 * pd_1y, 2) as "1y PD %", round(100 * pd_5y, 2) as "5y PD %",
           round(cds_5y_bp, 1) as "5y CDS bp"
    from latest
"""


def demo(
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"Where to make it. Default: here if empty, else {_DEMO_FOLDER}.")
    ] = None,
) -> None:
    """Make a sample project of simulated firms and countries, run it and show the results. Works offline."""
    folder = project or (Path() if _may_hold_demo(Project.at(".")) and not _is_cluttered() else Path(_DEMO_FOLDER))
    place = Project.at(folder)
    if not _may_hold_demo(place):
        raise InputError(f"{place.folder} already holds a project. Name a new folder: underkeel demo --project DIR")
    with prefect_session() as flows:
        from ..sources.demo import write_demo_project

        if not _demo_mark(place).exists() or not (place.warehouse.exists() and place.data.exists()):
            tell(f"Simulating a dozen firms and countries in {place.folder}")
            place.state.mkdir(parents=True, exist_ok=True)
            _demo_mark(place).touch()
            write_demo_project(place.folder)
        show_summary(flows.daily(place.folder), folder)
    say("\nThe latest results. Every entity is fictional and its data simulated.\n")
    with Warehouse(place).reading() as connection:
        results = fetch(connection, _DEMO_RESULTS)
    print_rows(results)
    flag = project_flag(folder)
    say(f'\nNext:\n  underkeel explain {results.values[0][0]}{flag}\n  underkeel sql "from latest"{flag}')


def _demo_mark(project: Project) -> Path:
    return project.state / "demo"


def _may_hold_demo(project: Project) -> bool:
    is_a_project = project.data.exists() or project.settings_file.exists() or project.warehouse.exists()
    return not is_a_project or _demo_mark(project).exists()


def _is_cluttered() -> bool:
    return any(Path().iterdir()) and not _demo_mark(Project.at(".")).exists()


def init(project: ProjectOption = Path()) -> None:
    """Write a commented settings file and empty input tables. Existing files are left alone."""
    from ..data_contracts.settings_file import commented_settings
    from ..sources.files import input_files

    place = Project.at(project)
    place.data.mkdir(parents=True, exist_ok=True)
    contents = {} if place.settings_file.exists() else {place.settings_file: commented_settings()}
    for table in INPUT_TABLES.values():
        if not input_files(place, table):
            contents[place.data / f"{table.name}.csv"] = ",".join(table.names) + "\n"
    for path, content in contents.items():
        path.write_text(content, encoding="utf-8")
        say(f"Wrote {path.relative_to(place.folder).as_posix()}")
    flag = project_flag(project)
    say(
        "\nFor firms, fill in entities, prices, balance_sheets and rates. For countries: entities, fx_rates,\n"
        f"sovereign_balance_sheets and rates. Then:\n  underkeel check{flag}\n  underkeel run{flag}"
    )


def check(project: ProjectOption = Path()) -> None:
    """Validate the settings and the files in data/. Writes nothing."""
    from ..tasks.ingestion import check_project

    arrivals = check_project(Project.at(project))
    print_table(
        ["table", "files", "rows accepted", "rows to set aside"],
        [
            (each.table.name, len(each.files), sum(map(len, each.layers)), len(each.bad_rows))
            for each in arrivals.tables
        ],
    )
    for line in (*(complaint for each in arrivals.tables for complaint in each.complaints()), *arrivals.warnings):
        say(line)
    bad = sum(len(each.bad_rows) for each in arrivals.tables)
    say(f"\nReady to run. {bad:,} rows would go to the quarantine." if bad else "\nReady to run.")
