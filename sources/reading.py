"""What reading a file gives, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa


@dataclass(frozen=True)
class Reading:
    rows: pa.Table
    """The contract's columns that the file has, in the contract's types, and `line`."""
    raw_rows: Callable[[Sequence[int]], list[dict[str, object]]]
    """Rows as they came, by their line."""
    unreadable: dict[int, str] = field(default_factory=dict)
    """Lines that could not be read, with the reason. They are not in `rows`."""
    ignored_columns: tuple[str, ...] = ()
