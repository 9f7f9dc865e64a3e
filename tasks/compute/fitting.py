"""Refitting the shipped coefficients on a project's own defaults, ratings and quotes."""

import json
import logging
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from ...data_contracts.drafts import written_aside
from ...data_contracts.errors import InputError
from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import CORPORATE, SOVEREIGN
from ...data_contracts.tables.results import REAL_WORLD
from ...engine.calibration import fitting as calibration
from ...engine.calibration.shipped import SHIPPED as SHIPPED_SPREADS
from ...engine.known.country_days import CountryDays
from ...engine.known.firm_days import FirmDays
from ...engine.known.standing import DEFAULT_NOTCH
from ...engine.models.real_world import refitting
from ...engine.models.real_world.sample import Sample, sample_of
from ...engine.models.real_world.shipped import SHIPPED
from ...warehouse.ledger import Period, data_period, read_ledger
from ...warehouse.read.history import as_date, as_day
from ..ingest.ingestion import ingest_arrivals
from ..plan.planning import Batch, Work
from ..plan.steps import Step
from ..run import Run
from .loading import peers_timeline, read_inputs, to_history
from .peers import read_peers
from .what_if import find_model

log = logging.getLogger("underkeel")

_ENTITIES_AT_A_TIME = 200


@dataclass
class Refit:
    """Of one model for one kind of entity."""

    kind: str
    model: str
    evidence: str
    coefficients: dict[str, Any] | None = None
    """None where there was nothing to fit on."""
    scores: dict[str, tuple[float, float]] = field(default_factory=dict)
    """With the shipped coefficients, and with the new ones on entities outside their fit."""


def fit_project(run: Run, start: date | None, end: date | None) -> list[Refit]:
    """Always from the shipped values, so fitting twice gives the same. The next run restates."""
    ingest_arrivals(run)
    with run.warehouse.reading() as connection:
        data, entities = data_period(connection), read_ledger(connection).entities
    if data is None:
        raise InputError("There is nothing to fit on yet. Put your tables in data/.")
    period = max(data[0], as_day(start or date.min)), min(data[1], as_day(end or date.max))
    fitted, refits = {}, []
    for kind in (CORPORATE, SOVEREIGN):
        work = [Work(entity, (period,), (), ()) for entity in entities if entity.kind == kind]
        if not work or period[0] > period[1]:
            continue
        refits.append(_real_world(run, kind, work, period))
        fitted[kind] = {REAL_WORLD: refits[-1].coefficients} if refits[-1].coefficients else {}
        # The spreads are fitted on the new grades.
        refits.append(_calibrated(run, kind, period, run.settings.model_copy(update={"fitted": json.dumps(fitted)})))
        fitted[kind] |= {"calibrated": refits[-1].coefficients} if refits[-1].coefficients else {}
    if not any(fitted.values()):
        raise InputError(
            "There is nothing to fit on in that period. It takes default_events with a year of history before "
            "them, ratings, or CDS quotes in market_spreads."
        )
    with written_aside(run.project.coefficients_file) as draft:
        draft.write_text(json.dumps(fitted, indent=2) + "\n", encoding="utf-8")
    return refits


def _real_world(run: Run, kind: str, work: list[Work], period: Period) -> Refit:
    log.info("Fitting real_world (%s)", kind)
    model, parts = find_model(REAL_WORLD, kind), []
    for first in range(0, len(work), _ENTITIES_AT_A_TIME):
        batch = Batch(kind, (Step.of(model),), tuple(work[first : first + _ENTITIES_AT_A_TIME]), period[1])
        with run.warehouse.reading() as connection:
            inputs = read_inputs(connection, batch, run.settings)
        days = model.days(to_history(batch, inputs, run.settings))
        assert isinstance(days, FirmDays | CountryDays)
        with np.errstate(all="ignore"):  # A gap is carried along as NaN.
            part = sample_of(days, period[1])
        parts.append(replace(part, owner=part.owner + first))
    sample = Sample.joined(parts)
    failed, rated = (sample.default_year == 1) & (sample.years_seen >= 1), sample.agencies < DEFAULT_NOTCH
    defaulters, rated_entities = (len(np.unique(sample.owner[rows])) for rows in (failed, rated))
    evidence = f"{len(np.unique(sample.owner)):,} entities: {defaulters:,} defaulted, {rated_entities:,} are rated"
    if not defaulters and not rated_entities:
        return Refit(kind, REAL_WORLD, evidence)
    coefficients = asdict(refitting.refit(sample, SHIPPED[kind]))
    coefficients |= {"first_day": str(as_date(sample.day.min())), "last_day": str(as_date(period[1]))}
    return Refit(kind, REAL_WORLD, evidence, coefficients, refitting.held_out_scores(sample, SHIPPED[kind]))


def _calibrated(run: Run, kind: str, period: Period, settings: Settings) -> Refit:
    log.info("Fitting calibrated (%s)", kind)
    with run.warehouse.reading() as connection:
        seen, _ = peers_timeline(read_peers(connection, kind, period, settings))
    seen = seen.take((seen.day >= period[0]) & (seen["is_bond"] == 0))
    evidence, prior = f"{len(np.unique(seen.owner)):,} entities with {len(seen):,} CDS quotes", SHIPPED_SPREADS[kind]
    if not len(seen):
        return Refit(kind, "calibrated", evidence)
    return Refit(
        kind, "calibrated", evidence, asdict(calibration.refit(seen, prior)), calibration.held_out_scores(seen, prior)
    )
