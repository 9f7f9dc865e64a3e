"""The tables that keep what each file delivered. The input tables are derived from them."""

from dataclasses import replace
from enum import StrEnum

from ..contract import RUN_ID, Column, Table, Type, text
from .inputs import INPUT_TABLES
from .records import FILE, LINE


class Event(StrEnum):
    MIGRATED = "migrated"
    """The row as a warehouse of format 7 held it."""
    NEW = "new"
    CHANGED = "changed"
    DROPPED = "dropped"
    """A version of a report that its file no longer holds, and that stays in force."""
    BACK = "back"
    WITHDRAWN = "withdrawn"
    """The file's earlier rows under this key were misdated or misread, and count no more."""
    FORGOTTEN = "forgotten"
    ENTITY_FORGOTTEN = "entity forgotten"


MAY_ADD = 1
"""The bit of `changed` without which a row only amends one that is there."""
OPENS, CLOSES = 1, 2


def bit_of(table: Table, column: str) -> int:
    """Stored, so a table's new columns must go at its end."""
    return 2 << table.names.index(column)


def _delivered(table: Table) -> Table:
    return Table(
        f"delivered_{table.name}",
        f"What each file delivered to {table.name}, and what was withdrawn or forgotten. Rows are only ever added.",
        key=(),
        columns=(
            *(replace(column, required=False) for column in table.columns),
            FILE,
            LINE,
            text("event", f"One of: {', '.join(Event)}."),
            Column("delivery", Type.INTEGER, "Counts up in the order of arrival."),
            Column(
                "precedence",
                Type.INTEGER,
                "The higher wins, then the later file by name. It outlasts a change of reading settings.",
            ),
            Column("has", Type.INTEGER, "The columns that the file had, as bits: 2 is the first, 4 the second."),
            Column("changed", Type.INTEGER, "Those that were news from this file, plus 1 if it may add the row."),
            Column("edge", Type.INTEGER, "For linking prices: 1 opens the entity's window in the file, 2 closes it."),
            RUN_ID,
        ),
        since=max(table.since, 8),
    )


DELIVERED = {name: _delivered(table) for name, table in INPUT_TABLES.items()}
"""By the name of the input table."""
