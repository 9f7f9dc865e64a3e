"""Countries and currencies by their usual names and codes."""

import unicodedata
from functools import cache
from types import SimpleNamespace
from typing import Any

import pycountry
from babel import Locale
from babel.numbers import get_territory_currencies

# Names that vendors use and no standard lists, Bloomberg's CDS tickers among them.
_ALIASES = {
    "turkey": "TUR", "korea": "KOR", "korea, rep.": "KOR", "russia": "RUS", "uk": "GBR", "egypt, arab rep.": "EGY",
    "repsou": "ZAF", "soaf": "ZAF", "jgb": "JPN", "singp": "SGP", "hongk": "HKG", "indon": "IDN", "philip": "PHL",
    "colom": "COL", "argent": "ARG", "malays": "MYS", "thai": "THA", "vietnm": "VNM", "chinagov": "CHN",
    "taiwan province of china": "TWN", "hong kong sar": "HKG", "macao sar": "MAC", "kyrgyz republic": "KGZ",
    "slovak republic": "SVK", "czech republic": "CZE", "lao p.d.r.": "LAO", "the bahamas": "BHS", "the gambia": "GMB",
    "islamic republic of iran": "IRN", "democratic republic of the congo": "COD", "republic of congo": "COG",
    "west bank and gaza": "PSE", "st. kitts and nevis": "KNA", "st. vincent and the grenadines": "VCT",
    "são tomé and príncipe": "STP", "türkiye, republic of": "TUR",
}  # fmt: skip

# The IMF's own codes, and those that the governance indicators kept from older standards.
_OTHER_CODES = {
    "KOS": "XKX", "UVK": "XKX", "KSV": "XKX", "WBG": "PSE", "ADO": "AND", "ROM": "ROU", "TMP": "TLS", "ZAR": "COD",
}  # fmt: skip
# The balboa is only a coin, and Zimbabwe's own currency is where its risk shows.
_CURRENCIES = {"PAN": "USD", "ZWE": "ZWG"}
# For each union, a member that has always had its currency.
_UNION_MEMBERS = {"XOF": "SEN", "XAF": "CMR", "XCD": "LCA", "XCG": "CUW"}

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
    kosovo = SimpleNamespace(alpha_2="XK", alpha_3="XKX", name="Kosovo")  # In no standard, but in all statistics.
    return {country.alpha_3: country for country in (*pycountry.countries, kosovo)}


@cache
def _codes_by_name() -> dict[str, str]:
    english, codes = Locale("en").territories, {_plain(name): code for name, code in _ALIASES.items()}
    for code, country in _countries().items():
        codes |= {_plain(name): code for name in (country.name, english.get(country.alpha_2, country.name))}
    return codes


def _plain(name: str) -> str:
    """Without case, accents or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def country_code(name: str) -> str | None:
    """The ISO three-letter code, from that code in capitals or from a name in any case."""
    return name if name in _countries() else _codes_by_name().get(_plain(name))


def statistical_code(code: str) -> str | None:
    """The ISO code for one of the IMF's or the World Bank's. None for an aggregate, such as the euro area."""
    code = _OTHER_CODES.get(code, code)
    return code if code in _countries() else None


def country_name(code: str) -> str:
    country = _countries()[code]
    return Locale("en").territories.get(country.alpha_2, country.name)


def currency_of(code: str) -> str | None:
    """The country's present currency. None for a code that is no country, such as a World Bank region."""
    if not (country := _countries().get(code)):
        return None
    return _CURRENCIES.get(code) or next(iter(get_territory_currencies(country.alpha_2)), None)


def issuer_of(currency: str) -> str | None:
    """The country whose exchange rate is this currency's. Not one that adopted it: its history is of another."""
    if currency in _UNION_MEMBERS:
        return _UNION_MEMBERS[currency]
    country = pycountry.countries.get(alpha_2=currency[:2])
    return country.alpha_3 if country and currency in get_territory_currencies(currency[:2]) else None


def is_currency(code: str) -> bool:
    """Present or past."""
    return code in Locale("en").currencies
