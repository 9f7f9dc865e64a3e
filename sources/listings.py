"""What a ticker's suffix says about where it trades."""

import re

_CURRENCY_BY_SUFFIX = {
    **dict.fromkeys(("AS", "AT", "BR", "DE", "F", "HE", "IR", "LS", "MC", "MI", "PA", "VI"), "EUR"),
    "AX": "AUD", "BA": "ARS", "BK": "THB", "BO": "INR", "CO": "DKK", "HK": "HKD", "IS": "TRY", "JK": "IDR",
    "JO": "ZAC", "KL": "MYR", "KQ": "KRW", "KS": "KRW", "KW": "KWF", "L": "GBX", "MX": "MXN", "NS": "INR", "NZ": "NZD",
    "OL": "NOK", "SA": "BRL", "SI": "SGD", "SN": "CLP", "SS": "CNY", "ST": "SEK", "SW": "CHF", "SZ": "CNY",
    "T": "JPY", "TA": "ILA", "TO": "CAD", "TW": "TWD", "V": "CAD", "VN": "VND", "WA": "PLN",
}  # fmt: skip


def listing_currency(ticker: str) -> str | None:
    """INR for TCS.NS. None without a known suffix."""
    return _CURRENCY_BY_SUFFIX.get(ticker.rpartition(".")[2]) if "." in ticker else None


def us_symbol(ticker: str) -> str | None:
    """As the SEC and Yahoo spell it: BRK-B for BRK.B. None for a listing elsewhere.

    Only a single letter that is no exchange's marks a class. AUB.PA trades in Paris, and AUB-PA is another firm's.
    """
    if "." not in ticker:
        return ticker
    is_class = re.fullmatch(r"[A-Z]+\.[A-Z]", ticker) and not listing_currency(ticker)
    return ticker.replace(".", "-") if is_class else None
