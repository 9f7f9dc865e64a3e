"""What a column's heading says: which of our columns it is, about whom, at which tenor and in what unit."""

import re
from dataclasses import dataclass, fields, replace

from ...data_contracts.contract import Table
from ..countries import FRED_CURRENCIES, is_currency
from ..ratings import agency_heading, names_other_scale
from .cells.spans import YEAR, months_in
from .cells.statistic_units import RATIOS
from .options import ReadOptions
from .vocabulary import (
    BOND_SPREADS,
    CASH_WITH_INVESTMENTS,
    EMPTY_MEANS_UNRATED,
    FIXED_POWERS,
    INCOME_MONTHS,
    names_of,
    plain_words,
)

MAIN_COLUMN = {
    "prices": "close",
    "fx_rates": "rate",
    "rates": "rate",
    "market_spreads": "spread_bp",
    "ratings": "rating",
}
CHOSEN_BY_USER, FROM_PATTERN = -1, 100
_SECOND_BEST = 50

_TENOR = r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]*(years?|yrs?|y|anos|months?|mos?|m|weeks?|wks?|w)(?![a-z])"
_POWER_WORDS = (
    # Only before a unit or a bracket, since 万 also begins names.
    *(
        (power, rf"(?:{word})(?=[元円股株원주)\uff09])")
        for power, word in (
            (12, "万亿|兆"),
            (9, "十亿|十億|십억"),
            (8, "亿|億|억"),
            (7, "千万|千萬"),
            (6, "百万|百萬|백만"),
            (4, "万|萬"),
            (3, "千|仟|천"),
        )
    ),
    (9, r"billions?|bn"),
    (6, r"millions?|mn|mm|mio|mln|(?<=[$€£])m|(?<=[a-z]{3}[ _])m(?=\)|$)|(?<=\()m(?=\))"),
    (3, r"thousands?|['’]000s?|000['’]?s|(?<=[$€£(])000|(?<=[$€£])k"),
)
_TREASURY_TENOR = r"[\d.]+ (?:Mo|Month|Yr)"
_UNIT_WORDS = (
    ("percent", r"%|(?i:per ?cent|pct|prozent)"),
    ("bp", r"(?i:bps?|basis points?)"),
    ("pence", r"GB[pX]|ZA[cC]|(?i:pence)|\(p\)"),
)
_UNIT_SUFFIX = re.compile(
    r"\s*[(\[\uff08].*|%$|"
    r"(?:[ _,]+(?:in|usd|us\$|\$|eur|gbp|gbx|pence|%|pct|percent|bps?|m|mn|mm|bn|\w+illions?|thousands?))+$",
    re.IGNORECASE,
)
# The number of "4. close", and the words of SDMX's "OBS_VALUE:Observation Value".
_DECORATION = re.compile(r"^\d\. |(?<=[A-Z]{4}):[A-Z][a-z].*")
_SHARE_UNIT = re.compile(r"shares in (\w+)", re.IGNORECASE)
# Words that say which price it is, and not whose. The second are tickers too, as in LOW.Close.
_KINDS_OF_PRICE = re.compile(
    r"prev|previous|prior|pre|yest|yesterday|avg|average|mean|vwap|weighted|settle|settlement|total|opening|unadj|"
    r"unadjusted|raw|change|chg|pct|52w.*"
)
_BARS = ("open", "high", "low", "bid", "ask", "offer", "max", "min")
# FRED's bills, constant maturities by the week, and overnight rates.
_FRED_TENORS = {
    **dict.fromkeys(("DTB4WK", "WTB4WK", "TB4WK"), 4 / 52),
    **dict.fromkeys(("DTB3", "WTB3MS", "TB3MS"), 0.25),
    **dict.fromkeys(("DTB6", "WTB6MS", "TB6MS"), 0.5),
    **dict.fromkeys(("DTB1YR", "WTB1YR", "TB1YR"), 1.0),
    **dict.fromkeys(("DFF", "EFFR", "FEDFUNDS", "SOFR"), 1 / 365),
}
_NEVER_PERCENT = ("close", "adj_close", "market_cap")


@dataclass(frozen=True)
class Meaning:
    column: str | None = None
    rank: int | None = None
    name: str | None = None
    """The heading in plain words, if it is in the vocabulary."""
    subject: str | None = None
    base_currency: str | None = None
    """For an exchange rate, which is in units of `subject` for one of these."""
    tenor: float | None = None
    instrument: str | None = None
    unit: str | None = None
    power: int | None = None
    compounding: str | None = None
    agency: str | None = None
    months: int | None = None
    """How many of them a figure of net income covers."""
    is_all_cash: bool | None = None
    """Whether short-term investments are not to be added to it."""

    @property
    def series(self) -> tuple[object, ...]:
        """The same for columns that fill the same rows."""
        return self.subject, self.base_currency, self.tenor, self.agency

    def __or__(self, other: "Meaning") -> "Meaning":
        """With the gaps filled from `other`."""
        gaps = [each.name for each in fields(self) if getattr(self, each.name) is None]
        return replace(self, **{name: getattr(other, name) for name in gaps})


def meaning_of(label: str, table: Table, options: ReadOptions) -> Meaning:
    names, units = names_of(table.name), units_in(label)
    for theirs, ours in options.columns.items():
        if plain_words(theirs) == plain_words(label):
            if not ours:
                return Meaning()
            chosen = _qualified(_named(label, (ours, CHOSEN_BY_USER)), label) | units
            is_series = "tenor_years" in table and ours == MAIN_COLUMN[table.name]
            series = (is_series and _given_series(label, table, options)) or Meaning()
            return chosen | replace(series, subject=None if options.subject else series.subject)
    if table.name == "ratings" and (of_agency := _agency_column(label)):
        return of_agency
    for text in (label, _UNIT_SUFFIX.sub("", label), _DECORATION.sub("", label)):
        if found := names.get(plain_words(text)):
            if table.name == "country_statistics" and found[0] not in table.key:
                return _statistic(label, _named(text, found) | units)
            is_amount = table.date == "period_end" or found[0] in _NEVER_PERCENT
            # "Total reserves (% of external debt)" is another quantity than the reserves.
            return units if is_amount and units.unit == "percent" else _qualified(_named(text, found), label) | units
    if series := _given_series(label, table, options):
        return series | Meaning(MAIN_COLUMN[table.name], FROM_PATTERN) | units
    for pattern in (r"(?P<who>[A-Z0-9.^=-]+)[._ ](?P<what>.+)", r"(?P<what>.+)[._ ](?P<who>[A-Z0-9.^=-]+)"):
        parts = re.fullmatch(pattern, label)
        if parts and table.name == "prices" and (found := names.get(plain_words(parts["what"]))) and found[0] in table:
            who = plain_words(parts["who"])
            if not _KINDS_OF_PRICE.fullmatch(who) and not (who in _BARS and plain_words(parts["what"]) == "price"):
                return replace(_named(parts["what"], found), subject=parts["who"])  # AAPL.Close, or Close_AAPL
    return units


def _given_series(label: str, table: Table, options: ReadOptions) -> Meaning | None:
    """Others than the US Treasury may write "1 Yr" too."""
    is_not_dollars = table.name == "rates" and options.importing and options.subject not in (None, "USD")
    if is_not_dollars and re.fullmatch(_TREASURY_TENOR, label):
        return Meaning(tenor=tenor_in(label))
    return series_in(label, table)


def _statistic(label: str, meaning: Meaning) -> Meaning:
    """GDP in pesos, debt in billions or debt in percent of exports is another quantity than ours."""
    if meaning.column in RATIOS:
        base = re.search(r"(?i)(?:%|cent|share) of (.+)", label)
        is_other = base and (meaning.column or "").rpartition("_")[2] not in base[1].lower()
        is_other = is_other or meaning.power or "$" in label or _currencies_in(label)
        is_world_banks = re.fullmatch(r"[A-Z.]+\.Z[SG]", label)
        return Meaning() if is_other else meaning | Meaning(unit="percent" if is_world_banks else None)
    in_other_money = re.search(r"(?i)lcu|ppp|constant|local|national|[€£¥]", label) or set(_currencies_in(label)) - {
        "USD"
    }
    is_other = meaning.unit == "percent" or (in_other_money and (meaning.column or "").startswith("gdp"))
    return Meaning() if is_other else meaning


def _named(label: str, found: tuple[str, int]) -> Meaning:
    name = plain_words(label)
    return Meaning(
        *found,
        name=name,
        power=FIXED_POWERS.get(name),
        instrument="bond" if name in BOND_SPREADS else "cds" if "cds" in name else None,
        compounding="par" if name == "paryield" else None,
    )


def _qualified(meaning: Meaning, label: str) -> Meaning:
    """With what the whole label says, brackets included. Only our own spelling has our meaning for sure."""
    is_ours, is_chosen = _UNIT_SUFFIX.sub("", label) == meaning.column, meaning.rank == CHOSEN_BY_USER
    if meaning.column == "rating":
        if names_other_scale(label) and not is_chosen:
            return Meaning()
        return replace(meaning, agency=(_agency_column(label) or Meaning()).agency)
    if meaning.column == "cash":
        is_best = is_ours or is_chosen or meaning.name in CASH_WITH_INVESTMENTS
        meaning = replace(meaning, is_all_cash=is_best)
    elif meaning.column == "net_income":
        if "per share" in label.lower() and not is_chosen:
            return Meaning()
        months = INCOME_MONTHS.get(meaning.name or "", months_in(label))
        meaning = replace(meaning, months=YEAR if is_ours and months is None else months)
        is_best = is_chosen or meaning.months == YEAR
    else:
        return meaning
    return meaning if is_best else replace(meaning, rank=(meaning.rank or 0) + _SECOND_BEST)


def _agency_column(label: str) -> Meaning | None:
    if (name := plain_words(label)) in EMPTY_MEANS_UNRATED:
        return Meaning("rating", FROM_PATTERN, name, agency="S&P")
    if found := agency_heading(label):
        agency, column, weight = found
        return Meaning(column, FROM_PATTERN + weight, agency=agency)
    return None


def title_units(title: str) -> Meaning:
    """Of the amounts: a title may give share counts another."""
    return units_in(_SHARE_UNIT.sub("", title)) | units_in(title if "and shares in" in title.lower() else "")


def share_power_in(title: str) -> int | None:
    """The 3 of "shares in Thousands, $ in Millions"."""
    found = _SHARE_UNIT.search(title)
    return units_in(found[1]).power if found else None


def units_in(text: str) -> Meaning:
    def says(pattern: str, flags: int = 0) -> bool:
        return re.search(rf"(?<![A-Za-z\d])(?:{pattern})(?![A-Za-z\d])", text.replace("%", " % "), flags) is not None

    return Meaning(
        unit=next((unit for unit, pattern in _UNIT_WORDS if says(pattern)), None),
        power=next((power for power, pattern in _POWER_WORDS if says(pattern, re.IGNORECASE)), None),
    )


def tenor_in(text: str) -> float | None:
    if found := re.search(_TENOR, text, re.IGNORECASE):
        return float(found[1]) / {"m": 12, "w": 52}.get(found[2][0].lower(), 1)
    return None


def series_in(label: str, table: Table) -> Meaning | None:
    """A heading that names a series rather than a quantity."""
    recognise = {"prices": _share, "rates": _curve_point, "fx_rates": _currency_pair, "market_spreads": _spread}
    return recognise[table.name](label.strip()) if table.name in recognise else None


def _share(label: str) -> Meaning | None:
    found = re.fullmatch(r"(\S+) [A-Z]{2} Equity", label, re.IGNORECASE)
    return Meaning(subject=found[1]) if found else None


def _curve_point(label: str) -> Meaning | None:
    treasury = Meaning(subject="USD", unit="percent", compounding="par")
    if found := re.fullmatch(r"D?GS(\d+)(MO|M)?|USGG(\d+)(?:(M)|YR) Index", label):
        return replace(treasury, tenor=int(found[1] or found[3]) / (12 if found[2] or found[4] else 1))
    if found := re.fullmatch(r"RIFLGFC([MY])(\d\d)_N\.\w+", label):  # The Federal Reserve's H.15.
        return replace(treasury, tenor=int(found[2]) / (12 if found[1] == "M" else 1))
    if label in _FRED_TENORS:
        return replace(treasury, tenor=_FRED_TENORS[label], compounding=None)
    if re.fullmatch(rf"{_TREASURY_TENOR}|BC_\d+(MONTH|YEAR)|WGS\d+(MO|YR)", label):
        return replace(treasury, tenor=tenor_in(label))
    if found := re.fullmatch(r"SVENY(\d\d)", label):  # The Federal Reserve's zero curve.
        return replace(treasury, tenor=int(found[1]), compounding="continuous")
    if re.fullmatch(r"\d{1,2}(\.\d+(e0)?)?", label):
        return Meaning(tenor=float(label))
    tenor = tenor_in(label)
    return Meaning(tenor=tenor, subject=next(iter(_currencies_in(label)), None)) if tenor else None


def _currency_pair(label: str) -> Meaning | None:
    if (found := re.search(r"DEX([A-Z]{2})([A-Z]{2})", label)) and set(found.groups()) <= set(FRED_CURRENCIES):
        return Meaning(subject=FRED_CURRENCIES[found[1]], base_currency=FRED_CURRENCIES[found[2]])
    if (found := re.fullmatch(r"RXI(\$US)?_N\.[A-Z]\.(\w\w)", label)) and found[2] in FRED_CURRENCIES:  # H.10
        pair = FRED_CURRENCIES[found[2]], "USD"
        subject, base = reversed(pair) if found[1] else pair
        return Meaning(subject=subject, base_currency=base)
    codes = _currencies_in(label.upper() if len(label) <= 7 else label.replace("YTL", "TRY"))
    if len(codes) == 1 and re.fullmatch(r"(?i)[a-z]{3}(=X)?", label):
        return Meaning(subject=codes[0], base_currency="USD" if "=" in label else None)
    if len(codes) != 2 or codes[0] == codes[1]:
        return None
    # Markets write USD/BRL for reais per dollar. In words, and in the ECB's keys, it is the other way round.
    subject, base = codes if re.search(r"(?i)[ _]per[ _]|^EXR\.", label) else reversed(codes)
    return Meaning(subject=subject, base_currency=base)


def _currencies_in(label: str) -> list[str]:
    words = [word for word in re.findall(r"[A-Z]+", label) if len(word) in (3, 6)]
    halves = ([word[:3], word[3:]] if len(word) == 6 else [word] for word in words)
    return [code for codes in halves if all(map(is_currency, codes)) for code in codes]


def _spread(label: str) -> Meaning | None:
    tenor = tenor_in(label)
    if tenor and (found := re.match(r"(.+?)[ _]CDS[ _]", label)):
        return Meaning(subject=found[1], tenor=tenor, instrument="cds")
    rest = plain_words(re.sub(_TENOR, "", _UNIT_SUFFIX.sub("", label), flags=re.IGNORECASE))
    if tenor and rest in ("", "spread", "cds", "cdsspread", "parspread", "convspread"):
        return Meaning(tenor=tenor, instrument="cds" if rest else None)
    return None
