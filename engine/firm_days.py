"""A firm's equity, volatility and barrier on each day with a price."""

from functools import cached_property

import numpy as np

from .days import Days, Input
from .history import CORPORATE
from .reports import KnownReport, shares_outstanding
from .timeline import Timeline
from .trailing_year import TrailingYear


class FirmDays(Days):
    kinds = (CORPORATE,)
    tables = ("entities", "prices", "balance_sheets", "rates")
    report_table = "balance_sheets"

    def _due(self) -> Timeline:
        return self.history.prices.take(self.history.is_wanted(self.history.prices))

    @cached_property
    def equity(self) -> Input:
        """market_cap, else close times the share count."""
        market_cap = self.rows["market_cap"]
        shares = shares_outstanding(self.history.reports, self.history.splits, self.owner, self.day)
        equity = Input.made_of(np.where(np.isnan(market_cap), self.rows["close"] * shares, market_cap))
        equity.gaps.add(
            np.isnan(market_cap) & np.isnan(shares),
            "no share count was known yet: add shares_outstanding to balance_sheets, or market_cap to prices",
        )
        equity.gaps.add(np.isnan(self.rows["close"]), "the day's row in prices has no close: add it")
        return equity

    @cached_property
    def equity_vol(self) -> Input:
        return self._volatility(self.history.price_volatility)

    @cached_property
    def debt_report(self) -> KnownReport:
        return self.report(("short_term_debt", "long_term_debt"), ("total_liabilities",))

    @cached_property
    def barrier(self) -> Input:
        """Short-term debt, a share of long-term debt and interest due; without that split, total liabilities."""
        report = self.debt_report
        split = self._debt_barrier(report["short_term_debt"], report["long_term_debt"], report["interest_due"])
        return Input.made_of(np.where(np.isnan(split), report["total_liabilities"], split), report)

    @cached_property
    def trailing_year(self) -> TrailingYear:
        return TrailingYear(self.history.prices, self.owner, self.day, self.assumptions.volatility.trading_days)

    @cached_property
    def past(self) -> "FirmDays":
        """The days that `trailing_year` indexes, due or not, each with its inputs as known on it."""
        return FirmDays(self.history, rows=self.trailing_year.prices)
