"""One day of a book of 10,000 names, and its loss beside a plain simulation."""

import time
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from scipy.special import ndtri

from underkeel.data_contracts.project import Project
from underkeel.engine import portfolio
from underkeel.engine.numerics.arrays import Floats
from underkeel.tasks.compute.books import book_on, last_settings
from underkeel.warehouse.connection import Warehouse
from underkeel.warehouse.write.newest_day import newest_day

from .commands import UNDERKEEL, cost_of, show_stages
from .simulated import LAST_DAY, write_project

_NAMES, _YEARS_SIMULATED, _BLOCK = 10_000, 200_000, 2000


def large_book(scratch: Path) -> None:
    random = np.random.default_rng(5)
    pd_1y, correlation = 10 ** random.uniform(-4, -1, _NAMES), random.uniform(0.05, 0.5, _NAMES)
    portfolio.risk([0.1, 0.2], [1, np.pi], 0.2, 0.99)  # Compiles.
    books = dict(_amounts(random))
    simulated = _simulate(pd_1y, np.array(list(books.values())).T, correlation, random)
    for (name, loss), lost in zip(books.items(), np.sort(simulated.T), strict=True):
        started = time.perf_counter()
        distribution = portfolio.LossDistribution(pd_1y, loss, correlation)
        risks = {level: distribution.risk(level) for level in (0.99, 0.999)}
        print(f"Risk of {_NAMES:,} names at two levels, {name}: {time.perf_counter() - started:.2f} s")
        for level, risk in risks.items():
            worst = lost[-round((1 - level) * len(lost)) :]
            error = np.sqrt((worst.var() + level * (worst.mean() - worst[0]) ** 2) / len(worst))
            print(
                f"  At {level:.1%}, against {len(lost):,} simulated years: "
                f"VaR {risk.value_at_risk / worst[0] - 1:+.1%}, "
                f"shortfall {risk.expected_shortfall / worst.mean() - 1:+.1%}, which is "
                f"{abs(risk.expected_shortfall - worst.mean()) / error:.1f} standard errors"
            )
    _in_a_project(scratch / "book", books["amounts over six orders of magnitude"])


def _amounts(random: np.random.Generator) -> Iterator[tuple[str, Floats]]:
    yield "similar amounts", random.uniform(0.9e6, 1.1e6, _NAMES)
    yield "lognormal amounts", random.lognormal(14, 1.5, _NAMES)
    yield "amounts over six orders of magnitude", 10 ** random.uniform(3, 9, _NAMES)


def _simulate(pd_1y: Floats, losses: Floats, correlation: Floats, random: np.random.Generator) -> Floats:
    years, threshold = [], ndtri(pd_1y).astype(np.float32)
    common, own = np.sqrt([correlation, 1 - correlation], dtype=np.float32)
    for _ in range(_YEARS_SIMULATED // _BLOCK):
        factor, noise = (random.standard_normal((_BLOCK, size), np.float32) for size in (1, _NAMES))
        years.append((common * factor + own * noise < threshold).astype(np.float32) @ losses.astype(np.float32))
    return np.concatenate(years).astype(float)


def _in_a_project(folder: Path, exposure: Floats) -> None:
    """From the positions, the stored PDs and two years of each firm's prices to the rows of the three tables."""
    write_project(folder, _NAMES, 3, 'models = ["real_world"]')
    names = duckdb.read_csv(str(folder / "data" / "entities.csv")).df().entity_id
    held = {"portfolio": "all", "position_id": names, "date": LAST_DAY, "entity_id": names, "exposure": exposure}
    pd.DataFrame(held).to_csv(folder / "data" / "positions.csv", index=False)
    show_stages(folder, cost_of([UNDERKEEL, "run", "--date", LAST_DAY], folder))
    with Warehouse(Project.at(folder)).reading() as connection:
        started = time.perf_counter()
        book = book_on(connection, last_settings(connection), "all", newest_day(connection))
        seconds = time.perf_counter() - started
        stored = connection.execute("select contribution_999 from portfolio_positions order by position_id").fetchall()
    is_same = book["portfolio_positions"]["contribution_999"].to_pylist() == [each for (each,) in stored]
    print(f"Its day in a project: {seconds:.1f} s (target 5); {'the same' if is_same else 'NOT THE SAME'} twice")
