"""Making the page's data small, and keeping it within a budget of bytes."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np

Record = dict[str, Any]

_BYTES_PER_POINT = 8
_FEWEST_POINTS, _MOST_POINTS = 80, 600
_LOWEST_LOG_PD = -6


def as_json(value: object) -> str:
    """Safe inside a script element, whatever the entities are called."""
    return json.dumps(value, default=str, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def as_many_as_fit(items: list[Any], budget: int) -> list[Any]:
    return items[: int(np.searchsorted(np.cumsum([len(as_json(item)) + 1 for item in items]), budget))]


def sampling(entities: int, series_each: float, budget: int) -> tuple[int, int]:
    """How many entities are worth reading, and how many points each of their series can have."""
    points = budget / _BYTES_PER_POINT / series_each
    count = min(entities, int(1.3 * points / _FEWEST_POINTS) + 1)
    return count, int(np.clip(points / count, _FEWEST_POINTS, _MOST_POINTS))


def short(value: float | None, digits: int = 4) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded


def as_series(chart: str, name: str, days: list[int], values: list[float | None], digits: int = 4) -> list[Any]:
    """Each day is given as a step from the one before."""
    steps = [days[0], *(later - earlier for earlier, later in pairwise(days))]
    return [chart, name, steps, [short(value, digits) for value in values]]


def as_letters(pds: list[float | None] | None) -> str:
    """A sparkline: a for a PD of 1e-6 or less, z for 1, and a space for none."""

    def letter(pd: float) -> str:
        return chr(ord("a") + round(25 * (1 - math.log10(max(pd, 10**_LOWEST_LOG_PD)) / _LOWEST_LOG_PD)))

    return "".join(" " if pd is None else letter(pd) for pd in pds or ()).lstrip()
