"""Other processes want the project too: a second run, a SQL client, a BI tool."""

import logging
import subprocess
import sys
import threading
from contextlib import contextmanager

import duckdb
import pytest

from tests.support.commands import underkeel
from tests.support.crash_trial import SETTINGS, start_backfill
from tests.support.market import FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, query, results, scalar
from underkeel.data_contracts.errors import BusyError
from underkeel.data_contracts.project import Project
from underkeel.tasks.run import Run
from underkeel.warehouse.locks import hold_project

pytestmark = pytest.mark.slow

CLIENT = "import duckdb; held = duckdb.connect('underkeel.duckdb', read_only=True); print(flush=True); input()"


@contextmanager
def sql_client(project):
    with subprocess.Popen(
        [sys.executable, "-c", CLIENT], cwd=project, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        try:
            yield client
        finally:
            client.kill()


def test_a_second_run_waits_and_doubles_nothing(flows, prefect_url, market, tmp_path):
    first = start_backfill(market.write(tmp_path, SETTINGS), prefect_url)
    second = flows.backfill(tmp_path, FIRST_DAY, LAST_DAY)
    first.communicate()
    assert (first.returncode, second.run_id, second.batches) == (0, 2, 0)
    assert scalar(tmp_path, "select count(*) - count(distinct (entity_id, date, model)) from solutions") == 0


def test_a_second_run_that_may_not_wait_says_who_holds_the_project(flows, market, tmp_path):
    market.write(tmp_path, "[run]\nwait_seconds = 0")
    with hold_project(Project.at(tmp_path), "backfill", 0), pytest.raises(BusyError, match=r"underkeel backfill \(PID"):
        flows.daily(tmp_path)


def test_a_run_waits_for_a_reader_and_names_it(flows, market, tmp_path):
    flows.ingest(market.write(tmp_path))
    with sql_client(tmp_path) as client:

        def close_when_named(record):
            if f"(PID {client.pid}). Waiting" in record.getMessage():
                threading.Timer(0.2, client.kill).start()
            return True

        logging.getLogger("underkeel").addFilter(close_when_named)
        (tmp_path / "underkeel.toml").write_text("[run]\nwait_seconds = 30")
        try:
            assert flows.daily(tmp_path, LAST_DAY).written["solutions"] == 10
        finally:
            logging.getLogger("underkeel").removeFilter(close_when_named)


def test_results_that_a_reader_kept_out_are_published_by_the_next_run(flows, market, tmp_path, monkeypatch):
    project, publish = market.write(tmp_path / "held", "[run]\nwait_seconds = 0.2"), Run.publish

    def publish_past_a_reader(run, computed):
        with sql_client(project):
            publish(run, computed)

    with monkeypatch.context() as patch, pytest.raises(BusyError, match=r"PID \d+.*batches are kept"):
        patch.setattr(Run, "publish", publish_past_a_reader)
        flows.daily(project)
    market["prices"].loc[market.rows("prices", "NA", "2019-12-02"), "close"] *= 2
    flows.daily(market.write(project))

    flows.daily(market.write(tmp_path / "clean"))
    assert_same_results(results(project), results(tmp_path / "clean"))
    assert query(project, "select distinct entity_id from solutions where run_id = 2").entity_id.tolist() == ["NA"]
    assert not list((project / ".underkeel" / "staged").iterdir())


def test_sql_and_status_answer_during_a_backfill(flows, prefect_url, market, tmp_path, monkeypatch):
    publish, seen = Run.publish, []

    def publish_then_ask(run, computed):
        publish(run, computed)
        if run.summary.batches == 1:
            seen.append(underkeel("sql", "select count(distinct entity_id) from solutions", cwd=tmp_path).stdout)
            seen.append(underkeel("status", cwd=tmp_path).stdout)

    monkeypatch.setattr(Run, "publish", publish_then_ask)
    flows.daily(market.write(tmp_path, SETTINGS), LAST_DAY)
    assert seen[0].split()[-1] == "1"
    assert "running" in seen[1]


def test_the_read_only_copy_is_replaced_under_an_open_client(flows, market, tmp_path):
    flows.daily(market.write(tmp_path, '[run]\nread_only_copy = "bi/copy.duckdb"'), LAST_DAY.replace(day=30))
    count = "select count(distinct date) from solutions"
    with duckdb.connect(tmp_path / "bi" / "copy.duckdb", read_only=True) as dashboard:
        flows.daily(tmp_path, LAST_DAY)
        assert dashboard.execute(count).fetchone() == (1,)
    with duckdb.connect(tmp_path / "bi" / "copy.duckdb", read_only=True) as dashboard:
        assert dashboard.execute(count).fetchone() == (2,)
