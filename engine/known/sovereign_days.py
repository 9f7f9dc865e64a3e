"""A country's balance sheet in USD, on each day with an exchange rate."""

from functools import cached_property

import numpy as np

from .. import local_liabilities
from ..local_liabilities import MIN_CHANGES, Moments
from ..numerics.arrays import Floats, Ints
from .days import Days, Input, unless_given
from .history import MAX_BOND_AGE_DAYS, SOVEREIGN
from .market.zero_curves import ZeroCurves
from .notes import Flag, Notes
from .reports import KnownReport, usable_reports
from .timeline import Timeline, pick
from .unit_flags import BARRIER_JUMP, flag_exchange_rates, flag_prices, flag_report_jumps

_LOCAL_LIABILITIES = ("base_money", "domestic_debt")
_MAX_REPORT_FX_AGE_DAYS = 31
_DAYS_A_YEAR = 365.25


class SovereignDays(Days):
    kinds = (SOVEREIGN,)
    tables = ("entities", "prices", "sovereign_balance_sheets", "fx_rates", "rates")
    report_table = "sovereign_balance_sheets"

    def _due(self) -> Timeline:
        fx_rates = self.history.fx_rates
        return fx_rates.take(self.history.is_wanted(fx_rates) & fx_rates.having("rate"))

    @property
    def pricing_currency(self) -> Ints:
        return np.full(len(self), self.history.currencies.index("USD"))

    @unless_given
    def fx_vol(self) -> Input:
        return self._volatility(self.history.fx_volatility)

    @unless_given
    def bond_vol(self) -> Input:
        """The benchmark bond's volatility, else the exchange rate's."""
        bond, fx = self._volatility(self.history.price_volatility, MAX_BOND_AGE_DAYS), self.fx_vol
        no_bond = np.isnan(bond.values)
        either = Input.made_of(np.where(no_bond, fx.values, bond.values))
        either.status.extend(bond.status, where=~no_bond)
        either.status.add(
            no_bond, Flag("no_benchmark_bond", "volatility of the FX rate: too few benchmark bond prices")
        )
        either.status.extend(fx.status, where=no_bond)
        either.gaps.extend(fx.gaps, where=no_bond)
        of_bond = Notes(len(self))
        flag_prices(of_bond, self.history.prices, self.owner, self.day, self.assumptions.volatility.trading_days)
        either.status.extend(of_bond, where=~no_bond)
        return either

    @unless_given
    def unit_flags(self) -> Notes:
        flags = Notes(len(self))
        for debt in ("long_term_fx_debt", "gross_external_debt"):
            reports = usable_reports(self.history.reports, ((debt,),))
            flag_report_jumps(flags, BARRIER_JUMP, reports, reports[debt], self.owner, self.day)
        flag_exchange_rates(flags, self.history.fx_rates, self.owner, self.day)
        return flags

    @cached_property
    def reserves_report(self) -> KnownReport:
        return self.report(("reserves", "gross_external_debt"))

    @cached_property
    def debt_report(self) -> KnownReport:
        return self.report((*_LOCAL_LIABILITIES, "short_term_fx_debt", "long_term_fx_debt"))

    @cached_property
    def barrier(self) -> Input:
        report = self.debt_report
        debts = report["short_term_fx_debt"], report["long_term_fx_debt"], report["fx_interest_due"]
        barrier = Input.made_of(self._debt_barrier(*debts), report)
        with_interest = self.history.reports.take(self.history.reports.having("fx_interest_due"))
        has_lost_it = np.isnan(debts[2]) & (with_interest.latest(self.owner, self.day) >= 0)
        barrier.status.add(
            has_lost_it,
            Flag("fx_interest_missing", "no fx_interest_due, unlike earlier reports: the barrier leaves it out"),
        )
        return barrier

    @unless_given
    def equity(self) -> Input:
        """The junior claim: local-currency liabilities, in USD."""
        return Input.made_of(self._local_liabilities[0], self.debt_report)

    @unless_given
    def equity_vol(self) -> Input:
        moments = self._moments()
        values = local_liabilities.volatility(self._local_liabilities[1], self.fx_vol.values, moments)
        vol = Input.made_of(values, self.fx_vol)
        vol.status.add(
            np.asarray(moments.changes) < MIN_CHANGES,
            Flag(
                "fx_volatility_only",
                f"FX volatility only: under {MIN_CHANGES} changes in base money and domestic debt are known",
            ),
        )
        return vol

    @cached_property
    def _local_liabilities(self) -> tuple[Floats, Floats]:
        history, report = self.history, self.debt_report
        local = ZeroCurves(history.rates, history.currencies, history.currency[self.owner], self.day, None)
        return local_liabilities.value(
            report["base_money"],
            report["domestic_debt"],
            self.rows["rate"],
            self.rows["forward_rate"],
            local.rate(self.horizon),
            self.rate.values,
            self.horizon,
        )

    def _moments(self) -> Moments:
        """They change only when a report arrives, so they are computed once for each."""
        reports = self.history.reports.take(self.history.reports.having(*_LOCAL_LIABILITIES))
        fx_rates = self.history.fx_rates.take(self.history.fx_rates.having("rate"))
        period_end = reports["period_end"].astype(np.int64)
        fx = pick(fx_rates["rate"], fx_rates.latest(reports.owner, period_end, _MAX_REPORT_FX_AGE_DAYS))
        newest = reports.latest(self.owner, self.day)
        by_report = np.zeros((len(reports) + 1, len(Moments._fields)))
        for row in np.unique(newest[newest >= 0]):
            newest_first = np.flatnonzero(reports.owner[: row + 1] == reports.owner[row])[::-1]
            periods, latest_version = np.unique(period_end[newest_first], return_index=True)
            known = newest_first[latest_version]
            money, debt = reports["base_money"][known], reports["domestic_debt"][known]
            by_report[row] = np.array(local_liabilities.moments(periods / _DAYS_A_YEAR, money, debt, fx[known]))
        return Moments(*by_report[newest].T)
