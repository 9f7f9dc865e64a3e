"""The Prefect tasks of an evaluation: stored results in, statistics out, one model and kind of entity at a time."""

import logging
import math
from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from prefect import task
from prefect.cache_policies import NO_CACHE

from ...data_contracts.contract import Table, Type
from ...data_contracts.errors import InputError, UnderkeelError
from ...data_contracts.tables.evaluation import EVALUATION_TABLES, MARKET, Evaluation, Question
from ...data_contracts.tables.results import REAL_WORLD
from ...data_contracts.validation import find_breaches
from ...engine.evidence import agreement, comovement, components, defaults, dynamics, grading, levels
from ...engine.evidence.figures import OK, Figures
from ...engine.known.quote_days import QuoteDays
from ...engine.models.registry import MODELS
from ...engine.numerics.arrays import Bools
from ...warehouse import ledger, runs
from ...warehouse.read import evaluation as stored
from ...warehouse.read.evaluation import Scored
from ...warehouse.read.history import as_date
from ..run import Run

log = logging.getLogger("underkeel")

_step = task(cache_policy=NO_CACHE, persist_result=False)
_REPRICES = "not ranked: it reprices the same day's quotes"
_ARROW_TYPES = {
    Type.TEXT: pa.string(),
    Type.DATE: pa.date32(),
    Type.NUMBER: pa.float64(),
    Type.INTEGER: pa.int64(),
    Type.BOOLEAN: pa.bool_(),
}


class Study:
    """An evaluation under way. Not a dataclass, which Prefect would take apart at each task."""

    def __init__(self, run: Run, question: Question) -> None:
        self.run, self.question = run, question
        with run.warehouse.reading() as connection:
            self.subjects = stored.subjects(connection, question)
            self.entity_ids = stored.entity_ids(connection)
            self.has_defaults = stored.has_defaults(connection)
            self.has_pending_changes = stored.has_pending_changes(connection)
            self.horizons = {each.model: stored.horizons(connection, each) for each in self.subjects}
            period = ledger.data_period(connection)
        self.data_end = as_date(period[1]) if period else date.min
        self.rows: defaultdict[str, list[Figures]] = defaultdict(list)
        self.lines: dict[tuple[str, str], Figures] = {(each.kind, each.model): {} for each in self.subjects}
        """What each subject has so far for the ranking."""

    def add(self, table: str, subject: Scored, rows: list[Figures], **shared: Any) -> None:
        shared |= {"kind": subject.kind, "model": subject.model, "look_ahead": subject.look_ahead}
        for row in (each | shared for each in rows):
            self.rows[table].append(row | {"entity_id": self.entity_ids[row["entity"]]} if "entity" in row else row)

    def lacks(self, subject: Scored, years: float) -> str | None:
        if not subject.has_pd or years in self.horizons[subject.model]:
            return None
        choices = ", ".join(f"{each:g}" for each in self.horizons[subject.model])
        return f"not scored: no results at {years:g} years, only at {choices}"


@_step
def find_results(run: Run, question: Question) -> Study:
    study = Study(run, question)
    if not study.subjects:
        raise InputError("There are no results to evaluate in that period. Compute them with `underkeel run`.")
    first, last = min(each.days[0] for each in study.subjects), max(each.days[-1] for each in study.subjects)
    run.summary.first_date, run.summary.last_date = first, last
    if study.has_pending_changes:
        run.summary.warnings.append(
            "Inputs have changed since these results were computed. Use `underkeel run`, then evaluate again."
        )
    return study


@_step
def against_market(study: Study) -> None:
    for subject in study.subjects:
        log.info("Comparing %s with the market", subject.model, extra={"progress": True})
        study.lines[subject.kind, subject.model] |= _against_market(study, subject)


def _against_market(study: Study, subject: Scored) -> Figures:
    if objection := _REPRICES if _reprices(subject) else study.lacks(subject, study.question.tenor_years):
        return {"market_status": objection}
    with study.run.warehouse.reading() as connection:
        found = stored.beside_quotes(connection, subject, study.question)
    model, market, entity, day = (found[name] for name in ("model", "market", "entity", "day"))
    if not len(day):
        return {"market_status": f"too little data: no {study.question.tenor_years:g}-year quote beside a result"}
    levels, changes = pooled = agreement.compare(model, market, entity, day, subject.has_spread)
    study.add("market_fit", subject, pooled)
    groups = np.split(np.arange(len(day)), np.flatnonzero(np.diff(entity)) + 1)
    for rows in groups:
        pair, code = (model[rows], market[rows]), entity[rows[0]]
        fits = agreement.compare(*pair, entity[rows], day[rows], subject.has_spread)
        study.add("market_fit", subject, fits, entity=code)
        if subject.has_spread:
            variables = {"model_spread": pair[0], "market_spread": pair[1]}
            loadings = components.within_entity(variables | {name: found[name][rows] for name in stored.INPUTS})
            study.add("principal_components", subject, loadings, entity=code, scope="within")
            study.add("series_tests", subject, dynamics.series_tests(*pair, day[rows]), entity=code)
    return levels | {
        "quoted_entities": len(groups),
        "quotes": len(day),
        "spearman_changes": changes.get("spearman"),
        "market_status": levels["status"],
    }


def _reprices(subject: Scored) -> bool:
    return subject.model in MODELS and MODELS[subject.model].days is QuoteDays


@_step
def across_entities(study: Study) -> None:
    markets = [Scored(kind, MARKET, []) for kind in sorted({each.kind for each in study.subjects})]
    for subject in (*markets, *(each for each in study.subjects if each.has_spread and not _reprices(each))):
        log.info("Finding the common factor of %s spreads", subject.model, extra={"progress": True})
        with study.run.warehouse.reading() as connection:
            found = stored.spreads(connection, subject, study.question)
        panel = comovement.Panel.of(found["spread"], found["entity"], found["day"])
        loadings, betas = comovement.common_factor(panel)
        study.add("principal_components", subject, loadings, scope="across")
        study.add("factor_betas", subject, betas)
        study.add("spread_correlations", subject, comovement.correlations_over_time(panel))


@_step
def against_defaults(study: Study) -> None:
    for subject in study.subjects:
        log.info("Comparing %s with the defaults", subject.model, extra={"progress": True})
        line = study.lines[subject.kind, subject.model]
        objection = study.lacks(subject, study.question.horizon_years)
        if objection or not study.has_defaults:
            pooled: Figures = {"status": objection or "too little data: default_events is empty"}
        else:
            pooled = _score_cohorts(study, subject)
            line |= _time_warnings(study, subject)
        study.add("default_accuracy", subject, [pooled], measure=subject.measure)
        notes = [each for each in (pooled["status"], line.pop("lead_status", OK), _fit_note(pooled)) if each != OK]
        line |= pooled | {"cohort_observations": pooled.get("observations"), "default_status": "; ".join(notes) or OK}


def _fit_note(pooled: Figures) -> str:
    if "auc" not in pooled or not (inside := pooled.get("in_fit_period")):
        return OK
    return f"{inside:,} of {pooled['observations']:,} observations lie in the period of its fit"


def _score_cohorts(study: Study, subject: Scored) -> Figures:
    """Adds each cohort's row, and returns the pooled one."""
    question, years = study.question, study.question.horizon_years
    if question.cohort_date:
        dates = [question.cohort_date]
    else:  # The same for all models, so that their scores compare.
        days = sorted({day for each in study.subjects if each.kind == subject.kind for day in each.days})
        dates = defaults.cohort_dates(days, years, study.data_end, question.end)
    ends = {day: defaults.horizon_end(day, years) for day in dates if defaults.has_ended(day, years, study.data_end)}
    if not ends:
        return {"status": f"too little data: no {years:g}-year horizon had ended by {study.data_end}"}
    with study.run.warehouse.reading() as connection:
        found = stored.cohorts(connection, subject, question, ends, defaults.GRACE_DAYS)
    risk, defaulted, entity = found["risk"], found["defaulted"], found["entity"]
    if not len(risk):
        return {"status": f"too little data: no result outside default in the week up to {max(ends)}"}
    forecasts = levels.Forecasts(risk, defaulted, entity, found["day"], found["until"])

    def level(rows: Bools) -> Figures:
        fitted = {"in_fit_period": found["in_fit_period"][rows].sum()} if subject.model == REAL_WORLD else {}
        return levels.level(forecasts.take(rows)) | fitted if subject.has_pd else {}

    def scores(rows: Bools) -> Figures:
        return defaults.accuracy(risk[rows], defaulted[rows], entity[rows], subject.has_pd) | level(rows)

    for day in np.unique(found["day"]):
        row = scores(found["day"] == day)
        study.add("default_accuracy", subject, [row], cohort_date=as_date(int(day)), measure=subject.measure)
    pooled = scores(np.ones(len(risk), bool))
    if subject.has_pd:
        buckets = zip(defaults.buckets(risk, defaulted), defaults.bands(risk), strict=True)
        study.add(
            "default_buckets", subject, [row | level(rows) for row, (*_, rows) in buckets], status=pooled["status"]
        )
    return pooled


def _time_warnings(study: Study, subject: Scored) -> Figures:
    with study.run.warehouse.reading() as connection:
        found = stored.before_defaults(
            connection, subject, study.question, defaults.WARNING_QUANTILE, defaults.FEWEST_PEERS, defaults.PEER_DAYS
        )
    rows = [
        defaults.lead_time(days, warned, when, study.question.horizon_years) | {"entity_id": name, "default_date": when}
        for name, when, days, warned in found
    ]
    study.add("default_warnings", subject, rows)
    leads = [row["lead_days"] for row in rows if row.get("warned")]
    scored = len(leads) >= defaults.FEWEST_DEFAULTS
    cut_short = sum(row["status"] != OK for row in rows if row.get("warned"))
    return {
        "lead_status": f"{cut_short} leads are lower bounds, for want of earlier results"
        if scored and cut_short
        else OK,
        "defaults_watched": sum("warned" in row for row in rows),
        "defaults_warned": len(leads),
        "median_lead_days": np.median(leads) if scored else None,
    }


@_step
def against_ratings(study: Study) -> None:
    for subject in (each for each in study.subjects if each.model == REAL_WORLD):
        log.info("Comparing the grades with the agencies' ratings", extra={"progress": True})
        with study.run.warehouse.reading() as connection:
            found = stored.beside_ratings(connection, subject, study.question, defaults.GRACE_DAYS)
            changes = stored.grade_changes(connection, subject, study.question, grading.LONGEST_STEP_DAYS)
        totals = (sum(each[index] for each in changes.values()) for index in (0, 1))
        pooled = _graded(found, slice(None)) | grading.steadiness(*totals)
        if pooled["observations"]:
            pooled |= grading.rank_correlation(found["grade"], found["rating"])
        study.add("grade_accuracy", subject, [pooled])
        for code in sorted({*changes, *found["entity"].tolist()}):
            own = _graded(found, slice(*np.searchsorted(found["entity"], [code, code + 1])))
            study.add("grade_accuracy", subject, [own | grading.steadiness(*changes.get(code, (0, 0)))], entity=code)


def _graded(found: stored.Columns, rows: slice) -> Figures:
    figures = grading.against_ratings(*(found[name][rows] for name in ("grade", "rating", "entity")))
    if len(days := found["day"][rows]):
        figures |= {"first_date": as_date(int(days.min())), "last_date": as_date(int(days.max()))}
    return figures | {"in_fit_period": found["in_fit_period"][rows].sum()}


@_step
def publish_evaluation(study: Study) -> Evaluation:
    for subject in study.subjects:
        study.add("model_ranking", subject, [_ranked(study, subject)])
    tables = {name: _validated(table, study.rows[name]) for name, table in EVALUATION_TABLES.items()}
    run = study.run
    with run.warehouse.writing() as connection:
        runs.record_period(connection, run.run_id, run.summary.first_date, run.summary.last_date)
        stored.replace_tables(connection, tables, run.run_id)
    run.summary.written.update({name: len(rows) for name, rows in tables.items()})
    accuracy = tables["default_accuracy"].to_pylist()
    return Evaluation(
        run.summary,
        tables["model_ranking"].to_pylist(),
        cohorts=[row for row in accuracy if row["cohort_date"]],
        totals=[row for row in accuracy if not row["cohort_date"]],
        buckets=tables["default_buckets"].to_pylist(),
        grades=[row for row in tables["grade_accuracy"].to_pylist() if row["entity_id"] is None],
    )


def _ranked(study: Study, subject: Scored) -> Figures:
    line = study.lines[subject.kind, subject.model]
    rivals = [each for (kind, _), each in study.lines.items() if kind == subject.kind]
    ranks = {
        rank: 1 + sum(each.get(figure, -math.inf) > line[figure] for each in rivals)
        for rank, figure in (("market_rank", "spearman"), ("default_rank", "auc"))
        if figure in line
    }
    notes = [f"{side}: {line[f'{side}_status']}" for side in ("market", "default") if line[f"{side}_status"] != OK]
    return {
        **line,
        **ranks,
        "tenor_years": study.question.tenor_years,
        "horizon_years": study.question.horizon_years,
        "first_date": subject.days[0],
        "last_date": subject.days[-1],
        "status": "; ".join(notes) or OK,
    }


def _validated(table: Table, rows: list[Figures]) -> pa.Table:
    cells = [_cells(table, row) for row in rows]
    schema = pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in table.columns])
    made = pa.Table.from_pylist(cells, schema)
    for breach in find_breaches(table, made):
        raise UnderkeelError(
            f"{table.name}.{breach.column} broke its contract ({breach.rule}), so the last evaluation was kept."
        )
    return made


def _cells(table: Table, row: Figures) -> Figures:
    """A figure that came out as NaN or infinite is left empty, and the status says so."""
    cells = {name: each.item() if isinstance(each, np.generic) else each for name, each in row.items() if name in table}
    if undefined := [name for name, each in cells.items() if isinstance(each, float) and not math.isfinite(each)]:
        earlier = "" if cells["status"] == OK else f"{cells['status']}; "
        cells |= dict.fromkeys(undefined) | {"status": f"{earlier}undefined: {', '.join(undefined)}"}
    return cells
