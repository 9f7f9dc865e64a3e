"""The command that says whether a project is ready to run: check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...data_contracts.project import Project
from ..options import ProjectOption
from ..output import print_table, say

if TYPE_CHECKING:
    from ...data_contracts.settings.source_settings import Sources


def check(
    project: ProjectOption = Path(),
    suites: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Instead, write each table's Great Expectations suite there.")
    ] = None,
) -> None:
    """Validate the settings and the files in data/. Changes nothing in the project."""
    if suites:
        _write_suites(Project.at(project), suites)
        return

    from ...data_contracts.settings.settings_file import load_settings
    from ...sources.live.fetch import fetched_entities
    from ...tasks.ingest.fetching import own_entity_currencies
    from ...tasks.ingest.ingestion import check_project
    from ...tasks.plan.steps import chosen_models

    place = Project.at(project)
    settings = load_settings(place)
    names = (*settings.sources.tickers, *settings.sources.countries)
    ready = "Ready to run, but not all can be fetched." if say_what_is_needed(settings.sources) else "Ready to run."
    if names and not (fetched_entities(place) or own_entity_currencies(place, settings)):
        chosen_models(settings)
        say(f"The settings are valid. The first run will fetch {', '.join(names)}; files are checked from then on.")
        say(f"\n{ready}")
        return
    arrivals = check_project(place)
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
    say(f"\n{ready} {bad:,} rows would go to the quarantine." if bad else f"\n{ready}")


def _write_suites(place: Project, folder: Path) -> None:
    from ...data_contracts.tables.inputs import INPUT_TABLES
    from ...data_contracts.tables.results import RESULT_TABLES
    from ...data_contracts.validation import write_suites

    if folder.resolve().is_relative_to(place.data):
        raise typer.BadParameter("Files in data/ are taken for inputs. Name another folder.")
    tables = [*INPUT_TABLES.values(), *RESULT_TABLES.values()]
    write_suites(tables, folder)
    say(f"Wrote the suites of {len(tables)} tables to {folder}. To validate the project, leave out --suites.")


def say_what_is_needed(sources: "Sources") -> bool:
    from ...sources.live.fetch import still_needed

    needs = still_needed(sources)
    for need in needs:
        say(f"Still needed: {need}")
    return bool(needs)
