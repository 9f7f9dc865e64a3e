"""Commands about the models: models and cds."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ...api.project import opened
from ...data_contracts.project import Project
from ...warehouse.queries import Rows
from ..options import ProjectOption, as_wrong_usage, date_option
from ..output import print_csv, print_json, say
from .asking import Format


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


def models(project: ProjectOption = Path()) -> None:
    """List the models, with what each needs and its measure."""
    from ...data_contracts.settings.settings_file import load_settings
    from ...engine.models.registry import MODELS
    from ...tasks.plan.steps import chosen_models

    chosen = {model.name for model in chosen_models(load_settings(Project.at(project)))}
    for model in MODELS.values():
        kinds = " and ".join(kind for variant in model.variants for kind in variant.days.kinds)
        say(f"{'*' if model.name in chosen else ' '} {model.name:<20}{kinds}, {model.measure}")
        say(f"    {model.summary}\n    Needs {model.needs}.")
    say('\n* runs in this project. Choose in underkeel.toml: models = ["merton", "kmv"], or "all".')
    say("All need a curve in rates, or fallback_rate. A physical model gives PDs but no spread or CDS price.")


def _standard(name: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="Standard contracts", **more)


def cds(
    entity_id: Annotated[list[str], typer.Argument(metavar="ENTITY...", help="An entity_id; several for a basket.")],
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Default: merton or sovereign_cca; else the quotes, or calibrated."),
    ] = None,
    day: Annotated[date | None, date_option("--date", "Default: the entity's newest day.")] = None,
    tenor: Annotated[float, typer.Option(min=0.25, max=50, metavar="YEARS", help="A multiple of 0.25.")] = 5,
    coupon: Annotated[float | None, typer.Option(min=0, metavar="BP", help="Default: cds_coupon_bp.")] = None,
    notional: Annotated[float, typer.Option(min=0, metavar="AMOUNT")] = 10_000_000,
    side: Annotated[Side, typer.Option(help="Buy or sell protection.")] = Side.BUY,
    recovery: Annotated[
        float | None, typer.Option(min=0, max=0.99, metavar="SHARE", help="Default: the entity's.")
    ] = None,
    project: ProjectOption = Path(),
    standard: Annotated[
        bool, _standard("--standard", "", "The dated contract that trades, by the ISDA model.")
    ] = False,
    maturity: Annotated[date | None, date_option("--maturity", "In place of --tenor.", "Standard contracts")] = None,
    quoted_spread: Annotated[
        float | None, _standard("--quoted-spread", "BP", "Price it at this spread.", min=0)
    ] = None,
    upfront: Annotated[float | None, _standard("--upfront", "POINTS", "Or at this percent of notional, clean.")] = None,
    nth: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Which default pays. Default: 1.", rich_help_panel="Baskets")
    ] = None,
    correlation: Annotated[
        float | None,
        typer.Option(min=0, max=1, metavar="SHARE", help="Default: as in a book.", rich_help_panel="Baskets"),
    ] = None,
    output: Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")] = Format.TABLE,
) -> None:
    """Price a credit default swap: on a model's curve, as a standard contract, or on a basket of names."""
    from .. import tickets

    with as_wrong_usage():
        swap = opened(project).cds(
            *([entity_id] if isinstance(entity_id, str) else entity_id),
            date=day,
            tenor_years=tenor,
            coupon_bp=coupon,
            notional=notional,
            side=Side(side).value,
            recovery=recovery,
            model=model,
            standard=standard,
            maturity=maturity,
            quoted_spread_bp=quoted_spread,
            upfront=None if upfront is None else upfront / 100,
            nth=nth,
            correlation=correlation,
        )
    if output is Format.TABLE:
        tickets.show(swap)
    else:
        (print_csv if output is Format.CSV else print_json)(Rows(list(vars(swap)), [tuple(vars(swap).values())]))
