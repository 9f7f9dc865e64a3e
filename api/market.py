"""Where the market is for one name: its spreads, its recovery and the curve that discounts its contracts."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Settings
from ..data_contracts.tables.inputs import CORPORATE
from ..engine import isda
from ..engine.known.market.zero_curves import MAX_CURVE_AGE_DAYS
from ..warehouse.connection import Connection
from ..warehouse.currencies import whole_unit
from ..warehouse.ledger import Entity
from ..warehouse.read import market_levels
from ..warehouse.schema.scorecard import COUNTRY_STALE_AFTER_DAYS, STALE_AFTER_DAYS

QUOTES, CALIBRATED = "quotes", "calibrated"
_OLDEST_QUOTE_DAYS = 14


@dataclass(frozen=True)
class Spreads:
    source: str
    """quotes, or a model's name."""
    day: date
    by_tenor: dict[float, float]
    """Par spreads in basis points, by whole quarters of a year in ascending order."""

    def at(self, tenor: float) -> float:
        return float(np.interp(tenor, list(self.by_tenor), list(self.by_tenor.values())))


def currency_of(entity: Entity) -> str:
    """A country's contracts trade in dollars."""
    return whole_unit(entity.currency) if entity.kind == CORPORATE else "USD"


def recovery_of(entity: Entity, settings: Settings, given: float | None) -> float:
    return next(each for each in (given, entity.recovery, settings.recovery) if each is not None)


def spreads_on(connection: Connection, entity: Entity, day: date, model: str | None = None) -> Spreads:
    """The model's. Without one: the entity's recent CDS quotes, else calibrated's, which carries older ones forward."""
    name = entity.entity_id
    if since := market_levels.defaulted_on(connection, name, day):
        raise InputError(f"{name} is in default since {since}, so no CDS trades on it. Choose an earlier --date.")
    source = QUOTES
    found = not model and market_levels.quoted_spreads(connection, name, day - timedelta(_OLDEST_QUOTE_DAYS), day)
    if not found:
        source, age = model or CALIBRATED, STALE_AFTER_DAYS if entity.kind == CORPORATE else COUNTRY_STALE_AFTER_DAYS
        found = market_levels.model_spreads(connection, name, source, day - timedelta(age), day)
    if not found:
        raise InputError(
            f"{name} has {'' if model else 'no recent CDS quote and '}no recent spread from {source} on {day}. Add a "
            f"quote to market_spreads, or run {source} for that day (`underkeel explain` shows any gap)."
        )
    return Spreads(source, found[0], {max(round(4 * tenor), 1) / 4: spread for tenor, spread in found[1].items()})


def rates_on(connection: Connection, currency: str, day: date, settings: Settings) -> isda.Curve:
    if found := market_levels.zero_rates(connection, currency, day - timedelta(MAX_CURVE_AGE_DAYS), day):
        return isda.Curve.of(list(found[1]), list(found[1].values()))
    if settings.fallback_rate is None:
        raise InputError(
            f"There is no {currency} curve in rates in the {MAX_CURVE_AGE_DAYS} days to {day}. "
            "Add one, or set fallback_rate, and run."
        )
    return isda.Curve.of(1, settings.fallback_rate)
