"""What the page's script is given: the watchlist, and the charts' data for as many entities as fit."""

import json
import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from ..engine.attribution import INPUTS, attribute
from ..warehouse import report_data
from ..warehouse.connection import Connection
from ..warehouse.currencies import whole_unit

Record = dict[str, Any]

# With Plotly's 5 MB, these keep the file under 15 MB.
WATCHLIST_BYTES, CHART_BYTES = 3_500_000, 5_000_000
_BYTES_PER_POINT = 8
_FEWEST_POINTS, _MOST_POINTS = 80, 600
_LOWEST_LOG_PD = -6
_SOLVED_AS_MERTON = ("merton", "sovereign_cca")
_LINE = ("entity_id", "name", "kind", "sector", "date", "model", "implied_rating", "evidence", "defaulted_on", "status")
_LINE_NUMBERS = ("pd", "pd_5y", "cds_5y_bp", "calibrated_5y_bp", "distance_to_default")


def content_of(connection: Connection) -> Record:
    horizon = report_data.headline_horizon(connection)
    lines = report_data.watchlist(connection, horizon)
    rows = _as_many_as_fit([_row(line) for line in lines], WATCHLIST_BYTES)
    charted = [line for line in lines[: len(rows)] if line["pd"] is not None]
    details = _details(connection, charted, horizon) if charted else []
    return {
        "horizon": horizon,
        "asOf": max((line["date"] for line in lines if line["date"]), default=None),
        "entities": len(lines),
        "withResults": sum(line["pd"] is not None for line in lines),
        "looksAhead": any(line["look_ahead"] for line in lines),
        "columns": [*_LINE, *_LINE_NUMBERS, "currency", "day", "month", "spark"],
        "rows": rows,
        "details": details,
    }


def as_json(value: object) -> str:
    """Safe inside a script element, whatever the entities are called."""
    return json.dumps(value, default=str, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _as_many_as_fit(items: list[Any], budget: int) -> list[Any]:
    return items[: int(np.searchsorted(np.cumsum([len(as_json(item)) + 1 for item in items]), budget))]


def _short(value: float | None, digits: int = 4) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded


def _row(line: Record) -> list[Any]:
    changes = [None if line[name] is None else line["pd"] - line[name] for name in ("pd_day_before", "pd_month_before")]
    # Each point of the sparkline is a letter: a for a PD of 1e-6 or less, z for 1.
    heights = (1 - math.log10(max(pd, 10**_LOWEST_LOG_PD)) / _LOWEST_LOG_PD for pd in line["spark"] or ())
    return [
        *(line[name] for name in _LINE),
        *(_short(line[name], 7) for name in _LINE_NUMBERS),
        whole_unit(line["currency"]) if line["kind"] == "corporate" else "USD",
        *map(_short, changes),
        "".join(chr(ord("a") + round(25 * height)) for height in heights),
    ]


def _details(connection: Connection, lines: list[Record], horizon: float) -> list[Record]:
    """In the order of the watchlist, so the riskiest entities are those that get charts."""
    points = CHART_BYTES / _BYTES_PER_POINT / report_data.series_per_entity(connection)
    lines = lines[: int(1.3 * points / _FEWEST_POINTS) + 1]
    histories = report_data.Histories(
        connection, lines, int(np.clip(points / len(lines), _FEWEST_POINTS, _MOST_POINTS))
    )
    details: dict[str, Record] = {line["entity_id"]: {"series": [], "terms": [], "causes": {}} for line in lines}
    for entity_id, chart, name, days, values in histories.series(horizon).values:
        steps = [days[0], *(later - earlier for earlier, later in pairwise(days))]
        details[entity_id]["series"].append([chart, name, steps, [_short(value) for value in values]])
    for entity_id, model, horizons, pds in histories.term_structures().values:
        details[entity_id]["terms"].append([model, horizons, [_short(pd) for pd in pds]])

    solutions: dict[str, Record] = defaultdict(dict)
    for solution in histories.solutions():
        solutions[solution["entity_id"]][solution["date"]] = solution
    for line in lines:
        if line["kind"] == "sovereign" and (today := solutions[line["entity_id"]].get(line["date"])):
            names = ("asset_value", "reserves", "equity", "risky_debt", "put", "barrier")
            details[line["entity_id"]]["balance"] = {name: _short(today[name]) for name in names}
    for period in ("day", "month"):
        for entity_id, parts in _causes(lines, solutions, f"{period}_before", horizon).items():
            details[entity_id]["causes"][period] = parts
    return _as_many_as_fit(list(details.values()), CHART_BYTES)


def _causes(lines: list[Record], solutions: dict[str, Record], since: str, horizon: float) -> dict[str, list[Any]]:
    pairs = {
        line["entity_id"]: (own[line[since]], own[line["date"]])
        for line in lines
        if line["model"] in _SOLVED_AS_MERTON and line[since] in (own := solutions[line["entity_id"]])
    }
    if not pairs:
        return {}
    inputs = np.array([[[solution[name] for name in INPUTS] for solution in pair] for pair in pairs.values()])
    solved_at = np.array([after["horizon_years"] for _, after in pairs.values()])
    parts = attribute(inputs[:, 0], inputs[:, 1], solved_at, horizon)
    return {entity_id: [_short(part) for part in row] for entity_id, row in zip(pairs, parts.tolist(), strict=True)}
