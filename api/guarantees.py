"""How a shock to guaranteed firms reaches their state: it takes on the rise in its share of their puts.

As in Gray, Merton and Bodie (2007), a guarantee in the state's own currency is a claim on its assets. One in any other
currency adds to its short-term foreign debt.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..data_contracts.settings import Settings
from ..data_contracts.wording import some_of
from ..engine.models.model import Estimate
from ..engine.models.registry import MODELS
from ..engine.numerics.arrays import Floats
from ..engine.scenarios.shocked_days import Shocked
from ..engine.scenarios.shocks import LOCAL, Change, Shock
from ..tasks.compute.what_if import history_on
from ..warehouse.connection import Connection
from ..warehouse.currencies import per_dollar_on, whole_unit
from ..warehouse.ledger import Entity
from ..warehouse.read.baselines import baselines

_OLDEST_PUT_DAYS = 7


@dataclass(frozen=True)
class Called:
    """The change in what the guarantees are worth."""

    changes: tuple[Change, ...]
    note: str


def reaching_its_firms(shock: Shock) -> Shock:
    """When only the state is asked about, debt and volatility are its own."""
    return Shock(equity=shock.equity, rates=shock.rates, fx=shock.fx)


def called(
    connection: Connection, settings: Settings, state: Entity, day: date, shares: Mapping[str, float], shock: Shock
) -> Called:
    """`shares` are those of the firms that the shock hits."""
    model, per_dollar = MODELS["merton"], per_dollar_on(connection, day)
    firms = [
        (each.entity, each.day)
        for each in baselines(connection, list(shares), day, [model.name])
        if each.day and (day - each.day).days <= _OLDEST_PUT_DAYS and each.entity.kind in model.days.kinds
    ]
    local = dollars = 0.0
    valued, moved = set[str](), set[str]()
    if firms and len(days := model.days(history_on(connection, settings, firms, [model]))):
        before, after = _puts(model.estimate(days)), _puts(Shocked(days, shock).estimate(model, {}))
        for owner, old, new in zip(days.owner, before, after, strict=True):
            firm = firms[owner][0]
            currency, share = whole_unit(firm.currency), shares[firm.entity_id]
            is_local = currency == state.currency != "USD"
            depreciation = 1 + shock.fx.size if shock.fx and currency != "USD" else 1
            rise = share * (new - old if is_local else (new / depreciation - old) / per_dollar.get(currency, np.nan))
            if np.isfinite(rise):
                local, dollars = local + rise * is_local, dollars + rise * (not is_local)
                valued.add(firm.entity_id)
                moved |= {firm.entity_id} if abs(rise) >= 1 else set()
    amounts = [
        (size, unit, name)
        for size, unit, name in ((local, LOCAL, state.currency), (dollars, "USD", "USD"))
        if abs(size) >= 1
    ]
    notes = []
    if amounts:
        by = " and ".join(f"{name} {size:+,.0f}" for size, _, name in amounts)
        notes.append(f"its guarantees of {some_of(sorted(moved))} change in value by {by}")
    if unvalued := sorted(shares.keys() - valued):
        notes.append(
            f"its guarantees of {some_of(unvalued)} are LEFT OUT: no put or exchange rate, before or after the shock"
        )
    return Called(tuple(Change(float(size), unit) for size, unit, _ in amounts), "; ".join(notes))


def with_calls(shock: Shock, calls: Called) -> Shock:
    """The shock to equity has done its work on the firms."""
    return replace(shock, equity=None, guarantee=(*shock.guarantee, *calls.changes)) if calls.note else shock


def _puts(estimate: Estimate) -> Floats:
    solution = estimate.solution
    put = solution["barrier"] * np.exp(-solution["rate"] * solution["horizon_years"]) * solution["horizon_loss"]
    return np.where(estimate.gaps.present, np.nan, put)
