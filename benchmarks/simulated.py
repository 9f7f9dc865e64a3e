"""A seeded, simulated market of firms with GARCH returns and quarterly reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from underkeel.engine.numerics.arrays import Floats

LAST_DAY = "2024-12-30"
DAYS_A_YEAR = 252
_FIRMS_AT_A_TIME = 500


@dataclass(frozen=True)
class Firms:
    names: list[str]
    close: Floats
    """(firms, days), with one day more than the calendar: the new day."""
    short_term_debt: Floats
    long_term_debt: Floats
    """(firms, quarters)."""
    shares: float = 1e8


def calendar(years: int) -> np.ndarray:
    """252 days a year, and then the new day."""
    weekdays = pd.bdate_range(end=LAST_DAY, periods=years * 261).to_numpy().astype("datetime64[D]")
    open_days = np.delete(weekdays, np.arange(5, len(weekdays), 29))
    return np.append(open_days, np.datetime64(LAST_DAY) + 1)


def quarters(years: int) -> np.ndarray:
    return pd.date_range(end=LAST_DAY, periods=4 * years + 2, freq="QE").to_numpy().astype("datetime64[D]")


def firms(count: int, years: int) -> Iterator[Firms]:
    days, periods = len(calendar(years)), len(quarters(years))
    for first in range(0, count, _FIRMS_AT_A_TIME):
        size, random = min(_FIRMS_AT_A_TIME, count - first), np.random.default_rng([7, first])
        long_run = (random.uniform(0.2, 0.6, size) ** 2) / DAYS_A_YEAR
        alpha, persistence = random.uniform(0.04, 0.12, size), random.uniform(0.94, 0.99, size)
        variance, returns = long_run.copy(), random.standard_normal((days, size))
        for shock in returns:
            shock *= np.sqrt(variance)
            variance = long_run * (1 - persistence) + alpha * shock**2 + (persistence - alpha) * variance
        close = np.maximum(100 * np.exp(np.cumsum(returns.T, axis=1)), 0.01).round(4)
        debt = 1e10 * np.exp(
            random.normal(-0.5, 1, (size, 1)) + np.cumsum(random.normal(0, 0.04, (size, periods)), axis=1)
        )
        yield Firms([f"F{first + each:05}" for each in range(size)], close, (0.3 * debt).round(), (0.7 * debt).round())


def write_project(folder: Path, count: int, years: int, settings: str = "") -> None:
    """The history goes into data/. The new day's prices wait in the project's folder, as new-day.csv."""
    data, days, periods = folder / "data", calendar(years), quarters(years)
    data.mkdir(parents=True)
    (folder / "underkeel.toml").write_text(f"{settings}\n[run]\nstale_after_days = 0\n")
    for part in firms(count, years):
        size = len(part.names)
        _append(data / "entities.csv", part.names, kind=["corporate"] * size, currency=["USD"] * size)
        _append(data / "prices.csv", part.names, date=np.tile(days[:-1], size), close=part.close[:, :-1].ravel())
        _append(folder / "new-day.csv", part.names, date=np.tile(days[-1:], size), close=part.close[:, -1].copy())
        _append(
            data / "balance_sheets.csv",
            part.names,
            period_end=np.tile(periods, size),
            short_term_debt=part.short_term_debt.ravel(),
            long_term_debt=part.long_term_debt.ravel(),
            shares_outstanding=np.full(size * len(periods), part.shares),
        )
    level = 0.02 + 0.015 * np.sin(np.arange(len(days)) / 400)
    curves = [
        pd.DataFrame({"currency": "USD", "date": days, "tenor_years": each, "rate": level + each / 1000})
        for each in (0.25, 1, 2, 5, 10)
    ]
    pd.concat(curves).round({"rate": 6}).to_csv(data / "rates.csv", index=False)


def _append(path: Path, names: list[str], **columns: object) -> None:
    rows = pa.table(columns)
    rows = rows.add_column(
        0, "entity_id", pa.array(names).take(np.repeat(np.arange(len(names)), len(rows) // len(names)))
    )
    is_new = not path.exists()
    with path.open("ab") as stream:
        if is_new:
            stream.write(",".join(rows.column_names).encode() + b"\n")
        pyarrow.csv.write_csv(rows, stream, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
