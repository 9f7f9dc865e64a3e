"""Reading a file of any format and layout into the shape of its contract."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..data_contracts.contract import Table, Type
from ..data_contracts.errors import InputError
from ..data_contracts.frames import ARROW_TYPES
from ..data_contracts.tables.inputs import COUNTRY_STATISTICS, PRICES
from .files import InputFile
from .filings.sec import balance_sheets
from .filings.sec_reports import cautions
from .reader import limits
from .reader.assembly import Assembly
from .reader.evidence import doubtful_names, require_unit_of_rates
from .reader.finishing import finish
from .reader.formats.frames import frame_cells
from .reader.formats.other_formats import arrow_grid, json_grid, load_json, workbook_grids
from .reader.formats.parquet_files import parquet_cells
from .reader.formats.plain import plain_arrow, plain_csv
from .reader.formats.text_files import text_grid
from .reader.grid import Grid, as_text, grid_of
from .reader.layout import Layout, find_layout, score_of
from .reader.options import ReadOptions, Remarks, Unreadable, valid_text
from .reader.roles import Roles, assign_roles
from .reader.row_choice import asked_rows, main_rows, point_out_kinds_of_row
from .reader.vendors.publications import read_publication
from .reader.vendors.vendor_layouts import datastream_layout, with_events_in_columns
from .reader.vendors.vendor_roles import BESIDE
from .reading import Reading

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_ROWS = Reading(pa.table({"line": pa.array([], pa.int32())}), lambda lines: [])


def read_table(file: InputFile, table: Table, options: ReadOptions) -> Reading:
    """Raises InputError, naming the file, if it cannot be read at all or could be read in more than one way."""
    try:
        return _read(file, table, options, Remarks())
    except Unreadable as error:
        raise InputError(f"{file.name}{f', line {error.line:,}' if error.line else ''}: {error}.") from None
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{file.name} cannot be read: {error}. Check that it is there and complete.") from None


def read_frame(frame: Any, table: Table, options: ReadOptions) -> Reading:
    """The same for a data frame, which goes by the table's name. Its lines are its rows, counted from 1."""
    try:
        cells = frame_cells(frame, table)
        if not len(cells):
            return _NO_ROWS
        return plain_arrow(cells, table) or _from_grid(arrow_grid(cells), table, options, table.name, Remarks())
    except Unreadable as error:
        raise InputError(f"{table.name}{f', line {error.line:,}' if error.line else ''}: {error}.") from None
    except pa.ArrowException as error:
        raise InputError(f"{table.name} cannot be read: {error}. Give it columns of numbers, dates or text.") from None


def _read(file: InputFile, table: Table, options: ReadOptions, remarks: Remarks) -> Reading:
    """The format is told from the content, since many a .xls is text and many a .csv is not."""
    path = file.path
    limits.refuse_above(limits.FILE_BYTES, path.stat().st_size, "bytes")
    options = replace(options, saved_on=options.saved_on or date.fromtimestamp(path.stat().st_mtime))
    with path.open("rb") as stream:
        start = stream.read(200)
    may_be_plain = not options.importing
    if start.startswith(b"PAR1"):
        cells = parquet_cells(path)
        if may_be_plain and (reading := plain_arrow(cells, table)):
            return reading
        grids = {"": arrow_grid(cells)}
    elif start.startswith(_WORKBOOK_STARTS):
        grids = workbook_grids(path, options)
    elif path.suffix.lower() == ".json" or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(
        (b'{"', b"[{", b"{\n", b"[\n")
    ):
        grids = {"": _json(load_json(path, options), table, options, remarks)}
    elif may_be_plain and (reading := plain_csv(path, table)):
        return reading
    else:
        grids = {"": text_grid(path, options, remarks)}
    if table is COUNTRY_STATISTICS and (reading := read_publication(grids, options, remarks)):
        if options.where:
            raise Unreadable("--where does not apply to this publication. Choose a country with --entity")
        return reading
    grid = grids[""] if "" in grids else _chosen_sheet(grids, table, options, remarks)
    if not len(grid) and not grid.header:
        return _NO_ROWS
    return _from_grid(grid, table, options, valid_text(path.stem), remarks)


def _chosen_sheet(grids: dict[str, Grid], table: Table, options: ReadOptions, remarks: Remarks) -> Grid:
    if not grids:
        return grid_of([])
    scores = {name: (name.lower() == table.name, score_of(grid, table, options)) for name, grid in grids.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise Unreadable(f"several of its sheets could be the table. {options.remedy('sheet', *best)}")
    remarks.note(f"The sheet {best[0]}")
    if len(grids) > 1:
        remarks.caution(
            f"only the sheet {best[0]} was read, not {', '.join(name for name in grids if name != best[0])}"
        )
    return grids[best[0]]


def _json(document: Any, table: Table, options: ReadOptions, remarks: Remarks) -> Grid:
    if not (isinstance(document, dict) and "facts" in document and table.name == "balance_sheets"):
        return json_grid(document, remarks)
    remarks.note(f"SEC company facts of {document.get('entityName')}, dated by their filings")
    barrier, why = options.sec_barrier
    reports = balance_sheets(document, barrier)
    remarks.note(f'The debts are those of sec_barrier = "{barrier}"')
    for caution in filter(None, (why, *cautions(reports))):
        remarks.caution(caution)
    rows = ([as_text(None if pd.isna(cell) else cell) for cell in row] for row in reports.itertuples(index=False))
    return grid_of(enumerate(rows, start=1), header=list(reports.columns))


def _from_grid(grid: Grid, table: Table, options: ReadOptions, file_stem: str, remarks: Remarks) -> Reading:
    grid = with_events_in_columns(grid, remarks) if table is PRICES else grid
    layout = datastream_layout(grid, options, remarks) if table is PRICES else None
    layout = asked_rows(layout or find_layout(grid, table, options, remarks), options, remarks)
    layout = main_rows(layout, table, options, remarks)
    roles = assign_roles(layout, table, options, file_stem, remarks)
    point_out_kinds_of_row(layout, roles, table, options, remarks)
    remarks.doubtful_names = doubtful_names(layout, roles, table)
    _note_columns(roles, remarks)

    def raw_rows(lines: Sequence[int]) -> list[dict[str, object]]:
        return [_raw_row(grid, layout, int(np.searchsorted(grid.lines, line))) for line in lines]

    reading = Reading(
        pa.table({"line": pa.array([], pa.int32())}), raw_rows, {}, tuple(roles.ignored), remarks, layout.header_line
    )
    if not roles.keys and not roles.values:
        return reading
    assembly = Assembly(layout, roles, table, grid.decimal_mark, options, remarks)
    rows = assembly.rows()
    if table.name == "rates":
        require_unit_of_rates(rows, roles, options, remarks)
    rows = finish(rows, roles, table, options, remarks)
    columns = {name: _to_arrow(rows[name], table[name].type) for name in table.names if name in rows}
    lines = pa.array(rows["line"].to_numpy(np.int32))
    reading = replace(reading, unreadable=assembly.unreadable, unreadable_subjects=assembly.unreadable_subjects)
    return replace(reading, rows=pa.table(columns | {"line": lines}))


def _note_columns(roles: Roles, remarks: Remarks) -> None:
    theirs: dict[str, list[str]] = {}
    for role in (*roles.keys, *roles.values):
        if BESIDE not in role.column:  # Those speak up where they are used.
            theirs.setdefault(role.column, []).append(role.field.heading or "the first column")
    for ours, headings in theirs.items():
        if headings != [ours]:
            more = f" and {len(headings) - 2:,} more" if len(headings) > 2 else ""
            remarks.note(f"{ours} ← {', '.join(headings[:2])}{more}")


def _raw_row(grid: Grid, layout: Layout, index: int) -> dict[str, object]:
    cells = grid.row(min(index, len(grid) - 1))
    if grid.widths is not None and int(grid.lines[index]) in layout.misshapen:
        return {"cells": cells[: grid.widths[index]]}
    names = [
        name if name and layout.names.count(name) == 1 else f"column {at + 1}" for at, name in enumerate(layout.names)
    ]
    return {name: cell for name, cell, named in zip(names, cells, layout.names, strict=False) if named or cell}


def _to_arrow(values: Any, kind: Type) -> pa.Array | pa.ChunkedArray:
    array = pa.array(values, from_pandas=True)
    return array.cast(pa.string()).dictionary_encode() if kind is Type.TEXT else array.cast(ARROW_TYPES[kind])
