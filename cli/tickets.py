"""How a priced swap reads."""

from ..api.pricing import BasketSwap, ModelSwap, StandardSwap, Swap
from .output import print_table, say

_Line = tuple[str, str, str]


def show(swap: ModelSwap | StandardSwap | BasketSwap) -> None:
    match swap:
        case ModelSwap():
            heading = f"{swap.tenor_years:g}-year CDS on {swap.entity_id}, {swap.date}, on the curve of {swap.source}"
            lines = _on_a_model(swap)
        case StandardSwap():
            heading = f"Standard CDS on {swap.entity_id}, traded on {swap.date}, maturing on {swap.maturity}"
            lines = _standard(swap)
        case BasketSwap():
            heading = f"{swap.tenor_years:g}-year swap on default number {swap.nth} among {swap.entity_id}, {swap.date}"
            lines = [*_on_the_grid(swap), _one_basis_point(swap, "every name's spreads are 1 bp higher")]
    terms = f"a coupon of {swap.coupon_bp:g} bp and {swap.recovery:.0%} recovery"
    say(f"{heading}\nYou {swap.side} protection on {swap.currency} {swap.notional:,.0f}, at {terms}.\n")
    for label, figure, meaning in lines:
        say(f"  {label:<16}{figure:>16}  {meaning}")
    if isinstance(swap, BasketSwap):
        say()
        headings = ["entity", "spread, bp", "from", "recovery", "correlation", "from"]
        print_table(
            headings,
            [[round(cell, 3) if isinstance(cell, float) else cell for cell in name.values()] for name in swap.names],
        )
    if swap.status != "ok":
        say(f"\nNote: {swap.status}")


def _on_a_model(swap: ModelSwap) -> list[_Line]:
    lines = [*_on_the_grid(swap), _one_basis_point(swap, "the par spread is 1 bp higher, at this annuity")]
    if swap.market_spread_bp is not None and swap.source not in ("calibrated", "market_implied", "cir"):
        meaning = (
            f"from {_origin(swap.market_source)}; {swap.source} is no guide to the level. To trade, add --standard"
        )
        lines.insert(1, ("Market spread", f"{swap.market_spread_bp:,.1f} bp", meaning))
    return lines


def _on_the_grid(swap: Swap) -> list[_Line]:
    you = "buyer" if swap.side == "buy" else "seller"
    return [
        ("Par spread", f"{swap.par_spread_bp:,.4f} bp", "the coupon at which the contract is worth nothing"),
        ("Risky annuity", f"{swap.risky_annuity:.4f}", "years of premium, discounted, until default or maturity"),
        ("Upfront", f"{swap.upfront:+.4%}", f"of notional: {_payer(swap)} at the start"),
        ("Value", f"{swap.value:+,.2f}", f"to you, the {you}, of holding it, apart from any upfront"),
    ]


def _standard(swap: StandardSwap) -> list[_Line]:
    origin = "as given" if swap.source == "given" else f"from {_origin(swap.source)} of {swap.spreads_date}"
    accrued = f"{swap.accrued_days} days from {swap.accrual_start}, which the seller pays the buyer"
    settled = f"you {'pay' if swap.cash_settlement >= 0 else 'receive'} this on {swap.settlement_date}"
    return [
        ("Quoted spread", f"{swap.quoted_spread_bp:,.4f} bp", origin),
        ("Upfront", f"{swap.upfront:+.4%}", f"of notional, clean: {_payer(swap)}"),
        ("Accrued", f"{swap.accrued * swap.notional:,.2f}", accrued),
        ("Cash settlement", f"{abs(swap.cash_settlement):,.2f}", settled),
        ("Spread DV01", f"{swap.spread_sensitivity:+,.2f}", "to you if every spread is 1 bp higher"),
        ("Rate DV01", f"{swap.rate_sensitivity:+,.2f}", "to you if every interest rate is 1 bp higher"),
        ("On default", f"{swap.gain_on_default:+,.2f}", "to you if it defaults now: the payout, less today's value"),
    ]


def _one_basis_point(swap: Swap, condition: str) -> _Line:
    return "One basis point", f"{swap.spread_sensitivity:+,.2f}", f"to you if {condition}"


def _payer(swap: Swap) -> str:
    return f"{'the buyer pays the seller' if swap.upfront >= 0 else 'the seller pays the buyer'} {abs(swap.value):,.2f}"


def _origin(source: str | None) -> str:
    return "its quotes" if source == "quotes" else f"{source}'s spreads"
