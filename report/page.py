"""Putting the report together: its data, style and scripts all go inside the one file."""

from datetime import UTC, date, datetime
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from ..data_contracts.project import Project
from ..data_contracts.settings import Settings
from ..warehouse import health, overview, report_data
from ..warehouse.connection import Warehouse
from .content import as_json, content_of


def write_report(project: Project, settings: Settings, path: Path | None = None) -> Path:
    """The file is replaced in one step. Returns its path."""
    with Warehouse(project, settings.run.wait_seconds).reading_current_format() as connection:
        content = content_of(connection)
        facts = {
            "alerts": report_data.recent_alerts(connection),
            "inputs": overview.inputs(connection),
            "results": overview.results(connection),
            "gaps": overview.commonest_gaps(connection),
            "quarantined": report_data.quarantined(connection),
            "ranking": report_data.ranking(connection),
            "warnings": health.warnings(connection, settings.run.stale_after_days, date.today()),
        }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    page = environment.from_string(_asset("page.html")).render(
        project=project.folder.name,
        written=datetime.now(UTC),
        version=version("underkeel"),
        content=content,
        content_json=as_json(content),
        style=_asset("style.css"),
        scripts=[_asset("format.js"), _asset("charts.js"), _asset("watchlist.js")],
        plotly=get_plotlyjs(),
        **facts,
    )
    path = path or project.folder / Path(settings.report.file).expanduser()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(page, encoding="utf-8")
    return draft.replace(path)


def _asset(name: str) -> str:
    return (files(str(__package__)) / name).read_text(encoding="utf-8")
