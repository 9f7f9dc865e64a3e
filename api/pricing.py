"""Credit default swaps on a project's names: on a model's curve, as a standard dated contract, and on a basket."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from ..data_contracts.errors import InputError, UsageError
from ..data_contracts.tables.inputs import CORPORATE
from ..data_contracts.tables.results import HEADLINE_MODELS
from ..engine import baskets, cds, isda
from ..engine.models import market_implied
from ..tasks.compute.book_positions import correlations_on
from ..tasks.compute.what_if import find_model
from ..warehouse.connection import Connection
from . import market
from .contract_pricing import price_legs
from .lookup import Subject

_BP = 1e-4


@dataclass(frozen=True)
class SwapTerms:
    """What all contracts have. None is the entity's or the project's own."""

    day: date | None = None
    tenor_years: float = 5
    coupon_bp: float | None = None
    notional: float = 10_000_000
    side: str = "buy"
    recovery: float | None = None
    model: str | None = None

    def __post_init__(self) -> None:
        if self.side not in ("buy", "sell"):
            raise UsageError(f"side is {self.side!r}; write buy or sell.")
        if not 0 < self.tenor_years <= 50 or self.tenor_years % 0.25:
            raise UsageError(f"The tenor is {self.tenor_years:g}; give a multiple of 0.25 years, up to 50.")
        if not (0 <= self.notional < np.inf and 0 <= (self.coupon_bp or 0) < np.inf and 0 <= (self.recovery or 0) < 1):
            raise UsageError("The notional and the coupon must be 0 or more, and the recovery from 0 to below 1.")

    @property
    def signed_notional(self) -> float:
        return self.notional if self.side == "buy" else -self.notional


@dataclass(frozen=True)
class Swap:
    """Amounts are in `currency`, and signed from your side."""

    entity_id: str
    date: date
    source: str
    """Of the spreads: quotes, given, or a model's name."""
    currency: str
    notional: float
    side: str
    coupon_bp: float
    recovery: float
    par_spread_bp: float
    risky_annuity: float
    upfront: float
    """Per unit of notional, positive when the buyer of protection pays."""
    value: float
    """Of holding it, apart from any upfront and accrued premium."""
    spread_sensitivity: float
    """Your gain if the spreads are 1 bp higher."""
    status: str


@dataclass(frozen=True)
class ModelSwap(Swap):
    """On the quarterly grid of the result tables."""

    tenor_years: float
    market_spread_bp: float | None
    """The same tenor at the level of the market."""
    market_source: str | None


@dataclass(frozen=True)
class StandardSwap(Swap):
    """A dated contract, by the ISDA standard model."""

    spreads_date: date
    maturity: date
    accrual_start: date
    settlement_date: date
    quoted_spread_bp: float
    accrued_days: int
    accrued: float
    """Per unit of notional. The buyer gets it back."""
    cash_settlement: float
    """What you pay on the settlement date. Negative if you are paid."""
    rate_sensitivity: float
    """Your gain if all rates are 1 bp higher."""
    gain_on_default: float
    """Your gain if the name defaults now. A seller's is negative."""


@dataclass(frozen=True)
class BasketSwap(Swap):
    """It pays on the nth default. `entity_id` joins the names, and `recovery` is their mean."""

    tenor_years: float
    nth: int
    names: list[dict[str, str | float]]
    """Each one's entity_id, spread_bp, source, recovery, correlation and correlation_source."""


def pricer_for(
    entity_ids: Sequence[str],
    terms: SwapTerms,
    standard: bool = False,
    maturity: date | None = None,
    quoted_spread_bp: float | None = None,
    upfront: float | None = None,
    nth: int | None = None,
    correlation: float | None = None,
) -> Callable[[Connection], ModelSwap | StandardSwap | BasketSwap]:
    """Tells the kind of contract from what is given, and refuses what does not go together."""
    is_basket = len(entity_ids) > 1 or nth is not None or correlation is not None
    is_standard = standard or (maturity, quoted_spread_bp, upfront) != (None, None, None)
    if is_basket and is_standard:
        raise UsageError("A standard contract is on one name. A basket takes a tenor, an nth and a correlation.")
    if sum(each is not None for each in (quoted_spread_bp, upfront, terms.model)) > 1:
        raise UsageError("Give only one of a quoted spread, an upfront and a model: each sets the price.")
    if len(set(entity_ids)) < len(entity_ids) or not 1 <= (1 if nth is None else nth) <= len(entity_ids):
        raise UsageError("Name each entity once, and give an nth from 1 to their number.")
    if correlation is not None and not 0 <= correlation <= 1:
        raise UsageError(f"The correlation is {correlation:g}; give a decimal from 0 to 1.")
    if is_basket:
        return lambda connection: basket_swap(connection, entity_ids, terms, nth or 1, correlation)
    if is_standard:
        return lambda connection: standard_swap(connection, entity_ids[0], terms, maturity, quoted_spread_bp, upfront)
    return lambda connection: model_swap(connection, entity_ids[0], terms)


def model_swap(connection: Connection, entity_id: str, terms: SwapTerms) -> ModelSwap:
    subject = Subject.find(connection, entity_id)
    model = find_model(terms.model or HEADLINE_MODELS[subject.kind], subject.kind)
    day = subject.last_day(terms.day, model.name)
    entity = subject.entity if terms.recovery is None else subject.entity._replace(recovery=terms.recovery)
    legs = price_legs(connection, subject.settings, entity, day, model, terms.tenor_years)
    level = None
    with suppress(InputError):
        level = market.spreads_on(connection, entity, day)
    return ModelSwap(
        entity_id=entity_id,
        source=model.name,
        recovery=legs.recovery,
        **_common(subject, terms, day, legs.protection / legs.risky_annuity, legs.risky_annuity),
        spread_sensitivity=terms.signed_notional * legs.risky_annuity * _BP,
        status=legs.status,
        tenor_years=terms.tenor_years,
        market_spread_bp=level.at(terms.tenor_years) if level else None,
        market_source=level.source if level else None,
    )


def standard_swap(
    connection: Connection,
    entity_id: str,
    terms: SwapTerms,
    maturity: date | None = None,
    quoted_spread_bp: float | None = None,
    upfront: float | None = None,
) -> StandardSwap:
    """At a quoted spread or an upfront (per unit of notional) if one is given, else on the name's own spreads."""
    subject = Subject.find(connection, entity_id)
    day, entity = terms.day or subject.last_day(None), subject.entity
    maturity = maturity or isda.standard_maturity(day, terms.tenor_years)
    coupon, recovery = _coupon_bp(subject, terms) * _BP, market.recovery_of(entity, subject.settings, terms.recovery)
    rates = market.rates_on(connection, market.currency_of(entity), day, subject.settings)
    source, spreads_date, status = "given", day, "ok"
    try:
        if upfront is not None:
            flat = isda.from_upfront(day, maturity, upfront, coupon, recovery, rates.years, rates.rates)
            quotes = {maturity: flat.par_spread}
        elif quoted_spread_bp is not None:
            quotes = {maturity: quoted_spread_bp * _BP}
        else:
            spreads = _spreads(connection, subject, day, terms)
            source, spreads_date = spreads.source, spreads.day
            quotes = {isda.standard_maturity(day, tenor): spread * _BP for tenor, spread in spreads.by_tenor.items()}
            try:
                isda.bootstrap(day, list(quotes), list(quotes.values()), recovery, rates)
            except ValueError as misfit:
                quotes = {maturity: spreads.at((maturity - day).days / 365.25) * _BP}
                status = f"priced at one flat spread, since on the whole curve {misfit}"
        ticket = isda.ticket(day, maturity, coupon, recovery, quotes, rates)
    except ValueError as error:
        raise InputError(f"The contract on {entity_id} cannot be priced: {error}.") from None
    size, schedule = terms.signed_notional, ticket.schedule
    return StandardSwap(
        entity_id=entity_id,
        source=source,
        recovery=recovery,
        **_common(subject, terms, day, ticket.par_spread, ticket.risky_annuity),
        spread_sensitivity=size * ticket.spread_sensitivity,
        status=status,
        spreads_date=spreads_date,
        maturity=maturity,
        accrual_start=schedule.starts[0],
        settlement_date=schedule.cash_settlement,
        quoted_spread_bp=ticket.quoted_spread / _BP,
        accrued_days=schedule.accrued_days,
        accrued=ticket.accrued,
        cash_settlement=size * ticket.cash_settlement,
        rate_sensitivity=size * ticket.rate_sensitivity,
        gain_on_default=size * ticket.gain_on_default,
    )


def basket_swap(
    connection: Connection, entity_ids: Sequence[str], terms: SwapTerms, nth: int = 1, correlation: float | None = None
) -> BasketSwap:
    subjects, tenor = [Subject.find(connection, each) for each in entity_ids], terms.tenor_years
    day, settings = terms.day or max(each.last_day(None) for each in subjects), subjects[0].settings
    spreads = [_spreads(connection, each, day, terms) for each in subjects]
    recoveries = [market.recovery_of(each.entity, settings, terms.recovery) for each in subjects]
    currencies = [market.currency_of(each.entity) for each in subjects]
    rates = market.rates_on(connection, currencies[0], day, settings)
    times = cds.discount_times(max(tenor, *(max(each.by_tenor) for each in spreads)))
    discounts = cds.Discounts(np.exp(-np.interp(times, rates.years, rates.rates) * times)[None], np.zeros(1, int))
    notes = [f"all is discounted in {currencies[0]}"] * (len(set(currencies)) > 1)

    def default_probabilities(shift_bp: float, years: np.ndarray) -> np.ndarray:
        rows = []
        for name, each, recovery in zip(entity_ids, spreads, recoveries, strict=True):
            try:
                curve = market_implied.bootstrap(
                    list(each.by_tenor), np.add(list(each.by_tenor.values()), shift_bp), discounts, recovery
                )
            except ValueError as misfit:
                raise InputError(f"The spreads of {name} on {each.day} make no curve: {misfit}.") from None
            rows.append(curve.default_probability(years)[0])
        return np.array(rows)

    is_firm = np.array([each.kind == CORPORATE for each in subjects])
    method = settings.portfolio.correlation if correlation is None else correlation
    shares, sources = correlations_on(
        connection, entity_ids, is_firm, default_probabilities(0, np.ones(1))[:, 0], day, method
    )
    now, wider = (
        baskets.price(default_probabilities(shift, cds.premium_times(tenor)), shares, recoveries, nth, tenor, discounts)
        for shift in (0, 1)
    )
    coupon = _coupon_bp(subjects[0], terms) * _BP
    headings = ("entity_id", "spread_bp", "source", "recovery", "correlation", "correlation_source")
    columns = entity_ids, [each.at(tenor) for each in spreads], [each.source for each in spreads], recoveries
    return BasketSwap(
        entity_id=", ".join(entity_ids),
        source=", ".join(sorted({each.source for each in spreads})),
        recovery=float(np.mean(recoveries)),
        **_common(subjects[0], terms, day, now.par_spread.item(), now.risky_annuity.item()),
        spread_sensitivity=terms.signed_notional * (wider.upfront(coupon) - now.upfront(coupon)).item(),
        status="; ".join(notes) or "ok",
        tenor_years=tenor,
        nth=nth,
        names=[
            dict(zip(headings, row, strict=True))
            for row in zip(*columns, shares.tolist(), sources.tolist(), strict=True)
        ],
    )


def _spreads(connection: Connection, subject: Subject, day: date, terms: SwapTerms) -> market.Spreads:
    model = terms.model and find_model(terms.model, subject.kind).name
    return market.spreads_on(connection, subject.entity, day, model)


def _coupon_bp(subject: Subject, terms: SwapTerms) -> float:
    return subject.settings.cds_coupon_bp if terms.coupon_bp is None else terms.coupon_bp


def _common(subject: Subject, terms: SwapTerms, day: date, par_spread: float, annuity: float) -> dict[str, Any]:
    upfront = (par_spread - _coupon_bp(subject, terms) * _BP) * annuity
    return {
        "date": day,
        "currency": market.currency_of(subject.entity),
        "notional": terms.notional,
        "side": terms.side,
        "coupon_bp": _coupon_bp(subject, terms),
        "par_spread_bp": par_spread / _BP,
        "risky_annuity": annuity,
        "upfront": upfront,
        "value": terms.signed_notional * upfront,
    }
