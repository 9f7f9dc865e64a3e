"""The command that ranks the models."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from ...data_contracts.tables.evaluation import Evaluation
from ..evaluation_levels import show_grades, show_levels
from ..options import ProjectOption, date_option
from ..output import print_table, say
from ..prefect_session import prefect_session
from ..summary import project_flag, show_summary

_Row = dict[str, Any]
_MOST_COHORTS_SHOWN = 12
_AGAINST_MARKET = {
    "rank": "market_rank",
    "model": "model",
    "entities": "quoted_entities",
    "quotes": "quotes",
    "Spearman": "spearman",
    "in changes": "spearman_changes",
    "log error": "median_abs_log_error",
    "model/market": "median_ratio",
    "log R²": "log_r_squared",
}
_SCORES = {
    "defaults": "defaults",
    "AUC": "auc",
    "95% from": "auc_low",
    "to": "auc_high",
    "accuracy ratio": "accuracy_ratio",
    "Brier": "brier",
}
_AGAINST_DEFAULTS = {
    "rank": "default_rank",
    "model": "model",
    "rated": "cohort_observations",
    **_SCORES,
    "warned": "defaults_warned",
    "of": "defaults_watched",
    "lead, days": "median_lead_days",
}
_BY_COHORT = {"cohort": "cohort_date", "model": "model", "rated": "observations", **_SCORES}


def evaluate(
    start: Annotated[date | None, date_option("--from", "Use results from this day on.")] = None,
    end: Annotated[date | None, date_option("--to", "Use results up to this day.")] = None,
    day: Annotated[date | None, date_option("--date", "Score this day's PDs and grades only.")] = None,
    tenor: Annotated[float, typer.Option(metavar="YEARS", help="The tenor of the spreads to compare.")] = 5,
    horizon: Annotated[float, typer.Option(metavar="YEARS", help="The horizon of the PDs to score.")] = 1,
    project: ProjectOption = Path(),
) -> None:
    """Score the stored results against defaults, agency ratings and market spreads, and store the statistics."""
    if start and end and start > end:
        raise typer.BadParameter(f"--from {start} is after --to {end}. Swap them.")
    if day and not (start or day) <= day <= (end or day):
        raise typer.BadParameter(f"--date {day} lies outside the period of --from and --to.")
    if not (0 < tenor < math.inf and 0 < horizon < math.inf):
        raise typer.BadParameter("--tenor and --horizon must be positive numbers of years.")
    with prefect_session(project) as flows:
        evaluation = flows.evaluate(project.resolve(), start, end, day, tenor, horizon)
    show_evaluation(evaluation, project)


def show_evaluation(evaluation: Evaluation, project: Path) -> None:
    for kind, title in (("corporate", "Firms"), ("sovereign", "Countries")):
        if not (lines := [row for row in evaluation.ranking if row["kind"] == kind]):
            continue
        show_levels(evaluation, kind, title, lines[0]["horizon_years"])
        show_grades(evaluation, kind, title)
        say(f"{title} against {lines[0]['tenor_years']:g}-year market spreads")
        _show_ranking(lines, "market", _AGAINST_MARKET)
        say(f"{title} against defaults within {lines[0]['horizon_years']:g} year(s)")
        _show_ranking(lines, "default", _AGAINST_DEFAULTS)
        cohorts = [row for row in evaluation.cohorts if row["kind"] == kind and row["auc"] is not None]
        if latest := sorted({row["cohort_date"] for row in cohorts})[-_MOST_COHORTS_SHOWN:]:
            say(f"{title} against defaults, in the latest cohorts that could be scored")
            shown = [row for row in cohorts if row["cohort_date"] in latest]
            _show(sorted(shown, key=lambda row: (row["cohort_date"], -row["auc"])), _BY_COHORT)
            say()
    if peeking := sorted({row["model"] for row in evaluation.ranking if row["look_ahead"]}):
        say(f"Some results of {', '.join(peeking)} are marked look_ahead: they used what was not yet known.\n")
    show_summary(evaluation.summary, project)
    say(f'Query any of them: underkeel sql "from model_ranking"{project_flag(project)}')


def _show_ranking(lines: list[_Row], side: str, columns: dict[str, str]) -> None:
    rank, status = f"{side}_rank", f"{side}_status"
    if ranked := sorted((row for row in lines if row[rank]), key=lambda row: row[rank]):
        _show(ranked, columns)
    for note in sorted({row[status] for row in lines} - {"ok"}):
        say(f"  {', '.join(row['model'] for row in lines if row[status] == note)}: {note}")
    if len({row["quotes" if side == "market" else "cohort_observations"] for row in ranked}) > 1:
        say("  The models cover different observations, so a close ranking may owe to the sample.")
    if side == "market" and any(row["model"] == "calibrated" for row in ranked):
        say("  calibrated builds on each entity's earlier quotes. For one with no quotes it is far less accurate.")
    say()


def _show(rows: list[_Row], columns: dict[str, str]) -> None:
    print_table(list(columns), ([_rounded(row[name]) for name in columns.values()] for row in rows))


def _rounded(value: object) -> object:
    return float(f"{value:.3g}") if isinstance(value, float) and abs(value) < 100 else value
