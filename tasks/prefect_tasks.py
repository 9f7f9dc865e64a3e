"""The Prefect tasks. Each is one step over a whole batch, since a task costs milliseconds and a row microseconds."""

from datetime import date
from typing import IO, Any

import pyarrow as pa
from prefect import task
from prefect.cache_policies import NO_CACHE

from ..data_contracts.errors import TransientError
from ..data_contracts.settings import Settings
from ..warehouse.write.results import BatchResults
from . import stages
from .compute import peers
from .compute.books import books_on, update_books
from .compute.computing import compute_batch
from .compute.loading import BatchInputs
from .ingest.fetching import fetch_live_sources
from .ingest.ingestion import ingest_arrivals
from .plan.planning import Batch
from .report.alerts import raise_alerts
from .run import Run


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
    return stages.plan(run, start, end)


class Parcel:
    """All that computing a batch needs. Prefect and Dask would take a tuple or a dataclass apart, item by item."""

    def __init__(self, batch: Batch, inputs: BatchInputs, settings: Settings, run_id: int) -> None:
        self.batch, self.inputs, self.settings, self.run_id = batch, inputs, settings, run_id


@_step
def sum_peers(run: Run, batches: list[Batch], scratch: IO[bytes]) -> dict[str, peers.Peers]:
    """By kind of entity, for the batches whose models learn from peers. `scratch` must stay open while they load."""
    return stages.sum_peers(run, batches, scratch)


@_step
def gather_peers(run: Run, batches: list[Batch]) -> dict[str, pa.Table]:
    """For a small project's own flow: the same with no file, as all observations, which each batch sums again."""
    with run.warehouse.reading() as connection:
        spans = peers.spans_of(batches)
        return {kind: peers.read_peers(connection, kind, span, run.settings) for kind, span in spans.items()}


@_step
def load(run: Run, batch: Batch, its_peers: peers.Peers | pa.Table | None) -> Parcel:
    return Parcel(batch, stages.load(run, batch, its_peers), run.settings, run.run_id)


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
    stages.wrap_up(run)
