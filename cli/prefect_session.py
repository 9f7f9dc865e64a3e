"""Running flows from the command line: on the user's Prefect server if they have one, else on a temporary one."""

import gc
import importlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlsplit

from .. import tasks as _  # noqa: F401  It sets Prefect's environment, which the server inherits.
from ..data_contracts.errors import UnderkeelError
from ..data_contracts.project import Project
from ..tasks.compute.warm_up import compiling_ahead, may_have_news
from ..tasks.prefect_server import LocalServer
from .output import show_messages, tell

if TYPE_CHECKING:
    from ..data_contracts.settings import Settings


Purpose = Literal["catch up", "compute", "other"]


@contextmanager
def prefect_session(project: Path | None = None, lasting: bool = False, purpose: Purpose = "other") -> Iterator[Any]:
    """Gives the `underkeel.flows` package, ready to run. A fault in the project's settings is reported first.

    A `lasting` server has a UI and a scheduler, and keeps its records in the project. The `purpose` tells what is
    worth preparing while the server starts.
    """
    place = Project.at(project or ".")
    folder, port = (place.state / "prefect", _settings(project).schedule.port) if project and lasting else (None, 0)
    # Our messages say what happens. Prefect's own still reach its server and UI.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO" if lasting else "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_EXTRA_LOGGERS", "underkeel")
    os.environ["NO_PROXY"] = ",".join(
        filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"])
    )
    os.environ["no_proxy"] = os.environ["NO_PROXY"]
    with ExitStack() as stack:
        server = None if os.environ.get("PREFECT_API_URL") else LocalServer(folder, port, is_watched=folder is not None)
        if server:
            stack.callback(server.stop)
        with _without_collecting():
            settings = _settings(project)
            tell("Starting Prefect")
            expects_work = purpose != "catch up" or may_have_news(place, settings)
            if expects_work and purpose != "other":
                stack.enter_context(compiling_ahead(settings))
            flows = importlib.import_module("..flows", __package__)
            if expects_work:
                from ..data_contracts.validation import great_expectations

                great_expectations()
        show_messages()  # Importing Prefect configures logging anew.
        from prefect.settings import get_current_settings, temporary_settings

        if url := get_current_settings().api.url:  # A Prefect profile can set it, too.
            if server:
                server.stop()
            _require_answer(url)
        elif server:
            stack.enter_context(temporary_settings(_pointing_at(server.url_when_ready())))
        stack.callback(_flush)
        try:
            yield flows
        except KeyboardInterrupt:
            tell("Interrupted. What was published is kept, and the same command resumes.")
            raise


def _pointing_at(url: str) -> Any:
    return {"PREFECT_API_URL": url, "PREFECT_UI_URL": url.removesuffix("/api")}


def _settings(project: Path | None) -> "Settings":
    from ..data_contracts.settings import Settings
    from ..data_contracts.settings.settings_file import load_settings

    return load_settings(Project.at(project)) if project else Settings()


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Nothing that imports create is garbage, and looking for it costs a second."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error:
        address = urlsplit(url).netloc.rpartition("@")[2]  # Without any password.
        raise UnderkeelError(
            f"The Prefect server at {address} does not answer ({type(error).__name__}). "
            "Start it, or unset PREFECT_API_URL to use a temporary one."
        )


def _flush() -> None:
    """Send the last events and logs while the server is still there, or Prefect complains at exit."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        with suppress(Exception):
            worker.drain_all(timeout=10)
