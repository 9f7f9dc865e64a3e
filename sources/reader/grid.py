"""A file's cells as text, before anything is known about their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice, zip_longest
from typing import Any, SupportsIndex

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...data_contracts.frames import as_codes, compute
from . import limits

_CHUNK_CELLS = 1_000_000


@dataclass(frozen=True)
class Cells:
    """A column, held as its distinct texts so that each is parsed once."""

    codes: NDArray[np.int32]
    texts: list[str]

    @classmethod
    def of(cls, strings: pa.ChunkedArray) -> "Cells":
        trimmed = compute.utf8_trim(compute.utf8_trim_whitespace(strings.fill_null("")), "\ufeff\u200b")
        return cls(*as_codes(trimmed))

    def __getitem__(self, row: SupportsIndex) -> str:
        return self.texts[self.codes[int(row)]]

    def take(self, rows: Any) -> "Cells":
        """Some rows, with only the texts that they use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], [self.texts[code] for code in np.flatnonzero(used)])

    def spread(self, by_text: Sequence[Any] | NDArray[Any], dtype: Any = None) -> NDArray[Any]:
        """From one value for each text to one for each row."""
        return np.asarray(by_text, dtype)[self.codes]


@dataclass(frozen=True)
class Grid:
    """Blank rows are left out."""

    columns: list[Cells]
    lines: NDArray[np.int32]
    widths: NDArray[np.int32] | None = None
    """How many cells each record of a text file had."""
    header: list[str] | None = None
    """For formats that keep the names apart from the rows."""
    decimal_mark: str | None = None
    """The format's own, for numbers that could be read either way."""
    hints: list[str] = field(default_factory=list)
    """Words about the table from outside its cells."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: SupportsIndex) -> list[str]:
        return [column[index] for column in self.columns]


def grid_of(records: Iterable[tuple[int, Sequence[str]]], *, ragged: bool = False, **more: Any) -> Grid:
    """From (line, cells) records, a chunk at a time so that a large file is never held as Python objects."""
    filled = (record for record in records if "".join(record[1]).strip())
    chunks: list[list[pa.Array]] = []
    lines, widths, total, chunk_rows = [], [], 0, 10
    while chunk := list(islice(filled, chunk_rows)):
        lines.append(np.array([line for line, _ in chunk], np.int32))
        widths.append(np.array([len(cells) for _, cells in chunk], np.int32))
        total, widest = total + len(chunk), max(int(each.max()) for each in widths)
        limits.refuse_above(limits.COLUMNS, widest, "columns", int(lines[-1][widths[-1].argmax()]))
        limits.refuse_above(limits.CELLS, widest * total, "cells")
        chunks.append([pa.array(cells, pa.string()) for cells in zip_longest(*(row for _, row in chunk), fillvalue="")])
        for cells in chunks[-1]:
            lengths = compute.utf8_length(cells).to_numpy()
            limits.refuse_above(
                limits.CELL_CHARACTERS, lengths.max(), "characters in a cell", lines[-1][lengths.argmax()]
            )
        chunk_rows = min(10 * chunk_rows, _CHUNK_CELLS // widest)
    columns = [
        Cells.of(
            pa.chunked_array(
                [each[index] if index < len(each) else pa.nulls(len(each[0]), pa.string()) for each in chunks]
            )
        )
        for index in range(max(map(len, chunks), default=0))
    ]
    none = [np.empty(0, np.int32)]
    return Grid(columns, np.concatenate(lines or none), np.concatenate(widths or none) if ragged else None, **more)


def as_text(value: object) -> str:
    """A typed cell. Fractions get an exponent, so that no decimal mark can be mistaken for a thousands separator."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case float() if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        case float():
            return repr(value) if "e" in repr(value) or not np.isfinite(value) else f"{value!r}e0"
        case datetime() | date():
            return value.isoformat()
    return str(value)
