"""The portfolio command, and a book under a scenario."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...data_contracts.project import Project
from ...warehouse.connection import Warehouse
from ...warehouse.queries import Rows
from ...warehouse.read.book_lines import BookLines, lines_of
from ..options import ProjectOption, date_option
from ..output import ShownAmount, percent, print_csv, print_json, print_table, say, tell
from .asking import Format

if TYPE_CHECKING:
    from ...data_contracts.settings.scenario_file import Scenario

_MOST_NAMES = 15
_FIGURES = {
    "exposure": "Exposure",
    "exposure_in_default": "  in default",
    "exposure_without_pd": "  with no PD",
    "expected_loss": "Expected loss, one year",
    "lifetime_expected_loss": "Expected loss, lifetime",
    "value_at_risk_99": "Value at risk, 99%",
    "expected_shortfall_99": "Expected shortfall, 99%",
    "value_at_risk_999": "Value at risk, 99.9%",
    "expected_shortfall_999": "Expected shortfall, 99.9%",
    "risk_weighted_assets": "Risk-weighted assets",
}


def portfolio(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A portfolio in positions. Default: all.")
    ] = None,
    day: Annotated[date | None, date_option("--date", "Default: the newest day.")] = None,
    output: Annotated[Format, typer.Option("--format", help="json has every name, csv the totals.")] = Format.TABLE,
    project: ProjectOption = Path(),
) -> None:
    """Show a book's expected loss, value at risk, shortfall and risk-weighted assets, and who contributes."""
    from ...api.books import find_books

    with Warehouse(Project.at(project)).reading() as connection:
        books = [lines_of(connection, book) for book in find_books(connection, name, day)]
    if output is not Format.TABLE:
        _print_records([book.totals | {"contributions": book.names} for book in books], output)
    for index, book in enumerate(books if output is Format.TABLE else ()):
        say("\n" * bool(index) + _heading(book))
        whole = book.totals["exposure"]
        for key, label in _shown(book).items():
            figure = book.totals[key]
            share = f"{figure / whole:.2%}" if figure is not None and whole and key != "exposure" else ""
            say(f"  {label:<27}{_amount(figure):>20}{share:>10}".rstrip())
        _print_names(book)
        _print_left_out(book)
    for book in books:
        _warn(book)


def show_under_scenarios(
    project: Path, name: str | None, day: date | None, scenarios: Sequence["Scenario"], output: Format
) -> None:
    from ...api.books import find_books, under_scenarios

    with Warehouse(Project.at(project)).reading() as connection:
        pairs = [
            (scenario, lines_of(connection, book), lines_of(connection, shocked[scenario.name]))
            for book in find_books(connection, name, day)
            for shocked in [under_scenarios(connection, book, scenarios)]
            for scenario in scenarios
        ]
    if output is not Format.TABLE:
        _print_records([_side_by_side(*each) for each in pairs], output)
    for index, (scenario, before, after) in enumerate(pairs if output is Format.TABLE else ()):
        title = "Scenario" if scenario.name == "scenario" else scenario.name
        say("\n" * bool(index) + f"{title}: {scenario.in_words()}.\n{_heading(before)}")
        say(f"  {'':<27}{'baseline':>20}{'scenario':>20}")
        for key, label in _shown(after).items():
            say(f"  {label:<27}{_amount(before.totals[key]):>20}{_amount(after.totals[key]):>20}")
        _print_names(after, {each["entity_id"]: each for each in before.names})
        _print_left_out(after)
    for _, _, after in pairs:
        _warn(after)


def _side_by_side(scenario: "Scenario", before: BookLines, after: BookLines) -> dict[str, Any]:
    record = {"scenario": scenario.name, **{key: before.totals[key] for key in ("portfolio", "date", "currency")}}
    for key in _FIGURES:
        record |= {f"baseline_{key}": before.totals[key], f"scenario_{key}": after.totals[key]}
    return record | {"status": after.totals["status"], "shocks": scenario.in_words(), "contributions": after.names}


def _print_records(records: list[dict[str, Any]], output: Format) -> None:
    columns = [name for name in records[0] if output is Format.JSON or name not in ("contributions", "flags")]
    rows = Rows(columns, [tuple(record[name] for name in columns) for record in records])
    (print_csv if output is Format.CSV else print_json)(rows)


def _heading(book: BookLines) -> str:
    totals = book.totals
    held = f"{totals['positions']:,} positions in {totals['names']:,} names, as held on {totals['positions_date']}"
    return f"{totals['portfolio']} on {totals['date']}: {held}. Amounts are in {totals['currency']}.\n"


def _shown(book: BookLines) -> dict[str, str]:
    return {key: label for key, label in _FIGURES.items() if not key.startswith("exposure_") or book.totals[key]}


def _print_names(book: BookLines, before: dict[str, dict[str, Any]] | None = None) -> None:
    names = [each for each in book.names if each["contribution_999"] is not None]
    if not names:
        return
    more = f" {_MOST_NAMES} of {len(names):,} are shown: --format json has all." * (len(names) > _MOST_NAMES)
    say(f"\nWho makes up the 99.9% shortfall{' in the scenario' * bool(before)}.{more}\n")
    shortfall = book.totals["expected_shortfall_999"] or 1
    print_table(
        ["entity", "grade", "1y PD", "from", "correlation", "exposure", "expected loss", "contribution", "share, %"],
        [
            [
                each["entity_id"],
                each["grade"],
                (f"{percent(before[each['entity_id']]['pd_1y'])} -> " if before else "") + percent(each["pd_1y"]),
                each["pd_source"],
                round(each["correlation"], 2),
                *(ShownAmount(each[key]) for key in ("exposure", "expected_loss", "contribution_999")),
                round(100 * each["contribution_999"] / shortfall, 1),
            ]
            for each in names[:_MOST_NAMES]
        ],
    )


def _print_left_out(book: BookLines) -> None:
    if book.left_out:
        say("\nNot in the figures, which are therefore too low. Their risk is not known:\n")
        print_table(
            ["entity", "exposure", "why"],
            [
                [each["entity_id"], each["exposure"] and ShownAmount(each["exposure"]), each["status"]]
                for each in book.left_out
            ],
        )


def _warn(book: BookLines) -> None:
    from ...api.books import cautions

    for caution in cautions(book):
        tell(f"Warning: {caution}")


def _amount(value: float | None) -> str:
    return "not known" if value is None else str(ShownAmount(value))
