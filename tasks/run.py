"""A run: it holds the project from start to end, and leaves a record of how it went."""

import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ..data_contracts.errors import BusyError, UnderkeelError, WarehouseError
from ..data_contracts.project import Project
from ..data_contracts.settings import Settings
from ..data_contracts.settings.settings_file import load_settings
from ..data_contracts.stopwatch import timed
from ..data_contracts.summary import RunSummary
from ..warehouse import runs
from ..warehouse.connection import Warehouse
from ..warehouse.ledger import Period
from ..warehouse.locks import hold_project
from ..warehouse.schema.migrations import migrate
from ..warehouse.write import results, staging
from ..warehouse.write.results import BatchResults
from .plan.steps import chosen_models

log = logging.getLogger("underkeel")

_SECONDS_TO_RECORD_FAILURE = 5


class Run:
    def __init__(self, project: Project, settings: Settings, command: str, warehouse: Warehouse | None = None) -> None:
        self.project, self.settings = project, settings
        self.warehouse = warehouse or Warehouse(project, settings.run.wait_seconds)
        self.summary = RunSummary(command)
        self.started_at = runs.now()
        self.pds_before: pa.Table | None = None
        self.data_period: Period | None = None
        self.has_books = False

    @property
    def run_id(self) -> int:
        return self.summary.run_id

    def timing(self, stage: str) -> AbstractContextManager[None]:
        return timed(self.summary.stage_seconds, stage)

    def record_start(self) -> None:
        """Creates or migrates the warehouse. Does nothing the second time."""
        if not self.run_id:
            if not self.warehouse.exists:
                self.warehouse.bring_up_to_date()
            with self.warehouse.writing() as connection:
                migrate(connection)
                run_id = runs.open_run(
                    connection, self.summary.command, self.settings.model_dump_json(), self.started_at
                )
            self.summary.run_id = run_id

    def publish(self, computed: BatchResults) -> None:
        with self.timing("publish"), self.warehouse.writing() as connection:
            written, restated = results.publish_results(connection, computed)
        self.summary.written += written
        self.summary.restated += restated
        self.summary.batches += 1
        for stage, seconds in computed.stage_seconds.items():
            self.summary.stage_seconds[stage] = self.summary.stage_seconds.get(stage, 0) + seconds

    def stage(self, computed: BatchResults) -> None:
        """Keep a batch that could not be published, for the next run."""
        staging.stage(self.project, computed, self.started_at)

    def publish_staged(self) -> None:
        """A staged batch carries its run, so whatever has changed since makes it stale in the usual way."""
        for folder, computed, started_at in staging.staged(self.project):
            with self.warehouse.reading() as connection:
                is_ours = runs.started_at(connection, computed.run_id) == started_at  # It may have been restored.
            if is_ours:
                log.info("Publishing results that run %d had to leave staged", computed.run_id)
                self.publish(computed)
            shutil.rmtree(folder)

    def record_end(self, outcome: str, message: str | None = None) -> None:
        if self.run_id:
            with self.warehouse.writing() as connection:
                runs.close_run(connection, self.run_id, outcome, self.summary.counts(), message)


@contextmanager
def running(folder: Path | str, command: str) -> Iterator[Run]:
    project, started = Project.at(folder), time.monotonic()
    run = Run(project, load_settings(project), command)
    chosen_models(run.settings)  # A misspelt model is refused before any work.
    with hold_project(project, command, run.settings.run.wait_seconds):
        try:
            # A new project gets its warehouse only once its files have passed their contracts.
            if run.warehouse.exists:
                run.record_start()
                run.publish_staged()
            yield run
        except BaseException as error:
            _record_failure(run, error)
            raise
        run.record_end("succeeded")
        if copy := run.settings.run.read_only_copy:
            run.warehouse.copy_to(project.folder / Path(copy).expanduser())
    run.summary.seconds = time.monotonic() - started


def _record_failure(run: Run, error: BaseException) -> None:
    """What stopped the run may also stop this. The next run then marks it as interrupted."""
    run.warehouse = replace(
        run.warehouse, wait_seconds=0 if isinstance(error, BusyError) else _SECONDS_TO_RECORD_FAILURE
    )
    with suppress(WarehouseError):
        if isinstance(error, Exception):
            run.record_end("failed", str(error) if isinstance(error, UnderkeelError) else repr(error))
        else:
            run.record_end("interrupted")
