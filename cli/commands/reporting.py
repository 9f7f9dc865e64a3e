"""The report command."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...data_contracts.project import Project
from ..options import ProjectOption, date_option
from ..output import say


def report(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: report.html in the project.")] = None,
    project: ProjectOption = Path(),
    day: Annotated[
        date | None, date_option("--date", "As it would have stood on this day. Default: the newest.")
    ] = None,
) -> None:
    """Write one HTML file that works offline: the scorecard, each entity's story, and the state of the data."""
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("--out must name a file that ends in .html.")
    from ...data_contracts.settings.settings_file import load_settings
    from ...report.page import write_report
    from ...tasks.compute.books import books_on

    place = Project.at(project)
    path = write_report(place, load_settings(place), out, day, books_on)
    say(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB). Open it in a browser.")
