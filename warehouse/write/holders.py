"""The tables in which results really lie, with their rows counted as the result tables show them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...data_contracts.contract import Table
from ...data_contracts.tables.results import RESULT_TABLES
from ...data_contracts.tables.stores import LABELS, OLDER, PACKED_TABLES, SLOTS, STORES, Store, horizon_of
from ..connection import Connection
from ..schema import literal


@dataclass(frozen=True)
class Holder:
    table: Table
    shown_in: str = ""
    """The result table, unless this is a store."""
    store: Store | None = None

    @property
    def key(self) -> tuple[str, ...]:
        return ("entity_id", "date", "label") if self.store else self.table.key

    def may_have(self, steps: Sequence[str]) -> bool:
        parts = self.store.parts if self.store else (self.table,)
        return any(part.step is None or part.step in steps for part in parts)

    def of_steps(self, steps: Sequence[str]) -> str:
        """A condition on the rows of a holder that may have them."""
        of_models = f"model in ({', '.join(map(literal, steps))})"
        if self.store:
            return f"label in (select label from {LABELS.name} where {of_models})"
        return of_models if "model" in self.table else "true"

    def add(self, connection: Connection, rows: str, source: str) -> Counter[str]:
        """`rows` is a query with one row for each of the relation `source`."""
        ((count,),) = connection.execute(f"insert into {self.table.name} by name {rows}").fetchall()
        return _shown(connection, source) if self.store else Counter({self.shown_in: count})

    def remove(self, connection: Connection, where: str) -> Counter[str]:
        name = self.table.name
        if not self.store:
            return Counter({self.shown_in: connection.execute(f"delete from {name} where {where}").fetchall()[0][0]})
        connection.execute(
            f"create or replace temp table leaving as select rowid as row_id, label from {name} where {where}"
        )
        connection.execute(f"delete from {name} where rowid in (select row_id from leaving)")
        return _shown(connection, "leaving")


def _shown(connection: Connection, labelled: str) -> Counter[str]:
    counts, horizons = Counter[str](), " + ".join(f"(horizon_{slot} is not null)::int" for slot in SLOTS)
    for parts, width, count in connection.execute(f"""
        select parts, {horizons}, count from (select label, count(*) as count from {labelled} group by label)
        join {LABELS.name} using (label)
    """).fetchall():
        for name in parts:
            counts[name] += count * (width if horizon_of(PACKED_TABLES[name]) else 1)
    return counts


HOLDERS = (
    *(Holder(store.table, store=store) for store in STORES),
    *(Holder(table, name) for name, table in RESULT_TABLES.items() if name not in PACKED_TABLES),
    *(Holder(table, name) for name, table in OLDER.items()),
)
