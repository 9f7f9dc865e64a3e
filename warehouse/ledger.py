"""What is recorded as done, and what has changed since. Days are counted from 1970-01-01."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ..data_contracts.tables.inputs import INPUT_TABLES
from .connection import Connection
from .currencies import conversions
from .read.history import between
from .write.newest_day import DATA_PERIOD

Period = tuple[int, int]
"""A first and a last day, both included."""

_ENTITIES = (
    "select entity_id, kind, currency, recovery, sector from entities where kind is not null and currency is not null"
)
_DAYS = "first_date - date '1970-01-01', last_date - date '1970-01-01'"


class Entity(NamedTuple):
    entity_id: str
    kind: str
    currency: str
    recovery: float | None
    sector: str | None = None


class InputChange(NamedTuple):
    table_name: str
    first: int
    last: int
    run_id: int


Change = InputChange  # Its released name.


@dataclass
class Done:
    fingerprint: str
    run_id: int
    periods: list[Period] = field(default_factory=list)


@dataclass(frozen=True)
class Ledger:
    entities: list[Entity]
    done: dict[str, dict[str, Done]]
    """By entity, then by step."""
    entity_changes: dict[str, list[InputChange]]
    currency_changes: dict[str, list[InputChange]]
    conversions: dict[str, set[str]]
    """The currencies whose exchange rates each firm needs, for the firms that need any."""
    quoted: set[str]
    """The entities that have any quote."""


def read_ledger(connection: Connection) -> Ledger:
    entities = connection.execute(f"{_ENTITIES} order by entity_id").fetchall()
    done: dict[str, dict[str, Done]] = defaultdict(dict)
    for entity_id, step, fingerprint, run_id, first, last in connection.execute(
        f"select entity_id, step, fingerprint, run_id, {_DAYS} from coverage order by first_date"
    ).fetchall():
        done[entity_id].setdefault(step, Done(fingerprint, run_id)).periods.append((first, last))
    changes = {table.subject: defaultdict(list) for table in INPUT_TABLES.values()}
    for subject, *fields in connection.execute(
        f"select subject, table_name, {_DAYS}, run_id from input_changes"
    ).fetchall():
        change = InputChange(*fields)
        changes[INPUT_TABLES[change.table_name].subject][subject].append(change)
    return Ledger(
        [Entity(*row) for row in entities],
        dict(done),
        changes["entity_id"],
        changes["currency"],
        conversions(connection),
        {name for (name,) in connection.execute("select distinct entity_id from market_spreads").fetchall()},
    )


def quoted_entities(connection: Connection, kind: str, period: Period) -> list[Entity]:
    quoted = f"select entity_id from market_spreads where {between(*period)}"
    rows = connection.execute(f"{_ENTITIES} and kind = ? and entity_id in ({quoted}) order by entity_id", [kind])
    return [Entity(*row) for row in rows.fetchall()]


def data_period(connection: Connection) -> Period | None:
    """From the first to the newest day on which any result can be due. Stray dates do not count."""
    ((first, last),) = connection.execute(f"select {_DAYS} from ({DATA_PERIOD})").fetchall()
    return None if first is None else (first, last)


def clear_changes(connection: Connection) -> None:
    """Call once every stored result reflects the inputs."""
    connection.execute("delete from input_changes")


def price_extents(connection: Connection) -> dict[str, tuple[int, int, int]]:
    """Each entity's first and last day with a price, and the number of its prices."""
    extents = "select entity_id, min(date) as first_date, max(date) as last_date, count(*) as n from prices group by 1"
    rows = connection.execute(f"select entity_id, {_DAYS}, n from ({extents})").fetchall()
    return {entity_id: (first, last, count) for entity_id, first, last, count in rows}
