"""A firm's equity, volatility and barrier on each day with a price."""

from functools import cached_property

import numpy as np

from .arrays import Floats
from .conversion import in_listing_currency
from .days import Days, Input
from .history import CORPORATE
from .notes import Notes
from .reports import KnownReport, share_counts, shares_outstanding, usable_reports
from .timeline import Timeline
from .trailing_year import TrailingYear
from .unit_flags import BARRIER_JUMP, SHARES_JUMP, flag_leverage, flag_prices, flag_report_jumps

_DEBTS = ("short_term_debt", "long_term_debt"), ("total_liabilities",)


class FirmDays(Days):
    kinds = (CORPORATE,)
    tables = ("entities", "prices", "balance_sheets", "fx_rates", "rates")
    report_table = "balance_sheets"

    def _due(self) -> Timeline:
        return self.history.prices.take(self.history.is_wanted(self.history.prices))

    def report(self, *choices: tuple[str, ...]) -> KnownReport:
        """With its amounts in the currency of the shares."""
        return in_listing_currency(super().report(*choices), self.history, self.owner, self.day)

    @cached_property
    def _share_counts(self) -> Timeline:
        return share_counts(self.history.reports, self.history.splits)

    @cached_property
    def equity(self) -> Input:
        """market_cap, else close times the share count."""
        market_cap = self.rows["market_cap"]
        shares = shares_outstanding(self._share_counts, self.history.splits, self.owner, self.day)
        equity = Input.made_of(np.where(np.isnan(market_cap), self.rows["close"] * shares, market_cap))
        equity.gaps.add(
            np.isnan(market_cap) & np.isnan(shares),
            "no share count was known yet: add shares_outstanding to balance_sheets, or market_cap to prices",
        )
        equity.gaps.add(np.isnan(self.rows["close"]), "the day's row in prices has no close: add it")
        return equity

    @cached_property
    def price_shock(self) -> Floats:
        """The log change in `equity` that a scenario has made, and which the history of prices does not show."""
        return np.zeros(len(self))

    @cached_property
    def equity_vol(self) -> Input:
        return self._volatility(self.history.price_volatility)

    @cached_property
    def debt_report(self) -> KnownReport:
        return self.report(*_DEBTS)

    @cached_property
    def barrier(self) -> Input:
        """Short-term debt, a share of long-term debt and interest due; without that split, total liabilities."""
        return Input.made_of(self._barrier_of(self.debt_report), self.debt_report)

    def _barrier_of(self, report: KnownReport | Timeline) -> Floats:
        split = self._debt_barrier(report["short_term_debt"], report["long_term_debt"], report["interest_due"])
        return np.where(np.isnan(split), report["total_liabilities"], split)

    @cached_property
    def unit_flags(self) -> Notes:
        flags, of_shares, when = Notes(len(self)), Notes(len(self)), (self.owner, self.day)
        totals = np.fmax(self.debt_report["total_assets"], self.debt_report["total_liabilities"])
        flag_leverage(flags, self.equity.values, self.barrier.values, totals, lambda: self.equity_vol.values)
        reports, counts = usable_reports(self.history.reports, _DEBTS), self._share_counts
        flag_report_jumps(flags, BARRIER_JUMP, reports, self._barrier_of(reports), *when, reports["total_liabilities"])
        flag_report_jumps(of_shares, SHARES_JUMP, counts, counts["before_any_split"], *when)
        flags.extend(of_shares, where=np.isnan(self.rows["market_cap"]))
        flag_prices(flags, self.history.prices, *when, self.assumptions.volatility.trading_days)
        return flags

    @cached_property
    def trailing_year(self) -> TrailingYear:
        return TrailingYear(self.history.prices, self.owner, self.day, self.assumptions.volatility.trading_days)

    @cached_property
    def past(self) -> "FirmDays":
        """The days that `trailing_year` indexes, due or not, each with its inputs as known on it."""
        return FirmDays(self.history, rows=self.trailing_year.prices)
