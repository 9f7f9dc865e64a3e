"""One run at a time in a project, and a fair turn at the warehouse for everyone else."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import TypeVar

from filelock import FileLock, Timeout

from ..data_contracts.errors import BusyError
from ..data_contracts.project import Project

log = logging.getLogger("underkeel")

_Held = TypeVar("_Held")
_POLL_SECONDS = 0.02
_QUIET_SECONDS = 2


class HeldByAnother(Exception):
    """Its text says who holds what."""


def wait_for(acquire: Callable[[], _Held], wait_seconds: float) -> _Held:
    """Call `acquire` until it no longer raises HeldByAnother, saying whom we wait for if that takes a while."""
    started, announced = time.monotonic(), False
    while True:
        try:
            return acquire()
        except HeldByAnother as holder:
            waited = time.monotonic() - started
            if waited >= wait_seconds:
                raise BusyError(
                    f"{holder}. Gave up after {wait_seconds:g} s. Run again once it has let go, "
                    "or raise wait_seconds under [run] in underkeel.toml."
                ) from None
            if waited > _QUIET_SECONDS and not announced:
                log.warning("%s. Waiting for up to %g s.", holder, wait_seconds)
                announced = True
            time.sleep(_POLL_SECONDS * (10 if announced else 1))


@contextmanager
def hold_project(project: Project, command: str, wait_seconds: float) -> Iterator[None]:
    """The system releases the lock when its process dies, so a crash leaves nothing to clean up."""
    project.state.mkdir(exist_ok=True)
    lock, name_tag = FileLock(project.state / "run.lock"), project.state / "run.holder"

    def acquire() -> None:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            holder = name_tag.read_text() if name_tag.exists() else "another run"
            raise HeldByAnother(f"The project is held by {holder}") from None

    wait_for(acquire, wait_seconds)
    try:
        name_tag.write_text(f"underkeel {command} (PID {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M:%S})")
        yield
    finally:
        lock.release()


def project_is_held(project: Project) -> bool:
    try:
        with FileLock(project.state / "run.lock", blocking=False):
            return False
    except Timeout:
        return True
    except OSError:  # A folder that we may only read.
        return False


@contextmanager
def next_in_line(project: Project) -> Iterator[None]:
    """Held while opening the warehouse.

    A backfill reopens the file the moment it has closed it. A reader that holds this lock while it waits
    keeps the backfill out for one turn.
    """
    lock = FileLock(project.state / "queue.lock")
    with suppress(OSError):  # Includes Timeout. The queue is a courtesy: DuckDB's own lock keeps the file safe.
        lock.acquire(timeout=1, poll_interval=_POLL_SECONDS)
    try:
        yield
    finally:
        lock.release()
