"""A Prefect server on loopback that lives exactly as long as the process that started it."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from ..data_contracts.drafts import written_aside
from ..data_contracts.errors import UnderkeelError

_HOST = "127.0.0.1"
_STARTUP_SECONDS = 300


class LocalServer:
    """It starts at once, and so warms up while we import the libraries.

    Without a folder it is Prefect's temporary server. Either way it has a database of its own, so runs never
    contend for one and a crash cannot damage the user's.
    """

    def __init__(self, folder: Path | None = None, port: int = 0, is_watched: bool = True) -> None:
        self._is_temporary = folder is None
        self._folder = folder or Path(tempfile.mkdtemp(prefix="underkeel-prefect-"))
        self._folder.mkdir(parents=True, exist_ok=True)
        self._database, self._log = self._folder / "prefect.db", self._folder / "server.log"
        # Prefect's migrations take seconds, so their outcome, an empty database, is kept for next time.
        self._template = user_cache_path("underkeel") / f"prefect-{version('prefect')}.db"
        if self._is_temporary:
            with suppress(OSError), written_aside(self._database) as draft:
                shutil.copyfile(self._template, draft)
        self._is_migrated = self._is_temporary and self._database.exists()
        self._port = _free_port(port)
        environment = {
            "PREFECT_HOME": str(self._folder),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{self._database}",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not self._is_migrated),
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(not self._is_temporary),
            "PREFECT_SERVER_UI_ENABLED": str(not self._is_temporary),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._folder / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        }
        if self._is_temporary:  # Nobody can give it an automation.
            environment["PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED"] = "false"
        if not is_watched:  # Its record of tasks and events would go unread.
            environment["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED"] = "false"
            environment["PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED"] = "false"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.prefect_server_process",
                    _HOST,
                    str(self._port),
                    *([str(self._folder)] if self._is_temporary else []),
                ],
                env=os.environ | environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for the run, which needs its server to record that.
            )

    def url_when_ready(self) -> str:
        deadline = time.monotonic() + _STARTUP_SECONDS
        while not self._answers():
            if self._process.poll() is not None or time.monotonic() > deadline:
                last_words = "\n".join(self._log.read_text(errors="replace").splitlines()[-3:])
                raise UnderkeelError(
                    f"The local Prefect server did not start:\n{last_words}\n"
                    "Try again, or set PREFECT_API_URL to a running server."
                )
            time.sleep(0.05)
        if self._is_temporary and not self._is_migrated:
            self._keep_template()
        return f"http://{_HOST}:{self._port}/api"

    def stop(self) -> None:
        self._process.kill()
        self._process.communicate()
        if self._is_temporary:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _answers(self) -> bool:
        with suppress(OSError, HTTPException), closing(HTTPConnection(_HOST, self._port, timeout=5)) as connection:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        return False

    def _keep_template(self) -> None:
        own = self._template.with_suffix(f".{os.getpid()}")  # Several first runs may do this at once.
        with (
            suppress(OSError, sqlite3.Error),
            written_aside(self._template, own) as draft,
            closing(sqlite3.connect(self._database)) as source,
            closing(sqlite3.connect(draft)) as copy,
        ):
            source.backup(copy)


def _free_port(preferred: int) -> int:
    try:
        with socket.create_server((_HOST, preferred)) as probe:
            return probe.getsockname()[1]
    except OSError:
        if not preferred:
            raise
        return _free_port(0)
