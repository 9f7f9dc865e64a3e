"""A calibrated spread, term by term."""

from collections.abc import Iterator

from ..warehouse.trace import Record

_FACTOR_NAMES = {
    True: {"risk": "distance to default", "leverage": "leverage", "smallness": "size"},
    False: {"risk": "FX volatility", "leverage": "debt against reserves"},
}


def calibration_terms(row: Record, is_firm: bool) -> Iterator[tuple[str, str]]:
    """Labels and texts."""
    source = f"{row['peers']:.0f} quoted peers" if row["peers"] else "the shipped coefficients"
    yield "Evidence", row["evidence"].replace("_", " ")
    yield "A typical entity", f"{row['level_bp']:,.1f} bp, from {source}"
    value = row["level_bp"]
    for factor, name in _FACTOR_NAMES[is_firm].items():
        value *= row[f"{factor}_multiple"]
        yield "", f"× {row[f'{factor}_multiple']:.3f} for its {name} = {value:,.1f} bp"
    if row["own_quote_bp"] is not None:
        yield "Its last quote", f"{row['own_quote_bp']:,.1f} bp on {row['own_quote_date']}"
        value = row["own_quote_bp"]
        for term, name in (("fundamentals", "the change in its fundamentals"), ("peers", "its peers' move")):
            value *= row[f"{term}_multiple"]
            yield "", f"× {row[f'{term}_multiple']:.3f} for {name} = {value:,.1f} bp"
        yield "Weight of that", f"{row['own_weight']:.1%}, in logs"
    interval = f"{row['low_5y_bp']:,.1f} to {row['high_5y_bp']:,.1f}"
    yield "Five-year spread", f"{row['spread_5y_bp']:,.1f} bp; 80% interval {interval}"
