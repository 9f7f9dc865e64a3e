"""The scenario command: what if, and its inverse."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...data_contracts.project import Project
from ...warehouse.connection import Warehouse
from ..options import ProjectOption, as_wrong_usage, date_option
from ..output import print_csv, print_json, print_table, say, tell
from .asking import Format
from .portfolio import show_under_scenarios

_MOST_TABLE_ROWS = 500


class Hold(StrEnum):
    ASSETS = "assets"
    EQUITY = "equity"


class Unknown(StrEnum):
    RESERVES = "reserves"
    DEBT = "debt"


def _shock(help: str, metavar: str = "CHANGE") -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Shocks")


def scenario(
    entity_id: Annotated[
        str | None, typer.Argument(metavar="[ENTITY]", help="An entity_id or, with --portfolio, a book. Default: all.")
    ] = None,
    equity: Annotated[str | None, _shock("A firm's market value: -20%.")] = None,
    volatility: Annotated[str | None, _shock("+50% of itself, or +10pp.")] = None,
    rates: Annotated[str | None, _shock("A parallel shift of every curve: +100bp.")] = None,
    fx: Annotated[str | None, _shock("The dollar's price in local currency: +25% is a depreciation.")] = None,
    debt: Annotated[str | None, _shock("A firm's debt, or a country's foreign debt: +10%, '+5bn USD'.")] = None,
    short_term_share: Annotated[str | None, _shock("The maturity mix: +20pp makes more of it short-term.")] = None,
    reserves: Annotated[str | None, _shock("-30%, or '-10bn USD'.")] = None,
    base_money: Annotated[str | None, _shock("+10%, or '+500bn local'. Needs --hold equity.")] = None,
    domestic_debt: Annotated[str | None, _shock("+10%, or '+500bn local'. Needs --hold equity.")] = None,
    local_liabilities: Annotated[str | None, _shock("The value of a country's junior claim: '+50bn USD'.")] = None,
    guarantee: Annotated[list[str] | None, _shock("Taken on by the state: '20bn USD', '9tn local'.", "AMOUNT")] = None,
    hold: Annotated[Hold | None, typer.Option(help="What stays when debt changes. Default: assets.")] = None,
    file: Annotated[Path | None, typer.Option("--file", metavar="FILE", help="Named scenarios, in TOML.")] = None,
    target_spread: Annotated[str | None, typer.Option(metavar="BP", help="The spread to reach: 150bp.")] = None,
    solve_for: Annotated[Unknown | None, typer.Option(help="What changes to reach it.")] = None,
    day: Annotated[date | None, date_option("--date", "Default: each entity's newest day.")] = None,
    model: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Repeatable. Default: the project's.")] = None,
    horizon: Annotated[float, typer.Option(min=0.25, max=50, metavar="YEARS", help="A multiple of 0.25.")] = 5,
    output: Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")] = Format.TABLE,
    project: ProjectOption = Path(),
    portfolio: Annotated[bool, typer.Option("--portfolio", help="Show the books' losses, not each entity.")] = False,
) -> None:
    """Shock the inputs and compare with the baseline, or find what gives a target spread. Stores nothing."""
    from ...api.scenario_requests import WhatIf, scenarios_from, target_of

    flags = {
        "equity": equity, "volatility": volatility, "rates": rates, "fx": fx, "debt": debt,
        "short_term_share": short_term_share, "reserves": reserves, "base_money": base_money,
        "domestic_debt": domestic_debt, "local_liabilities": local_liabilities, "guarantee": guarantee or None,
        "hold": hold,
    }  # fmt: skip
    with as_wrong_usage():
        scenarios = scenarios_from(flags, file)
        target = target_of(None if target_spread is None else _basis_points(target_spread), solve_for)
        what_if = WhatIf(scenarios, entity_id, day, model or (), horizon, target)
    if portfolio:
        if target or model:
            raise typer.BadParameter("A book takes its PDs from real_world: leave out --model and --target-spread.")
        show_under_scenarios(project, entity_id, day, scenarios, output)
        return

    from ...api.scenarios import compare, restated

    with Warehouse(Project.at(project)).reading() as connection:
        rows = compare(connection, what_if)
    if output is not Format.TABLE:
        (print_csv if output is Format.CSV else print_json)(rows)
        return
    records = rows.records()
    for index, each in enumerate(scenarios):
        say(f"{chr(10) if index else ''}{each.name if file else 'Scenario'}: {restated(each, target)}.")
        say(f"Baseline -> scenario. PD, spread and CDS are for {horizon:g} year{'' if horizon == 1 else 's'}.\n")
        _print_side_by_side([record for record in records if record["scenario"] == each.name], solve_for)


def _basis_points(text: str) -> float:
    try:
        return float(text.lower().removesuffix("bp"))
    except ValueError:
        raise typer.BadParameter(f"--target-spread is {text!r}. Give basis points, like 150 or 150bp.") from None


def _print_side_by_side(records: list[dict[str, Any]], solve_for: Unknown | None) -> None:
    notes: dict[str, int] = {}
    lines, has_grades = [], any(record["baseline_grade"] for record in records)
    for record in records[:_MOST_TABLE_ROWS]:
        line = [record["entity_id"], record["date"], record["model"]]
        for name, scale in (("distance", 1), ("pd", 100), ("spread_bp", 1), ("cds_bp", 1)):
            line.append(_pair(record[f"baseline_{name}"], record[f"scenario_{name}"], scale))
        if has_grades:
            line.append(
                record["baseline_grade"] and f"{record['baseline_grade']} -> {record['scenario_grade'] or 'none'}"
            )
        if solve_for:
            line += [_pair(record["baseline_amount"], record["solved_amount"], 1), record["solved_shock"]]
        lines.append([*line, record["notes"] and f"[{notes.setdefault(record['notes'], len(notes) + 1)}]"])
    answer = ["grade"] * has_grades + ([solve_for.value, f"--{solve_for}"] if solve_for else [])
    print_table(["entity", "date", "model", "distance", "PD, %", "spread, bp", "CDS, bp", *answer, "note"], lines)
    if notes:
        say("\n" + "\n".join(f"[{number}] {text}" for text, number in notes.items()))
    if len(records) > _MOST_TABLE_ROWS:
        tell(f"Only the first {_MOST_TABLE_ROWS} of {len(records):,} rows are shown. For all, add --format csv.")


def _pair(before: float | None, after: float | None, scale: float) -> str:
    def short(value: float | None) -> str:
        if value is None:
            return "none"
        return f"{value * scale:,.0f}" if abs(value * scale) >= 1000 else f"{value * scale:.4g}"

    return "" if before is None and after is None else f"{short(before)} -> {short(after)}"
