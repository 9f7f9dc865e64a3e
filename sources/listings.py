"""What a ticker's suffix says about where it trades."""

_CURRENCY_BY_SUFFIX = {
    **dict.fromkeys(("AS", "AT", "BR", "DE", "F", "HE", "IR", "LS", "MC", "MI", "PA", "VI"), "EUR"),
    "AX": "AUD", "BA": "ARS", "BK": "THB", "BO": "INR", "CO": "DKK", "HK": "HKD", "IS": "TRY", "JK": "IDR",
    "JO": "ZAC", "KL": "MYR", "KQ": "KRW", "KS": "KRW", "L": "GBX", "MX": "MXN", "NS": "INR", "NZ": "NZD",
    "OL": "NOK", "SA": "BRL", "SI": "SGD", "SN": "CLP", "SS": "CNY", "ST": "SEK", "SW": "CHF", "SZ": "CNY",
    "T": "JPY", "TA": "ILA", "TO": "CAD", "TW": "TWD", "V": "CAD", "VN": "VND", "WA": "PLN",
}  # fmt: skip


def listing_currency(ticker: str) -> str | None:
    """INR for TCS.NS. None without a known suffix."""
    return _CURRENCY_BY_SUFFIX.get(ticker.rpartition(".")[2]) if "." in ticker else None
