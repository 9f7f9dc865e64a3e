"""real_world's factors, as the tables, `explain` and the report name them."""

from typing import NamedTuple


class Factor(NamedTuple):
    label: str
    shown: str
    """A format for its value."""
    meaning: str
    unknown: str | None = None
    """What an empty value means, if not that it is unknown."""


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
    "sovereign": {
        "standing": Factor(
            "standing",
            "notch {:.1f}",
            "The notch from governance, size, income and the grade's other factors. It counts from BBB- up.",
        ),
        "debt": Factor("debt", "{:.0%} of GDP", "Government debt over GDP."),
        "interest": Factor("interest", "{:.0%} of revenue", "The government's interest over its revenue."),
        "growth": Factor("growth", "{:+.1%} a year", "Real growth of GDP."),
        "reserves": Factor("reserves", "{:.0%} of GDP", "Reserves over GDP. They do not count for a rich country."),
        "depreciation": Factor(
            "exchange rate",
            "the dollar {:+.0%} in a year",
            "The year's rise in the price of a dollar. It does not count for a rich country.",
        ),
        "past_default": Factor(
            "past default",
            "{:.0f} years ago",
            "Years since its last default ended. The effect halves every five.",
            unknown="none on record",
        ),
    },
}
