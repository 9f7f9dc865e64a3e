import resource
import signal
import subprocess

import pytest

from tests.support.commands import UNDERKEEL, environment
from tests.support.crash_trial import SETTINGS, assert_only_whole_batches, trial
from tests.support.market import FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, query, results
from underkeel.data_contracts.errors import InputError, StorageError
from underkeel.tasks.ingest import ingestion
from underkeel.tasks.run import Run

pytestmark = pytest.mark.slow


def test_a_killed_or_interrupted_backfill_resumes(flows, prefect_url, tmp_path):
    signals = [signal.SIGINT, signal.SIGKILL]
    assert len(list(trial(tmp_path, prefect_url, signals, lambda at: flows.backfill(at, FIRST_DAY, LAST_DAY)))) == 2


def test_a_disk_that_fills_up_loses_nothing(flows, prefect_url, market, tmp_path):
    flows.daily(market.write(tmp_path / "clean", SETTINGS))
    project = market.write(tmp_path / "full", SETTINGS)
    flows.ingest(project)
    room = 1_000_000  # Writes beyond this size fail, in the warehouse and in its log.
    done = subprocess.run(
        [UNDERKEEL, "run"],
        cwd=project,
        env=environment(prefect_url),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "free space" in done.stderr, "Traceback" in done.stderr) == (1, True, False), done.stderr
    assert assert_only_whole_batches(project, results(tmp_path / "clean")) < 5
    flows.daily(project)
    assert_same_results(results(project), results(tmp_path / "clean"))


def test_a_transient_failure_after_a_commit_is_retried_without_doubling(flows, market, tmp_path, monkeypatch):
    publish, failures = Run.publish, [StorageError("the disk hiccupped")]

    def publish_then_fail_once(run, computed):
        publish(run, computed)
        if failures:
            raise failures.pop()

    monkeypatch.setattr(Run, "publish", publish_then_fail_once)
    flows.daily(market.write(tmp_path), LAST_DAY)
    assert not failures
    assert query(tmp_path, "select count(*) as n from solutions group by entity_id, model").n.tolist() == [1] * 10


def test_bad_input_is_not_retried(flows, market, tmp_path, monkeypatch):
    read, attempts = ingestion.read_arrivals, []
    monkeypatch.setattr(ingestion, "read_arrivals", lambda *arguments: attempts.append(1) or read(*arguments))
    market["prices"] = market["prices"].drop(columns="close")
    with pytest.raises(InputError):
        flows.daily(market.write(tmp_path))
    assert len(attempts) == 1
