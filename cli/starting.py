"""Commands that begin a project: demo, init and check."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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

if TYPE_CHECKING:
    from ..data_contracts.source_settings import Sources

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


def init(
    project: ProjectOption = Path(),
    tickers: Annotated[
        list[str] | None, typer.Option(metavar="F,AAPL", help="Firms to fetch from the SEC and Yahoo.")
    ] = None,
    countries: Annotated[
        list[str] | None, typer.Option(metavar="BRA,MEX", help="Countries to fetch from the World Bank.")
    ] = None,
) -> None:
    """Write a commented settings file, with empty input tables or live sources. Existing files are left alone."""
    from ..data_contracts.settings_file import commented_settings
    from ..sources.files import input_files

    place = Project.at(project)
    if tickers is not None or countries is not None:
        _init_live(place, _live_names(tickers or [], countries or []), project_flag(project))
        return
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


def _live_names(tickers: list[str], countries: list[str]) -> dict[str, tuple[str, ...]]:
    from pydantic import ValidationError

    from ..data_contracts.source_settings import Sources
    from ..sources.countries import country_code

    names = [name.strip() for name in ",".join(countries).split(",") if name.strip()]
    codes = {name: country_code(name.upper()) for name in names}
    if unknown := [name for name, code in codes.items() if not code]:
        raise typer.BadParameter(f"no country is called {', '.join(unknown)}. Use three-letter codes, such as BRA.")
    try:
        sources = Sources.model_validate({"tickers": ",".join(tickers), "countries": list(codes.values())})
    except ValidationError as error:
        raise typer.BadParameter(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    if not sources.asks_for_anything:
        raise typer.BadParameter("name at least one ticker or country, as in --tickers F,AAPL")
    return {key: names for key in ("tickers", "countries") if (names := getattr(sources, key))}


def _init_live(place: Project, names: dict[str, tuple[str, ...]], flag: str) -> None:
    from ..data_contracts.settings_file import commented_settings, load_settings

    # TOML reads JSON's strings, but not the surrogate pairs that ASCII-only JSON would use.
    lines = {key: f"{key} = {json.dumps(values, ensure_ascii=False)}" for key, values in names.items()}
    content = commented_settings()
    if place.settings_file.exists() and place.settings_file.read_bytes().replace(b"\r", b"") != content.encode():
        sources = load_settings(place).sources
        if any(not set(values) <= set(getattr(sources, key)) for key, values in names.items()):
            advice = "underkeel.toml has your own settings, so it was left alone. Add these names under [sources]:"
            raise InputError("\n  ".join([advice, *lines.values()]))
    else:
        for key, line in lines.items():
            content = content.replace(f"# {key} = []", line)
        place.data.mkdir(parents=True, exist_ok=True)
        place.settings_file.write_text(content, encoding="utf-8")
        say("Wrote underkeel.toml")
    _say_what_is_needed(load_settings(place).sources)
    say(f"\nTo fetch the data and compute:\n  underkeel run{flag}")


def _say_what_is_needed(sources: "Sources") -> bool:
    from ..sources.live.fetch import still_needed

    needs = still_needed(sources)
    for need in needs:
        say(f"Still needed: {need}")
    return bool(needs)


def check(project: ProjectOption = Path()) -> None:
    """Validate the settings and the files in data/. Writes nothing."""
    from ..data_contracts.settings_file import load_settings
    from ..sources.live.fetch import fetched_entities
    from ..tasks.fetching import listed_entities
    from ..tasks.ingestion import check_project
    from ..tasks.steps import chosen_models

    place = Project.at(project)
    settings = load_settings(place)
    names = (*settings.sources.tickers, *settings.sources.countries)
    ready = "Ready to run, but not all can be fetched." if _say_what_is_needed(settings.sources) else "Ready to run."
    if names and not (fetched_entities(place) or listed_entities(place, settings)):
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
