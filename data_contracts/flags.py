"""The flags that cast doubt on an input, which runs warn of and the report tags. docs/flags.md has every flag."""

SUSPECT = {
    "units": {
        "accounts_tiny": "accounts tiny beside the market value (thousands or pence? use whole units, or GBX)",
        "debt_vast": "debt vast beside the market value (give shares in ones, and the accounts' currency)",
        "debt_jump": "debt jumped 500-fold or more between reports (give both in whole units)",
        "shares_jump": "share count jumped 500-fold or more between reports (give both in ones)",
        "price_jump": "price jumped about 100-fold or more (pence and pounds? keep to one)",
        "hidden_split": "close jumped as in a split that is not shown (give close as traded, with split_ratio)",
        "restated_close": "close did not move with its split (give earlier closes as traded)",
        "fx_jump": "exchange rate inverted or jumped about 100-fold or more (give local currency per USD)",
    },
    "prices": {
        "possible_split": "close jumped by a ratio like a split's (if it was one, add split_ratio)",
        "frozen_price": "close stood still for days (remove the rows of days without trading)",
    },
}
"""By what there is to check: each code's sign and, in brackets, its remedy."""
