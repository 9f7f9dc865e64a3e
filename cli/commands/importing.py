"""The import command."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ...data_contracts.tables.inputs import INPUT_TABLES
from ..options import ProjectOption, date_option
from ..output import print_table, say
from ..summary import project_flag

_WHO, _HOW, _UNITS = "What the file is about", "How it is written", "Its units"


def _option(panel: str, help: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel=panel, **more)


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, a workbook, Parquet or JSON.")],
    table: Annotated[str, typer.Option(metavar="T", help=f"One of: {', '.join(INPUT_TABLES)}.")],
    entity: Annotated[str | None, _option(_WHO, "Whose rows they are; of several, the one to take.", "ID")] = None,
    currency: Annotated[str | None, _option(_WHO, "Of the rates, the accounts or a new entity.", "CODE")] = None,
    tenor: Annotated[float | None, _option(_WHO, "Of the rates or spreads.", "YEARS")] = None,
    instrument: Annotated[Literal["cds", "bond"] | None, _option(_WHO, "Of the spreads.")] = None,
    kind: Annotated[Literal["corporate", "sovereign"] | None, _option(_WHO, "Of new entities.")] = None,
    skip_new: Annotated[bool, typer.Option("--skip-new", help="Add no entities.", rich_help_panel=_WHO)] = False,
    column: Annotated[
        list[str] | None, _option(_HOW, "Name a column; THEIRS= leaves it out. May be repeated.", "THEIRS=OURS")
    ] = None,
    sheet: Annotated[str | None, _option(_HOW, "A workbook's sheet.", "NAME")] = None,
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _option(_HOW, "For dates like 01/02/2024.")] = None,
    decimal_mark: Annotated[Literal[".", ","] | None, _option(_HOW, "For numbers like 1.234.")] = None,
    encoding: Annotated[str | None, _option(_HOW, "Such as cp1250, gbk or cp932.", "NAME")] = None,
    scale: Annotated[float | None, _option(_UNITS, "Of amounts: 1e6 for millions.", "FACTOR", min=1e-12)] = None,
    share_scale: Annotated[float | None, _option(_UNITS, "Of share counts, if another.", "FACTOR", min=1e-12)] = None,
    unit: Annotated[
        Literal["percent", "decimal", "bp", "pence", "whole"] | None,
        _option(_UNITS, "Of rates, ratios, spreads, prices."),
    ] = None,
    compounding: Annotated[Literal["par", "continuous"] | None, _option(_UNITS, "Of rates.")] = None,
    fx_quote: Annotated[Literal["per-usd", "in-usd"] | None, _option(_UNITS, "Which way round FX rates are.")] = None,
    project: ProjectOption = Path(),
    agency: Annotated[str | None, _option(_WHO, "Whose ratings they are; of several, the one to take.", "NAME")] = None,
    income_months: Annotated[
        Literal["3", "6", "12"] | None, _option(_UNITS, "How many each net income covers.")
    ] = None,
    where: Annotated[
        list[str] | None, _option(_WHO, "Read only the rows with this value. May be repeated.", "COLUMN=VALUE")
    ] = None,
    portfolio: Annotated[
        str | None, _option(_WHO, "Whose positions they are; of several, the one to take.", "NAME")
    ] = None,
    day: Annotated[date | None, date_option("--date", "Of positions or guarantees that have none.")] = None,
) -> None:
    """Read a vendor's file into the project, say how it was read, and load its rows."""
    if table not in INPUT_TABLES:
        raise typer.BadParameter(f"--table must be one of: {', '.join(INPUT_TABLES)}.")
    contract = INPUT_TABLES[table]
    columns = {theirs: ours.strip() for theirs, _, ours in (each.rpartition("=") for each in column or [])}
    if "" in columns or not set(columns.values()) <= {*contract.names, ""}:
        raise typer.BadParameter(f"--column takes THEIRS=OURS, where OURS is one of: {', '.join(contract.names)}.")

    wanted: dict[str, list[str]] = {}
    for theirs, equals, value in (each.partition("=") for each in where or []):
        if not theirs.strip() or not equals:
            raise typer.BadParameter("--where takes COLUMN=VALUE, with the file's own heading: --where Typrep=A.")
        wanted.setdefault(theirs.strip(), []).append(value.strip())
    if agency and "agency" not in contract:
        raise typer.BadParameter("--agency goes with --table ratings.")
    if (portfolio and table != "positions") or (day and table not in ("positions", "guarantees")):
        raise typer.BadParameter("--portfolio goes with --table positions, and --date with that or guarantees.")
    if entity and table == "positions":
        raise typer.BadParameter("--entity does not go with positions. Choose rows with --where COLUMN=VALUE.")

    from ...sources.files import shown_name
    from ...sources.reader.options import ReadOptions
    from ...sources.reader.vocabulary import tidy_text
    from ...tasks.ingest.importing import import_file
    from ...tasks.ingest.new_entities import Naming

    currency = currency and tidy_text("currency", currency)
    options = ReadOptions(
        date_order=date_order,
        decimal_mark=decimal_mark,
        encoding=encoding,
        sheet=sheet,
        subject={"currency": currency, "portfolio": portfolio}.get(contract.subject, entity),
        constants={"date": day, "currency": currency} if table in ("positions", "guarantees") else {},
        tenor=tenor,
        instrument=instrument,
        columns=columns,
        scale=scale,
        share_scale=share_scale,
        unit=unit,
        compounding=compounding,
        fx_quote=fx_quote,
        importing=True,
        agency=agency and tidy_text("agency", agency),
        income_months=int(income_months) if income_months else None,
        where=wanted,
    )
    project.mkdir(parents=True, exist_ok=True)
    imported = import_file(project, file, contract, options, Naming(kind, currency, skip_new))

    reading, rows, counts = imported.reading, imported.rows, imported.counts
    say(f"Read {shown_name(str(file))} as {table}:")
    for note in reading.remarks.notes:
        say(f"  {note}")
    if ignored := reading.ignored_columns:
        say(f"  Not used: {', '.join(ignored[:8])}" + (f" and {len(ignored) - 8:,} more" if len(ignored) > 8 else ""))
    say()
    shown = [name for name in rows.column_names if name != "source_tags"]
    print_table(shown, [list(row.values()) for row in rows.select(shown).take(sorted({0, len(rows) - 1})).to_pylist()])
    saved = " and ".join(name for name in imported.saved if name.startswith(f"data/{table}/"))
    say(f"\n{len(rows):,} rows: {counts.added:,} new, {counts.replaced:,} corrected. Saved as {saved}")
    if counts.quarantined:
        see_them = f'underkeel sql "from quarantine"{project_flag(project)}'
        say(f"{counts.quarantined:,} rows were set aside. See them: {see_them}")
    for line in (*imported.complaints, *(f"Note: {caution}." for caution in reading.remarks.cautions)):
        say(line)
