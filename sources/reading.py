"""What reading a file gives, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from .reader.options import Remarks


@dataclass(frozen=True)
class Reading:
    rows: pa.Table
    """The contract's columns that the file has, in the contract's types, and `line`."""
    raw_rows: Callable[[Sequence[int]], list[dict[str, object]]]
    """Rows as they came, by their line."""
    unreadable: dict[int, str] = field(default_factory=dict)
    """Lines with a cell that could not be read, and the reason. What that cell was about is not in `rows`."""
    ignored_columns: tuple[str, ...] = ()
    remarks: Remarks = field(default_factory=Remarks)
    header_line: int = 1
    unreadable_subjects: set[str | None] = field(default_factory=set)
    """Whom the unreadable lines are about, with None where there is no telling."""
