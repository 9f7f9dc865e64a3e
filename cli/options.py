"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
EntityArgument = Annotated[str, typer.Argument(metavar="ENTITY", help="An entity_id.")]


def date_option(name: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(name, parser=_parse_date, metavar="YYYY-MM-DD", help=help, rich_help_panel=panel)


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2024-01-31.") from None
