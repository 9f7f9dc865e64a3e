"""Pricing one CDS on a model's curve."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Settings
from ..engine.models.model import Measure, Model
from ..tasks.compute.what_if import history_on
from ..warehouse.connection import Connection
from ..warehouse.ledger import Entity


@dataclass(frozen=True)
class Legs:
    """Per unit of notional."""

    protection: float
    risky_annuity: float
    recovery: float
    status: str


def price_legs(
    connection: Connection, settings: Settings, entity: Entity, day: date, model: Model, tenor_years: float
) -> Legs:
    if model.measure is not Measure.RISK_NEUTRAL:
        raise InputError(
            f"{model.name} is not risk-neutral, so it prices no CDS. See `underkeel models` for those that are."
        )
    days = model.days(history_on(connection, settings, [(entity, day)], [model]))
    if not len(days):
        raise InputError(f"{model.name} is not due for {entity.entity_id} on {day}: it needs that day's {model.needs}.")
    with np.errstate(all="ignore"):
        estimate = model.estimate(days, **settings.options_of(model.name))
        if estimate.curve is None or estimate.gaps.present[0]:
            raise InputError(f"{model.name} has a gap for {entity.entity_id} on {day}: {estimate.gaps.texts()[0]}.")
        prices = estimate.curve.cds(tenor_years, days.curves.discounts(tenor_years), days.recovery)
    return Legs(prices.protection.item(), prices.risky_annuity.item(), days.recovery.item(), estimate.status.texts()[0])
