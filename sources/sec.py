"""The SEC's companyfacts, turned into balance sheets as they became known.

A reply lists each figure once for every filing that showed it. The filings are replayed in order: a period
appears with the first that holds its balance sheet, and again whenever a later one changes a figure.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from ..data_contracts.errors import InputError
from ..data_contracts.inputs import BALANCE_SHEETS

BARRIERS = ("borrowings", "current_and_noncurrent", "total_liabilities")

# For each item, the tags that can give it: US GAAP, then IFRS. The first that a filing has is taken, so a total
# is never added to its own parts. Tags joined by + do not overlap, and those present are summed.
TAGS = {
    "assets": "Assets LiabilitiesAndStockholdersEquity EquityAndLiabilities",
    "liabilities": "Liabilities",
    "current_assets": "AssetsCurrent CurrentAssets",
    "current_liabilities": "LiabilitiesCurrent CurrentLiabilities",
    "noncurrent_liabilities": "LiabilitiesNoncurrent NoncurrentLiabilities",
    "whole_equity": """StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest
        PartnersCapitalIncludingPortionAttributableToNoncontrollingInterest Equity""",
    "owners_equity": "StockholdersEquity PartnersCapital MembersEquity EquityAttributableToOwnersOfParent",
    "minorities": "MinorityInterest NoncontrollingInterests",
    "temporary_equity": """TemporaryEquityCarryingAmountIncludingPortionAttributableToNoncontrollingInterests
        TemporaryEquityCarryingAmountAttributableToParent+RedeemableNoncontrollingInterestEquityCarryingAmount""",
    "retained_earnings": "RetainedEarningsAccumulatedDeficit RetainedEarnings",
    "current_debt": "DebtCurrent CurrentBorrowingsAndCurrentPortionOfNoncurrentBorrowings",
    "short_borrowings": """ShortTermBorrowings
        CommercialPaper+OtherShortTermBorrowings+ShortTermBankLoansAndNotesPayable ShorttermBorrowings""",
    "current_portion": """LongTermDebtCurrent LongTermDebtAndCapitalLeaseObligationsCurrent
        NotesPayableCurrent+LinesOfCreditCurrent+LoansPayableCurrent+OtherLongTermDebtCurrent
        SecuredDebtCurrent+UnsecuredDebtCurrent ConvertibleDebtCurrent ConvertibleNotesPayableCurrent
        SeniorNotesCurrent CurrentPortionOfLongtermBorrowings""",
    "noncurrent_debt": "LongTermDebtNoncurrent LongTermDebtAndCapitalLeaseObligations LongtermBorrowings",
    "long_debt_with_current": "LongTermDebt LongTermDebtAndCapitalLeaseObligationsIncludingCurrentMaturities",
    "all_debt": "DebtLongtermAndShorttermCombinedAmount DebtAndCapitalLeaseObligations Borrowings",
    # Notes, secured debt and convertibles are three ways to cut the same debt, so they are never added up.
    "noncurrent_parts": """LongTermNotesPayable+LongTermLineOfCredit+LongTermLoansPayable+OtherLongTermDebtNoncurrent
        SecuredLongTermDebt+UnsecuredLongTermDebt SeniorLongTermNotes ConvertibleDebtNoncurrent
        ConvertibleLongTermNotesPayable
        NoncurrentPortionOfNoncurrentBondsIssued+NoncurrentPortionOfNoncurrentLoansReceived""",
    "cash_and_investments": "CashCashEquivalentsAndShortTermInvestments",
    "cash": """CashAndCashEquivalentsAtCarryingValue CashAndCashEquivalents CashCashEquivalentsAndFederalFundsSold
        CashAndDueFromBanks+InterestBearingDepositsInBanks Cash+CashEquivalentsAtCarryingValue""",
    "cash_with_restricted": "CashCashEquivalentsRestrictedCashAndRestrictedCashEquivalents",
    "short_investments": """ShortTermInvestments MarketableSecuritiesCurrent
        AvailableForSaleSecuritiesCurrent+HeldToMaturitySecuritiesCurrent+TradingSecuritiesCurrent
        AvailableForSaleSecuritiesDebtSecuritiesCurrent DebtSecuritiesAvailableForSaleExcludingAccruedInterestCurrent
        DebtSecuritiesCurrent OtherShortTermInvestments CurrentInvestments""",
}
FLOW_TAGS = {
    "revenue": """Revenues RevenueFromContractWithCustomerExcludingAssessedTax
        RevenueFromContractWithCustomerIncludingAssessedTax SalesRevenueNet SalesRevenueGoodsNet
        Revenue RevenueFromContractsWithCustomers""",
    "ebit": "OperatingIncomeLoss ProfitLossFromOperatingActivities",
    "net_income": """NetIncomeLoss ProfitLossAttributableToOwnersOfParent ProfitLoss
        NetIncomeLossAvailableToCommonStockholdersBasic""",
}
_COVER_SHARES = "EntityCommonStockSharesOutstanding"
# companyfacts leaves out figures given by share class, which for many filers means the whole cover page.
_OTHER_SHARES = (
    "CommonStockSharesOutstanding",
    "NumberOfSharesOutstanding",
    "WeightedAverageNumberOfSharesOutstandingBasic",
    "WeightedAverageShares",
)
_DEBT_ITEMS = [item for item in TAGS if "debt" in item] + ["short_borrowings", "current_portion", "noncurrent_parts"]
_ITEM_OF = {tag: item for item, tags in TAGS.items() for tag in tags.replace("+", " ").split()}
_WANTED = {*_ITEM_OF, *" ".join(FLOW_TAGS.values()).split(), _COVER_SHARES, *_OTHER_SHARES}
_YEAR = range(350, 381)  # Fiscal years have 52 or 53 weeks.

Figures = dict[str, float]
Flows = dict[tuple[date, date], float]


@dataclass(frozen=True)
class _Amount:
    value: float
    tags: str = field(compare=False)

    def plus(self, other: "_Amount | None") -> "_Amount":
        return _Amount(self.value + other.value, f"{self.tags} + {other.tags}") if other else self

    def less(self, other: "_Amount | None") -> "_Amount":
        if other is None:
            return self
        return _Amount(
            self.value - other.value, f"{self.tags} - {f'({other.tags})' if ' ' in other.tags else other.tags}"
        )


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
    amounts: dict[str, _Amount]


def balance_sheets(companyfacts: dict[str, Any], barrier: str = "borrowings") -> pd.DataFrame:
    """One row for each version of each period, with the columns of balance_sheets except entity_id."""
    if barrier not in BARRIERS:
        raise InputError(f"The barrier {barrier!r} is unknown. Choose from: {', '.join(BARRIERS)}.")
    known: dict[tuple[date, str], _Version] = {}
    flows: dict[tuple[str, str], Flows] = defaultdict(dict)
    rows = {}
    # An amended annual report and a quarterly one may share a day. The older period's filing goes first.
    filings = sorted(_filings(companyfacts).items(), key=lambda each: (each[0][0], _last_period(each[1]), each[0][1]))
    for (filed, _), facts in filings:
        currency, periods = _currency(facts), defaultdict[date, Figures](dict)
        for fact in facts:
            if fact.unit == currency and fact.start:
                flows[fact.tag, currency][fact.start, fact.end] = fact.value
            elif fact.unit == currency and fact.tag in _ITEM_OF and fact.end <= filed:
                periods[fact.end][fact.tag] = fact.value
        own_period = max((end for end, figures in periods.items() if _liabilities(figures)), default=None)
        for end, figures in periods.items():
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
            rows[end, filed] |= _columns(version.amounts, barrier)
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
    return max((fact.end for fact in facts if fact.tag in _ITEM_OF), default=date.min)


def _currency(facts: list[_Fact]) -> str:
    """Foreign filers add a translation into USD, but of the latest period only."""
    counts = Counter(fact.unit for fact in facts if len(fact.unit) == 3 and fact.unit.isupper())
    return max(counts, key=lambda unit: (counts[unit], unit != "USD"), default="USD")


def _item(figures: Figures, item: str) -> _Amount | None:
    for choice in TAGS[item].split():
        if present := [tag for tag in choice.split("+") if tag in figures]:
            return _Amount(sum(figures[tag] for tag in present), " + ".join(present))
    return None


def _first(figures: Figures) -> _Version | None:
    liabilities = _liabilities(figures)
    return _Version(figures, _amounts(figures, liabilities)) if liabilities else None


def _restated(before: _Version, figures: Figures) -> _Version | None:
    """The earlier version with a later filing's changes. None for a mere repeat, however it is tagged."""
    liabilities, items = _liabilities(figures), {_ITEM_OF[tag] for tag in figures}
    if not liabilities and not items.intersection(_DEBT_ITEMS):
        return None  # An opening balance of equity, or a segment note's total.
    same_liabilities = liabilities in (None, before.amounts["total_liabilities"])
    if same_liabilities and all(before.figures.get(tag, value) == value for tag, value in figures.items()):
        return None
    # An item under a new tag replaces the old tag, which might otherwise be preferred or added to it.
    retagged = items - {_ITEM_OF[tag] for tag in figures if tag in before.figures}
    merged = {tag: value for tag, value in before.figures.items() if _ITEM_OF[tag] not in retagged} | figures
    amounts = _amounts(merged, liabilities or before.amounts["total_liabilities"])
    amounts |= {name: before.amounts[name] for name in (*FLOW_TAGS, "shares_outstanding") if name in before.amounts}
    return _Version(merged, amounts) if amounts != before.amounts else None


def _liabilities(figures: Figures) -> _Amount | None:
    total, assets = _item(figures, "liabilities"), _item(figures, "assets")
    current, noncurrent = _item(figures, "current_liabilities"), _item(figures, "noncurrent_liabilities")
    owners = _item(figures, "owners_equity")
    equity = _item(figures, "whole_equity") or (owners and owners.plus(_item(figures, "minorities")))
    # Total assets from a segment note and equity from its own statement do not make a balance sheet.
    is_statement = current or "LiabilitiesAndStockholdersEquity" in figures or "EquityAndLiabilities" in figures
    if not total and assets and equity and (is_statement or any(_item(figures, item) for item in _DEBT_ITEMS)):
        total = assets.less(equity).less(_item(figures, "temporary_equity"))
    if not total and current and noncurrent:
        total = current.plus(noncurrent)
    return total if total and total.value >= 0 else None


def _borrowings(figures: Figures, liabilities: _Amount) -> tuple[_Amount, _Amount] | None:
    """Due within a year, and later. None where the standard tags do not tell."""
    borrowings, portion = _item(figures, "short_borrowings"), _item(figures, "current_portion")
    short, long = _item(figures, "current_debt"), _item(figures, "noncurrent_debt")
    with_current, everything = _item(figures, "long_debt_with_current"), _item(figures, "all_debt")
    if not portion and short and short.value >= (borrowings.value if borrowings else 0):
        portion = short.less(borrowings)
    if not portion and long and with_current and with_current.value > long.value:
        portion = with_current.less(long)
    short = short or (borrowings.plus(portion) if borrowings else portion)
    if not long and with_current:
        # A total that is smaller than its current portion was tagged without that portion.
        # Filers also tend to show maturing convertibles on a line apart from their other debt.
        is_apart = portion and portion.tags.startswith("Convertible") and portion.value != with_current.value
        is_inside = portion and portion.value <= with_current.value and not is_apart
        long = with_current.less(portion) if is_inside else with_current
    if everything and (rest := everything.less(short)).value >= 0 and (not long or long.value > rest.value):
        long = rest
    long = long or _item(figures, "noncurrent_parts")
    current = _item(figures, "current_liabilities")
    if not long and short and short.value > 0 and current and current.value >= liabilities.value / 2:
        long = _Amount(0, "none reported")  # With larger non-current liabilities, a filer's own tag may hide debt.
    if not long:
        return None
    short = short or _Amount(0, "none reported")
    is_possible = min(short.value, long.value) >= 0 and short.value + long.value <= 1.05 * liabilities.value
    return (short, long) if is_possible else None


def _cash(figures: Figures) -> _Amount | None:
    """With short-term investments, unless those overlap the cash so that the sum exceeds the assets that hold it."""
    cash = _item(figures, "cash") or _item(figures, "cash_with_restricted")
    ceiling = _item(figures, "current_assets") or _item(figures, "assets")
    choices = (_item(figures, "cash_and_investments"), cash and cash.plus(_item(figures, "short_investments")), cash)
    return next(
        (each for each in choices if each and 0 <= each.value <= (ceiling.value if ceiling else math.inf)), None
    )


def _amounts(figures: Figures, liabilities: _Amount) -> dict[str, _Amount]:
    """The amounts for every choice of barrier, so that the choice does not alter which versions exist."""
    current_assets, current = _item(figures, "current_assets"), _item(figures, "current_liabilities")
    amounts = {
        "total_liabilities": liabilities,
        "total_assets": _item(figures, "assets"),
        "retained_earnings": _item(figures, "retained_earnings"),
        "working_capital": current_assets.less(current) if current_assets and current else None,
        "cash": _cash(figures),
    }
    if debts := _borrowings(figures, liabilities):
        amounts["borrowings short"], amounts["borrowings long"] = debts
    if current and 0 <= current.value <= liabilities.value:
        amounts["current_and_noncurrent short"] = current
        amounts["current_and_noncurrent long"] = liabilities.less(current)
    return {name: amount for name, amount in amounts.items() if amount}


def _columns(amounts: dict[str, _Amount], barrier: str) -> dict[str, float | str]:
    chosen = {"short_term_debt": amounts.get(f"{barrier} short"), "long_term_debt": amounts.get(f"{barrier} long")}
    found = {name: amount for name in BALANCE_SHEETS.names if (amount := chosen.get(name) or amounts.get(name))}
    tags = "; ".join(f"{name}: {amount.tags}" for name, amount in found.items())
    return {name: float(amount.value) for name, amount in found.items()} | {"source_tags": tags}


def _shares(facts: list[_Fact], period_end: date) -> _Amount | None:
    counts = [fact for fact in facts if fact.unit == "shares" and fact.value > 0]
    if cover := {fact for fact in counts if fact.tag == _COVER_SHARES}:
        latest = max(fact.end for fact in cover)
        classes = [fact.value for fact in cover if fact.end == latest]
        return _Amount(sum(classes), _COVER_SHARES + (f" ({len(classes)} classes)" if len(classes) > 1 else ""))
    for tag in _OTHER_SHARES:
        if found := [fact for fact in counts if fact.tag == tag and fact.end == period_end]:
            return _Amount(max(found, key=lambda fact: fact.start or fact.end).value, tag)
    return None


def _twelve_months(flows: dict[tuple[str, str], Flows], tags: str, currency: str, end: date) -> _Amount | None:
    """A fiscal year, else the year to date plus the last fiscal year less the same part of that year."""
    by_tag = {tag: flows[tag, currency] for tag in tags.split() if (tag, currency) in flows}
    # In the year after a filer changes its tag, the three parts are under different ones.
    mixed = {period: value for periods in reversed(by_tag.values()) for period, value in periods.items()}
    for tag, periods in (*by_tag.items(), (" or ".join(by_tag), mixed)):
        for start in sorted(first for first, last in periods if last == end):
            if (end - start).days in _YEAR:
                return _Amount(periods[start, end], tag)
            for (first, last), year in periods.items():
                if 0 <= (start - last).days <= 7 and (last - first).days in _YEAR:
                    for (begins, ends), part in periods.items():
                        if abs((begins - first).days) <= 7 and (end - ends).days in _YEAR:
                            return _Amount(periods[start, end] + year - part, f"{tag} (last twelve months)")
    return None
