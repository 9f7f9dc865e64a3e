"""The Prefect tasks. Each is one step over a whole batch, since a task costs milliseconds and a row microseconds."""

from collections import Counter
from datetime import date
from typing import IO, Any

import pyarrow as pa
from prefect import task
from prefect.cache_policies import NO_CACHE

from ..data_contracts.errors import TransientError
from ..data_contracts.settings import Settings
from ..data_contracts.tables.results import REAL_WORLD
from ..warehouse import ledger, runs
from ..warehouse.connection import hold_little
from ..warehouse.read import health, overview
from ..warehouse.read.history import as_date, as_day
from ..warehouse.write import alerts, books, results
from ..warehouse.write.newest_day import record_believed_end
from ..warehouse.write.results import BatchResults
from .compute import peers
from .compute.books import books_on, update_books
from .compute.computing import compute_batch
from .compute.loading import BatchInputs, read_inputs
from .ingest.fetching import fetch_live_sources
from .ingest.ingestion import ingest_arrivals
from .plan.periods import intersection, union
from .plan.planning import Batch, make_plan
from .plan.steps import chosen_models
from .report.alerts import raise_alerts
from .run import Run

_A_WEEK = 7  # A day this near the data may be a holiday, which is no cause for a warning.


def _is_transient(task: object, task_run: object, state: Any) -> bool:
    """Bad input, or a wait that has already run out, would only fail again."""
    return isinstance(state.result(raise_on_failure=False), TransientError | OSError | MemoryError)


# The warehouse's own ledger decides what is done. Prefect's cache would hash and keep whole batches.
_step = task(
    cache_policy=NO_CACHE, persist_result=False, retries=2, retry_delay_seconds=[1, 5], retry_condition_fn=_is_transient
)


@_step
def fetch_sources(run: Run) -> None:
    fetch_live_sources(run)


@_step
def ingest_files(run: Run) -> None:
    ingest_arrivals(run)


@_step
def plan_batches(run: Run, start: date | None, end: date | None) -> list[Batch]:
    """With no dates: everything from the earliest backfill, or from the first data, up to the newest data."""
    with run.timing("plan"), run.warehouse.writing() as connection:
        days = record_believed_end(connection)
        data = run.data_period = days and (as_day(days[0]), as_day(days[1]))
        run.pds_before, run.has_books = overview.newest_pds(connection), books.has_books(connection)
        if data and not (start and end):
            start, end = runs.first_backfilled_day(connection) or as_date(data[0]), as_date(data[1])
        asked = union([(as_day(start), as_day(end))] if start and end and start <= end else [])
        done, dropped = ledger.read_ledger(connection), Counter[str]()
        plan = make_plan(done, asked, data, run.settings, lambda: ledger.price_extents(connection))
        runs.record_period(connection, run.run_id, start, end)
        for step, entity_ids in plan.retired.items():
            dropped += results.drop_steps(connection, entity_ids, [step])
    if asked and data and not intersection(asked, ((data[0] - _A_WEEK, data[1] + _A_WEEK),)):
        run.summary.warnings.append(
            f"Nothing is due then: the data runs from {as_date(data[0])} to {as_date(data[1])}."
        )
    run.summary.first_date, run.summary.last_date = start, end
    run.summary.restated += dropped
    run.summary.causes = sorted(plan.causes)
    return plan.batches


class Parcel:
    """All that computing a batch needs. Prefect and Dask would take a tuple or a dataclass apart, item by item."""

    def __init__(self, batch: Batch, inputs: BatchInputs, settings: Settings, run_id: int) -> None:
        self.batch, self.inputs, self.settings, self.run_id = batch, inputs, settings, run_id


@_step
def sum_peers(run: Run, batches: list[Batch], scratch: IO[bytes]) -> dict[str, peers.Peers]:
    """By kind of entity, for the batches whose models learn from peers. `scratch` must stay open while they load."""
    by_kind = {}
    for kind, span in peers.spans_of(batches).items():
        with run.warehouse.reading() as connection:
            quoted = peers.peer_batches(connection, kind, span)
        by_kind[kind] = peers.Peers(kind, run.settings, scratch)
        for batch in quoted:
            by_kind[kind].add(peers.observe(batch, _read(run, batch), run.settings))
    return by_kind


@_step
def gather_peers(run: Run, batches: list[Batch]) -> dict[str, pa.Table]:
    """For a small project's own flow: the same with no file, as all observations, which each batch sums again."""
    with run.warehouse.reading() as connection:
        spans = peers.spans_of(batches)
        return {kind: peers.read_peers(connection, kind, span, run.settings) for kind, span in spans.items()}


@_step
def load(run: Run, batch: Batch, its_peers: peers.Peers | pa.Table | None) -> Parcel:
    if isinstance(its_peers, peers.Peers):
        return Parcel(batch, _read(run, batch) | its_peers.inputs_of(batch), run.settings, run.run_id)
    return Parcel(batch, _read(run, batch, its_peers), run.settings, run.run_id)


def _read(run: Run, batch: Batch, its_peers: pa.Table | None = None) -> BatchInputs:
    with run.timing("load"), run.warehouse.reading() as connection:
        return read_inputs(connection, batch, run.settings, its_peers)


@_step
def compute(parcel: Parcel) -> BatchResults:
    return compute_batch(parcel.batch, parcel.inputs, parcel.settings, parcel.run_id)


@_step
def publish(run: Run, computed: BatchResults) -> None:
    run.publish(computed)


@_step
def measure_books(run: Run) -> None:
    update_books(run)


@_step
def check_alerts(run: Run) -> None:
    raise_alerts(run)


@_step
def write_report(run: Run) -> None:
    from ..report import page  # Only the runs that want a report pay for Plotly.

    with run.timing("report"):
        run.summary.report = page.write_report(run.project, run.settings, books_on=books_on)


@_step
def wrap_up(run: Run) -> None:
    # Only a catch-up expects today's data.
    today = date.today() if run.summary.command == "catch-up" else None
    with run.timing("wrap up"), run.warehouse.writing() as connection:
        hold_little(connection)
        if not run.settings.alerts.are_on:
            alerts.refresh_alerts(connection, run.settings.alerts, run.run_id)
        ledger.clear_changes(connection)
        if run.summary.batches and run.summary.last_date and run.data_period:
            last_day = min(run.summary.last_date, as_date(run.data_period[1]))
            run.summary.largest_moves = overview.largest_moves(connection, run.pds_before, run.run_id, last_day).values
        if any(model.name == REAL_WORLD for model in chosen_models(run.settings)):
            run.summary.scorecard = overview.headline(connection).records()
        run.summary.warnings += health.warnings(connection, run.settings.run.stale_after_days, today, run.run_id)
