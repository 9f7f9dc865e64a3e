"""The flows: live sources and files → contracts → as known on each day → models → result tables."""

import datetime
from pathlib import Path

from prefect import flow

from ..data_contracts.errors import InputError
from ..data_contracts.summary import RunSummary
from ..tasks.prefect_tasks import (
    check_alerts,
    fetch_sources,
    ingest_files,
    measure_books,
    plan_batches,
    wrap_up,
    write_report,
)
from ..tasks.report.artifact import flow_run
from ..tasks.run import Run
from .batches import compute_and_publish


@flow(persist_result=False)
def ingest(project: Path = Path()) -> RunSummary:
    """Fetch the live sources, validate what is new in the project's data folder and add it to the warehouse.

    Parameters
    ----------
    project
        Its folder.

    Examples
    --------
    >>> flows.ingest(Path("underkeel-demo")).quarantined
    0
    """
    with flow_run(project, "ingest") as run:
        fetch_sources(run)
        ingest_files(run)
    return run.summary


@flow(persist_result=False)
def daily(project: Path = Path(), date: datetime.date | None = None, dask: str | None = None) -> RunSummary:
    """Ingest, then compute one day. Without a date, catch up to the newest data.

    Parameters
    ----------
    project
        Its folder.
    date
        The day to compute.
    dask
        The address of a cluster to compute on.

    Examples
    --------
    >>> flows.daily(Path("underkeel-demo"), datetime.date(2018, 12, 31)).command
    'daily'
    """
    with flow_run(project, "daily" if date else "catch-up") as run:
        _bring_up_to_date(run, date, date, dask)
    return run.summary


@flow(persist_result=False)
def backfill(project: Path, start: datetime.date, end: datetime.date, dask: str | None = None) -> RunSummary:
    """Ingest, then compute a period, both ends included.

    Parameters
    ----------
    project
        Its folder.
    start, end
        The first and the last day.
    dask
        The address of a cluster to compute on.

    Examples
    --------
    >>> flows.backfill(Path("underkeel-demo"), datetime.date(2018, 12, 1), datetime.date(2018, 12, 31)).last_date
    datetime.date(2018, 12, 31)
    """
    if start > end:
        raise InputError(f"The period starts on {start}, after its end on {end}. Swap them.")
    with flow_run(project, "backfill") as run:
        _bring_up_to_date(run, start, end, dask)
    return run.summary


def _bring_up_to_date(run: Run, start: datetime.date | None, end: datetime.date | None, dask: str | None) -> None:
    fetch_sources(run)
    ingest_files(run)
    batches = plan_batches(run, start, end)
    compute_and_publish(run, batches, dask or run.settings.run.dask_address)
    if run.has_books:
        measure_books(run)
    if run.settings.alerts.are_on:
        check_alerts(run)
    wrap_up(run)
    if run.settings.report.after_each_run:
        write_report(run)
