"""Sizes far above real use, past which a file is refused before it can exhaust time or memory."""

from .options import Unreadable

FILE_BYTES = 4 * 2**30
UNPACKED_BYTES = 500 * 2**20
"""Of a workbook or a JSON file."""
COLUMNS = 20_000
CELL_CHARACTERS = 10_000
CELLS = 250_000_000
"""Rows times columns, empty cells included."""
WORKBOOK_CELLS = 50_000_000


def refuse_above(limit: int, found: int, what: str, line: int | None = None) -> None:
    if found > limit:
        raise Unreadable(
            f"it has {found:,} {what}, and the limit is {limit:,}. Split it, or check that it is a table", line
        )
