"""The structural models' part of the report: the lines of `latest`, and the data of their charts."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..data_contracts.tables.results import HEADLINE_MODELS
from ..engine.scenarios.attribution import INPUTS, attribute
from ..warehouse.connection import Connection
from ..warehouse.currencies import whole_unit
from ..warehouse.read import report_data
from .packing import Record, as_letters, as_many_as_fit, as_series, sampling, short

_LINE = (
    *("entity_id", "name", "kind", "sector", "date", "model"),
    *("implied_rating", "evidence", "defaulted_on", "status", "flags"),
)
_LINE_NUMBERS = ("pd", "pd_5y", "cds_5y_bp", "calibrated_5y_bp", "distance_to_default")
COLUMNS = (*_LINE, *_LINE_NUMBERS, "currency", "day", "month", "spark")


def row(line: Record) -> list[Any]:
    changes = [None if line[name] is None else line["pd"] - line[name] for name in ("pd_day_before", "pd_month_before")]
    return [
        *(line[name] for name in _LINE),
        *(short(line[name], 7) for name in _LINE_NUMBERS),
        _currency(line),
        *map(short, changes),
        as_letters(line["spark"]),
    ]


def _currency(line: Record) -> str:
    return whole_unit(line["currency"]) if line["kind"] == "corporate" else "USD"


def details(
    connection: Connection, lines: list[Record], horizon: float, budget: int, without_model: str = ""
) -> list[Record]:
    """For as many of `lines` as fit in `budget` bytes, from the first on."""
    if not lines:
        return []
    count, points = sampling(len(lines), report_data.series_per_entity(connection), budget)
    lines = lines[:count]
    histories = report_data.Histories(connection, lines, points)
    found: dict[str, Record] = {
        line["entity_id"]: {name: line[name] for name in ("entity_id", "model", "date", "status")}
        | {name: short(line[name]) for name in ("pd", "distance_to_default")}
        | {"currency": _currency(line), "series": [], "terms": [], "causes": {}}
        for line in lines
    }
    for entity_id, chart, name, days, values in histories.series(horizon).values:
        if name != without_model:
            found[entity_id]["series"].append(as_series(chart, name, days, values))
    for entity_id, model, horizons, pds in histories.term_structures().values:
        if model != without_model:
            found[entity_id]["terms"].append([model, horizons, [short(pd) for pd in pds]])

    solutions: dict[str, Record] = defaultdict(dict)
    for solution in histories.solutions():
        solutions[solution["entity_id"]][solution["date"]] = solution
    for line in lines:
        if line["kind"] == "sovereign" and (today := solutions[line["entity_id"]].get(line["date"])):
            names = ("asset_value", "reserves", "equity", "risky_debt", "put", "barrier")
            found[line["entity_id"]]["balance"] = {name: short(today[name]) for name in names}
    for period in ("day", "month"):
        for entity_id, parts in _causes(lines, solutions, f"{period}_before", horizon).items():
            found[entity_id]["causes"][period] = parts
    return as_many_as_fit(list(found.values()), budget)


def _causes(lines: list[Record], solutions: dict[str, Record], since: str, horizon: float) -> dict[str, list[Any]]:
    pairs = {
        line["entity_id"]: (own[line[since]], own[line["date"]])
        for line in lines
        if line["model"] in HEADLINE_MODELS.values() and line[since] in (own := solutions[line["entity_id"]])
    }
    if not pairs:
        return {}
    inputs = np.array([[[solution[name] for name in INPUTS] for solution in pair] for pair in pairs.values()])
    solved_at = np.array([after["horizon_years"] for _, after in pairs.values()])
    parts = attribute(inputs[:, 0], inputs[:, 1], solved_at, horizon)
    return {entity_id: [short(part) for part in row] for entity_id, row in zip(pairs, parts.tolist(), strict=True)}
