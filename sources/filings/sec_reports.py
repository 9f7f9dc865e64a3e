"""One SEC filer's reports in one definition of the barrier, each checked against its filing and the one before."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from ...data_contracts.tables.inputs import BALANCE_SHEETS
from .sec_figures import Amount, Figures, equities, item_of, largest_debt

DOUBT = "; doubt: "
"""In source_tags, before each check that the report fails."""
_DEBTS = {"short_term_debt": "short", "long_term_debt": "long"}
_LACKING = {"borrowings": "borrowings", "current_and_noncurrent": "current liabilities"}
_HIGHEST_RATE = 0.25

Amounts = dict[str, Amount]


@dataclass
class Filer:
    """Takes the reports in the order in which they were filed, so that it knows nothing of later ones."""

    barrier: str
    _is_split: bool | None = None
    _reports: dict[tuple[date, str], Amounts] = field(default_factory=dict)
    _last_shown: dict[date, Amounts] = field(default_factory=dict)
    """By period, the last version that showed the two debts."""

    def columns(
        self, end: date, currency: str, figures: Figures, amounts: Amounts, interest: Amount | None
    ) -> dict[str, float | str]:
        debts = self._debts(amounts)
        if self._is_split is None:
            self._is_split = bool(debts)
        doubts = list(_against_filing(figures, amounts["total_liabilities"]))
        earlier = [key for key in self._reports if key[0] < end and key[1] == currency]
        before = self._reports[max(earlier)] if earlier else None
        doubts += _against_last(amounts, before) if before else ()
        if not self._is_split:
            debts = {}
        elif not debts:
            period, debts = self._carried(end, amounts["total_liabilities"])
            doubts.append(f"it shows no usable {_LACKING[self.barrier]}, so they are estimated from {period}")
        elif self.barrier == "borrowings":
            doubts += _about_borrowings(figures, amounts, before, interest)
        self._reports[end, currency] = amounts
        if self._debts(amounts):
            self._last_shown[end] = amounts
        found = {name: amount for name in BALANCE_SHEETS.names if (amount := debts.get(name) or amounts.get(name))}
        tags = "".join(f"{name}: {amount.tags}; " for name, amount in found.items()) + f"sec_barrier: {self.barrier}"
        if not self._is_split and self.barrier in _LACKING:
            tags += f" (total liabilities, as the first report shows no {_LACKING[self.barrier]})"
        tags += "".join(DOUBT + doubt for doubt in doubts)
        return {name: float(amount.value) for name, amount in found.items()} | {"source_tags": tags}

    def _debts(self, amounts: Amounts) -> Amounts:
        return {name: found for name, part in _DEBTS.items() if (found := amounts.get(f"{self.barrier} {part}"))}

    def _carried(self, end: date, liabilities: Amount) -> tuple[date, Amounts]:
        """The debts in the proportions of the nearest period that showed them."""
        key = min(self._last_shown, key=lambda period: abs(period - end))
        other = self._last_shown[key]
        scale = liabilities.value / total if (total := other["total_liabilities"].value) else 0
        tags = f"its share of total_liabilities at {key}"
        return key, {name: Amount(round(debt.value * scale), tags) for name, debt in self._debts(other).items()}


def _against_filing(figures: Figures, liabilities: Amount) -> Iterator[str]:
    assets, temporary = item_of(figures, "assets"), item_of(figures, "temporary_equity")
    sums = [liabilities.plus(equity).plus(temporary).value for equity in equities(figures)]
    # Preferred shares outside equity are often given by class, which the SEC leaves out. They leave a deficit.
    has_deficit = any(equity.value < 0 for equity in equities(figures))
    if (
        assets
        and sums
        and not any(
            math.isclose(each, assets.value, rel_tol=0.1) or (has_deficit and each < assets.value) for each in sums
        )
    ):
        yield f"liabilities and equity add up to {sums[0]:,.0f}, but assets are {assets.value:,.0f}"
    current, noncurrent = item_of(figures, "current_liabilities"), item_of(figures, "noncurrent_liabilities")
    if current and noncurrent and (parts := current.value + noncurrent.value) > 1.1 * liabilities.value:
        yield f"current and non-current liabilities add up to {parts:,.0f}, but the total is {liabilities.value:,.0f}"


def _against_last(now: Amounts, before: Amounts) -> Iterator[str]:
    """Borrowing and repaying move the assets too. A wrong tag does not, and a wrong unit moves all a thousandfold."""
    new, old = now["total_liabilities"].value, before["total_liabilities"].value
    moved = f"liabilities went from {old:,.0f} to {new:,.0f}"
    if max(new, old) > 100 * min(new, old):
        yield moved
    elif "total_assets" in now and "total_assets" in before and max(new, old) > 1.75 * min(new, old):
        assets, change = now["total_assets"].value, abs(new - old)
        if change > 0.2 * assets and abs(assets - before["total_assets"].value) < change / 4:
            yield f"{moved} while assets hardly moved"


def _borrowed(amounts: Amounts) -> float:
    return amounts["borrowings short"].value + amounts["borrowings long"].value


def _about_borrowings(figures: Figures, now: Amounts, before: Amounts | None, interest: Amount | None) -> Iterator[str]:
    debt, liabilities = _borrowed(now), now["total_liabilities"].value
    old = _borrowed(before) if before and "borrowings long" in before else None
    largest = largest_debt(figures)
    if largest.value > 1.25 * debt and largest.value - debt > 0.02 * liabilities:
        yield f"borrowings are {debt:,.0f}, but {largest.tags} alone is {largest.value:,.0f}"
    # Debt that was repaid lately still cost interest, and a bank pays it on its deposits too.
    bearable = max(_HIGHEST_RATE * max(debt, old or 0), 0.01 * liabilities)
    if interest and interest.value > bearable and item_of(figures, "current_liabilities"):
        yield f"borrowings of {debt:,.0f} are too small for a year's interest of {interest.value:,.0f}"
    if before and old is not None:
        has_jumped = max(debt, old) > 2 * min(debt, old) and abs(debt - old) > 0.1 * liabilities
        if has_jumped and (liabilities - before["total_liabilities"].value) / (debt - old) < 0.25:
            yield f"borrowings went from {old:,.0f} to {debt:,.0f}, and liabilities did not follow"


def cautions(reports: pd.DataFrame) -> list[str]:
    """What a user should hear about these rows of `sec.balance_sheets`."""
    said, tags = [], [str(each) for each in reports["source_tags"]]
    if tags and "sec_barrier: borrowings (total" in tags[-1]:
        said.append("the first report shows no borrowings in standard tags, so the barrier is total liabilities in all")
    if failed := [(end, each) for end, each in zip(reports["period_end"], tags, strict=True) if DOUBT in each]:
        end, last = failed[-1]
        said.append(
            f"a check fails in {len(failed):,} of {len(tags):,} reports, last in that of {end:%Y-%m-%d}: "
            f"{last.split(DOUBT)[1]}. Their source_tags say why; correct a figure with a row in a file of your own"
        )
    return said
