"""The command that begins a project: init."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ...data_contracts.errors import InputError
from ...data_contracts.project import Project
from ...data_contracts.tables.inputs import INPUT_TABLES
from ..options import ProjectOption
from ..output import say
from ..summary import project_flag
from .checking import say_what_is_needed


def init(
    project: ProjectOption = Path(),
    tickers: Annotated[
        list[str] | None,
        typer.Option(metavar="F,VOW3.DE", help="Firms to fetch from the SEC and Yahoo, by Yahoo's tickers."),
    ] = None,
    countries: Annotated[
        list[str] | None,
        typer.Option(metavar="BRA,MEX", help="Countries to fetch from the IMF and World Bank, or all."),
    ] = None,
) -> None:
    """Write a commented settings file, with empty input tables or live sources. Existing files are left alone."""
    from ...data_contracts.settings.settings_file import new_project_settings
    from ...sources.files import input_files

    place = Project.at(project)
    if tickers is not None or countries is not None:
        _init_live(place, _live_names(tickers or [], countries or []), project_flag(project))
        return
    place.data.mkdir(parents=True, exist_ok=True)
    contents = {} if place.settings_file.exists() else {place.settings_file: new_project_settings()}
    for table in INPUT_TABLES.values():
        if not input_files(place, table):
            contents[place.data / f"{table.name}.csv"] = ",".join(table.names) + "\n"
    for path, content in contents.items():
        path.write_text(content, encoding="utf-8")
        say(f"Wrote {path.relative_to(place.folder).as_posix()}")
    flag = project_flag(project)
    say(
        "\nFor firms, fill in entities, prices, balance_sheets and rates. For countries: entities,\n"
        f"country_statistics, sovereign_balance_sheets, fx_rates and rates. Then:\n"
        f"  underkeel check{flag}\n  underkeel run{flag}"
    )


def _live_names(tickers: list[str], countries: list[str]) -> dict[str, tuple[str, ...]]:
    from pydantic import ValidationError

    from ...data_contracts.settings.source_settings import ALL_COUNTRIES, Sources
    from ...sources.countries import country_code

    names = [name.strip() for name in ",".join(countries).split(",") if name.strip()]
    codes = {name: ALL_COUNTRIES if name.upper() == ALL_COUNTRIES else country_code(name.upper()) for name in names}
    if unknown := [name for name, code in codes.items() if not code]:
        raise typer.BadParameter(
            f"no country is called {', '.join(unknown)}. Use three-letter codes, such as BRA, or all."
        )
    try:
        sources = Sources.model_validate({"tickers": ",".join(tickers), "countries": list(codes.values())})
    except ValidationError as error:
        raise typer.BadParameter(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    if not sources.asks_for_anything:
        raise typer.BadParameter("name at least one ticker or country, as in --tickers F,AAPL")
    return {key: names for key in ("tickers", "countries") if (names := getattr(sources, key))}


def _init_live(place: Project, names: dict[str, tuple[str, ...]], flag: str) -> None:
    from ...data_contracts.settings.settings_file import load_settings, new_project_settings

    # TOML reads JSON's strings, but not the surrogate pairs that ASCII-only JSON would use.
    lines = {key: f"{key} = {json.dumps(values, ensure_ascii=False)}" for key, values in names.items()}
    content = new_project_settings()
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
    say_what_is_needed(load_settings(place).sources)
    say(f"\nTo fetch the data and compute:\n  underkeel run{flag}")
