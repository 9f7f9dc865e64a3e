"""Reading a CSV or Parquet file into the shape of its contract."""

import csv
from collections.abc import Iterator, Sequence
from datetime import date
from math import isfinite

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ..data_contracts.contract import Table, Type
from ..data_contracts.errors import InputError
from ..data_contracts.frames import ARROW_TYPES, compute
from .files import InputFile
from .reading import Reading


def read_table(file: InputFile, table: Table) -> Reading:
    try:
        if file.path.suffix.lower() == ".parquet":
            cells = pyarrow.parquet.read_table(file.path)
            return _typed(file, table, cells, np.arange(1, len(cells) + 1), {}, {})
        return _read_plain_csv(file, table) or _read_csv(file, table)
    except (pa.ArrowException, UnicodeDecodeError, csv.Error, OSError) as error:
        raise InputError(f"{file.name} cannot be read: {error}. Save it again as UTF-8 CSV or as Parquet.") from None


def _records(file: InputFile) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not blank, with the line on which it starts."""
    with file.path.open(encoding="utf-8-sig", newline="") as stream:
        reader, line = csv.reader(stream), 1
        for record in reader:
            if any(cell.strip() for cell in record):
                yield line, record
            line = reader.line_num + 1


def _read_plain_csv(file: InputFile, table: Table) -> Reading | None:
    """The fast way, for a file with one well-formed row on each line. None for any other."""
    first_line, header = next(_records(file), (0, []))
    if first_line != 1 or len(set(header)) < len(header) or not set(header) <= set(table.names):
        return None
    options = pyarrow.csv.ConvertOptions(
        column_types={name: ARROW_TYPES[table[name].type] for name in header},
        null_values=[""],
        strings_can_be_null=True,
    )
    try:
        rows = pyarrow.csv.read_csv(file.path, convert_options=options).unify_dictionaries()
    except pa.ArrowInvalid:
        return None
    if len(rows) + 1 != _count_lines(file) or not all(map(_is_tidy, rows.columns)):
        return None
    if all(column.null_count for column in rows.columns):  # There may be rows of nothing but commas.
        return None

    def raw_rows(lines: Sequence[int]) -> list[dict[str, object]]:
        wanted = dict.fromkeys(lines, "")
        with file.path.open(encoding="utf-8-sig") as stream:
            for line, content in zip(range(1, max(lines) + 1), stream, strict=False):
                if line in wanted:
                    wanted[line] = content
        return [dict(zip(header, next(csv.reader([wanted[line]])), strict=False)) for line in lines]

    return Reading(rows.append_column("line", pa.array(np.arange(2, len(rows) + 2, dtype=np.int32))), raw_rows)


def _count_lines(file: InputFile) -> int:
    count, block = 0, b"\n"
    with file.path.open("rb") as stream:
        for block in iter(lambda: stream.read(1 << 22), b""):
            count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return count + (not block.endswith(b"\n"))


def _is_tidy(column: pa.ChunkedArray) -> bool:
    if pa.types.is_floating(column.type):
        return compute.all(compute.is_finite(column)).as_py() is not False
    if pa.types.is_dictionary(column.type) and column.num_chunks:
        return all(text == text.strip() for text in column.chunk(0).dictionary.to_pylist())
    return True


def _read_csv(file: InputFile, table: Table) -> Reading:
    records = _records(file)
    _, header = next(records, (0, []))
    lines, rows, unreadable, ragged = [], [], {}, {}
    for line, record in records:
        if len(record) == len(header):
            lines.append(line)
            rows.append(record)
        else:
            unreadable[line] = f"the row has {len(record)} cells and the header {len(header)}; they must be as many"
            ragged[line] = {"cells": record}
    columns = [pa.array([row[index] for row in rows], pa.string()) for index in range(len(header))]
    return _typed(file, table, pa.table(columns, names=header), np.array(lines, np.int32), unreadable, ragged)


def _typed(
    file: InputFile,
    table: Table,
    cells: pa.Table,
    lines: np.ndarray,
    unreadable: dict[int, str],
    ragged: dict[int, dict[str, object]],
) -> Reading:
    names = [name.strip() for name in cells.column_names]
    columns = {}
    for name, column in zip(names, cells.columns, strict=True):
        if name in columns:
            raise InputError(f"{file.name}, line 1: there are two columns called {name}. Remove one.")
        if name in table:
            columns[name], bad = _convert(column, table[name].type)
            expected = "a date such as 2024-01-31" if table[name].type is Type.DATE else "a number such as 1234.5"
            for row in bad:
                unreadable.setdefault(int(lines[row]), f"{name} is {column[row].as_py()!r}; it must be {expected}")
    rows = pa.table({**columns, "line": lines.astype(np.int32)}).filter(~np.isin(lines, list(unreadable)))

    def raw_rows(wanted: Sequence[int]) -> list[dict[str, object]]:
        return [ragged.get(line) or cells.slice(np.searchsorted(lines, line), 1).to_pylist()[0] for line in wanted]

    return Reading(rows, raw_rows, unreadable, tuple(name for name in names if name not in table))


def _convert(column: pa.ChunkedArray, to: Type) -> tuple[pa.Array | pa.ChunkedArray, list[int]]:
    """The column in its contract's type, and the rows that would not convert."""
    if to is Type.DATE and pa.types.is_timestamp(column.type):
        return compute.local_timestamp(column).cast(pa.date32(), safe=False), []
    if to is Type.NUMBER and pa.types.is_floating(column.type):
        return compute.if_else(compute.is_nan(column), None, column).cast(pa.float64()), []
    texts = compute.utf8_trim_whitespace(column.cast(pa.string()))
    encoded = compute.if_else(compute.equal(texts, ""), None, texts).dictionary_encode().combine_chunks()
    if to is Type.TEXT:
        return encoded, []
    values = pa.array([_parse(text, to) for text in encoded.dictionary.to_pylist()], ARROW_TYPES[to])
    converted = values.take(encoded.indices)
    return converted, compute.indices_nonzero(compute.and_(converted.is_null(), encoded.is_valid())).to_pylist()


def _parse(text: str, to: Type) -> date | float | None:
    try:
        if to is Type.DATE:
            return date.fromisoformat(text.removesuffix(" 00:00:00"))
        return float(text) if isfinite(float(text)) else None
    except ValueError:
        return None
