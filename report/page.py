"""Putting the report together: its data, style and scripts all go inside the one file."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from ..data_contracts.drafts import written_aside
from ..data_contracts.project import Project
from ..data_contracts.settings import Settings
from ..data_contracts.tables.results import REAL_WORLD
from ..warehouse.connection import Connection, Warehouse
from ..warehouse.queries import Rows
from ..warehouse.read import health, overview, past, report_data
from ..warehouse.read.book_lines import lines_of
from ..warehouse.write.books import Book, stored_books
from .books import section_of
from .content import content_of
from .packing import as_json

_SCRIPTS = {"scorecard": ("story", "scorecard"), "latest": ("latest",)}


def write_report(
    project: Project,
    settings: Settings,
    path: Path | None = None,
    day: date | None = None,
    books_on: Callable[[Connection, None, date | None], list[Book]] = stored_books,
) -> Path:
    """With a `day`, the report as it would have stood then. The file is replaced in one step. Returns its path.

    By default it shows the books as last stored by then. `books_on` can work them out for the very day.
    """
    with Warehouse(project, settings.run.wait_seconds).reading_current_format() as connection:
        books = [section_of(lines_of(connection, book), is_past=bool(day)) for book in books_on(connection, None, day)]
        if day:
            past.rewind(connection, day, settings.report_lag_days)
        wants_scorecard = isinstance(settings.models, str) or REAL_WORLD in settings.models
        content = content_of(connection, day, wants_scorecard)
        facts = {
            "alerts": report_data.recent_alerts(connection),
            "inputs": overview.inputs(connection),
            "results": overview.results(connection),
            "gaps": overview.commonest_gaps(connection),
            "quarantined": report_data.quarantined(connection),
            "ranking": report_data.ranking(connection),
            "warnings": health.warnings(connection, settings.run.stale_after_days, day or date.today()),
        }
    if day:
        # A row in quarantine has no date that can be trusted, and an evaluation knows what happened next.
        facts |= {"quarantined": None, "ranking": None, "inputs": _without(facts["inputs"], "quarantined")}
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        project=project.folder.name,
        written=datetime.now(UTC),
        version=version("underkeel"),
        is_past=day is not None,
        content=content,
        books=books,
        content_json=as_json(content),
        style=_asset("style.css"),
        scripts=[_asset(f"{name}.js") for name in ("format", "charts", "watchlist", *_SCRIPTS[content["layout"]])],
        plotly=get_plotlyjs(),
        **facts,
    )
    path = path or project.folder / Path(settings.report.file).expanduser()
    with written_aside(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return path


def _without(rows: Rows, column: str) -> Rows:
    at = rows.columns.index(column)
    return Rows(rows.columns[:at] + rows.columns[at + 1 :], [row[:at] + row[at + 1 :] for row in rows.values])


def _asset(name: str) -> str:
    return (files(str(__package__)) / "assets" / name).read_text(encoding="utf-8")
