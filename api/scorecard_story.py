"""An entity's line of the scorecard, and its PD factor by factor. Each function gives labels and texts."""

from collections.abc import Iterator
from datetime import date

from ..data_contracts.wording import percent
from ..engine.models.real_world.moves import shares_of_change
from ..warehouse.read.pd_factors import terms_on
from ..warehouse.read.trace import Record, Trace

_MONTH_DAYS = 30
_SPREAD_EVIDENCE = {"own_quotes": "its own earlier quotes", "peers": "its peers' quotes", "shipped": "no quotes"}


def scorecard_lines(line: Record) -> Iterator[tuple[str, str]]:
    if line["state"] != "live" or line["status"] != "ok":
        yield line["state"].capitalize() if line["state"] != "live" else "Note", line["status"]
    if line["pd_1y"] is not None and line["state"] != "defaulted":
        yield "Default within 1 y", f"{percent(line['pd_1y'])}, from {line['pd_evidence']}"
        yield "Default within 5 y", percent(line["pd_5y"])
    if line["grade"]:
        yield "Grade", line["grade"]
    if line["agency_ratings"]:
        yield "Agencies", line["agency_ratings"]
    if line["cds_5y_bp"] is not None:
        interval = f"{line['cds_low_bp']:,.0f} to {line['cds_high_bp']:,.0f}"
        yield (
            "Five-year CDS",
            f"{line['cds_5y_bp']:,.0f} bp ({interval}), from {_SPREAD_EVIDENCE[line['cds_evidence']]}",
        )


def pd_lines(trace: Trace, day: date) -> Iterator[tuple[str, str]]:
    earlier = trace.day_before("pd_terms", day, _MONTH_DAYS)
    found = terms_on(trace.connection, [(trace.entity_id, each) for each in (day, earlier) if each])
    if not (now := found.get((trace.entity_id, day))):
        return
    row = now.row
    yield "A typical entity", f"{percent(row['typical_pd'])} within a year. Its own odds are:"
    *factors, (_, for_rating), (_, for_band) = now.multiples.items()
    for label, multiple in sorted(factors, key=lambda each: -each[1]):
        unknown = "left out" if multiple == 1 else "not known, so inferred from the others"
        yield "", f"× {multiple:<7.2f}{label}: {now.values.get(label, unknown)}"
    yield "Without ratings", percent(row["unrated_pd_1y"])
    if row["agency_notch"] is not None:
        yield "", f"× {for_rating:<7.2f}agency rating: notch {row['agency_notch']:.3g}"
    if for_band != 1:
        yield "", f"× {for_band:<7.2f}to stay within the band of its grade"
    moved = row["notch"] - row["steady_notch"]
    bound = (
        f", but its PD {'of late holds it down' if moved > 0 else 'is too low for that'}" if abs(moved) > 0.505 else ""
    )
    yield (
        "Grade",
        f"{row['grade']}, notch {row['notch']}. Its slow-moving factors give {row['steady_notch']:.1f}{bound}",
    )
    if earlier and (then := found.get((trace.entity_id, earlier))):
        parts = shares_of_change(*now.change_since(then))
        yield f"Since {earlier}", f"from {percent(then.row['pd_1y'])} and {then.row['grade']}. In percentage points:"
        largest = max(map(abs, parts.values()))
        for label, part in sorted(parts.items(), key=lambda each: -abs(each[1])):
            if abs(part) > largest / 100:
                yield "", f"{100 * part:<+11.3g}{label}"
    if row["in_fit_period"]:
        yield "In a backtest", "this day lies in the period on which the coefficients were fitted"
