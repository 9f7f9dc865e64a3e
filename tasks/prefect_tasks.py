"""The Prefect tasks. Each is one step over a whole batch, since a task costs milliseconds and a row microseconds."""

from collections import Counter
from datetime import date

from prefect import task
from prefect.cache_policies import NO_CACHE

from ..data_contracts.settings import Settings
from ..warehouse import health, ledger, results, runs
from ..warehouse.history import as_date, as_day
from ..warehouse.results import BatchResults
from .computing import compute_batch
from .ingestion import ingest_arrivals
from .loading import BatchInputs, read_inputs
from .periods import union
from .planning import Batch, make_plan
from .run import Run

# The warehouse's own ledger decides what is done. Prefect's cache would hash and keep whole batches.
_step = task(cache_policy=NO_CACHE, persist_result=False)


@_step
def ingest_files(run: Run) -> None:
    ingest_arrivals(run)


@_step
def plan_batches(run: Run, start: date | None, end: date | None) -> list[Batch]:
    """With no dates: everything from the earliest backfill, or from the first data, up to the newest data."""
    with run.warehouse.reading() as connection:
        done, data = ledger.read_ledger(connection), ledger.data_period(connection)
        if data and not (start and end):
            start, end = runs.first_backfilled_day(connection) or as_date(data[0]), as_date(data[1])
    asked = [(as_day(start), as_day(end))] if start and end and start <= end else []
    plan = make_plan(done, union(asked), data, run.settings)
    dropped = Counter[str]()
    with run.warehouse.writing() as connection:
        runs.record_period(connection, run.run_id, start, end)
        for step, entity_ids in plan.retired.items():
            dropped += results.drop_steps(connection, entity_ids, [step])
    run.summary.first_date, run.summary.last_date = start, end
    run.summary.restated += dropped
    return plan.batches


@_step
def load(run: Run, batch: Batch) -> BatchInputs:
    with run.warehouse.reading() as connection:
        return read_inputs(connection, batch, run.settings)


@_step
def compute(batch: Batch, inputs: BatchInputs, settings: Settings, run_id: int) -> BatchResults:
    return compute_batch(batch, inputs, settings, run_id)


@_step
def publish(run: Run, computed: BatchResults) -> None:
    with run.warehouse.writing() as connection:
        written, restated = results.publish_results(connection, computed)
    run.summary.written += written
    run.summary.restated += restated
    run.summary.batches += 1


@_step
def wrap_up(run: Run) -> None:
    with run.warehouse.writing() as connection:
        ledger.clear_changes(connection)
        run.summary.warnings += health.warnings(connection)
