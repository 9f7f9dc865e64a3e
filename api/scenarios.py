"""Baseline and scenario side by side, from stored inputs. Nothing is written."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Settings
from ..data_contracts.settings.scenario_file import Scenario
from ..data_contracts.settings.settings_file import suggestion
from ..data_contracts.tables.inputs import CORPORATE, SOVEREIGN
from ..engine.known.days import Days
from ..engine.known.firm_days import FirmDays
from ..engine.known.notes import Notes
from ..engine.known.quote_days import BASIS_POINTS, QuoteDays
from ..engine.known.sovereign_days import SovereignDays
from ..engine.models.model import Estimate, Measure, Model
from ..engine.models.registry import MODELS
from ..engine.numerics.arrays import Floats
from ..engine.scenarios.shocked_days import Shocked
from ..engine.scenarios.shocks import Change, Shock
from ..engine.scenarios.target_spread import solve_share
from ..tasks.compute.what_if import find_model, history_on
from ..tasks.plan.steps import chosen_models
from ..warehouse.connection import Connection
from ..warehouse.queries import Rows
from ..warehouse.read.baselines import Baseline, baselines
from ..warehouse.read.book_inputs import guarantees_on, guarantor_ids
from ..warehouse.write.inputs import entity_ids
from . import guarantees
from .scenario_requests import Target as Target
from .scenario_requests import WhatIf

FIGURES = ("distance", "pd", "spread_bp", "cds_bp")
_COLUMNS = ("scenario", "entity_id", "date", "model", "measure", "horizon_years")
PAIRS = tuple(f"{side}_{figure}" for figure in FIGURES for side in ("baseline", "scenario"))
_ANSWER = ("solved_shock", "baseline_amount", "solved_amount")
_BATCH_ENTITIES = 500
_CALMER_ASSETS = "at an unchanged equity volatility it infers calmer assets; hold assets, and shock volatility too"
_NOT_MONOTONIC = "the equity becomes more volatile, which can lower a PD that is already high"

Record = dict[str, Any]


Question = WhatIf  # Its released name.


def compare(connection: Connection, question: WhatIf) -> Rows:
    """One row for each scenario, entity and model. A row without figures says why in `notes`."""
    preferred = question.models or [name for name, model in MODELS.items() if _takes_shocks(model)]
    found = baselines(connection, question.entity_id or question.among, question.day or date.max, preferred)
    if question.entity_id and not found:
        advice = suggestion(question.entity_id, sorted(entity_ids(connection)))
        raise InputError(f"There is no entity {question.entity_id}. {advice}")
    nothing = f"nothing has been computed{f' on or before {question.day}' if question.day else ''}"
    if not any(each.day for each in found):
        raise InputError(f"For {question.entity_id or 'any entity'}, {nothing}. See `underkeel status`.")
    for name in question.models:
        if question.entity_id:
            find_model(name, found[0].entity.kind)
        if name not in MODELS:
            raise InputError(f"There is no model called {name}. {suggestion(name, MODELS)}")
        if MODELS[name].measure is Measure.SCORE:
            raise InputError(f"{name} is a score, with no PD or spread to compare. See `underkeel models`.")

    if question.entity_id and found[0].day and not question.target:
        states = [
            name for name, firms in guarantees_on(connection, found[0].day).items() if question.entity_id in firms
        ]
        found += (
            [each for each in baselines(connection, states, found[0].day, preferred) if each.entity.kind == SOVEREIGN]
            if states
            else []
        )

    groups: dict[tuple[str, str, str | None], list[Baseline]] = defaultdict(list)
    records: list[Record] = []
    guarantors = guarantor_ids(connection)
    for each in found:
        if each.day:
            # Each guarantor has a shock of its own, and so a batch.
            alone = each.entity.entity_id if each.entity.entity_id in guarantors else None
            groups[each.entity.kind, each.settings, alone].append(each)
        else:
            records += _without_figures(question, [each], None, nothing)
    for (kind, stored, _), members in groups.items():
        settings = Settings.model_validate(json.loads(stored))
        for start in range(0, len(members), _BATCH_ENTITIES):
            with np.errstate(all="ignore"):  # A gap is carried along as NaN.
                records += _batch(connection, settings, kind, members[start : start + _BATCH_ENTITIES], question)

    order = {scenario.name: index for index, scenario in enumerate(question.scenarios)}
    words = {each.name: restated(each, question.target) for each in question.scenarios}
    records.sort(
        key=lambda record: (order[record["scenario"]], record["entity_id"] != question.entity_id, record["entity_id"])
    )
    columns = [*_COLUMNS, *PAIRS, *(_ANSWER if question.target else ()), "notes"]
    columns += ["shocks", "baseline_grade", "scenario_grade"]
    return Rows(columns, [tuple(map((each | {"shocks": words[each["scenario"]]}).get, columns)) for each in records])


def restated(scenario: Scenario, target: Target | None) -> str:
    if target is None:
        return scenario.in_words()
    words = scenario.in_words(debt_moves=target.solve_for == "debt").removeprefix("no shock").removeprefix("; ")
    return f"{target.solve_for} solved for a spread of {target.spread_bp:g} bp" + (f"; {words}" if words else "")


def shock_of(scenario: Scenario) -> Shock:
    changes = [(each.shock, Change(each.size, each.unit)) for each in scenario.changes]
    single: dict[str, Any] = {name: change for name, change in changes if name != "guarantee"}
    guarantee = tuple(change for name, change in changes if name == "guarantee")
    return Shock(**single, guarantee=guarantee, hold_assets=scenario.hold_assets)


def _takes_shocks(model: Model) -> bool:
    return model.measure is not Measure.SCORE and model.days is not QuoteDays


def _models(settings: Settings, kind: str, named: Sequence[str]) -> list[Model]:
    chosen = [model.name for model in chosen_models(settings) if kind in model.days.kinds and _takes_shocks(model)]
    models = []
    for name in dict.fromkeys(named or chosen):
        try:
            models.append(find_model(name, kind))
        except InputError:
            continue  # It is for the other kind.
    return models


def _without_figures(question: WhatIf, members: Sequence[Baseline], model: str | None, why: str) -> list[Record]:
    return [
        {"scenario": scenario.name, "entity_id": each.entity.entity_id, "date": each.day, "model": model, "notes": why}
        for scenario in question.scenarios
        for each in members
    ]


def _batch(
    connection: Connection, settings: Settings, kind: str, members: Sequence[Baseline], question: WhatIf
) -> Iterator[Record]:
    models = _models(settings, kind, question.models)
    if not models:
        why = f"none of the models asked for is a {kind} model that takes shocks: name one with --model"
        yield from _without_figures(question, members, None, why)
        return
    history = history_on(connection, settings, [(each.entity, each.day) for each in members if each.day], models)
    families = {family: family(history) for family in {model.days for model in models}}
    shocks = {each.name: _shock_for(connection, settings, members[0], each, question) for each in question.scenarios}
    for model in models:
        days, options = families[model.days], settings.options_of(model.name)
        due = set(days.owner.tolist())
        absent = [each for index, each in enumerate(members) if index not in due]
        yield from _without_figures(question, absent, model.name, f"not due on this day: it needs {model.needs}")
        if not len(days):
            continue
        estimate = model.estimate(days, **options)
        before = _figures(model, days, estimate, question.horizon)
        for scenario in question.scenarios:
            shock, remark = shocks[scenario.name]
            columns, notes = _columns(model, days, options, shock, question, estimate, before)
            notes = ["; ".join(filter(None, (remark, each))) or None for each in notes]
            for row, owner in enumerate(days.owner):
                member = members[owner]
                keys = scenario.name, member.entity.entity_id, member.day, model.name, model.measure.value
                cells = {name: _cell(values[row]) for name, values in columns.items()}
                yield dict(zip(_COLUMNS, (*keys, question.horizon), strict=True)) | cells | {"notes": notes[row]}


def _shock_for(
    connection: Connection, settings: Settings, member: Baseline, scenario: Scenario, question: WhatIf
) -> tuple[Shock, str]:
    """The scenario's, with what falls on this entity through its guarantees, and a note on that."""
    shock, state = shock_of(scenario), member.entity
    if (
        state.kind != SOVEREIGN
        or not member.day
        or not (shares := guarantees_on(connection, member.day).get(state.entity_id))
    ):
        return shock, ""
    on_firms = guarantees.reaching_its_firms(shock) if question.entity_id == state.entity_id else shock
    if question.entity_id not in (None, state.entity_id):  # The shock is to one of its firms, and to nothing else.
        shock, shares = (
            Shock(hold_assets=shock.hold_assets),
            {name: share for name, share in shares.items() if name == question.entity_id},
        )
    calls = guarantees.called(connection, settings, state, member.day, shares, on_firms)
    return guarantees.with_calls(shock, calls), calls.note


def _cell(value: float | str | None) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    return float(value) if np.isfinite(value) else None


def _figures(model: Model, days: Days, estimate: Estimate, horizon: float, cds: bool = True) -> dict[str, Floats]:
    assert estimate.curve is not None
    figures = dict.fromkeys(FIGURES, np.full(len(days), np.nan))
    figures["distance"] = estimate.solution.get("distance_to_default", figures["distance"])
    figures["pd"] = estimate.curve.default_probability(horizon)[:, 0]
    if model.measure is Measure.RISK_NEUTRAL:
        figures["spread_bp"] = estimate.curve.loss(horizon, days.recovery)[1][:, 0] * BASIS_POINTS
        if cds:
            prices = estimate.curve.cds(horizon, days.curves.discounts(horizon), days.recovery)
            figures["cds_bp"] = prices.par_spread[:, 0] * BASIS_POINTS
    return {name: np.where(estimate.gaps.present, np.nan, values) for name, values in figures.items()}


def _columns(
    model: Model,
    days: Days,
    options: Record,
    shock: Shock,
    question: WhatIf,
    baseline: Estimate,
    before: dict[str, Floats],
) -> tuple[Record, list[str | None]]:
    columns: Record = {}
    notes, unsolved = Notes(len(days)), [""] * len(days)
    if question.target:
        shock, columns, unsolved = _solve(model, days, options, shock, question.target, question.horizon)
    shocked = Shocked(days, shock)
    estimate = shocked.estimate(model, options)
    after = _figures(model, shocked.days, estimate, question.horizon)
    for name in FIGURES:
        columns[f"baseline_{name}"] = before[name]
        columns[f"scenario_{name}"] = np.where([bool(each) for each in unsolved], np.nan, after[name])
    for side, each in (("baseline", baseline), ("scenario", estimate)):
        if isinstance(grades := each.tables.get("grades", {}).get("grade"), Notes):
            columns[f"{side}_grade"] = [
                None if gap else text for gap, text in zip(each.gaps.present, grades.texts(), strict=True)
            ]

    notes.extend(shocked.remarks(model))
    adverse = (shock.debt, shock.short_term_share, shock.fx, shock.base_money, shock.domestic_debt, *shock.guarantee)
    signs = [np.sign(each.size) for each in adverse if each]
    signs += [-np.sign(each.size) for each in (shock.equity, shock.local_liabilities, shock.reserves) if each]
    if signs and not (shock.rates or shock.volatility):
        holds_prices = not (shock.equity or shock.local_liabilities or shock.fx)
        safer = np.fmin(after["spread_bp"] / before["spread_bp"], after["pd"] / before["pd"]) < 1 - 1e-9
        notes.add(
            safer & (np.min(np.broadcast_arrays(*signs), axis=0) >= 0),
            "less risk after an adverse shock, which is the model's doing and no improvement: "
            + (_NOT_MONOTONIC if holds_prices and shock.hold_assets else _CALMER_ASSETS),
        )
    notes.extend(estimate.status)
    texts = []
    for old, new, why, rest in zip(
        *(each.texts("") for each in (baseline.gaps, estimate.gaps)), unsolved, notes.texts(""), strict=True
    ):
        parts = [f"gap: {old}"] if old else [f"gap in the scenario: {new}" if new else why, rest]
        texts.append("; ".join(filter(None, parts)) or None)
    return columns, texts


def _solve(
    model: Model, days: Days, options: Record, shock: Shock, target: Target, horizon: float
) -> tuple[Shock, Record, list[str]]:
    """The shock that meets the target, the answer's columns, and for each day without an answer why."""
    if model.measure is not Measure.RISK_NEUTRAL:
        return shock, {}, ["a physical model has no spread to aim at"] * len(days)
    if not isinstance(days, FirmDays | SovereignDays):
        return shock, {}, ["the model reads only quotes: there is nothing to solve for"] * len(days)
    if target.solve_for == "reserves" and days.assumptions.kind == CORPORATE:
        return shock, {}, ["a firm has no reserves: solve for debt"] * len(days)

    def with_share(share: Floats) -> Shock:
        return replace(shock, **{target.solve_for: Change(share)})

    def spread_at(share: Floats) -> Floats:
        shocked = Shocked(days, with_share(share))
        return _figures(model, shocked.days, shocked.estimate(model, options), horizon, cds=False)["spread_bp"]

    solved = solve_share(spread_at, target.spread_bp, len(days))
    amount = _amount(model, days, target.solve_for)
    columns = {
        "solved_shock": [None if np.isnan(share) else f"{share * 100:+.10g}%" for share in solved.share],
        "baseline_amount": amount,
        "solved_amount": amount * (1 + solved.share),
    }
    unsolved = [
        f"{target.spread_bp:g} bp is out of reach: from next to no {target.solve_for} to 1,000 times as much, "
        f"the spread ranges from {lowest:,.6g} to {highest:,.6g} bp"
        if np.isnan(share)
        else ""
        for share, lowest, highest in zip(solved.share, solved.lowest, solved.highest, strict=True)
    ]
    return with_share(np.nan_to_num(solved.share)), columns, unsolved


def _amount(model: Model, days: FirmDays | SovereignDays, solve_for: str) -> Floats:
    """The reserves or the debt as reported: a country's in USD, a firm's in the currency of its shares."""
    if solve_for == "reserves":
        return days.report(("reserves",))["reserves"]
    if days.assumptions.kind == SOVEREIGN:
        split = days.debt_report["short_term_fx_debt"] + days.debt_report["long_term_fx_debt"]
        total = days.report(("gross_external_debt",))["gross_external_debt"]
        return split if model.name == "sovereign_cca" else total
    split, total = (
        days.debt_report["short_term_debt"] + days.debt_report["long_term_debt"],
        days.debt_report["total_liabilities"],
    )
    return np.where(np.isnan(split) | ((model.name == "calibrated") & ~np.isnan(total)), total, split)
