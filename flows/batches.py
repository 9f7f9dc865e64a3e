"""Keeping every worker busy while one thread reads and writes the warehouse."""

import logging
import time
from collections import deque
from tempfile import TemporaryFile
from typing import Any

from prefect.utilities.annotations import quote

from ..data_contracts.errors import BusyError
from ..tasks.compute.peers import Peers
from ..tasks.plan.planning import Batch
from ..tasks.prefect_tasks import compute, load, publish, sum_peers
from ..tasks.run import Run
from .workers import workers_at

log = logging.getLogger("underkeel")


def compute_and_publish(run: Run, batches: list[Batch], dask_address: str | None) -> None:
    """Only a few batches are in memory at a time, however long the backfill."""
    if not batches:
        return
    # In the project, since the system's temporary folder may be held in memory.
    with TemporaryFile(dir=run.project.state) as scratch:
        _work_through(run, batches, sum_peers(run, _whole(batches), _whole(scratch)), dask_address)


def _work_through(run: Run, batches: list[Batch], peers: dict[str, Peers], dask_address: str | None) -> None:
    waiting, in_flight, started = deque(batches), deque(), time.monotonic()
    with workers_at(dask_address, run.settings.run.wait_seconds) as workers:
        try:
            for done in range(1, len(batches) + 1):
                while waiting and len(in_flight) < max(workers.capacity(), 2):
                    batch = waiting.popleft()
                    parcel = load(run, _whole(batch), peers[batch.kind] if batch.reads_peers else None)
                    in_flight.append((parcel, workers.runner.submit(compute, {"parcel": parcel})))
                computed = workers.result_of(in_flight[0][1])
                publish(run, _whole(computed))
                # Prefect's record of a task holds on to its arguments and its result.
                in_flight.popleft()[0].inputs.clear()
                computed.rows.clear()
                _report_progress(done, len(batches), time.monotonic() - started)
        except BusyError as error:
            for _, future in in_flight:
                run.stage(workers.result_of(future))
            raise BusyError(f"{error} The {len(in_flight)} computed batches are kept for that run.") from None


def _whole(argument: Any) -> Any:
    """Keeps Prefect from searching every element of a large argument for futures."""
    return quote(argument)


def _report_progress(done: int, total: int, seconds: float) -> None:
    left = round(seconds / done * (total - done))
    eta = f", about {left // 60}:{left % 60:02} left" if 2 < done < total else ""
    log.info("Batch %d of %d published%s", done, total, eta, extra={"progress": done < total})
