"""A firm's equity, volatility and barrier on each day with a price."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats
from .conversion import in_listing_currency
from .days import Days, Input, unless_given
from .history import CORPORATE
from .market.jumps import splits_shown_by_adj_close
from .market.prices import SUSPENDED_ROWS
from .market.shares import flag_spin_offs, unstated_multiple
from .market.trailing_year import TrailingYear
from .notes import Flag, Notes
from .reports import KnownReport, previous_periods, shares_outstanding, usable_reports
from .timeline import Timeline
from .unit_flags import BARRIER_JUMP, SHARES_JUMP, flag_leverage, flag_prices, flag_report_jumps

_DEBTS = ("short_term_debt", "long_term_debt"), ("total_liabilities",)
DEBT_MISSING = Flag("debt_missing", "one of the two debts is empty, so the previous report's stands in")
DOUBTED_REPORT = Flag("doubted_report", "the report failed a check against its filing: see its source_tags")
BARRIER_BASIS = Flag("barrier_basis", "the barrier changed between the two debts and total_liabilities")


class FirmDays(Days):
    kinds = (CORPORATE,)
    tables = ("entities", "prices", "balance_sheets", "fx_rates", "rates")
    report_table = "balance_sheets"

    def _due(self) -> Timeline:
        return self.history.prices.take(self.history.is_wanted(self.history.prices))

    def _reported(self, *choices: tuple[str, ...]) -> KnownReport:
        """With its amounts in the currency of the shares."""
        return in_listing_currency(super()._reported(*choices), self.history, self.owner, self.day)

    @unless_given
    def equity(self) -> Input:
        """market_cap, else close times the share count."""
        market_cap = self.rows["market_cap"]
        history, when = self.history, (self.owner, self.day)
        shares = shares_outstanding(history.share_counts, history.share_splits, *when)
        shares *= unstated_multiple(splits_shown_by_adj_close(history.price_moves), history.share_counts, *when)
        equity = Input.made_of(np.where(np.isnan(market_cap), self.rows["close"] * shares, market_cap))
        equity.gaps.add(
            np.isnan(market_cap) & np.isnan(shares),
            "no share count was known yet: add shares_outstanding to balance_sheets, or market_cap to prices",
        )
        equity.gaps.add(np.isnan(self.rows["close"]), "the day's row in prices has no close: add it")
        return equity

    @unless_given
    def equity_vol(self) -> Input:
        return self._volatility(self.history.price_volatility)

    @cached_property
    def debt_report(self) -> KnownReport:
        return self.report(*_DEBTS)

    @cached_property
    def barrier(self) -> Input:
        """Short-term debt, a share of long-term debt and interest due; without that split, total liabilities."""
        report = self.debt_report
        barrier = Input.made_of(self._barrier_of(report), report)
        if "debt_carried" in report.reports.columns:
            barrier.status.add(report["debt_carried"] > 0, DEBT_MISSING)
        reports = usable_reports(self.history.reports, _DEBTS)
        is_split, before = reports.having(*_DEBTS[0]), previous_periods(reports)
        if (switched := (before >= 0) & (is_split != is_split[before])).any():
            barrier.status.add(np.append(switched, False)[reports.latest(self.owner, self.day)], BARRIER_BASIS)
        return barrier

    def _barrier_of(self, report: KnownReport | Timeline) -> Floats:
        split = self._debt_barrier(report["short_term_debt"], report["long_term_debt"], report["interest_due"])
        return np.where(np.isnan(split), report["total_liabilities"], split)

    @unless_given
    def unit_flags(self) -> Notes:
        flags, of_shares, when = Notes(len(self)), Notes(len(self)), (self.owner, self.day)
        totals = np.fmax(self.debt_report["total_assets"], self.debt_report["total_liabilities"])
        flag_leverage(flags, self.equity.values, self.barrier.values, totals, lambda: self.equity_vol.values)
        reports, counts = usable_reports(self.history.reports, _DEBTS), self.history.share_counts
        flag_report_jumps(flags, BARRIER_JUMP, reports, self._barrier_of(reports), *when, reports["total_liabilities"])
        flag_report_jumps(of_shares, SHARES_JUMP, counts, counts["before_any_split"], *when)
        flag_spin_offs(of_shares, self.history.splits, counts, *when)
        flags.extend(of_shares, where=np.isnan(self.rows["market_cap"]))
        flag_prices(flags, self.history.price_moves, *when, self.assumptions.volatility.trading_days)
        flags.extend(self.history.price_flags(*when))
        if "is_doubted" in self.debt_report.reports.columns:
            flags.add(self.debt_report["is_doubted"] > 0, DOUBTED_REPORT)
        return flags

    @cached_property
    def trailing_year(self) -> TrailingYear:
        known, trading_days = self.history.known_prices, self.assumptions.volatility.trading_days
        is_suspended = known.still_for(self.owner, self.day) >= SUSPENDED_ROWS
        return TrailingYear(known.series, known.series_of(self.owner, self.day), self.day, trading_days, is_suspended)

    @cached_property
    def past(self) -> "FirmDays":
        """The days that `trailing_year` indexes, due or not, each with its inputs as known on it."""
        return FirmDays(self.history, rows=self.history.known_prices.as_rows())
