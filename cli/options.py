"""Arguments that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from ..data_contracts.errors import UsageError

ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
EntityArgument = Annotated[str, typer.Argument(metavar="ENTITY", help="An entity_id.")]


def date_option(name: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(name, parser=_parse_date, metavar="YYYY-MM-DD", help=help, rich_help_panel=panel)


@contextmanager
def as_wrong_usage() -> Iterator[None]:
    """Arguments that the library refuses end a command as those do that its parser refuses."""
    try:
        yield
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2024-01-31.") from None
