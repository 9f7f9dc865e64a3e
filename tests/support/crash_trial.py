"""Kills a backfill at random moments, resumes it, and compares the warehouse with that of an undisturbed run.

python -m tests.support.crash_trial [KILLS]
"""

import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.support.commands import UNDERKEEL, environment
from tests.support.market import FIRST_DAY, LAST_DAY, simulated_market
from tests.support.warehouses import assert_same_results, query, results
from underkeel.tasks.prefect_server import LocalServer

SETTINGS = "[run]\nbatch_size = 1"  # One entity in each batch.


def start_backfill(project, prefect_url):
    """Returns once start-up is over and the run is about to touch the project's files."""
    process = subprocess.Popen(
        [UNDERKEEL, "backfill", "--from", str(FIRST_DAY), "--to", str(LAST_DAY)],
        cwd=project,
        env=environment(prefect_url),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert any(line.startswith("Reading") for line in process.stderr)
    return process


def assert_only_whole_batches(project, clean):
    """Each entity has, for each step recorded as done, all its rows, and for any other step none."""
    done = query(project, "select distinct entity_id, step as model from coverage")
    for name, rows in results(project).items():
        of_step = clean[name] if "model" in rows else clean[name].assign(model="volatility")
        expected = clean[name][
            pd.MultiIndex.from_frame(of_step[["entity_id", "model"]]).isin(list(done.itertuples(index=False)))
        ]
        pd.testing.assert_frame_equal(rows, expected.reset_index(drop=True), check_exact=True, check_dtype=False)
    return done.entity_id.nunique()


def trial(folder, prefect_url, signals, resume, seed=0):
    """`resume` runs the backfill to its end. Yields what each signal left behind."""
    market, moments = simulated_market(), random.Random(seed)
    undisturbed = start_backfill(market.write(folder / "clean", SETTINGS), prefect_url)
    started = time.monotonic()
    assert any(line.startswith("Batch") and len(set(line.split()[1:4:2])) == 1 for line in undisturbed.stderr)
    seconds = time.monotonic() - started
    undisturbed.communicate()
    clean = results(folder / "clean")
    for number, how in enumerate(signals):
        project = market.write(folder / "crashed", SETTINGS)
        process = start_backfill(project, prefect_url)
        time.sleep(moment := seconds * (number + moments.random()) / len(signals))
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
        opened = (project / "underkeel.duckdb").exists()
        whole = assert_only_whole_batches(project, clean) if opened else 0
        resume(project)
        assert_same_results(results(project), clean)
        outcomes = query(project, "select outcome from runs order by run_id").outcome.tolist()
        assert outcomes[-1] == "succeeded"
        assert outcomes[:-1] == ["interrupted"] or whole in (0, len(market["entities"]))
        yield f"{how.name} at {moment:.2f} s: {whole} entities were whole; runs: {', '.join(outcomes)}"
        shutil.rmtree(project)


if __name__ == "__main__":
    server, kills = LocalServer(), int(sys.argv[1]) if sys.argv[1:] else 20
    url = server.url_when_ready()
    with tempfile.TemporaryDirectory() as scratch:
        for line in trial(
            Path(scratch), url, [signal.SIGKILL] * kills, lambda at: start_backfill(at, url).communicate()
        ):
            print(line, flush=True)
    server.stop()
    print(f"After each of {kills} kills, the resumed warehouse equalled the clean one.")
