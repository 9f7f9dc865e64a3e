"""Commands about the models: models and cds."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..data_contracts.inputs import CORPORATE
from ..data_contracts.project import Project
from ..warehouse.connection import Warehouse
from ..warehouse.currencies import whole_unit
from .options import EntityArgument, ProjectOption, date_option
from .output import say

_BP = 1e-4


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


def models(project: ProjectOption = Path()) -> None:
    """List the models, with what each needs and its measure."""
    from ..data_contracts.settings_file import load_settings
    from ..engine.registry import MODELS
    from ..tasks.steps import chosen_models

    chosen = {model.name for model in chosen_models(load_settings(Project.at(project)))}
    for model in MODELS.values():
        kinds = " and ".join(kind for variant in model.variants for kind in variant.days.kinds)
        say(f"{'*' if model.name in chosen else ' '} {model.name:<20}{kinds}, {model.measure}")
        say(f"    {model.summary}\n    Needs {model.needs}.")
    say('\n* runs in this project. Choose in underkeel.toml: models = ["merton", "kmv"], or "all".')
    say("All need a curve in rates, or fallback_rate. A physical model gives PDs but no spread or CDS price.")


def cds(
    entity_id: EntityArgument,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Default: merton, or sovereign_cca.")] = None,
    day: Annotated[date | None, date_option("--date", "Default: the entity's newest day.")] = None,
    tenor: Annotated[float, typer.Option(min=0.25, max=50, metavar="YEARS", help="A multiple of 0.25.")] = 5,
    coupon: Annotated[float | None, typer.Option(min=0, metavar="BP", help="Default: cds_coupon_bp.")] = None,
    notional: Annotated[float, typer.Option(min=0, metavar="AMOUNT")] = 10_000_000,
    side: Annotated[Side, typer.Option(help="Buy or sell protection.")] = Side.BUY,
    recovery: Annotated[
        float | None, typer.Option(min=0, max=0.99, metavar="SHARE", help="Default: the entity's.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Price a credit default swap on any risk-neutral model's curve."""
    if tenor % 0.25:
        raise typer.BadParameter("Premiums are quarterly, so --tenor must be a multiple of 0.25.")
    from ..tasks.contract_pricing import price_legs
    from ..tasks.what_if import find_model
    from .lookup import Subject

    with Warehouse(Project.at(project)).reading_current_format() as connection:
        subject = Subject.find(connection, entity_id)
        chosen = find_model(model or ("merton" if subject.kind == CORPORATE else "sovereign_cca"), subject.kind)
        day = subject.last_day(day, chosen.name)
        entity = subject.entity if recovery is None else subject.entity._replace(recovery=recovery)
        legs = price_legs(connection, subject.settings, entity, day, chosen, tenor)

    coupon = subject.settings.cds_coupon_bp if coupon is None else coupon
    upfront = legs.protection - coupon * _BP * legs.risky_annuity
    sign, you = (1, "buyer") if side is Side.BUY else (-1, "seller")
    payer = "the buyer pays the seller" if upfront >= 0 else "the seller pays the buyer"
    currency = whole_unit(entity.currency) if entity.kind == CORPORATE else "USD"
    say(f"{tenor:g}-year CDS on {entity_id}, {day}, on the curve of {chosen.name}")
    terms = f"a coupon of {coupon:g} bp and {legs.recovery:.0%} recovery"
    say(f"You {side} protection on {currency} {notional:,.0f}, at {terms}.\n")
    for label, figure, meaning in (
        (
            "Par spread",
            f"{legs.protection / legs.risky_annuity / _BP:,.4f} bp",
            "the coupon at which the contract is worth nothing",
        ),
        ("Risky annuity", f"{legs.risky_annuity:.4f}", "years of premium, discounted, until default or maturity"),
        ("Upfront", f"{upfront:+.4%}", f"of notional: {payer} {abs(upfront) * notional:,.2f} at the start"),
        ("Value", f"{sign * upfront * notional:+,.2f}", f"to you, the {you}, of holding it, apart from any upfront"),
        (
            "One basis point",
            f"{sign * legs.risky_annuity * _BP * notional:+,.2f}",
            "to you if the par spread is 1 bp higher, at this annuity",
        ),
    ):
        say(f"  {label:<16}{figure:>16}  {meaning}")
    if legs.status != "ok":
        say(f"\nNote: {legs.status}")
