"""The vocabulary in which tables are declared."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from sys import float_info


class Type(Enum):
    """A column's type; the value is its name in SQL."""

    TEXT = "VARCHAR"
    DATE = "DATE"
    NUMBER = "DOUBLE"
    INTEGER = "BIGINT"
    BOOLEAN = "BOOLEAN"
    TIMESTAMP = "TIMESTAMP"
    LIST = "VARCHAR[]"


@dataclass(frozen=True)
class Between:
    """A finite number within bounds. `rule` completes the message for a value outside them."""

    rule: str = "it must be a finite number"
    low: float = -float_info.max
    high: float = float_info.max
    above_low: bool = False
    below_high: bool = False


@dataclass(frozen=True)
class OneOf:
    """One of a few texts."""

    values: tuple[str, ...]
    described: str | None = None
    """In place of the list, where that is long."""

    @property
    def rule(self) -> str:
        return f"it must be {self.described or ' or '.join(self.values)}"


@dataclass(frozen=True)
class Matches:
    """A text of a given form."""

    pattern: str
    rule: str


Check = Between | OneOf | Matches


def positive(what: str) -> Between:
    return Between(f"{what} must be positive", low=0, above_low=True)


def not_negative(what: str) -> Between:
    return Between(f"{what} cannot be negative", low=0)


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    meaning: str
    required: bool = True
    check: Check | None = None
    since: int = 1
    """The warehouse format that introduced the column."""


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    needs_one_of: tuple[tuple[str, ...], ...] = ()
    """Groups of optional columns, of which a complete table has at least one."""
    since: int = 1
    step: str | None = None
    """For a result table with no model column: the step that fills it."""

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    @property
    def subject(self) -> str:
        """The column that says whom a row is about: an entity, a currency or a portfolio."""
        return self.key[0]

    @property
    def date(self) -> str | None:
        """The column that says which day a row is about."""
        return next((name for name in self.key if self[name].type is Type.DATE), None)


def number(name: str, meaning: str, check: Check | None = None, *, required: bool = True, since: int = 1) -> Column:
    return Column(name, Type.NUMBER, meaning, required, check or Between(), since)


def text(name: str, meaning: str, check: Check | None = None, *, required: bool = True, since: int = 1) -> Column:
    return Column(name, Type.TEXT, meaning, required, check, since)


ENTITY_ID = text("entity_id", "The firm or country, as named in entities. Always text.")
DATE = Column("date", Type.DATE, "The day, as on the calendar of the entity's market.")
FLAGS = Column(
    "flags", Type.LIST, "The status as a list of stable codes. Empty where it is ok.", required=False, since=8
)
RUN_ID = Column("run_id", Type.INTEGER, "The run that wrote this row: see runs.")
