"""The first screen of an evaluation: do the PDs add up to the defaults, and the grades to the ratings?"""

from collections.abc import Sequence
from typing import Any

from ..data_contracts.tables.evaluation import Evaluation
from ..data_contracts.tables.results import REAL_WORLD
from .output import print_table, say

_Row = dict[str, Any]
_LEVEL_COLUMNS = ("model", "PD", "observations", "predicted", "actual", "95% range", "prediction")


def show_levels(evaluation: Evaluation, kind: str, title: str, years: float) -> None:
    """The first model by band, and the others in total."""
    totals = [row for row in evaluation.totals if row["kind"] == kind and row["level"]]
    if not totals:  # The ranking says why.
        return
    first, *others = sorted(totals, key=lambda row: (row["model"] != REAL_WORLD, row["model"]))
    bands, cohorts = (
        [row for row in rows if (row["kind"], row["model"]) == (kind, first["model"])]
        for rows in (evaluation.buckets, evaluation.cohorts)
    )
    days = sorted(row["cohort_date"] for row in cohorts)
    when = f"each of {len(days)} dates from {days[0]} to {days[-1]}" if len(days) > 1 else days[0]
    say(f"{title}: predicted and actual defaults within {years:g} year(s) of {when}")
    _print_figures(
        _LEVEL_COLUMNS,
        [
            [first["model"], "all", *_level(first)],
            *(["", _band(row["pd_from"], row["pd_to"]), *_level(row)] for row in bands),
            *([row["model"], "all", *_level(row)] for row in others),
        ],
        labels=2,
    )
    say("  The range is where a right prediction would lie, to judge by the defaults recorded in default_events.")
    if (worth := first["effective_observations"]) < 0.9 * first["observations"]:
        say(f"  Horizons overlap or defaults cluster, so these observations count as {worth:,.0f} independent ones.")
    _say_fit_period(first)
    if pricing := [row["model"] for row in (first, *others) if row["measure"] == "risk_neutral"]:
        say(f"  Risk-neutral, made for pricing and not for counting defaults: {', '.join(pricing)}.")
    say()


def show_grades(evaluation: Evaluation, kind: str, title: str) -> None:
    for row in (each for each in evaluation.grades if each["kind"] == kind):
        if not row["observations"]:
            say(f"{title}: grades were not scored, since none has an agency rating beside it outside default.\n")
            continue
        figures = {
            "entities": f"{row['entities']:,}",
            "observations": f"{row['observations']:,}",
            "mean error": f"{row['mean_abs_error']:.2f}",
            "bias": f"{row['bias']:+.2f}",
            "within 1": f"{row['within_one']:.0%}",
            "within 2": f"{row['within_two']:.0%}",
            "Spearman": row["spearman"] is not None and f"{row['spearman']:.2f}",
            "changes a year": row["changes_per_year"] is not None and f"{row['changes_per_year']:.2f}",
        }
        shown = {name: each for name, each in figures.items() if each}
        first, last = row["first_date"], row["last_date"]
        when = f"on {last}" if first == last else f"{first} to {last}"
        say(f"{title}: grades against agency ratings, in notches, outside default, {when}")
        _print_figures(list(shown), [list(shown.values())])
        say("  A positive bias means that the grades are harsher than the agencies. grade_accuracy has each entity.")
        _say_fit_period(row)
        say()


def _say_fit_period(row: _Row) -> None:
    if inside := row["in_fit_period"]:
        share = "All" if inside == row["observations"] else f"{inside:,}"
        say(f"  {share} of {row['model']}'s observations lie in the period of its fit, which may flatter it.")


def _print_figures(columns: Sequence[str], rows: list[list[str]], labels: int = 0) -> None:
    """The figures are texts, to keep their decimals, so they are set flush right here."""
    widths = [
        max(map(len, cells)) if index >= labels else 0 for index, cells in enumerate(zip(columns, *rows, strict=True))
    ]
    heading, *body = ([cell.rjust(width) for cell, width in zip(row, widths, strict=True)] for row in (columns, *rows))
    print_table(heading, body)


def _level(row: _Row) -> list[str]:
    predicted, low, high = (_count(row[name]) for name in ("expected_defaults", "defaults_low", "defaults_high"))
    verdict = row["level"].replace("_", " ")
    return [f"{row['observations']:,}", predicted, f"{row['defaults']:,}", f"{low} to {high}", verdict]


def _count(value: float) -> str:
    """Safe bands predict hundredths of a default, and 0.0 would hide why that is too low."""
    if 0 < value < 0.001:
        return "<0.001"
    return f"{value:,.1f}" if value >= 1 else f"{value:.2g}"


def _band(low: float, high: float) -> str:
    if not low:
        return f"under {high * 100:g}%"
    return f"{low * 100:g}% to {high * 100:g}%"
