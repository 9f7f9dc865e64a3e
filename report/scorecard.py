"""The report's headline: the lines of `scorecard`, and for each entity the story of its PD."""

from collections import Counter
from datetime import date
from statistics import median
from typing import Any

from ..data_contracts.factors import FACTORS
from ..data_contracts.tables.inputs import SOVEREIGN
from ..engine.models.real_world.moves import shares_of_change
from ..warehouse.connection import Connection
from ..warehouse.read import report_scorecard
from ..warehouse.read.pd_factors import PdTerms, terms_on
from .packing import Record, as_letters, as_many_as_fit, as_series, sampling, short

WELL_BELOW_NOTCHES = 3
_PEERS = 10
_SERIES_EACH = 3.2
"""A story, with its factors and grades, takes about as much room as this many series."""
_LINE = (
    *("entity_id", "name", "kind", "sector", "date", "state", "status", "flags", "defaulted_on"),
    *("grade", "notch", "notch_before", "agency_rating", "cds_evidence", "cds_date"),
)
_LINE_NUMBERS = ("pd_1y", "pd_5y", "pd_before", "cds_5y_bp", "cds_low_bp", "cds_high_bp", "notches_below_agency")
COLUMNS = (*_LINE, *_LINE_NUMBERS, "spark")


def row(line: Record) -> list[Any]:
    return [
        *(line[name] for name in _LINE),
        *(short(line[name], 6) for name in _LINE_NUMBERS),
        as_letters(line["spark"]),
    ]


def by_priority(lines: list[Record]) -> list[Record]:
    """The top of each list first, so that many live firms do not crowd out the defaulted ones, or the countries."""
    seen, ranks = Counter(), {}
    for line in lines:
        group = (line["state"], line["kind"], (line["notches_below_agency"] or 0) >= WELL_BELOW_NOTCHES)
        seen[group] += 1
        ranks[line["entity_id"]] = seen[group]
    return sorted(lines, key=lambda line: ranks[line["entity_id"]])


def stories(connection: Connection, lines: list[Record], day: date, budget: int) -> list[Record]:
    """For as many of `lines` as fit in `budget` bytes, from the first on."""
    count, points = sampling(len(lines), _SERIES_EACH, budget)
    live = [(line["entity_id"], line["date"]) for line in lines if (line["kind"], line["state"]) == (SOVEREIGN, "live")]
    countries, lines = terms_on(connection, live), lines[:count]
    days = [(line["entity_id"], line[name]) for line in lines for name in ("date", "month_before") if line[name]]
    terms, found = terms_on(connection, days), {}
    for line in lines:
        entity_id = line["entity_id"]
        found[entity_id] = {name: line[name] for name in ("entity_id", "agency_ratings", "pd_evidence")} | {
            "series": []
        }
        if now := terms.get((entity_id, line["date"])):
            found[entity_id] |= _factors(now, terms.get((entity_id, line["month_before"])))
            if line["kind"] == SOVEREIGN:
                found[entity_id] |= _peers(now, [each for key, each in countries.items() if key[0] != entity_id])
    for entity_id, chart, name, dates, values in report_scorecard.histories(
        connection, list(found), day, points
    ).values:
        found[entity_id]["series"].append(as_series(chart, name, dates, values, digits=3))
    return as_many_as_fit(list(found.values()), budget)


def _factors(now: PdTerms, then: PdTerms | None) -> Record:
    """Each factor is a list: its label, multiple and value, its value a month before, and its part in the change."""
    parts = shares_of_change(*now.change_since(then)) if then else {}
    before = then.values if then else {}
    return {
        "factors": [
            [label, short(multiple, 3), now.values.get(label), before.get(label), short(parts.get(label), 3)]
            for label, multiple in now.multiples.items()
        ],
        **{name: short(now.row[name], 6) for name in ("typical_pd", "unrated_pd_1y", "pd_1y", "steady_notch")},
        "agency_notch": now.row["agency_notch"],
        "notch": now.row["notch"],
        "in_fit_period": now.row["in_fit_period"],
        "since": then and then.row["date"],
    }


def _peers(own: PdTerms, others: list[PdTerms]) -> Record:
    """The countries nearest in grade, and for each factor their median."""
    peers = sorted(
        others, key=lambda each: (abs(each.row["steady_notch"] - own.row["steady_notch"]), each.row["entity_id"])
    )
    peers, compared = peers[:_PEERS], {}
    for name, factor in FACTORS[SOVEREIGN].items():
        if factor.unknown:
            values = [each.row[name] for each in peers if each.row[name] is not None]
            compared[factor.label] = f"{len(values)} of {len(peers)} have one"
        elif values := [each.row[name] for each in peers if each.row[name] is not None]:
            compared[factor.label] = factor.shown.format(median(values))
    return {"peers": [each.row["entity_id"] for each in peers], "of_peers": compared} if peers else {}
