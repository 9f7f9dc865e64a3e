"""The fast way, for a file that is already in the shape of its contract. It gives None for any other."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ....data_contracts.contract import Table, Type
from ....data_contracts.frames import ARROW_TYPES, as_codes, as_floats, compute
from ...reading import Reading
from .. import limits
from ..cells.statistic_units import RATIOS, doubt_about_units
from ..finishing import upside_down
from ..options import ReadOptions
from ..vocabulary import tidy_text

_LONGEST_HEADER = 2000
_PANDAS_INDEX = "__index_level_0__"
_TICKER = r"^[\w.:/-]{1,100}$"


def plain_csv(path: Path, table: Table) -> Reading | None:
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        header = [name.strip('"') for name in stream.readline(_LONGEST_HEADER).rstrip("\n").split(",")]
    if not _is_ours(header, table):
        return None
    options = pyarrow.csv.ConvertOptions(
        column_types={name: ARROW_TYPES[table[name].type] for name in header},
        null_values=[""],
        strings_can_be_null=True,
    )
    try:
        with pa.OSFile(os.fsencode(path)) as source:  # Arrow takes a path as text only if it is UTF-8.
            rows = pyarrow.csv.read_csv(source, convert_options=options).unify_dictionaries()
    except pa.ArrowInvalid:
        return None
    if len(rows) + 1 != _count_lines(path) or not _is_tidy(rows):
        return None

    def raw_rows(lines: Sequence[int]) -> list[dict[str, object]]:
        wanted = dict.fromkeys(lines, "")
        with path.open(encoding="utf-8-sig") as stream:
            for line, content in zip(range(1, max(lines) + 1), stream, strict=False):
                if line in wanted:
                    wanted[line] = content
        return [dict(zip(header, next(csv.reader([wanted[line]])), strict=False)) for line in lines]

    return Reading(_numbered(rows, 2), raw_rows)


def plain_arrow(cells: pa.Table, table: Table) -> Reading | None:
    # pandas saves the row numbers of a frame that has been filtered.
    if _PANDAS_INDEX in cells.column_names and pa.types.is_integer(cells[_PANDAS_INDEX].type):
        cells = cells.drop_columns(_PANDAS_INDEX)
    if not _is_ours(cells.column_names, table):
        return None
    columns = {}
    for name, column in zip(cells.column_names, cells.columns, strict=True):
        kind = table[name].type
        is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
        if kind is Type.NUMBER and (pa.types.is_float64(column.type) or pa.types.is_integer(column.type)):
            column = compute.if_else(compute.is_nan(column), None, column).cast(pa.float64(), safe=False)
        elif kind is Type.DATE and pa.types.is_temporal(column.type) and not getattr(column.type, "tz", None):
            column = column.cast(pa.date32(), safe=False)
        elif kind is Type.TEXT and (is_text or pa.types.is_dictionary(column.type)):
            column = column.cast(pa.string()).dictionary_encode()
        else:
            return None
        columns[name] = column
    rows = pa.table(columns).unify_dictionaries()
    if not _is_tidy(rows):
        return None
    return Reading(_numbered(rows, 1), lambda lines: cells.take([line - 1 for line in lines]).to_pylist())


def _is_ours(header: list[str], table: Table) -> bool:
    has_keys = all(name in header for name in table.key if table[name].required)
    is_distinct = len(set(header)) == len(header)
    return has_keys and is_distinct and set(header) <= set(table.names)


def _numbered(rows: pa.Table, first: int) -> pa.Table:
    return rows.append_column("line", pa.array(np.arange(first, len(rows) + first, dtype=np.int32)))


def _count_lines(path: Path) -> int:
    count, block = 0, b"\n"
    with path.open("rb") as stream:
        for block in iter(lambda: stream.read(1 << 22), b""):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return count + (not block.endswith(b"\n"))


def _is_tidy(rows: pa.Table) -> bool:
    if all(column.null_count for column in rows.columns):  # There may be rows of nothing but commas.
        return False
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        if pa.types.is_floating(column.type) and compute.all(compute.is_finite(column)).as_py() is False:
            return False
        if pa.types.is_dictionary(column.type) and column.num_chunks:
            distinct = column.chunk(0).dictionary
            if name == "entity_id":  # There may be millions, and an ordinary ticker needs no closer look.
                distinct = distinct.filter(compute.invert(compute.match_substring_regex(distinct, _TICKER)))
            texts = distinct.to_pylist()
            if not all(
                text and text == tidy_text(name, text) and len(text) <= limits.CELL_CHARACTERS for text in texts
            ):
                return False
    return not _has_doubtful_unit(rows)


def _has_doubtful_unit(rows: pa.Table) -> bool:
    """The long way asks about spreads that are tiny, exchange rates that may be upside down, and percentages."""
    if statistics := {
        name: as_floats(rows[name]) for name in {*RATIOS, "gdp", "gdp_per_head"} & set(rows.column_names)
    }:
        return bool(doubt_about_units(statistics, (), len(as_codes(rows["entity_id"])[1]), ReadOptions()))
    if "spread_bp" in rows.column_names:
        return (compute.max(rows["spread_bp"]).as_py() or 1) < 1
    if {"currency", "rate"} <= set(rows.column_names) and "tenor_years" not in rows.column_names:
        typical = rows.group_by("currency").aggregate([("rate", "approximate_median")]).drop_null().to_pylist()
        return any(upside_down(each["currency"], each["rate_approximate_median"]) for each in typical)
    return False
