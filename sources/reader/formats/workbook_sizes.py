"""Measuring a workbook before it is loaded.

A sheet is loaded as a full rectangle, with a copy of its text in every cell. So a tiny file can ask for more memory
than there is, and the loader then aborts the process. Markup is scanned and not parsed, as the loader tolerates
mistakes that an XML parser refuses.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path

import numpy as np

from .. import limits

_PREFIX = rb"(?:[\w.-]{1,40}:)?"
_XLSX_TAG = re.compile(rb"<%b(row|c)([\s/][^<>]*)?>(?:\s*<%bv>(\d{1,9})<)?" % (_PREFIX, _PREFIX))
_XLSX_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,9})(\d{1,18})""")
_XLSX_SHARED = re.compile(rb"""\st\s*=\s*["']s["']""")
_XLSX_TEXT = re.compile(rb"<%bsi[\s/>]" % _PREFIX)
_ODS_TAG = re.compile(rb"<(/?)(?:table:(table|table-row|(?:covered-)?table-cell)|text:(s))((?:[\s/][^<>]*)?)>")
_ODS_COUNT = re.compile(rb"""(?:-repeated|text:c)\s*=\s*["']\+?0*(\d{1,30})""")
_ODS_FILLED = re.compile(rb"office:[a-z-]{0,20}value|table:formula")
_XLS_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_START, _XLS_DIMENSIONS, _XLS_ROW_OF_NUMBERS = 0x0809, 0x0200, 0x00BD


class _Size:
    """Of all sheets together, since some formats load them all at once."""

    def __init__(self) -> None:
        self.earlier_cells = self.rows = self.columns = self.text = 0

    def next_sheet(self) -> None:
        self.earlier_cells += self.rows * self.columns
        self.rows = self.columns = 0

    def reach(self, row: int, column: int) -> None:
        if row > self.rows or column > self.columns:
            self.rows, self.columns = max(self.rows, row), max(self.columns, column)
            limits.refuse_above(
                limits.WORKBOOK_CELLS,
                self.earlier_cells + self.rows * self.columns,
                "cells up to the last used one of each sheet",
                remedy=f"Look for a stray cell near row {row:,}, column {column:,}, or save the table as CSV",
            )

    def add_text(self, length: int) -> None:
        self.text += length
        limits.refuse_above(limits.UNPACKED_BYTES, self.text, "or more bytes of text in its cells")


def refuse_oversized_workbook(path: Path) -> None:
    size = _Size()
    with path.open("rb") as stream:
        is_packed = stream.read(2) == b"PK"
    if not is_packed:
        limits.refuse_above(limits.UNPACKED_BYTES, path.stat().st_size, "bytes")
        _measure_xls(_xls_records(path.read_bytes()), size)
        return
    with zipfile.ZipFile(path) as archive:
        parts = {part: part.filename.lower().replace("\\", "/") for part in archive.infolist()}
        limits.refuse_above(limits.UNPACKED_BYTES, sum(part.file_size for part in parts), "bytes unpacked")
        shared = b"".join(archive.read(part) for part, name in parts.items() if name.endswith("sharedstrings.xml"))
        lengths = np.diff([*(found.start() for found in _XLSX_TEXT.finditer(shared)), len(shared)]).tolist()
        for part, name in parts.items():
            if name == "content.xml":
                _measure_ods(archive.read(part), size)
            elif name.endswith(".bin"):
                if re.search(r"sheets/(?!binaryindex)[^/]+$", name):
                    _measure_xlsb(archive.read(part), size)
            elif b"sheetData" in (content := archive.read(part)):
                _measure_xlsx(content, lengths, size)


def _measure_xlsx(sheet: bytes, shared_lengths: list[int], size: _Size) -> None:
    size.next_sheet()
    row = column = 0
    for found in _XLSX_TAG.finditer(sheet, sheet.find(b"sheetData")):
        tag, attributes, value = found.groups(b"")
        place = _XLSX_PLACE.search(attributes)  # Without one, a row or a cell follows the one before.
        if tag == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            continue
        column = _column_number(place[1]) if place else column + 1
        if not attributes.endswith(b"/") and not sheet.startswith(b"</", found.end()):
            size.reach(int(place[2]) if place else row, column)
            if value and _XLSX_SHARED.search(attributes) and int(value) < len(shared_lengths):
                size.add_text(shared_lengths[int(value)])


@cache
def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters.upper(), 0)


def _measure_ods(content: bytes, size: _Size) -> None:
    """Empty rows and cells are repeated to the edge of every ordinary sheet, and cost nothing."""
    row = column = rows = copies = repeats = start = 0
    for found in _ODS_TAG.finditer(content):
        closes, tag, spaces, attributes = found.groups()
        count = int(stated[1]) if (stated := _ODS_COUNT.search(attributes)) else 1
        if spaces:
            size.add_text(count * max(copies, 1))
        elif closes:
            size.add_text(copies * (found.start() - start))
            copies = 0
        elif tag == b"table":
            size.next_sheet()
            row = 0
        elif tag == b"table-row":
            row, column, rows = row + count, 0, count
        else:
            column, copies, start = column + count, 0, found.end()
            if _ODS_FILLED.search(attributes):
                copies = rows * count
                repeats += max(copies - 1, 0)
                size.reach(row, column)
                limits.refuse_above(limits.REPEATED_CELLS, repeats, "or more cells that repeat the one before")
                if b"string-value" in attributes or b"formula" in attributes:
                    size.add_text(copies * len(attributes))


def _measure_xlsb(sheet: bytes, size: _Size) -> None:
    size.next_sheet()
    at = row = 0
    while at < len(sheet):
        kind, at = _seven_bit_number(sheet, at)
        length, at = _seven_bit_number(sheet, at)
        if kind == 0:
            row = int.from_bytes(sheet[at : at + 4], "little") + 1
        elif 2 <= kind <= 11:  # The cells that hold a value.
            size.reach(row, int.from_bytes(sheet[at : at + 4], "little") + 1)
        at += length


def _seven_bit_number(content: bytes, at: int) -> tuple[int, int]:
    number = 0
    for index, byte in enumerate(content[at : at + 4]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, at + index + 1
    return number, at + 4


def _measure_xls(records: Iterator[tuple[int, bytes]], size: _Size) -> None:
    for kind, body in records:
        if kind == _XLS_START:
            size.next_sheet()
        elif kind == _XLS_DIMENSIONS and len(body) == 14:  # The loader sets memory aside for what a sheet declares.
            first_row, rows, _, columns = struct.unpack_from("<IIHH", body)
            limits.refuse_above(
                limits.WORKBOOK_CELLS, (rows - first_row) % 2**32 * columns, "cells declared in a sheet"
            )
        elif kind in _XLS_CELLS and len(body) >= 6:
            row, column = struct.unpack_from("<HH", body)
            size.reach(row + 1, column + ((len(body) - 6) // 6 if kind == _XLS_ROW_OF_NUMBERS else 1))


def _xls_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    stream, at = _xls_stream(content), 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _xls_stream(content: bytes) -> bytes:
    """The workbook within a compound file, which keeps each stream as a chain of sectors."""
    header = content[:512].ljust(512, b"\xff")
    width = 4096 if header[30] == 12 else 512
    directory, small_table, more_tables = struct.unpack_from("<I8xI4xI", header, 48)
    sectors = content[width:]

    def numbers(block: bytes) -> list[int]:
        return np.frombuffer(block, "<u4", len(block) // 4).tolist()

    def chain(first: int, following: list[int], source: bytes, step: int) -> bytes:
        visited: dict[int, bytes] = {}
        while first < len(following) and first not in visited:
            visited[first], first = source[first * step : (first + 1) * step], following[first]
        return b"".join(visited.values())

    places, seen = numbers(header[76:]), set()
    while more_tables not in seen and (block := numbers(sectors[more_tables * width : (more_tables + 1) * width])):
        seen.add(more_tables)
        places, more_tables = places + block[:-1], block[-1]
    table = numbers(b"".join(sectors[at * width : (at + 1) * width] for at in dict.fromkeys(places)))
    listing = chain(directory, table, sectors, width)
    entries = [struct.unpack_from("<64s52xII", listing, at) for at in range(0, len(listing) - 127, 128)]
    streams = {name.decode("utf-16-le", "replace").partition("\0")[0].lower(): place for name, *place in entries}
    first, length = streams.get("workbook") or streams.get("book") or (0, 0)
    if not length:
        return b""  # The loader says what is wrong with it.
    if length >= 4096:
        return chain(first, table, sectors, width)[:length]
    small_sectors = chain(entries[0][1], table, sectors, width)
    return chain(first, numbers(chain(small_table, table, sectors, width)), small_sectors, 64)[:length]
