"""Price files of a shape all their own: Datastream's series, and the table on Yahoo's site with its rows of events."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..cells.dates import is_date
from ..grid import Cells, Grid
from ..layout import Field, Layout
from ..options import ReadOptions, Remarks
from ..vocabulary import plain_words

_HEADER_ROWS = 12
_DATASTREAM_CODE = re.compile(r"(?:@|U:)?(?P<who>\S+?)\((?P<what>[A-Z]+)(?:#[A-Z])?\)(?P<converted>~\S+)?")
_DATASTREAM_NAMES = {
    "UNADJUSTED PRICE": "UP",
    "TOT RETURN IND": "RI",
    "MARKET VALUE": "MV",
    "NUMBER OF SHARES": "NOSH",
}
_DATASTREAM_HEADINGS = {
    "UP": "Close",
    "P": "Split-adjusted close",
    "RI": "Adjusted close",
    "MV": "Market value (millions)",
    "NOSH": "Shares outstanding (thousands)",
}
_YAHOO_EVENTS = {
    "Stock Splits": re.compile(r"([\d.]+\s*[:/]\s*[\d.]+)\s*Stock Splits?", re.IGNORECASE),
    "Dividends": re.compile(r"([\d.,]+)\s*(?:Dividend|Capital Gain)s?", re.IGNORECASE),
}


def datastream_layout(grid: Grid, options: ReadOptions, remarks: Remarks) -> Layout | None:
    """Columns headed @ACME(P) or ACME - MARKET VALUE, under headings that the vocabulary knows."""
    top = [grid.row(index) for index in range(min(len(grid), _HEADER_ROWS))]
    start = next((at for at, row in enumerate(top) if is_date(row[0])), 0)
    if options.columns or not start:
        return None
    labelled = {row[0].lower(): row for row in top[:start]}
    series = _by_code(labelled.get("code", top[start - 1])) or _by_name(labelled.get("name", []))
    if not series:
        return None
    remarks.note("Datastream's series, with MV in millions and NOSH in thousands")
    present = {(who, what) for who, what, _ in series.values()}
    currencies, body = labelled.get("currency"), slice(start, None)
    fields = [Field(["Ticker", "Date"], grid.columns[0].take(body), grid.lines[body])]
    for at, (who, what, is_converted) in series.items():
        is_traded = (who, "UP") in present
        if what == "NOSH" and not is_traded:  # The count of the day does not go with a restated price.
            continue
        heading = _DATASTREAM_HEADINGS["UP" if what == "P" and not is_traded else what]
        if what in ("P", "UP") and currencies and currencies[at] == "£" and not is_converted:
            heading += " (pence)"
        if what == "P" and not is_traded and (who, "MV") not in present:
            remarks.caution(
                "Datastream's P is restated for later splits, unlike reported shares. Download UP or MV too"
            )
        fields.append(Field([who, heading], grid.columns[at].take(body), grid.lines[body]))
    return Layout(fields, int(grid.lines[start - 1]), names=labelled.get("code", top[start - 1]))


def _by_code(row: list[str]) -> dict[int, tuple[str, str, bool]]:
    found = {at: match for at, cell in enumerate(row) if at and (match := _DATASTREAM_CODE.fullmatch(cell))}
    # Among codes such as ACME(UP), one with no datatype is the price.
    bare = {at: cell for at, cell in enumerate(row) if at and cell and "(" not in cell and row[0].lower() == "code"}
    series = {at: (each["who"], each["what"], bool(each["converted"])) for at, each in found.items()}
    series = {at: each for at, each in series.items() if each[1] in _DATASTREAM_HEADINGS}
    if any(who != who.upper() or who in ("CLOSE", "PRICE") for who, _, _ in series.values()):
        return {}  # Close(P) is somebody's price in pence.
    prices = {at: (re.sub(r"^(@|U:)", "", cell), "P", False) for at, cell in bare.items() if cell[0] not in "#$"}
    return prices | series if series else {}


def _by_name(row: list[str]) -> dict[int, tuple[str, str, bool]]:
    parts = {at: cell.partition(" - ") for at, cell in enumerate(row) if at and cell and cell[0] != "#"}
    series = {
        at: (who, _DATASTREAM_NAMES[what], False) for at, (who, _, what) in parts.items() if what in _DATASTREAM_NAMES
    }
    return {at: (who, "P", False) for at, (who, dash, _) in parts.items() if not dash} | series if series else {}


def with_events_in_columns(grid: Grid, remarks: Remarks) -> Grid:
    """Yahoo's site gives a split or a dividend a row of its own, with words where the opening price would be."""
    header = [plain_words(cell) for cell in grid.row(0)] if len(grid) and grid.header is None else []
    if header[:2] != ["date", "open"] or not any(name.startswith("adjclose") for name in header):
        return grid
    dates, opens = grid.columns[:2]
    events = {
        name: opens.spread([found[1] if (found := pattern.fullmatch(text)) else "" for text in opens.texts], object)
        for name, pattern in _YAHOO_EVENTS.items()
    }
    is_event = np.any([cells != "" for cells in events.values()], axis=0)
    if not is_event.any():
        return grid
    remarks.note("The rows of splits and dividends are joined to the prices of their days")
    row_of_day = {dates.codes[row]: row for row in np.flatnonzero(~is_event)}
    keep, added = ~is_event, []
    for name, cells in events.items():
        column = np.full(len(grid), "", object)
        column[0] = name
        for row in np.flatnonzero(cells != ""):
            target = row_of_day.setdefault(dates.codes[row], row)
            column[target], keep[target] = cells[row], True
        added.append(column)
    prices = [np.where(is_event, "", cells.spread(cells.texts, object)) for cells in grid.columns[1:]]
    columns = [Cells.of(pa.chunked_array([each], pa.string())) for each in (*prices, *added)]
    widths = grid.widths if grid.widths is None else (np.where(is_event, grid.widths[0], grid.widths) + 2)[keep]
    return replace(grid, columns=[each.take(keep) for each in (dates, *columns)], lines=grid.lines[keep], widths=widths)
