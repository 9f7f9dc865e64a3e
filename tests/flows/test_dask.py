import os
import shutil
import threading
import time

import pytest

from tests.support.crash_trial import SETTINGS
from tests.support.market import FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, results
from underkeel.flows import batches

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    ) as it:
        yield it


def kill_a_busy_worker(cluster, killed):
    deadline = time.monotonic() + 120
    while not killed and time.monotonic() < deadline:
        for nanny in cluster.workers.values():
            state = cluster.scheduler.workers.get(nanny.worker_address)
            if state and state.processing and not killed:
                nanny.auto_restart = False
                os.kill(nanny.pid, 9)
                killed.append(nanny.pid)
        time.sleep(0.01)


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(flows, market, cluster, tmp_path, monkeypatch):
    flows.backfill(market.write(tmp_path / "local", SETTINGS), FIRST_DAY, LAST_DAY)
    project, killed = market.write(tmp_path / "cluster", SETTINGS), []
    killer = threading.Thread(target=kill_a_busy_worker, args=(cluster, killed))

    def after_a_batch(done, total, seconds):
        if done == 1:
            shutil.rmtree(project / "data")  # Workers get all they need from the scheduler.
            killer.start()

    monkeypatch.setattr(batches, "_report_progress", after_a_batch)
    flows.backfill(project, FIRST_DAY, LAST_DAY, dask=cluster.scheduler_address)
    assert killed
    killer.join()
    assert_same_results(results(project), results(tmp_path / "local"))
