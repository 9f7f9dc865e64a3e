"""Results to standard output, messages to standard error. Users' text is never taken for markup."""

import csv
import io
import json
import logging
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..data_contracts.wording import number
from ..data_contracts.wording import percent as percent
from ..warehouse.queries import Rows
from ..warehouse.read.export import FORMULA

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 10_000


def write_any_text() -> None:
    """Redirected output is UTF-8, as the inputs are: a Windows code page would lose letters of users' names.

    An encoding that was asked for, or a terminal's, is kept, and what it lacks is escaped.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="backslashreplace")


def say(text: str = "") -> None:
    print(_printable(text))


def tell(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


class ShownAmount(float):
    """Money: in whole units, unless those would hide it."""

    def __str__(self) -> str:
        return f"{self:,.0f}" if abs(self) >= 100 or not self else f"{self:,.3g}"


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers and dates are never cut short: only long texts wrap, and only on a terminal."""
    values = list(rows)
    cells = [[_cell(value) for value in row] for row in values]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    narrowest = 0
    for index, name in enumerate(columns):
        numeric = any(isinstance(row[index], int | float | Decimal) for row in values)
        width = max([len(name), *(len(row[index]) for row in cells)])
        table.add_column(
            Text(_printable(name)), justify="right" if numeric else "left", no_wrap=width <= 30, overflow="fold"
        )
        narrowest += min(width, 30) + 2
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console()
    console.width = max(console.width, narrowest) if console.is_terminal else _UNLIMITED_WIDTH
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_rows(rows: Rows) -> None:
    print_table(rows.columns, rows.values)


def print_csv(rows: Rows) -> None:
    print_csv_batches([rows])


def print_csv_batches(batches: Iterable[Rows]) -> None:
    writer, is_formula = csv.writer(sys.stdout, lineterminator="\n"), re.compile(FORMULA).match
    for index, rows in enumerate(batches):
        for row in rows.values if index else (rows.columns, *rows.values):
            writer.writerow([f"'{cell}" if isinstance(cell, str) and is_formula(cell) else cell for cell in row])


def print_json(rows: Rows) -> None:
    is_narrow = not (sys.stdout.encoding or "utf").lower().startswith("utf")  # JSON has its own escapes.
    print(json.dumps([_jsonable(record) for record in rows.records()], default=str, ensure_ascii=is_narrow))


def _jsonable(value: object) -> object:
    match value:
        case dict():
            return {str(key): _jsonable(each) for key, each in value.items()}
        case list() | tuple():
            return [_jsonable(each) for each in value]
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
    return value


def _cell(value: object) -> str:
    if isinstance(value, float) and not isinstance(value, ShownAmount):
        return number(value)
    return "" if value is None else _printable(str(value))


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


class _Messages(logging.Handler):
    """Progress overwrites itself on a terminal. In a log it appears every few seconds."""

    _last_progress = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        is_progress = getattr(record, "progress", False)
        if sys.stderr.isatty():
            print(f"\x1b[K{_printable(record.getMessage())}", end="\r" if is_progress else "\n", file=sys.stderr)
        elif not is_progress or record.created - self._last_progress >= 5:
            self._last_progress = record.created if is_progress else self._last_progress
            tell(record.getMessage())


def show_messages() -> None:
    log = logging.getLogger("underkeel")
    if not any(isinstance(handler, _Messages) for handler in log.handlers):
        log.addHandler(_Messages())
    log.setLevel(logging.INFO)
    log.propagate = False
