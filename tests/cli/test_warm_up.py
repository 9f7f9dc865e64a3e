"""What is prepared while Prefect starts."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.tasks.compute.warm_up import compiling_ahead, may_have_news

COMPILE_AHEAD = """
import sys
from underkeel.tasks.compute.warm_up import compiling_ahead
from underkeel.data_contracts.settings import Settings

settings = Settings.model_validate({"models": ["merton"], "volatility": {"method": sys.argv[1]}})
with compiling_ahead(settings) as process:
    print(process and process.pid, flush=True)
    if process:
        sys.exit(process.wait())
"""
COUNT_COMPILES = """
from underkeel.engine import merton

merton.log_cover(*merton.as_columns(2, 0.2, 1, 0))
print(len(merton._log_cover_rows.stats.cache_misses))
"""


def python(script, cache, *arguments):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.Popen([sys.executable, "-c", script, *arguments], env=environment, stdout=subprocess.PIPE)


def output_of(process):
    output = process.communicate()[0].decode().strip()
    assert process.returncode == 0
    return output


def test_there_is_news_until_the_warehouse_is_newer_than_every_file(tmp_path):
    project = Project.at(tmp_path)
    (project.data / "prices").mkdir(parents=True)
    prices = project.data / "prices" / "a.csv"
    prices.touch()
    assert may_have_news(project, Settings())

    project.warehouse.touch()
    assert not may_have_news(project, Settings())
    assert may_have_news(project, Settings.model_validate({"sources": {"countries": ["BRA"]}}))

    time.sleep(0.05)
    prices.write_text("corrected")
    assert may_have_news(project, Settings())


@pytest.mark.parametrize("model", ["market_implied", "no_such_model"])
def test_no_process_starts_for_settings_that_need_no_volatility(model):
    with compiling_ahead(Settings.model_validate({"models": [model]})) as process:
        assert process is None


@pytest.mark.slow
def test_only_what_the_settings_call_for_is_compiled_and_only_once(tmp_path):
    assert output_of(python(COMPILE_AHEAD, tmp_path, "historical")) != "None"
    modules = {path.name.split(".")[0] for path in tmp_path.rglob("*.nbc")}
    assert {"historical", "merton"} <= modules
    assert not {"garch", "black_cox"} & modules
    assert output_of(python(COUNT_COMPILES, tmp_path)) == "0"
    assert output_of(python(COMPILE_AHEAD, tmp_path, "historical")) == "None"


@pytest.mark.slow
def test_compiling_ends_unfinished_when_its_parent_is_killed(tmp_path):

    with python(COMPILE_AHEAD, tmp_path, "garch") as parent:
        assert parent.stdout
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 120
    with suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.1)
    assert not list(tmp_path.rglob("merton.*.nbc"))
    assert not list(tmp_path.rglob("compiled-*"))


def test_of_two_processes_that_want_a_loop_at_once_one_compiles_it(tmp_path):
    processes = [python(COUNT_COMPILES, tmp_path) for _ in range(2)]
    assert sorted(map(output_of, processes)) == ["0", "1"]
