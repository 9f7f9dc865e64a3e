"""Where batches are computed: in threads of this process, or on a Dask cluster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from prefect.task_runners import ThreadPoolTaskRunner

from ..data_contracts.errors import UnderkeelError

_MOST_THREADS = 8  # The one writer cannot keep up with more, and each holds a batch in memory.
_MOST_ON_DASK = 32
_PATIENCE_SECONDS = 5


@dataclass(frozen=True)
class Threads:
    runner: Any

    def capacity(self) -> int:
        """How many batches can be computed at once."""
        return _threads()

    def result_of(self, future: Any) -> Any:
        return future.result()


@dataclass(frozen=True)
class Cluster:
    """Dask itself gives the batches of a worker that dies to another."""

    runner: Any
    wait_seconds: float

    def capacity(self) -> int:
        try:
            self.runner.client.wait_for_workers(1, timeout=max(self.wait_seconds, 1))
        except TimeoutError:
            raise UnderkeelError(
                f"The Dask cluster has had no worker for {self.wait_seconds:g} s. Start one and run again."
            ) from None
        return min(sum(self.runner.client.nthreads().values()), _MOST_ON_DASK)

    def result_of(self, future: Any) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        while True:
            try:
                return future.result(timeout=_PATIENCE_SECONDS)
            except TimeoutError:
                self.capacity()  # With no worker left, we would wait for ever.
            except (KilledWorker, FutureCancelledError) as error:
                raise UnderkeelError(
                    f"The Dask cluster lost a batch: {error} Check the workers' memory, or lower batch_size under "
                    "[run], and run again. What was published is kept."
                ) from None


@contextmanager
def workers_at(dask_address: str | None, wait_seconds: float) -> Iterator[Threads | Cluster]:
    if not dask_address:
        with ThreadPoolTaskRunner(max_workers=_threads()) as runner:
            yield Threads(runner)
        return
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise UnderkeelError("Dask is an extra. In Underkeel's checkout, run: pip install '.[dask]'") from None
    with DaskTaskRunner(address=dask_address) as runner:
        try:
            runner.client  # noqa: B018  Asking for it connects.
        except (OSError, ValueError) as error:
            raise UnderkeelError(f"No Dask scheduler answers: {error}. Check the address, or start one.") from None
        yield Cluster(runner, wait_seconds)


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)
