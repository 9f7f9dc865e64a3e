"""real_world's factors, as the tables, `explain` and the report name them."""

from typing import NamedTuple


class Factor(NamedTuple):
    label: str
    shown: str
    """A format for its value."""
    meaning: str


FACTORS = {
    "corporate": {
        "distance": Factor(
            "distance to default",
            "{:.2f} standard deviations",
            "Merton's one-year distance to default at a zero rate, with the liabilities below as the barrier.",
        ),
        "leverage": Factor(
            "leverage",
            "liabilities {:,.3g} times its market value",
            "Liabilities over market value. A fifth of a financial firm's liabilities count.",
        ),
        "profit": Factor(
            "profit", "{:.1%} of assets", "Net income over total assets, of which a fifth count for a financial firm."
        ),
        "past_return": Factor("share price", "{:+.0%} in a year", "The share's return over the last year."),
        "size": Factor(
            "size",
            "worth {:,.3g} billion dollars of 2010",
            "The market value in USD billions of 2010, of which a fifth counts for a financial firm.",
        ),
        "liquidity": Factor("cash", "{:.1%} of assets", "Cash over total assets. Not used for a financial firm."),
    },
}
