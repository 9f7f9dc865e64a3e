"""Keeping every core busy while one thread reads and writes the warehouse."""

import logging
import os
import time
from collections import deque
from typing import Any

from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from ..tasks.planning import Batch
from ..tasks.prefect_tasks import compute, load, publish
from ..tasks.run import Run

log = logging.getLogger("underkeel")

_MOST_THREADS = 8  # The one writer cannot keep up with more, and each holds a batch in memory.


def compute_and_publish(run: Run, batches: list[Batch]) -> None:
    """Only a few batches are in memory at a time, however long the backfill."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    waiting, in_flight, started = deque(batches), deque(), time.monotonic()
    with ThreadPoolTaskRunner(max_workers=threads) as runner:
        for done in range(1, len(batches) + 1):
            while waiting and len(in_flight) <= threads:
                batch = _whole(waiting.popleft())
                arguments = {"batch": batch, "inputs": _whole(load(run, batch)), "settings": _whole(run.settings)}
                in_flight.append(runner.submit(compute, {**arguments, "run_id": run.run_id}))
            publish(run, _whole(in_flight.popleft().result()))
            _report_progress(done, len(batches), time.monotonic() - started)


def _whole(argument: Any) -> Any:
    """Keeps Prefect from searching every element of a large argument for futures."""
    return quote(argument)


def _report_progress(done: int, total: int, seconds: float) -> None:
    left = round(seconds / done * (total - done))
    eta = f", about {left // 60}:{left % 60:02} left" if 2 < done < total else ""
    log.info("Batch %d of %d published%s", done, total, eta, extra={"progress": done < total})
