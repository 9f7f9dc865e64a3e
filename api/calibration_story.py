"""A calibrated spread, term by term."""

from collections.abc import Iterator

from ..data_contracts.ratings import LETTERS
from ..warehouse.read.trace import Record

_FACTOR_NAMES = {
    True: {"risk": "distance to default", "leverage": "leverage", "smallness": "size"},
    False: {"risk": "depreciation", "leverage": "debt against reserves"},
}
_NOTCH_NAMES = {"agencies": "its rating of ", "grade": "its grade of ", "none": "having no rating or grade"}


def calibration_terms(row: Record, is_firm: bool) -> Iterator[tuple[str, str]]:
    """Labels and texts."""
    source = f"{row['peers']:.0f} quoted peers" if row["peers"] else "the fitted coefficients"
    yield "Evidence", row["evidence"].replace("_", " ")
    yield "A typical entity", f"{row['level_bp']:,.1f} bp, from {source}"
    value = row["level_bp"]
    for factor, name in _FACTOR_NAMES[is_firm].items():
        value *= row[f"{factor}_multiple"]
        yield "", f"× {row[f'{factor}_multiple']:.3f} for its {name} = {value:,.1f} bp"
    if row["notch_multiple"] is not None:
        value *= row["notch_multiple"]
        letters = "" if row["notch"] is None else LETTERS[round(row["notch"]) - 1]
        yield "", f"× {row['notch_multiple']:.3f} for {_NOTCH_NAMES[row['notch_from']]}{letters} = {value:,.1f} bp"
        if (multiple := row["distress_multiple"]) != 1:
            value *= multiple
            why = "to cover its real-world PD" if multiple > 1 else "since these overlap in distress"
            yield "", f"× {multiple:.3f} {why} = {value:,.1f} bp"
    if row["own_quote_bp"] is not None:
        yield "Its last quote", f"{row['own_quote_bp']:,.1f} bp on {row['own_quote_date']}"
        value = row["own_quote_bp"]
        for term, name in (("fundamentals", "the change in its fundamentals"), ("peers", "its peers' move")):
            value *= row[f"{term}_multiple"]
            yield "", f"× {row[f'{term}_multiple']:.3f} for {name} = {value:,.1f} bp"
        yield "Weight of that", f"{row['own_weight']:.1%}, in logs"
    interval = f"{row['low_5y_bp']:,.1f} to {row['high_5y_bp']:,.1f}"
    yield "Five-year spread", f"{row['spread_5y_bp']:,.1f} bp; 80% interval {interval}"
    if row["peer_curves"]:
        yield "Unquoted tenors", f"from the curves of {row['peer_curves']:.0f} peers"
