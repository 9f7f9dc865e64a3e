"""Finding the table in a grid: its titles, its heading rows and its body, whichever way round it lies."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ...data_contracts.contract import Table
from . import limits
from .cells.dates import is_date, is_period, last_day_of
from .cells.numbers import is_missing, is_number
from .grid import Cells, Grid, grid_of
from .labels import meaning_of
from .options import ReadOptions, Remarks
from .vocabulary import names_of, plain_words

_ROWS_TO_SEARCH = 60
_COLUMNS_TO_SCORE = 100
_MOST_HEADING_ROWS = 4
# Columns that stand among periods and are none: running totals, forecasts and remarks.
_BESIDE_PERIODS = re.compile(
    r"(?i)ttm|ltm|base year|(?:foot)?notes?|comments?|unnamed: \d+|(?:FY ?)?(?:\d\d){1,2} ?[EF]"
)


@dataclass(frozen=True)
class Field:
    """A column of the body."""

    labels: list[str]
    """One for each heading row."""
    cells: Cells
    lines: NDArray[np.int32]

    @property
    def heading(self) -> str:
        return " / ".join(filter(None, self.labels))


@dataclass(frozen=True)
class Layout:
    fields: list[Field]
    header_line: int
    titles: list[str] = field(default_factory=list)
    misshapen: dict[int, str] = field(default_factory=dict)
    """Lines that do not fit the header, and are not in the body."""
    has_dates_across: bool = False
    names: list[str] = field(default_factory=list)
    """Of the grid's columns, for showing a row as it came."""


def find_layout(grid: Grid, table: Table, options: ReadOptions, remarks: Remarks) -> Layout:
    top = [grid.row(index) for index in range(min(len(grid), _ROWS_TO_SEARCH))]
    if grid.header is not None:
        if table.date and _first_of_dates(grid.header) is not None:
            return _turned(grid, grid.header, 0, 0, [], table, remarks)
        fields = [Field([name], cells, grid.lines) for name, cells in zip(grid.header, grid.columns, strict=True)]
        return Layout(fields, 1, names=grid.header)

    scores = [_score(row, top[index + 1 : index + 2], table, options) for index, row in enumerate(top)]
    header = int(np.argmax(scores))
    for index, row in enumerate(top if table.date else []):
        is_alone = not any(_first_of_dates(other) is not None for other in top[index + 1 : index + 3])
        has_date_column = index > header and _columns_named(top[header], table, options) & {table.date}
        first = _first_of_dates(row, may_be_lone=True)
        is_dates = first is not None and (_first_of_dates(row) or _has_line_items(top[index + 1 :], table, options))
        if is_dates and is_alone and not has_date_column:
            return _turned(grid, row, index + 1, int(grid.lines[index]), _titles(top[:index]), table, remarks)

    closing = header
    if sum(map(bool, top[header])) == 1:  # "Date" on a row of its own closes a header of several rows.
        header -= len(list(takewhile(lambda row: sum(map(bool, row)) > 1, reversed(top[max(header - 2, 0) : header]))))
    headings, first_row = _heading_rows(top, header, closing, table, options)
    line, titles = int(grid.lines[header]), _titles(top[:header])
    if header:
        remarks.note(f"The header is on line {line}, below a title")
    misshapen = _misshapen(grid, header, first_row, table)
    body = np.flatnonzero(~np.isin(grid.lines, list(misshapen)))
    body = body[body >= first_row]
    lines = grid.lines[body]
    fields = [
        Field([row[index] for row in headings], cells.take(body), lines) for index, cells in enumerate(grid.columns)
    ]
    return Layout(
        [each for each in fields if each.heading or any(each.cells.texts)], line, titles, misshapen, names=top[header]
    )


def score_of(grid: Grid, table: Table, options: ReadOptions) -> int:
    """How much the grid looks like this table, for choosing among a workbook's sheets."""
    top = [grid.row(index) for index in range(min(len(grid), _ROWS_TO_SEARCH))]
    return max(_score(row, top[index + 1 : index + 2], table, options) for index, row in enumerate(top))


def _columns_named(row: list[str], table: Table, options: ReadOptions) -> set[str]:
    labels = (cell for cell in row[:_COLUMNS_TO_SCORE] if cell and not is_number(cell))
    return {column for label in labels if (column := meaning_of(label, table, options).column)}


def _score(row: list[str], below: list[list[str]], table: Table, options: ReadOptions) -> int:
    """A header names our columns, holds no dates, and has dates right under it."""
    named, cells = _columns_named(row, table, options), row[:_COLUMNS_TO_SCORE]
    has_dates_below = any(is_date(cell) for each in below for cell in each[:_COLUMNS_TO_SCORE])
    is_title = sum(map(bool, row)) < 2
    return len(named) + 2 * (table.date in named) + 2 * has_dates_below - 3 * any(map(is_date, cells)) - 2 * is_title


def _has_line_items(rows: list[list[str]], table: Table, options: ReadOptions) -> bool:
    """Whether amounts stand beside their names, as in a statement. A lone date above them is then no title."""
    return table.date == "period_end" and any(
        any(map(is_number, row)) and _columns_named(row, table, options) & (set(table.names) - set(table.key))
        for row in rows
    )


def _first_of_dates(row: list[str], may_be_lone: bool = False) -> int | None:
    """Where the dates begin, in a row that is some labels followed by nothing but dates."""
    cells = [(index, cell) for index, cell in enumerate(row) if cell and index and not _BESIDE_PERIODS.fullmatch(cell)]
    first = next((position for position, (_, cell) in enumerate(cells[:12]) if is_period(cell)), None)
    if first is None or is_period(row[0]) or not all(is_period(cell) for _, cell in cells[first:]):
        return None
    is_lone_date_in_a_title = len(cells) - first == 1 and row[0] and plain_words(row[0]) not in ("breakdown", "item")
    return None if is_lone_date_in_a_title and not may_be_lone else cells[first][0]


def _turned(
    grid: Grid, header: list[str], first_row: int, line: int, titles: list[str], table: Table, remarks: Remarks
) -> Layout:
    """Each row becomes a column, headed by its labels."""
    remarks.note("The dates run across, with one row for each series")
    limits.refuse_above(limits.CELLS // 10, len(grid) * len(header), "cells")
    start = _first_of_dates(header, may_be_lone=True) or 0
    dated = [[index] for index in range(start, len(header)) if is_period(header[index])]
    if table.name == "sovereign_balance_sheets":
        dated = _by_last_day(header, [index for (index,) in dated])
    rows = [(line, header), *((int(grid.lines[index]), grid.row(index)) for index in range(first_row, len(grid)))]
    fields = []
    for row_line, row in rows:
        # The mark in front keeps an empty cell from being dropped as a blank row.
        texts = (next((row[at] for at in alike if not is_missing(row[at])), row[alike[0]]) for alike in dated)
        cells = grid_of(enumerate(["x", text] for text in texts)).columns[1]
        fields.append(Field(row[:start], cells, np.full(len(dated), row_line, np.int32)))
    return Layout(fields, line, [*titles, *header[:start]], has_dates_across=True, names=header)


def _by_last_day(header: list[str], dated: list[int]) -> list[list[int]]:
    """The IMF's 2022, 2022Q4 and 2022M12 are one report. The year comes first, as only it has a whole year's flows."""
    alike: dict[object, list[int]] = {}
    for index in dated:
        day = last_day_of(header[index]) if header.count(header[index]) == 1 else None
        alike.setdefault(day or index, []).append(index)
    return [sorted(each, key=lambda index: len(header[index])) for each in alike.values()]


def _titles(rows: list[list[str]]) -> list[str]:
    return [cell for row in rows for cell in row if cell]


def _heading_rows(
    top: list[list[str]], header: int, closing: int, table: Table, options: ReadOptions
) -> tuple[list[list[str]], int]:
    """The header with the rows that complete it, such as one of tickers or of units, and the body's first row."""
    names, rows, end = names_of(table.name), [top[header]], header + 1
    subject_at = [
        index for index, cell in enumerate(top[header]) if names.get(plain_words(cell), ("",))[0] == table.subject
    ]
    while table.date and end < min(len(top), header + _MOST_HEADING_ROWS):
        row = top[end]
        is_labelled = names.get(plain_words(row[0]), ("",))[0] in (table.subject, table.date, "item")
        is_words = not any(is_number(cell) or is_date(cell) for cell in row) and not any(row[at] for at in subject_at)
        is_enclosed = end < closing and not any(is_number(cell) or is_date(cell) for cell in row)
        if row == top[header] or not (is_words or is_enclosed or (is_labelled and not any(map(is_date, row)))):
            break
        rows.append(row)
        end += 1
    for above in reversed(top[max(header - 6, 0) : header]):
        if _is_distinct(rows, table, options):
            break
        if _is_distinct([_filled_right(above), *rows], table, options):
            rows.insert(0, _filled_right(above))
    return rows, end


def _is_distinct(rows: list[list[str]], table: Table, options: ReadOptions) -> bool:
    headings = [
        each for each in zip(*rows, strict=True) if any(meaning_of(label, table, options).column for label in each)
    ]
    return len(set(headings)) == len(headings) and sum(map(bool, rows[0])) > 0


def _filled_right(row: list[str]) -> list[str]:
    """A merged cell heads all the columns up to the next."""
    filled = list(row)
    for index in range(1, len(filled)):
        filled[index] = filled[index] or filled[index - 1]
    return filled


def _misshapen(grid: Grid, header: int, first_row: int, table: Table) -> dict[int, str]:
    """A cell too many or too few shifts the others into the wrong columns."""
    if grid.widths is None or first_row >= len(grid):
        return {}
    width = max(index for index, cell in enumerate(grid.row(header)) if cell) + 1
    usual = np.bincount(grid.widths[first_row:]).argmax()
    is_long = np.zeros(len(grid), bool)
    for cells in grid.columns[int(grid.widths[header]) :]:
        is_long |= cells.spread([bool(text) for text in cells.texts])
    is_short = (grid.widths < min(width, usual)) & (table.date is not None)
    return {
        int(grid.lines[index]): f"the row has {grid.widths[index]} cells and the header {width}; they must be as many"
        for index in np.flatnonzero(is_long | is_short)
        if index >= first_row and (is_long[index] or any(is_number(cell) or is_date(cell) for cell in grid.row(index)))
    }
