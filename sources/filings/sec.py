"""The SEC's companyfacts, turned into balance sheets as they became known.

A reply lists each figure once for every filing that showed it. The filings are replayed in order: a period
appears with the first that holds its balance sheet, and again whenever a later one changes a figure.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from ...data_contracts.errors import InputError
from ...data_contracts.tables.inputs import BALANCE_SHEETS
from .sec_figures import DEBT_ITEMS, ITEM_OF, Amount, Figures, amounts_of, liabilities_of
from .sec_figures import TAGS as TAGS
from .sec_reports import Filer

BARRIERS = ("borrowings", "current_and_noncurrent", "total_liabilities")

FLOW_TAGS = {
    "revenue": """Revenues RevenueFromContractWithCustomerExcludingAssessedTax
        RevenueFromContractWithCustomerIncludingAssessedTax SalesRevenueNet SalesRevenueGoodsNet
        Revenue RevenueFromContractsWithCustomers""",
    "ebit": "OperatingIncomeLoss ProfitLossFromOperatingActivities",
    "net_income": """NetIncomeLoss ProfitLossAttributableToOwnersOfParent ProfitLoss
        NetIncomeLossAvailableToCommonStockholdersBasic""",
}
_INTEREST = "InterestExpense InterestExpenseDebt InterestExpenseNonoperating"
_COVER_SHARES = "EntityCommonStockSharesOutstanding"
# companyfacts leaves out figures given by share class, which for many filers means the whole cover page.
_OTHER_SHARES = (
    "CommonStockSharesOutstanding",
    "NumberOfSharesOutstanding",
    "WeightedAverageNumberOfSharesOutstandingBasic",
    "WeightedAverageShares",
)
_WANTED = {*ITEM_OF, *" ".join(FLOW_TAGS.values()).split(), *_INTEREST.split(), _COVER_SHARES, *_OTHER_SHARES}
_YEAR = range(350, 381)  # Fiscal years have 52 or 53 weeks.

Flows = dict[tuple[date, date], float]


@dataclass(frozen=True)
class _Fact:
    tag: str
    unit: str
    start: date | None
    end: date
    value: float


@dataclass
class _Version:
    figures: Figures
    amounts: dict[str, Amount]


def balance_sheets(companyfacts: dict[str, Any], barrier: str = "borrowings") -> pd.DataFrame:
    """One row for each version of each period, with the columns of balance_sheets except entity_id."""
    if barrier not in BARRIERS:
        raise InputError(f"The barrier {barrier!r} is unknown. Choose from: {', '.join(BARRIERS)}.")
    known: dict[tuple[date, str], _Version] = {}
    flows: dict[tuple[str, str], Flows] = defaultdict(dict)
    rows, filer = {}, Filer(barrier)
    # An amended annual report and a quarterly one may share a day. The older period's filing goes first.
    filings = sorted(_filings(companyfacts).items(), key=lambda each: (each[0][0], _last_period(each[1]), each[0][1]))
    for (filed, _), facts in filings:
        currency, periods = _currency(facts), defaultdict[date, Figures](dict)
        for fact in facts:
            if fact.unit == currency and fact.start:
                flows[fact.tag, currency][fact.start, fact.end] = fact.value
            elif fact.unit == currency and fact.tag in ITEM_OF and fact.end <= filed:
                periods[fact.end][fact.tag] = fact.value
        own_period = max((end for end, figures in periods.items() if liabilities_of(figures)), default=None)
        # The filing's own period goes first: it settles the definition, and older ones are often shown in part.
        for end, figures in sorted(periods.items(), reverse=True):
            before = known.get((end, currency))
            version = _restated(before, figures) if before else _first(figures)
            if version is None and not (before and end == own_period):
                continue
            others = {name: _twelve_months(flows, tags, currency, end) for name, tags in FLOW_TAGS.items()}
            if before and version is None and others["net_income"] not in (None, before.amounts.get("net_income")):
                version = _Version(before.figures, dict(before.amounts))  # An amendment of the income alone.
            if version is None:
                continue
            others["shares_outstanding"] = _shares(facts, end) if end == own_period else None
            version.amounts |= {name: amount for name, amount in others.items() if amount}
            known[end, currency] = version
            rows[end, filed] = {"period_end": end, "available_on": filed, "currency": currency}
            interest = _twelve_months(flows, _INTEREST, currency, end)
            rows[end, filed] |= filer.columns(end, currency, version.figures, version.amounts, interest)
    if not rows:
        raise InputError(
            "These company facts hold no balance sheet in US GAAP or IFRS tags. "
            "Funds, and firms that have yet to file a report, have none."
        )
    names = [name for name in BALANCE_SHEETS.names if name != "entity_id"]
    frame = pd.DataFrame([rows[key] for key in sorted(rows)]).reindex(columns=names)
    return frame.astype({"period_end": "datetime64[ns]", "available_on": "datetime64[ns]"})


def _filings(companyfacts: dict[str, Any]) -> dict[tuple[date, str], list[_Fact]]:
    filings = defaultdict(list)
    try:
        for taxonomy in ("us-gaap", "ifrs-full", "dei"):
            for tag, concept in companyfacts["facts"].get(taxonomy, {}).items():
                for unit, entries in concept["units"].items() if tag in _WANTED else ():
                    for entry in entries:
                        if dated := _dated(tag, unit, entry):
                            filings[dated[0], str(entry.get("accn"))].append(dated[1])
    except (KeyError, TypeError, AttributeError):
        raise InputError("This is not the SEC's companyfacts: it lacks facts by taxonomy, tag and unit.") from None
    return filings


def _dated(tag: str, unit: str, entry: dict[str, Any]) -> tuple[date, _Fact] | None:
    """None for a fact that its filer mistyped."""
    try:
        start = date.fromisoformat(entry["start"]) if entry.get("start") else None
        fact = _Fact(tag, unit, start, date.fromisoformat(entry["end"]), float(entry["val"]))
        return (
            (date.fromisoformat(entry["filed"]), fact) if math.isfinite(fact.value) and fact.end.year > 1900 else None
        )
    except (KeyError, TypeError, ValueError):
        return None


def _last_period(facts: list[_Fact]) -> date:
    return max((fact.end for fact in facts if fact.tag in ITEM_OF), default=date.min)


def _currency(facts: list[_Fact]) -> str:
    """Foreign filers add a translation into USD, but of the latest period only."""
    counts = Counter(fact.unit for fact in facts if len(fact.unit) == 3 and fact.unit.isupper())
    return max(counts, key=lambda unit: (counts[unit], unit != "USD"), default="USD")


def _first(figures: Figures) -> _Version | None:
    liabilities = liabilities_of(figures)
    return _Version(figures, amounts_of(figures, liabilities)) if liabilities else None


def _restated(before: _Version, figures: Figures) -> _Version | None:
    """The earlier version with a later filing's changes. None for a mere repeat, however it is tagged."""
    liabilities, items = liabilities_of(figures), {ITEM_OF[tag] for tag in figures}
    if not liabilities and not items.intersection(DEBT_ITEMS):
        return None  # An opening balance of equity, or a segment note's total.
    same_liabilities = liabilities in (None, before.amounts["total_liabilities"])
    if same_liabilities and all(before.figures.get(tag, value) == value for tag, value in figures.items()):
        return None
    # An item under a new tag replaces the old tag, which might otherwise be preferred or added to it.
    retagged = items - {ITEM_OF[tag] for tag in figures if tag in before.figures}
    merged = {tag: value for tag, value in before.figures.items() if ITEM_OF[tag] not in retagged} | figures
    amounts = amounts_of(merged, liabilities or before.amounts["total_liabilities"])
    amounts |= {name: before.amounts[name] for name in (*FLOW_TAGS, "shares_outstanding") if name in before.amounts}
    return _Version(merged, amounts) if amounts != before.amounts else None


def _shares(facts: list[_Fact], period_end: date) -> Amount | None:
    counts = [fact for fact in facts if fact.unit == "shares" and fact.value > 0]
    if cover := {fact for fact in counts if fact.tag == _COVER_SHARES}:
        latest = max(fact.end for fact in cover)
        classes = [fact.value for fact in cover if fact.end == latest]
        return Amount(sum(classes), _COVER_SHARES + (f" ({len(classes)} classes)" if len(classes) > 1 else ""))
    for tag in _OTHER_SHARES:
        if found := [fact for fact in counts if fact.tag == tag and fact.end == period_end]:
            return Amount(max(found, key=lambda fact: fact.start or fact.end).value, tag)
    return None


def _twelve_months(flows: dict[tuple[str, str], Flows], tags: str, currency: str, end: date) -> Amount | None:
    """A fiscal year, else the year to date plus the last fiscal year less the same part of that year."""
    by_tag = {tag: flows[tag, currency] for tag in tags.split() if (tag, currency) in flows}
    # In the year after a filer changes its tag, the three parts are under different ones.
    mixed = {period: value for periods in reversed(by_tag.values()) for period, value in periods.items()}
    for tag, periods in (*by_tag.items(), (" or ".join(by_tag), mixed)):
        for start in sorted(first for first, last in periods if last == end):
            if (end - start).days in _YEAR:
                return Amount(periods[start, end], tag)
            for (first, last), year in periods.items():
                if 0 <= (start - last).days <= 7 and (last - first).days in _YEAR:
                    for (begins, ends), part in periods.items():
                        if abs((begins - first).days) <= 7 and (end - ends).days in _YEAR:
                            return Amount(periods[start, end] + year - part, f"{tag} (last twelve months)")
    return None
