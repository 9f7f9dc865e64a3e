"""Output under a Windows code page, which has neither Greek, nor the rule under a table's head, nor most names."""

import json
import subprocess
import sys

import pytest

from tests.cli.test_old_warehouse import frozen
from tests.support.commands import environment

NAME = "Türkiye İş 銀行"
AS_ON_WINDOWS = "import sys; sys.stdout.reconfigure(encoding='cp1252'); from underkeel.cli.main import main; main()"


def redirected(folder, *arguments, **variables):
    command = [sys.executable, "-c", AS_ON_WINDOWS, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment() | variables, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return frozen(tmp_path_factory.mktemp("code-page"), 7).folder


@pytest.mark.parametrize("output", ["table", "csv", "json"])
def test_redirected_output_is_utf_8(folder, output):
    assert NAME in redirected(folder, "sql", f"select '{NAME}' as name", "--format", output).decode()


def test_an_encoding_that_was_asked_for_is_kept(folder):
    asked = {"PYTHONIOENCODING": "cp1252"}
    assert "Türkiye \\u0130" in redirected(folder, "sql", f"select '{NAME}' as name", **asked).decode("cp1252")
    rows = redirected(folder, "sql", f"select '{NAME}😀' as name", "--format", "json", **asked)
    assert json.loads(rows) == [{"name": f"{NAME}😀"}]
    assert b"scorecard" in redirected(folder, "sql", "--help", **asked)
