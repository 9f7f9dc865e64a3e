"""Taking a vendor's file into a project: a clean copy in data/, new entities listed, and its rows loaded at once."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from ...data_contracts.contract import Table
from ...data_contracts.drafts import written_aside
from ...data_contracts.errors import InputError
from ...data_contracts.frames import compute
from ...data_contracts.summary import InputCounts
from ...data_contracts.tables.inputs import (
    COUNTRY_STATISTICS,
    DEFAULT_EVENTS,
    ENTITIES,
    GUARANTEES,
    INPUT_TABLES,
    POSITIONS,
)
from ...sources.files import InputFile
from ...sources.reader.cells.statistic_units import with_units
from ...sources.reader.options import ReadOptions
from ...sources.reading import Reading
from ...sources.tables import read_table
from ...warehouse.write import inputs
from ..run import Run, running
from .arrivals import missing_columns, read_options
from .ingestion import ingest_arrivals, listed_entities
from .new_entities import Naming, in_listed_terms
from .screening import Screened, screen
from .sec_barrier import sec_barrier

_FLAGS = {
    "entity_id": "--entity ID",
    "currency": "--currency CODE",
    "tenor_years": "--tenor YEARS",
    "agency": "--agency NAME",
    "portfolio": "--portfolio NAME",
    "guarantor_id": "--entity ID",
}


@dataclass
class Imported:
    reading: Reading
    rows: pa.Table
    counts: InputCounts
    complaints: list[str]
    saved: list[str] = field(default_factory=list)


def import_file(project: Path, path: Path, table: Table, options: ReadOptions, naming: Naming) -> Imported:
    with running(project, "import") as run:
        defaults = read_options(run.settings)
        unset = [name for name in ("date_order", "decimal_mark", "encoding") if getattr(options, name) is None]
        options = replace(options, **{name: getattr(defaults, name) for name in unset})
        if table.name == "balance_sheets":
            options = replace(options, sec_barrier=sec_barrier(run.project, run.settings))
        file = InputFile(path, str(path), in_folder=True)
        reading = read_table(file, table, options)
        _require_usable(file, table, reading)
        reading, new_entities = in_listed_terms(reading, table, listed_entities(run), options, naming)
        screened = screen(table, {file: reading}, None, run.settings.run.max_bad_share)
        if not screened.layers:
            reasons = [*screened.complaints(), *(f"Note: {caution}." for caution in reading.remarks.cautions)]
            raise InputError(f"{file.name} has no row to import. {' '.join(reasons)}".strip())
        parts = [_filled_columns(layer.drop_columns(["file", "line"]), table, options) for layer in screened.layers]
        rows = pa.concat_tables(parts, promote_options="default")
        rows = rows.select([name for name in table.names if name in rows.column_names])
        saved = _save_and_load(run, path, [(ENTITIES, new_entities), *((table, part) for part in parts)], screened)
    counts = run.summary.inputs.get(table.name, InputCounts())
    return Imported(reading, rows, replace(counts, quarantined=len(screened.bad_rows)), screened.complaints(), saved)


def _require_usable(file: InputFile, table: Table, reading: Reading) -> None:
    present = set(reading.rows.column_names)
    has_values = bool(present - {*table.key, "line", "currency"}) or table is DEFAULT_EVENTS
    missing = [name for name in missing_columns(table, reading) if name in table.key or not has_values]
    flags = _FLAGS
    if table is ENTITIES:
        missing = [name for name in missing if name in table.key]
    elif table in (POSITIONS, GUARANTEES):
        missing, flags = missing_columns(table, reading), {"date": "--date D", table.subject: _FLAGS[table.subject]}
    elif not has_values:
        missing = [name for name in missing if name not in _FLAGS] or [table.names[len(table.key)]]
    if missing:
        remedy = flags.get(missing[0], f'--column "THEIRS={missing[0]}"')
        unused = f" Not recognised: {', '.join(reading.ignored_columns[:12])}." if reading.ignored_columns else ""
        raise InputError(
            f"{file.name}, line {reading.header_line}: nothing in it gives {missing[0]}. Add {remedy}.{unused}"
        )


def _filled_columns(rows: pa.Table, table: Table, options: ReadOptions) -> pa.Table:
    """A column with nothing in it would blank what is stored, which only a correction of its months may do."""
    kept = {column.name for column in table.columns if column.required} | (
        {"net_income"} if options.income_months else set()
    )
    if "source_tags" in rows.column_names and "sec_barrier: " in str(rows["source_tags"][:1].to_pylist()):
        kept |= {"short_term_debt", "long_term_debt"}  # Those of another sec_barrier must not stay.
    return rows.select([name for name in rows.column_names if rows[name].null_count < len(rows) or name in kept])


def _save_and_load(run: Run, source: Path, tables: list[tuple[Table, pa.Table]], screened: Screened) -> list[str]:
    written = [_save(run, source, table, rows) for table, rows in tables if len(rows)]
    try:
        ingest_arrivals(run, only=tuple(dict(tables)))
    except InputError:
        for path in written:
            path.unlink()
        raise
    with run.warehouse.writing() as connection:
        inputs.replace_quarantine(connection, screened.files, screened.quarantine(), run.run_id)
        waiting = {each.table_name for each in inputs.known_files(connection).values() if not each.digest}
    if waiting:
        _load_waiting(run, [table for table in INPUT_TABLES.values() if table.name in waiting])
    return [path.relative_to(run.project.folder).as_posix() for path in written]


def _load_waiting(run: Run, tables: list[Table]) -> None:
    """Rows that were set aside for want of the new entities. A broken file among them is the next run's to report."""
    imported = dict(run.summary.inputs)
    with suppress(InputError):
        ingest_arrivals(run, only=tables)
    run.summary.inputs.update(imported)


def _save(run: Run, source: Path, table: Table, rows: pa.Table) -> Path:
    """Numbered, so that a warehouse rebuilt from data/ takes the imports in the same order."""
    folder = run.project.data / table.name
    folder.mkdir(parents=True, exist_ok=True)
    taken = [int(found[1]) for path in folder.iterdir() if (found := re.match(r"import-(\d+)-", path.name))]
    path = folder / f"import-{max(taken, default=0) + 1:04}-{re.sub(r'[^A-Za-z0-9.]+', '_', source.stem)[:80]}.csv"
    names = with_units(rows.column_names) if table is COUNTRY_STATISTICS else rows.column_names
    with written_aside(path) as draft:
        pyarrow.csv.write_csv(pa.table([_spreadsheet_safe(column) for column in rows.columns], names=names), draft)
    return path


def _spreadsheet_safe(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The reader takes the apostrophe off again."""
    if not pa.types.is_dictionary(column.type):
        return column
    return compute.replace_substring_regex(column.cast(pa.string()), r"^([=+@-])", r"'\1")
