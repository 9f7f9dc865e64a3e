"""Whole commands, from the start of the process to its end, with no Prefect server running."""

import json
import os
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median

import duckdb
import psutil

from underkeel import tasks as _  # noqa: F401  It switches Prefect's telemetry off, for the empty flow too.
from underkeel.data_contracts.tables.stores import STORES

from .peers import EMPTY_FLOW, analysts_seconds_per_day, by_erf
from .simulated import DAYS_A_YEAR, LAST_DAY, calendar, write_project

UNDERKEEL = str(Path(sys.executable).with_name("underkeel"))
RESULTS = (*(store.name for store in STORES), "volatility_fits", "gaps")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cores: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cores:.2f} cores, peak {self.gigabytes:.2f} GB"


def cost_of(command: list[str], folder: Path) -> Cost:
    """CPU and memory are summed over the command and its children, Prefect's server among them."""
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(folder.parent / "prefect"), "GX_ANALYTICS_ENABLED": "false"}
    started, peak, cpu = time.perf_counter(), 0, {}
    with (folder / "log.txt").open("w") as log:
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        while process.is_running():
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
    seconds = time.perf_counter() - started
    if process.returncode:
        sys.exit((folder / "log.txt").read_text())
    return Cost(seconds, sum(cpu.values()) / seconds, peak / 1e9)


def backfill(folder: Path, firms: int, years: int, settings: str = "", command: Sequence[str] = (UNDERKEEL,)) -> Cost:
    shutil.rmtree(folder, ignore_errors=True)
    write_project(folder, firms, years, settings)
    cost = cost_of([*command, "backfill", "--from", str(calendar(years)[0]), "--to", LAST_DAY], folder)
    size = (folder / "underkeel.duckdb").stat().st_size / (firms * years * DAYS_A_YEAR)
    what = f"{firms:,} firms, {years} years, {settings or 'default models'}"
    print(f"Backfill of {what}: {cost}; {size:.0f} bytes for each entity-date")
    show_stages(folder, cost)
    return cost


def show_stages(folder: Path, cost: Cost) -> None:
    with duckdb.connect(folder / "underkeel.duckdb", read_only=True) as connection:
        query = "select counts, epoch(finished_at - started_at) from runs order by run_id desc limit 1"
        ((counts, inside),) = connection.execute(query).fetchall()
    stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in json.loads(counts)["seconds"].items())
    print(f"  Seconds, which overlap: start-up and exit {cost.seconds - inside:.1f}, {stages}")


def beside_the_analyst(cost: Cost, firms: int, years: int) -> None:
    """A machine's speed drifts, so the script is timed over about as long as the backfill was."""
    for name, per_day, target in (
        ("An analyst's script", analysts_seconds_per_day(years), ""),
        ("The same with math.erf", analysts_seconds_per_day(years, by_erf, sample=16), "(target 45, aim 70)"),
    ):
        ratio = per_day * firms * years * DAYS_A_YEAR / cost.seconds
        print(f"  {name}: {per_day * 1e3:.2f} ms for each entity-date. Ratio {ratio:.0f} {target}")


def floor(folder: Path) -> None:
    """DuckDB alone, with its defaults: the inputs from CSV, and the same stores from a finished warehouse."""
    started = time.perf_counter()
    with duckdb.connect(folder / "floor.duckdb", config={"storage_compatibility_version": "v1.0.0"}) as connection:
        connection.execute("set enable_progress_bar = false")
        for path in (folder / "data").glob("*.csv"):
            connection.execute(f"create table {path.stem} as from read_csv(?)", [str(path)])
        reading = time.perf_counter() - started
        connection.execute(f"attach '{folder / 'underkeel.duckdb'}' as done (read_only)")
        for name in RESULTS:
            connection.execute(f"create table {name} as from done.{name}")
    writing = time.perf_counter() - started - reading
    print(f"  The floor: DuckDB loads the inputs in {reading:.1f} s, and copies the results in {writing:.1f} s")
    (folder / "floor.duckdb").unlink()


def empty_flow(folder: Path) -> float:
    cost_of([sys.executable, "-c", EMPTY_FLOW], folder)  # The first start migrates Prefect's database.
    cost = cost_of([sys.executable, "-c", EMPTY_FLOW], folder)
    print(f"An empty Prefect flow with the same imports: {cost}")
    return cost.seconds


def new_day(folder: Path, label: str, command: Sequence[str] = (UNDERKEEL,)) -> float:
    (folder / "data" / "prices").mkdir()
    (folder / "new-day.csv").rename(folder / "data" / "prices" / "new-day.csv")
    cost = cost_of([*command, "run"], folder)
    print(f"One new day, {label}: {cost}")
    show_stages(folder, cost)
    return cost.seconds


def queries(projects: dict[str, tuple[Path, str]], repeats: int = 25) -> list[dict[str, float]]:
    """Median seconds, with opening the file and fetching the rows. Each project is a folder and its headline view.

    They take turns, since a machine's speed drifts by more than they differ.
    """
    asked = {
        "one line for each entity": "from {headline}",
        "one entity's history": "from default_probabilities where entity_id = 'F00500' and model = 'merton'",
        "one day's cross-section": "from default_probabilities where date = '2020-06-02' and model = 'merton'",
        "the same, CDS": "from cds_prices where date = '2020-06-02'",
    }
    times = defaultdict(list)
    for (name, query), _turn, (label, (folder, headline)) in product(asked.items(), range(repeats), projects.items()):
        started = time.perf_counter()
        with duckdb.connect(folder / "underkeel.duckdb", read_only=True) as connection:
            connection.execute("set enable_progress_bar = false")
            assert connection.execute(query.format(headline=headline)).fetchall()
        times[label, name].append(time.perf_counter() - started)
    medians = [{name: median(times[label, name]) for name in asked} for label in projects]
    for label, seconds in zip(projects, medians, strict=True):
        print(f"Queries, {label}: {', '.join(f'{name} {each:.3f} s' for name, each in seconds.items())}")
    return medians
