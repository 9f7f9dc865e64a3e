"""Where the large result tables are kept. People read those tables, which are views, and need not know these.

DuckDB's time goes by the cell, empty or not, and a text costs four numbers. So a store has one row for an entity, date
and model, with a few horizons side by side, and one number in place of all its texts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from ..contract import DATE, ENTITY_ID, RUN_ID, Column, Table, Type, number, text
from .results import (
    CALIBRATIONS,
    CDS_PRICES,
    CREDIT_SPREADS,
    DEFAULT_PROBABILITIES,
    FIRM_FACTORS,
    GRADES,
    PD_TERMS,
    SOLUTIONS,
    VOLATILITIES,
)

FIRST_FORMAT = 8
SLOTS = (1, 2, 3, 4)
"""The places for horizons in a row. More horizons take more rows."""
NEVER_STORED = ("expected_loss", "upfront")

_WORDS = (Type.TEXT, Type.BOOLEAN, Type.LIST)
_LABEL = Column("label", Type.INTEGER, "The number under which store_labels has the model, texts and horizons.")
LOSS_SHARE = number("loss_share", "1 − recovery, where the model takes that as fixed.", required=False)


def horizon_of(table: Table) -> str | None:
    """The name of the column, for a table with a row for each horizon."""
    return next((name for name in table.key if table[name].type is Type.NUMBER), None)


def words_of(table: Table) -> list[str]:
    """The columns that go into a label."""
    return [each.name for each in table.columns if each.type in _WORDS and each is not ENTITY_ID]


def figures_of(table: Table) -> list[str]:
    return [each.name for each in table.columns if each.type not in _WORDS and each.name not in table.key]


def is_by_slot(table: Table, name: str) -> bool:
    return horizon_of(table) is not None and name != "coupon_bp"


@dataclass(frozen=True)
class Store:
    name: str
    parts: tuple[Table, ...]
    """The result tables that read it. A row's label lists those that the row has."""

    @cached_property
    def table(self) -> Table:
        columns = [ENTITY_ID, DATE, _LABEL, *([LOSS_SHARE] if CREDIT_SPREADS in self.parts else [])]
        for part in self.parts:
            for name in (each for each in figures_of(part) if each not in NEVER_STORED):
                names = [f"{name}_{slot}" for slot in SLOTS] if is_by_slot(part, name) else [name]
                columns += [Column(each, part[name].type, f"Read {part.name}.{name}.", False) for each in names]
        meaning = f"Behind {', '.join(part.name for part in self.parts)}. A cell that follows from others is empty."
        return Table(self.name, meaning, (), (*columns, RUN_ID), since=FIRST_FORMAT)


_PRICES = DEFAULT_PROBABILITIES, CREDIT_SPREADS, CDS_PRICES
STORES = (
    Store("store_volatilities", (VOLATILITIES,)),
    Store("store_graded", (DEFAULT_PROBABILITIES, GRADES, PD_TERMS, FIRM_FACTORS)),
    Store("store_priced", (*_PRICES, CALIBRATIONS)),
    Store("store_solved", (*_PRICES, SOLUTIONS)),
)
"""A model's results go to the first that has all their parts."""
PACKED_TABLES = {part.name: part for store in STORES for part in store.parts}

LABELS = Table(
    "store_labels",
    "The texts that many rows of the stores share.",
    ("label",),
    (
        _LABEL,
        text("model", "The model, or volatility."),
        Column("parts", Type.LIST, "The result tables in which the rows appear."),
        *(number(f"horizon_{slot}", f"That of the columns that end in _{slot}.", required=False) for slot in SLOTS),
        *{
            name: Column(name, part[name].type, "As in those tables.", required=False)
            for part in PACKED_TABLES.values()
            for name in words_of(part)
            if name != "model"
        }.values(),
    ),
    since=FIRST_FORMAT,
)


def _unpacked(table: Table) -> Table:
    meaning = f"The rows of {table.name} that an earlier format wrote. They go when they are next computed."
    columns = tuple(each for each in (*table.columns, RUN_ID) if each.since < FIRST_FORMAT)
    return replace(table, name=f"store_older_{table.name}", meaning=meaning, columns=columns)


OLDER = {name: _unpacked(table) for name, table in PACKED_TABLES.items() if table.since < FIRST_FORMAT}
"""A migration only renames those tables, so it needs no time or space for them and cannot change a digit."""
