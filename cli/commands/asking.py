"""Commands that only read: sql, status and explain."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...api.project import opened
from ...data_contracts.project import Project
from ...data_contracts.tables.results import RESULT_TABLES
from ...warehouse.connection import Warehouse
from ...warehouse.locks import project_is_held
from ...warehouse.queries import Rows, users_query, users_query_in_batches
from ...warehouse.read import health, overview
from ...warehouse.read.export import ExportFormat, export_tables
from ..options import EntityArgument, ProjectOption, date_option
from ..output import print_csv_batches, print_json, print_rows, say, tell

_MOST_TABLE_ROWS = 2000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help='DuckDB SQL, such as "from scorecard" or "show tables".')
    ],
    output: Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")] = Format.TABLE,
    project: ProjectOption = Path(),
) -> None:
    """Ask the warehouse in SQL. Read-only."""
    with Warehouse(Project.at(project)).reading() as connection:
        if output is Format.CSV:
            print_csv_batches(users_query_in_batches(connection, query))
            return
        rows = users_query(connection, query, _MOST_TABLE_ROWS + 1 if output is Format.TABLE else None)
    if output is Format.TABLE:
        print_rows(Rows(rows.columns, rows.values[:_MOST_TABLE_ROWS]))
        if len(rows.values) > _MOST_TABLE_ROWS:
            tell(f"Only the first {_MOST_TABLE_ROWS:,} rows are shown. For all of them, add --format csv.")
    else:
        print_json(rows)


def status(project: ProjectOption = Path()) -> None:
    """Show what the warehouse covers, its commonest gaps and the last runs."""
    from ...data_contracts.settings.settings_file import load_settings

    place = Project.at(project)
    stale_after_days = load_settings(place).run.stale_after_days
    with Warehouse(place).reading() as connection:
        tables = (
            overview.inputs(connection),
            overview.results(connection),
            overview.commonest_gaps(connection),
            overview.last_runs(connection, project_is_held(place)),
        )
        failure, warnings = (
            overview.last_failure(connection),
            health.warnings(connection, stale_after_days, date.today()),
        )
    for rows in tables:
        if rows.values:
            print_rows(rows)
            say()
    if failure:
        say(f"The last run failed: {failure}")
    for warning in warnings:
        say(f"Warning: {warning}")


def explain(
    entity: EntityArgument,
    day: Annotated[date | None, date_option("--date", "Default: the entity's newest day.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Trace one day's results from their inputs, step by step."""
    say(str(opened(project).explain(entity, day)))


def export(
    tables: Annotated[list[str] | None, typer.Argument(metavar="[TABLE]...", help="Default: the results.")] = None,
    output: Annotated[ExportFormat, typer.Option("--format")] = ExportFormat.PARQUET,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: export/ in the project.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Write tables or views to Parquet or CSV files, one for each."""
    place = Project.at(project)
    folder = out or project / "export"
    if folder.resolve().is_relative_to(place.data):
        raise typer.BadParameter("Exporting into data/ would overwrite your inputs. Name another folder.")
    with Warehouse(place).reading() as connection:
        for path, rows in export_tables(connection, tables or ["scorecard", "latest", *RESULT_TABLES], folder, output):
            say(f"Wrote {path}: {rows:,} rows")
