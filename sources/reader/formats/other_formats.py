"""Workbooks, Parquet and JSON, as grids."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ....data_contracts.frames import compute
from .. import limits
from ..grid import Cells, Grid, as_text, grid_of
from ..options import ReadOptions, Remarks, Unreadable
from .text_files import encoding_of
from .workbook_sizes import refuse_oversized_workbook


def workbook_grids(path: Path, options: ReadOptions) -> dict[str, Grid]:
    """Each sheet that has cells, or the one asked for."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        refuse_oversized_workbook(path)
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        if options.sheet and options.sheet not in workbook.sheet_names:
            raise Unreadable(f"it has no sheet {options.sheet}. {options.remedy('sheet', *workbook.sheet_names)}")
        grids = {}
        for name in [options.sheet] if options.sheet else workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            filled = ((line, row) for line, row in enumerate(rows, start=1) if row.count("") < len(row))
            grids[name] = grid_of((line, [as_text(cell) for cell in row]) for line, row in filled)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise Unreadable(f"it is not a readable workbook ({error}). Save it again, without a password") from None
    return {name: grid for name, grid in grids.items() if len(grid)}


def arrow_grid(table: pa.Table) -> Grid:
    limits.refuse_above(limits.CELLS, table.num_columns * len(table), "cells")
    names, columns = [], []
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_nested(column.type):
            continue
        if pa.types.is_floating(column.type):
            column = compute.if_else(compute.is_nan(column), None, column)
        texts = column.cast(pa.string())
        if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
            texts = compute.replace_substring_regex(texts, r"^(-?\d+\.\d+)$", r"\1e0")  # As in `as_text`.
        names.append("" if name.startswith("__index_level_") else name)
        columns.append(Cells.of(texts))
    return Grid(columns, np.arange(1, len(table) + 1, dtype=np.int32), header=names)


def load_json(path: Path, options: ReadOptions) -> Any:
    limits.refuse_above(limits.UNPACKED_BYTES, path.stat().st_size, "bytes")
    try:
        text = path.read_text(encoding_of(path, options)[0])
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"it is not valid JSON ({error}). Download it again") from None


def json_grid(document: Any, remarks: Remarks) -> Grid:
    """The longest list of records in the document, wherever it is. A record's number stands for its line."""
    records = [dict(_flat(record)) for record in max(_record_lists(document), key=len, default=[])]
    if not records:
        raise Unreadable("it holds no list of records. Check that the download was not an error message")
    paging = document[0] if isinstance(document, list) and isinstance(document[0], dict) else {}
    if str(paging.get("pages", 1)) not in ("0", "1"):
        remarks.caution(f"it is one page of {paging['pages']}; import the others too")
    names = list(dict.fromkeys(name for record in records for name in record))
    remarks.note(f"JSON with {len(records):,} records")
    rows = enumerate(([as_text(record.get(name)) for name in names] for record in records), start=1)
    return grid_of(rows, header=names, decimal_mark=".")


def _record_lists(node: Any, depth: int = 0) -> Iterator[list[dict[str, Any]]]:
    if not isinstance(node, dict | list) or depth > 6:
        return
    children = list(node.values()) if isinstance(node, dict) else node
    if children and all(isinstance(child, dict) for child in children):
        yield children if isinstance(node, list) else [{"": key, **child} for key, child in node.items()]
    for child in children[:100]:
        yield from _record_lists(child, depth + 1)


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
