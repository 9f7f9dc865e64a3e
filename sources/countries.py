"""Countries and currencies by their usual names and codes."""

from functools import cache
from typing import Any

import pycountry
from babel import Locale
from babel.numbers import get_territory_currencies

# Names that vendors use and no standard lists, Bloomberg's CDS tickers among them.
_ALIASES = {
    "turkey": "TUR", "korea": "KOR", "korea, rep.": "KOR", "russia": "RUS", "uk": "GBR", "egypt, arab rep.": "EGY",
    "repsou": "ZAF", "soaf": "ZAF", "jgb": "JPN", "singp": "SGP", "hongk": "HKG", "indon": "IDN", "philip": "PHL",
    "colom": "COL", "argent": "ARG", "malays": "MYS", "thai": "THA", "vietnm": "VNM", "chinagov": "CHN",
}  # fmt: skip

# Markets quote these in USD, the other way round from our contract.
QUOTED_IN_USD = {"EUR", "GBP", "AUD", "NZD"}
# The two letters for a currency in the names of FRED's exchange rates, such as DEXBZUS for reais per dollar.
FRED_CURRENCIES = {
    "AL": "AUD", "BZ": "BRL", "CA": "CAD", "CH": "CNY", "DN": "DKK", "EU": "EUR", "HK": "HKD", "IN": "INR",
    "JP": "JPY", "KO": "KRW", "MA": "MYR", "MX": "MXN", "NO": "NOK", "NZ": "NZD", "SD": "SEK", "SF": "ZAR",
    "SI": "SGD", "SL": "LKR", "SZ": "CHF", "TA": "TWD", "TH": "THB", "UK": "GBP", "US": "USD",
}  # fmt: skip


@cache
def _countries() -> dict[str, Any]:
    return {country.alpha_3: country for country in pycountry.countries}


@cache
def _codes_by_name() -> dict[str, str]:
    english, codes = Locale("en").territories, dict(_ALIASES)
    for code, country in _countries().items():
        codes |= {name.lower(): code for name in (country.name, english.get(country.alpha_2, country.name))}
    return codes


def country_code(name: str) -> str | None:
    """The ISO three-letter code, from that code in capitals or from a name in any case."""
    return name if name in _countries() else _codes_by_name().get(name.strip().lower())


def country_name(code: str) -> str:
    country = _countries()[code]
    return Locale("en").territories.get(country.alpha_2, country.name)


def currency_of(code: str) -> str | None:
    """The country's present currency. None for a code that is no country, such as a World Bank region."""
    country = _countries().get(code)
    return next(iter(get_territory_currencies(country.alpha_2)), None) if country else None


def is_currency(code: str) -> bool:
    """Present or past."""
    return code in Locale("en").currencies
