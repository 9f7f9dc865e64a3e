"""Running the installed `underkeel` command."""

import os
import subprocess
import sys
from pathlib import Path

UNDERKEEL = str(Path(sys.executable).with_name("underkeel"))


def environment(prefect_url=None):
    """Without a URL, the command starts a temporary server of its own."""
    inherited = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    return inherited | ({"PREFECT_API_URL": prefect_url} if prefect_url else {})


def underkeel(*arguments, cwd, prefect_url=None, status=0):
    done = subprocess.run(
        [UNDERKEEL, *map(str, arguments)], cwd=cwd, env=environment(prefect_url), capture_output=True, text=True
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done
