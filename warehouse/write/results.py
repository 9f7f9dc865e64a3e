"""Publishing a batch's results together with the record that they are done."""

import os
from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa

from ...data_contracts.contract import Table
from ...data_contracts.frames import compute, empty
from ...data_contracts.tables.results import DEFAULT_PROBABILITIES
from ..connection import Connection
from ..schema import literal
from .holders import HOLDERS, Holder
from .newest import refresh_newest
from .packing import emptied, pack

_ROW_GROUP = 122_880


@dataclass(frozen=True)
class BatchResults:
    run_id: int
    steps: tuple[str, ...]
    rows: dict[str, pa.Table]
    """By result table."""
    redone: pa.Table
    """entity_id, first_date, last_date: the periods in which `rows` take the place of stored results."""
    coverage: pa.Table
    """The rows of the coverage table that hold for these entities and steps afterwards."""
    stage_seconds: dict[str, float] = field(default_factory=dict)


def publish_results(connection: Connection, results: BatchResults) -> tuple[Counter[str], Counter[str]]:
    """Returns the rows written to each table, and the stored rows replaced or withdrawn."""
    written, replaced = Counter[str](), Counter[str]()
    connection.register("redone", results.redone)
    connection.register("covered", results.coverage)
    # A failure just after a commit brings the same batch here again.
    is_published = f"from coverage semi join covered using (entity_id, step) where run_id >= {results.run_id} limit 1"
    if connection.execute(is_published).fetchone():
        return written, replaced
    packed = pack(connection, results.rows)
    if not len(results.redone) and any(len(rows) > _ROW_GROUP / 2 for rows in packed.values()):
        # The next batch is being computed meanwhile, and more threads than free cores only add to the work.
        connection.execute(f"set threads = {max((os.cpu_count() or 1) // 2, 1)}")
    for holder in HOLDERS:
        if not holder.may_have(results.steps):
            continue
        rows = packed.get(holder.store) if holder.store else results.rows.get(holder.table.name)
        fresh, source = None, "arrived"
        if rows is not None and len(rows):
            # DuckDB gives each Arrow batch to one thread, so each is the size of one of its row groups.
            connection.register("arrived", pa.Table.from_batches(rows.to_batches(_ROW_GROUP), rows.schema))
            plain = f"select *, {results.run_id} as run_id from arrived"
            fresh = emptied(holder.store, "arrived", results.run_id) if holder.store else plain
        if len(results.redone):
            stored = _stored(holder, results)
            replaced += holder.remove(connection, f"rowid in ({_outdated(holder.table, stored, fresh)})")
            if fresh:
                unknown = f"from ({fresh}) anti join ({stored}) using ({', '.join(holder.key)})"
                connection.execute(f"create or replace temp table restated as {unknown} order by entity_id, date")
                fresh, source = "from restated", "restated"
        if fresh:
            written += holder.add(connection, fresh, source)
    if changed_days := [compute.min(days).as_py() for days in _days_touched(results) if len(days)]:
        refresh_newest(connection, results.coverage["entity_id"].unique().to_pylist(), results.steps, min(changed_days))
    connection.execute("delete from coverage c using covered n where c.entity_id = n.entity_id and c.step = n.step")
    connection.execute(f"insert into coverage by name select *, {results.run_id} as run_id from covered")
    return written, replaced


def _days_touched(results: BatchResults) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    return results.redone["first_date"], results.rows.get(DEFAULT_PROBABILITIES.name, empty(DEFAULT_PROBABILITIES))[
        "date"
    ]


def _stored(holder: Holder, results: BatchResults) -> str:
    """The stored rows for which this batch speaks."""
    first, last = compute.min(results.redone["first_date"]), compute.max(results.redone["last_date"])
    return f"""
        select t.rowid as row_id, t.* from {holder.table.name} t
        join redone r on t.entity_id = r.entity_id and t.date between r.first_date and r.last_date
        where t.date between '{first}' and '{last}' and {holder.of_steps(results.steps)}
    """


def _outdated(table: Table, stored: str, fresh: str | None) -> str:
    """A row that came out the same stays, with the run that first made it."""
    same = " and ".join(f'old."{name}" is not distinct from fresh."{name}"' for name in table.names if name != "run_id")
    return f"select row_id from ({stored}) old" + (f" anti join ({fresh}) fresh on {same}" if fresh else "")


def drop_steps(connection: Connection, entity_ids: list[str], steps: list[str]) -> Counter[str]:
    """Remove all that these steps made for these entities. Returns the rows removed from each table."""
    connection.register("dropped", pa.table({"entity_id": entity_ids}))
    of_entities, names = "entity_id in (select entity_id from dropped)", ", ".join(map(literal, steps))
    removed = Counter[str]()
    for holder in (each for each in HOLDERS if each.may_have(steps)):
        removed += holder.remove(connection, f"{of_entities} and {holder.of_steps(steps)}")
    connection.execute(f"delete from newest_results where {of_entities} and model in ({names})")
    connection.execute(f"delete from coverage where {of_entities} and step in ({names})")
    return removed
