"""What the tags of one SEC balance sheet say, in whichever way its filer has cut and named the lines."""

import math
from dataclasses import dataclass, field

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
        CommercialPaper+OtherShortTermBorrowings+ShortTermBankLoansAndNotesPayable+ShortTermNonBankLoansAndNotesPayable
        ShorttermBorrowings""",
    "current_portion": """LongTermDebtCurrent LongTermDebtAndCapitalLeaseObligationsCurrent
        NotesPayableCurrent+LinesOfCreditCurrent+LoansPayableCurrent+OtherLongTermDebtCurrent
        NotesAndLoansPayableCurrent SecuredDebtCurrent+UnsecuredDebtCurrent LoansPayableToBankCurrent
        SeniorNotesCurrent CurrentPortionOfLongtermBorrowings""",
    "current_apart": """ConvertibleDebtCurrent ConvertibleNotesPayableCurrent
        CurrentBondsIssuedAndCurrentPortionOfNoncurrentBondsIssued""",
    "noncurrent_debt": "LongTermDebtNoncurrent LongTermDebtAndCapitalLeaseObligations LongtermBorrowings",
    "long_debt_with_current": "LongTermDebt LongTermDebtAndCapitalLeaseObligationsIncludingCurrentMaturities",
    "all_debt": "DebtLongtermAndShorttermCombinedAmount DebtAndCapitalLeaseObligations Borrowings",
    # By instrument, by security and by rank are three ways to cut the same debt, so they are never added up blindly.
    "noncurrent_notes": "LongTermNotesPayable SeniorLongTermNotes+SubordinatedLongTermDebt",
    "noncurrent_loans": """LongTermLineOfCredit+LongTermLoansPayable+OtherLongTermDebtNoncurrent LongTermLoansFromBank
        NoncurrentPortionOfNoncurrentLoansReceived""",
    "noncurrent_by_security": "LongTermNotesAndLoans SecuredLongTermDebt+UnsecuredLongTermDebt",
    # Filers tend to show convertibles, and under IFRS bonds, on a line apart from their other debt.
    "noncurrent_apart": """ConvertibleDebtNoncurrent ConvertibleLongTermNotesPayable
        NoncurrentPortionOfNoncurrentBondsIssued""",
    # These cannot be placed by maturity, but show that there is debt.
    "unplaced_debt": """DebtInstrumentCarryingAmount NotesPayable SeniorNotes ConvertibleDebt ConvertibleNotesPayable
        SecuredDebt UnsecuredDebt SubordinatedDebt LoansPayable LineOfCredit OtherBorrowings OtherLongTermDebt
        BondsIssued""",
    "signs_of_debt": "DebtInstrumentFairValue+LongTermDebtFairValue+DebtInstrumentUnamortizedDiscount",
    "noncurrent_not_borrowed": """OtherLiabilitiesNoncurrent+DeferredRevenueNoncurrent+DeferredTaxLiabilitiesNoncurrent\
+ContractWithCustomerLiabilityNoncurrent+DeferredIncomeTaxLiabilitiesNet+AccruedIncomeTaxesNoncurrent\
+LiabilityForUncertainTaxPositionsNoncurrent+OperatingLeaseLiabilityNoncurrent+FinanceLeaseLiabilityNoncurrent\
+CapitalLeaseObligationsNoncurrent+DeferredRentCreditNoncurrent+DeferredIncomeTaxesAndOtherLiabilitiesNoncurrent""",
    "cash_and_investments": "CashCashEquivalentsAndShortTermInvestments",
    "cash": """CashAndCashEquivalentsAtCarryingValue CashAndCashEquivalents CashCashEquivalentsAndFederalFundsSold
        CashAndDueFromBanks+InterestBearingDepositsInBanks Cash+CashEquivalentsAtCarryingValue""",
    "cash_with_restricted": "CashCashEquivalentsRestrictedCashAndRestrictedCashEquivalents",
    "short_investments": """ShortTermInvestments MarketableSecuritiesCurrent
        AvailableForSaleSecuritiesCurrent+HeldToMaturitySecuritiesCurrent+TradingSecuritiesCurrent
        AvailableForSaleSecuritiesDebtSecuritiesCurrent DebtSecuritiesAvailableForSaleExcludingAccruedInterestCurrent
        DebtSecuritiesCurrent OtherShortTermInvestments CurrentInvestments""",
}
DEBT_ITEMS = (
    "current_debt", "short_borrowings", "current_portion", "current_apart", "noncurrent_debt", "long_debt_with_current",
    "all_debt", "noncurrent_notes", "noncurrent_loans", "noncurrent_by_security", "noncurrent_apart",
)  # fmt: skip
ITEM_OF = {tag: item for item, tags in TAGS.items() for tag in tags.replace("+", " ").split()}

Figures = dict[str, float]


@dataclass(frozen=True)
class Amount:
    value: float
    tags: str = field(compare=False)

    def plus(self, other: "Amount | None") -> "Amount":
        return Amount(self.value + other.value, f"{self.tags} + {other.tags}") if other else self

    def less(self, other: "Amount | None") -> "Amount":
        if other is None:
            return self
        return Amount(
            self.value - other.value, f"{self.tags} - {f'({other.tags})' if ' ' in other.tags else other.tags}"
        )


_NONE = Amount(0, "none reported")


def item_of(figures: Figures, item: str) -> Amount | None:
    """Among debts a zero gives way to another tag's figure: it is often a note's remark on one facility."""
    choices = ([tag for tag in choice.split("+") if tag in figures] for choice in TAGS[item].split())
    found = [Amount(sum(figures[tag] for tag in tags), " + ".join(tags)) for tags in choices if tags]
    return _first_filled(*found) if item in DEBT_ITEMS else next(iter(found), None)


def _first_filled(*amounts: Amount | None) -> Amount | None:
    given = [each for each in amounts if each]
    return next((each for each in given if each.value), next(iter(given), None))


def _sum(first: Amount | None, second: Amount | None) -> Amount | None:
    return first.plus(second) if first else second


def _same(first: Amount | None, second: Amount | None) -> bool:
    """One debt under two tags, give or take its unamortised discount."""
    return bool(first and second and math.isclose(first.value, second.value, rel_tol=0.005))


def equities(figures: Figures) -> list[Amount]:
    """All equity as stated and as added up, the more credible first."""
    whole, owners, assets = (item_of(figures, item) for item in ("whole_equity", "owners_equity", "assets"))
    added = owners and owners.plus(item_of(figures, "minorities"))
    # A whole that is far less than its parts is one column of the statement of equity, tagged as the total.
    is_stray = whole and added and assets and added.value > 0 and added.value - whole.value > 0.02 * assets.value
    return [each for each in ((added, whole) if is_stray else (whole, added)) if each]


def liabilities_of(figures: Figures) -> Amount | None:
    total, assets = item_of(figures, "liabilities"), item_of(figures, "assets")
    current, noncurrent = item_of(figures, "current_liabilities"), item_of(figures, "noncurrent_liabilities")
    equity = next(iter(equities(figures)), None)
    # Total assets from a segment note and equity from its own statement do not make a balance sheet.
    is_statement = current or "LiabilitiesAndStockholdersEquity" in figures or "EquityAndLiabilities" in figures
    if not total and assets and equity and (is_statement or any(item_of(figures, item) for item in DEBT_ITEMS)):
        total = assets.less(equity).less(item_of(figures, "temporary_equity"))
    if not total and current and noncurrent:
        total = current.plus(noncurrent)
    return total if total and total.value >= 0 else None


def largest_debt(figures: Figures) -> Amount:
    debts = (Amount(value, tag) for tag, value in figures.items() if ITEM_OF[tag] in (*DEBT_ITEMS, "unplaced_debt"))
    return max(debts, key=lambda each: each.value, default=_NONE)


def _with_line_apart(total: Amount | None, apart: Amount | None) -> Amount | None:
    """A line that is larger than a total cannot be inside it."""
    if total and apart and apart.value > total.value and not math.isclose(apart.value, total.value, rel_tol=0.2):
        return total.plus(apart)
    return total or apart


def _due_soon(figures: Figures) -> tuple[Amount | None, Amount | None]:
    """All that is due within a year, and the part of it that was once long-term."""
    stated, borrowed = item_of(figures, "current_debt"), item_of(figures, "short_borrowings")
    portion = _with_line_apart(item_of(figures, "current_portion"), item_of(figures, "current_apart"))
    if stated and borrowed and stated.value < borrowed.value and not _same(stated, borrowed):
        stated = None  # A total cannot be less than its part.
    if not portion and stated:
        portion = stated.less(borrowed) if not borrowed or stated.value >= borrowed.value else None
    long, with_current = item_of(figures, "noncurrent_debt"), item_of(figures, "long_debt_with_current")
    if not portion and long and with_current and with_current.value > long.value:
        portion = with_current.less(long)
    added = _sum(borrowed, portion)
    if added and borrowed and portion and borrowed.tags == "ShortTermBorrowings":
        # The balance sheet and a note give the same debt a tag each, unless the filer's total has room for both.
        but_for_leases = "Lease" in portion.tags and borrowed.value <= portion.value <= 1.03 * borrowed.value
        is_in_total = long and _same(item_of(figures, "all_debt"), added.plus(long))
        if (_same(borrowed, portion) or but_for_leases) and not is_in_total:
            added = max(borrowed, portion, key=lambda each: each.value)
    return _first_filled(stated, added), portion


def _noncurrent_parts(figures: Figures, room: float) -> Amount | None:
    """For a filer that gives no total. Lines are added only while the liabilities have `room` for them."""

    def joined(first: Amount | None, second: Amount | None) -> Amount | None:
        if first and second and (_same(first, second) or first.value + second.value > room):
            return max(first, second, key=lambda each: each.value)
        return _sum(first, second)

    by_instrument = joined(item_of(figures, "noncurrent_notes"), item_of(figures, "noncurrent_loans"))
    cuts = [each for each in (by_instrument, item_of(figures, "noncurrent_by_security")) if each]
    return joined(max(cuts, key=lambda each: each.value, default=None), item_of(figures, "noncurrent_apart"))


def _due_later(figures: Figures, short: Amount | None, portion: Amount | None, room: float) -> Amount | None:
    long, with_current = item_of(figures, "noncurrent_debt"), item_of(figures, "long_debt_with_current")
    if with_current and not (long and long.value):
        # A total that is smaller than its current portion was tagged without that portion.
        is_apart = portion and "Convertible" in portion.tags and portion.value != with_current.value
        is_inside = portion and portion.value <= with_current.value and not is_apart
        rest = with_current.less(portion) if is_inside else with_current
        long = rest if not long or rest.value <= room else long
    if long and long.value:
        long = _with_line_apart(long, item_of(figures, "noncurrent_apart"))
    if (everything := item_of(figures, "all_debt")) and everything.value:
        # A total that equals the long-term debt leaves out the commercial paper.
        rest = everything.less(portion if _same(everything, long) else short)
        if rest.value >= 0 and (not long or long.value > rest.value or long.value / 0.8 < rest.value <= room):
            return rest
    parts = _noncurrent_parts(figures, room)
    return _first_filled(long, parts) if not parts or parts.value <= room else long or parts


def _borrowings(figures: Figures, liabilities: Amount) -> tuple[Amount, Amount] | None:
    """Due within a year, and later. None where the standard tags do not tell."""
    current = item_of(figures, "current_liabilities")
    room = liabilities.value - (current.value if current else 0)
    short, portion = _due_soon(figures)
    long = _due_later(figures, short, portion, 1.001 * room)
    if not long and current:
        # A filer's own tag may hide debt, unless the non-current liabilities are small or are known to be others.
        others = item_of(figures, "noncurrent_not_borrowed") or _NONE
        is_explained = room - others.value <= 0.05 * liabilities.value
        if short and short.value > 0:
            long = _NONE if is_explained or room <= current.value else None
        elif (
            is_explained and not largest_debt(figures).value and not (item_of(figures, "signs_of_debt") or _NONE).value
        ):
            long = _NONE
    if not long:
        return None
    short = short or _NONE
    is_possible = min(short.value, long.value) >= 0 and short.value + long.value <= 1.05 * liabilities.value
    return (short, long) if is_possible else None


def _cash(figures: Figures) -> Amount | None:
    """With short-term investments, unless those overlap the cash so that the sum exceeds the assets that hold it."""
    cash = item_of(figures, "cash") or item_of(figures, "cash_with_restricted")
    ceiling = item_of(figures, "current_assets") or item_of(figures, "assets")
    choices = (
        item_of(figures, "cash_and_investments"),
        cash and cash.plus(item_of(figures, "short_investments")),
        cash,
    )
    return next(
        (each for each in choices if each and 0 <= each.value <= (ceiling.value if ceiling else math.inf)), None
    )


def amounts_of(figures: Figures, liabilities: Amount) -> dict[str, Amount]:
    """The amounts for every choice of barrier, so that the choice does not alter which versions exist."""
    current_assets, current = item_of(figures, "current_assets"), item_of(figures, "current_liabilities")
    amounts = {
        "total_liabilities": liabilities,
        "total_assets": item_of(figures, "assets"),
        "retained_earnings": item_of(figures, "retained_earnings"),
        "working_capital": current_assets.less(current) if current_assets and current else None,
        "cash": _cash(figures),
    }
    if debts := _borrowings(figures, liabilities):
        amounts["borrowings short"], amounts["borrowings long"] = debts
    if current and 0 <= current.value <= liabilities.value:
        amounts["current_and_noncurrent short"] = current
        amounts["current_and_noncurrent long"] = liabilities.less(current)
    return {name: amount for name, amount in amounts.items() if amount}
