"""What the page's script is given: the watchlist, and the details of as many entities as fit."""

from datetime import date

from ..data_contracts.factors import FACTORS
from ..data_contracts.flags import SUSPECT
from ..data_contracts.ratings import LETTERS
from ..data_contracts.tables.results import REAL_WORLD
from ..engine.models.real_world.coefficients import HIGHEST_PD
from ..warehouse.connection import Connection
from ..warehouse.read import report_data, report_scorecard
from ..warehouse.write.newest_day import newest_day
from . import scorecard, structural
from .packing import Record, as_json, as_many_as_fit

__all__ = ["as_json", "content_of"]

# With Plotly's 5 MB, these keep the file under 15 MB.
WATCHLIST_BYTES, CHART_BYTES = 3_500_000, 5_000_000
_STORIES_SHARE = 0.7
"""The most that real_world's factors and histories take of CHART_BYTES. The other models' charts get the rest."""


def content_of(connection: Connection, day: date | None = None, wants_scorecard: bool = True) -> Record:
    """`day` is the one to which the connection has been rewound, if any."""
    horizon = report_data.headline_horizon(connection)
    latest = report_data.watchlist(connection, horizon)
    common: Record = {
        "horizon": horizon,
        "entities": len(latest),
        "looksAhead": any(line["look_ahead"] for line in latest),
    }
    common["checks"] = {f"check {what}": list(signs) for what, signs in SUSPECT.items()}
    newest = day or newest_day(connection)
    if newest and wants_scorecard and report_scorecard.real_world_has_run(connection):
        return _from_scorecard(connection, latest, newest, common)
    rows = as_many_as_fit([structural.row(line) for line in latest], WATCHLIST_BYTES)
    charted = [line for line in latest[: len(rows)] if line["pd"] is not None]
    return common | {
        "layout": "latest",
        "asOf": day or max((min(line["date"], newest or date.max) for line in latest if line["date"]), default=None),
        "withResults": sum(line["pd"] is not None for line in latest),
        "columns": structural.COLUMNS,
        "rows": rows,
        "details": structural.details(connection, charted, horizon, CHART_BYTES),
    }


def _from_scorecard(connection: Connection, latest: list[Record], day: date, common: Record) -> Record:
    lines = report_scorecard.lines(connection)
    wanted = scorecard.by_priority(lines)
    fitting = as_many_as_fit([scorecard.row(line) for line in wanted], WATCHLIST_BYTES)
    rows = {line["entity_id"]: row for line, row in zip(wanted, fitting, strict=False)}
    stories = scorecard.stories(connection, wanted[: len(rows)], day, int(_STORIES_SHARE * CHART_BYTES))
    others = {line["entity_id"]: line for line in latest if line["pd"] is not None and line["model"] != REAL_WORLD}
    charted = [others[entity_id] for entity_id in rows if entity_id in others]
    budget = CHART_BYTES - len(as_json(stories))
    return common | {
        "layout": "scorecard",
        "asOf": day,
        "looksAhead": common["looksAhead"] or any(line["look_ahead"] for line in lines),
        "withResults": len(others),
        "live": sum(line["state"] == "live" for line in lines),
        "wellBelow": scorecard.WELL_BELOW_NOTCHES,
        "highestPd": HIGHEST_PD,
        "grades": LETTERS,
        "meanings": {kind: {each.label: each.meaning for each in FACTORS[kind].values()} for kind in FACTORS},
        "columns": scorecard.COLUMNS,
        "rows": [rows[line["entity_id"]] for line in lines if line["entity_id"] in rows],
        "stories": stories,
        "details": structural.details(connection, charted, common["horizon"], budget, without_model=REAL_WORLD),
    }
