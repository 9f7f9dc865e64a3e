"""Adding up where a run's time goes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def timed(stage_seconds: dict[str, float], stage: str) -> Iterator[None]:
    started = time.perf_counter()
    try:
        yield
    finally:
        stage_seconds[stage] = stage_seconds.get(stage, 0) + time.perf_counter() - started
