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
REPEATED_CELLS = 5_000_000
"""Filled cells that an .ods file gives by a count: about as many as it could spell out."""
PARQUET_ROWS = 100_000_000
DECODED_BYTES = 4 * 2**30
"""Of a Parquet file."""
BAD_ROWS = 1_000_000
"""Set aside from one table in one run."""
NEW_ENTITIES = 100_000
"""Added by one import."""


def refuse_above(
    limit: int, found: int, what: str, line: int | None = None, remedy: str = "Split it, or check that it is a table"
) -> None:
    if found > limit:
        raise Unreadable(f"it has {found:,} {what}, and the limit is {limit:,}. {remedy}", line)
