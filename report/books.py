"""A book's section of the report, ready for its template."""

import math
from typing import Any

from ..warehouse.read.book_lines import BookLines, Record

_MOST_ROWS, _MOST_LEFT_OUT = 10, 50
_LEFT, _RIGHT, _TOP, _DECADE = 70, 570, 10, 70
"""The chart's place in book.html."""


def section_of(book: BookLines, is_past: bool) -> dict[str, Any]:
    totals, currency = book.totals, book.totals["currency"]
    whole, known = totals["exposure"] or 1, [each for each in book.names if each["contribution_999"] is not None]
    largest = max((each["contribution_999"] for each in known), default=0) or 1
    warnings = [f"{totals['status']}."] * (totals["status"] != "ok")
    if book.rows_set_aside and not is_past:
        warnings.append(f"{book.rows_set_aside:,} rows of its file are in quarantine, so it may lack positions.")
    left_out = [(each["entity_id"], _short(each["exposure"]), each["status"]) for each in book.left_out]
    if len(left_out) > _MOST_LEFT_OUT:
        left_out[_MOST_LEFT_OUT:] = [
            (f"{len(left_out) - _MOST_LEFT_OUT:,} more", "", "`underkeel portfolio` lists them")
        ]
    return {
        "name": totals["portfolio"],
        "in_brief": f"{currency} {_short(totals['exposure'])}, expected loss {_short(totals['expected_loss'])}"
        + " without some names" * bool(known and left_out),
        "held": f"On {totals['date']}: {totals['positions']:,} positions in {totals['names']:,} names, as held on "
        f"{totals['positions_date']}. Amounts are in {currency}.",
        "warnings": warnings,
        "facts": _facts(totals, whole),
        "chart": book.losses and _chart(book.losses, totals),
        "names": [
            each
            | {
                "pd": "<0.01%" if 0 < each["pd_1y"] < 1e-4 else f"{each['pd_1y']:.2%}",
                "exposure": _short(each["exposure"]),
                "contribution": _short(each["contribution_999"]),
                "share": each["contribution_999"] / largest,
            }
            for each in known[:_MOST_ROWS]
        ],
        "left_out": left_out,
        "groups": {title: _groups(groups, whole, title != "grade") for title, groups in book.groups.items()},
    }


def _facts(totals: Record, whole: float) -> list[tuple[str, str, str]]:
    apart = (("in default", "exposure_in_default"), ("with no PD", "exposure_without_pd"))
    weighted, known = totals["risk_weighted_assets"], whole - totals["exposure_without_pd"]
    return [
        (
            "Exposure",
            _short(whole if totals["exposure"] else 0),
            ", ".join(f"{_short(totals[key])} {words}" for words, key in apart if totals[key]),
        ),
        (
            "Expected loss, one year",
            _short(totals["expected_loss"]),
            f"{_short(totals['lifetime_expected_loss'])} over its life",
        ),
        *(
            (
                f"Value at risk, {level}",
                _short(totals[f"value_at_risk_{key}"]),
                f"shortfall {_short(totals[f'expected_shortfall_{key}'])}",
            )
            for key, level in (("99", "99%"), ("999", "99.9%"))
        ),
        ("Risk-weighted assets", _short(weighted), f"a mean weight of {weighted / known:.0%}" if weighted else ""),
    ]


def _groups(groups: list[Record], whole: float, may_be_many: bool) -> list[Record]:
    if may_be_many and len(groups) > _MOST_ROWS + 1:
        rest = {key: sum(each[key] or 0 for each in groups[_MOST_ROWS:]) for key in ("exposure", "expected_loss")}
        groups = [*groups[:_MOST_ROWS], rest | {"group": f"{len(groups) - _MOST_ROWS:,} others"}]
    return [
        {"label": each["group"], "share": (each["exposure"] or 0) / whole}
        | {key: _short(each[key]) for key in ("exposure", "expected_loss")}
        for each in groups
    ]


def _chart(losses: list[Record], totals: Record) -> dict[str, Any]:
    highest = max(losses[-1]["loss"], totals["value_at_risk_999"]) or 1
    decade = 10 ** math.floor(math.log10(highest / 2))
    step = next(decade * each for each in (0.5, 1, 2, 5) if highest <= 6 * decade * each)

    def x(loss: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * loss / highest, 1)

    def y(level: float) -> float:
        return round(_TOP - _DECADE * math.log10(1 - level), 1)

    marks = [(level, totals[f"value_at_risk_{key}"]) for key, level in (("99", 0.99), ("999", 0.999))]
    return {
        "points": " ".join(f"{x(each['loss'])},{y(each['level'])}" for each in [losses[0] | {"level": 0}, *losses]),
        "rows": [(_TOP + _DECADE * power, f"{100 / 10**power:g}%") for power in range(5)],
        "columns": [(x(step * each), _short(step * each)) for each in range(int(highest / step) + 1)],
        "marks": [
            (x(loss), y(level), f"VaR {level * 100:g}%: {_short(loss)}", loss > 0.7 * highest) for level, loss in marks
        ],
    }


def _short(amount: float | None) -> str:
    if amount is None:
        return "not known"
    rounded = float(f"{amount:.3g}")
    size, suffix = next(
        (each for each in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")) if rounded >= each[0]), (1, "")
    )
    return f"{rounded / size:,g}{suffix}"
