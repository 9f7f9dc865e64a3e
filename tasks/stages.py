"""The stages of a run that join several steps. Prefect's tasks call them, and so does `underkeel.estimate`."""

from collections import Counter
from datetime import date
from io import BytesIO
from typing import IO

import pyarrow as pa

from ..data_contracts.tables.results import REAL_WORLD
from ..warehouse import ledger, runs
from ..warehouse.read import health, overview
from ..warehouse.read.history import as_date, as_day
from ..warehouse.write import alerts, books, results
from ..warehouse.write.newest_day import record_believed_end
from .compute import peers
from .compute.computing import compute_batch
from .compute.loading import BatchInputs, read_inputs
from .plan.periods import intersection, union
from .plan.planning import Batch, make_plan
from .plan.steps import chosen_models
from .run import Run

_A_WEEK = 7  # A day this near the data may be a holiday, which is no cause for a warning.


def plan(run: Run, start: date | None, end: date | None) -> list[Batch]:
    """With no dates: everything from the earliest backfill, or from the first data, up to the newest data."""
    with run.timing("plan"), run.warehouse.writing() as connection:
        days = record_believed_end(connection)
        data = run.data_period = days and (as_day(days[0]), as_day(days[1]))
        run.pds_before, run.has_books = overview.newest_pds(connection), books.has_books(connection)
        if data and not (start and end):
            start, end = start or runs.first_backfilled_day(connection) or as_date(data[0]), end or as_date(data[1])
        asked = union([(as_day(start), as_day(end))] if start and end and start <= end else [])
        done, dropped = ledger.read_ledger(connection), Counter[str]()
        found = make_plan(done, asked, data, run.settings, lambda: ledger.price_extents(connection))
        runs.record_period(connection, run.run_id, start, end)
        for step, entity_ids in found.retired.items():
            dropped += results.drop_steps(connection, entity_ids, [step])
    if asked and data and not intersection(asked, ((data[0] - _A_WEEK, data[1] + _A_WEEK),)):
        run.summary.warnings.append(
            f"Nothing is due then: the data runs from {as_date(data[0])} to {as_date(data[1])}."
        )
    run.summary.first_date, run.summary.last_date = start, end
    run.summary.restated += dropped
    run.summary.causes = sorted(found.causes)
    return found.batches


def sum_peers(run: Run, batches: list[Batch], scratch: IO[bytes]) -> dict[str, peers.Peers]:
    by_kind = {}
    for kind, span in peers.spans_of(batches).items():
        with run.warehouse.reading() as connection:
            quoted = peers.peer_batches(connection, kind, span)
        by_kind[kind] = peers.Peers(kind, run.settings, scratch)
        for batch in quoted:
            by_kind[kind].add(peers.observe(batch, _read(run, batch), run.settings))
    return by_kind


def load(run: Run, batch: Batch, its_peers: peers.Peers | pa.Table | None) -> BatchInputs:
    if isinstance(its_peers, peers.Peers):
        return _read(run, batch) | its_peers.inputs_of(batch)
    return _read(run, batch, its_peers)


def _read(run: Run, batch: Batch, its_peers: pa.Table | None = None) -> BatchInputs:
    with run.timing("load"), run.warehouse.reading() as connection:
        return read_inputs(connection, batch, run.settings, its_peers)


def compute_in_turn(run: Run, batches: list[Batch]) -> None:
    """In this thread, and with no file."""
    by_kind = sum_peers(run, batches, BytesIO())
    for batch in batches:
        inputs = load(run, batch, by_kind[batch.kind] if batch.reads_peers else None)
        run.publish(compute_batch(batch, inputs, run.settings, run.run_id))


def wrap_up(run: Run) -> None:
    # Only a catch-up expects today's data.
    today = date.today() if run.summary.command == "catch-up" else None
    with run.timing("wrap up"), run.warehouse.writing() as connection:
        run.warehouse.hold_little(connection)
        if not run.settings.alerts.are_on:
            alerts.refresh_alerts(connection, run.settings.alerts, run.run_id)
        ledger.clear_changes(connection)
        if run.summary.batches and run.summary.last_date and run.data_period:
            last_day = min(run.summary.last_date, as_date(run.data_period[1]))
            run.summary.largest_moves = overview.largest_moves(connection, run.pds_before, run.run_id, last_day).values
        if any(model.name == REAL_WORLD for model in chosen_models(run.settings)):
            run.summary.scorecard = overview.headline(connection).records()
        run.summary.warnings += health.warnings(connection, run.settings.run.stale_after_days, today, run.run_id)
