"""A market in which every firm has a daily CDS quote, so that each is a peer of all the others."""

import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from .commands import UNDERKEEL, Cost, cost_of
from .simulated import LAST_DAY, calendar, firms, write_project

_FIRMS, _YEARS = 1000, 3
_TARGET = 2.3


def quoted_firms(scratch: Path) -> None:
    _backfill(scratch / "quoted", 2)  # So that neither time includes compiling, or Prefect's first start.
    costs = []
    for count in (_FIRMS, 2 * _FIRMS):
        costs.append(_backfill(scratch / "quoted", count))
        print(f"Backfill of {count:,} firms quoted daily, {_YEARS} years: {costs[-1]}")
    print(f"  Twice the firms take {costs[1].seconds / costs[0].seconds:.2f} times as long (target {_TARGET})")


def _backfill(folder: Path, count: int) -> Cost:
    shutil.rmtree(folder, ignore_errors=True)
    write_project(folder, count, _YEARS)
    pyarrow.csv.write_csv(_quotes(count), folder / "data" / "market_spreads.csv")
    cost = cost_of([UNDERKEEL, "backfill", "--from", str(calendar(_YEARS)[0]), "--to", LAST_DAY], folder)
    shutil.rmtree(folder)
    return cost


def _quotes(count: int) -> pa.Table:
    """Five-year spreads that follow the market, the firm's share price and some noise."""
    days, random, parts = calendar(_YEARS)[:-1], np.random.default_rng(11), []
    market = np.cumsum(random.normal(0, 0.015, len(days)))
    for part in firms(count, _YEARS):
        close = part.close[:, :-1]
        level, noise = random.normal(4.8, 0.6, (len(close), 1)), random.normal(0, 0.02, close.shape)
        columns = {
            "entity_id": np.repeat(part.names, len(days)),
            "date": np.tile(days, len(close)),
            "instrument": np.full(close.size, "cds"),
            "tenor_years": np.full(close.size, 5),
            "spread_bp": np.exp(level + market - 0.5 * np.log(close / 100) + noise).round(2).ravel(),
        }
        parts.append(pa.table(columns))
    return pa.concat_tables(parts)
