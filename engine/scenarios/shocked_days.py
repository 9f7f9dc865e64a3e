"""Days with a shock applied, on which any model can be estimated as usual.

Prices move first: equity, volatility, rates and the exchange rate take their new values on the day, and history stays
as it was. Then the balance sheet moves. With the assets held, Merton's A and σ are solved at the old barrier, and the
junior claim and its volatility are priced again at the new one. Solving at an unchanged equity and equity volatility
would instead give the borrower riskless assets worth its new debt, which often lowers the spread.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr

from .. import local_liabilities, merton
from ..known.country_days import CountryDays
from ..known.days import Days, Given, Input
from ..known.firm_days import FirmDays
from ..known.market.zero_curves import ZeroCurves
from ..known.notes import Notes
from ..known.reports import KnownReport
from ..known.sovereign_days import SovereignDays
from ..known.timeline import Timeline
from ..models.model import Estimate, Model
from ..models.structural import Assets
from ..numerics.arrays import Bools, Floats, Ints
from .shocks import SHARE, Change, Money, Shock, shocked_debts

_FITTED_ON_HISTORY = ("kmv", "duan")
_FIRM_DEBTS = ("short_term_debt", "long_term_debt", "total_liabilities", "interest_due")
_SOVEREIGN_DEBTS = ("short_term_fx_debt", "long_term_fx_debt", "gross_external_debt", "fx_interest_due")
_OF_FIRMS = ("equity",)
_OF_COUNTRIES = ("local_liabilities", "reserves", "base_money", "domestic_debt", "guarantee")
_NOT_IN_COUNTRIES_PD = ("local_liabilities", "volatility", "base_money")
_NOT_IN_RESERVES_MODEL = ("local_liabilities", "fx", "short_term_share", "base_money", "domestic_debt")


class Shocked:
    """The baseline's days under one shock. The baseline is left as it is."""

    def __init__(self, baseline: Days, shock: Shock) -> None:
        self.baseline, self.shock = baseline, shock
        self._is_country = isinstance(baseline, SovereignDays)
        currency = np.array(baseline.history.currencies)[baseline.history.currency[baseline.owner]]
        self._fx = np.where(currency == "USD", 1.0, 1 + _size(shock.fx))
        per_dollar = baseline.rows["rate"] * self._fx if self._is_country else np.where(currency == "USD", 1, np.nan)
        self._money = Money(currency, per_dollar)

    def estimate(self, model: Model, options: Mapping[str, Any]) -> Estimate:
        if model.name in _FITTED_ON_HISTORY:
            return self._moved(model.estimate(self.baseline, **options))
        return model.estimate(self.days, **options)

    @cached_property
    def days(self) -> Days:
        base, rows = self.baseline, self.baseline.rows
        if self._is_country:
            rates = {name: rows[name] * self._fx for name in ("rate", "forward_rate")}
            rows = replace(rows, columns=rows.columns | rates)
        given = Given(curves=self._curves(base.pricing_currency, base.assumptions.fallback_rate))
        if isinstance(base, FirmDays | SovereignDays):
            given = replace(given, report=self._report, unit_flags=base.unit_flags)
            if isinstance(base, SovereignDays):
                given = replace(given, fx_vol=self._volatility(base.fx_vol), bond_vol=self._volatility(base.bond_vol))
            if isinstance(base, CountryDays):
                given = replace(given, fx_shock=np.log(self._fx), debt_growth=self._debt_growth(base))
            # The junior claim is priced on the shocked rates and balance sheet.
            equity, equity_vol = self._junior_claim(base, type(base)(base.history, rows, given))
            price_shock = np.log(equity.values / base.equity.values)
            given = replace(given, equity=equity, equity_vol=equity_vol, price_shock=price_shock)
        return type(base)(base.history, rows, given)

    def _curves(self, currency: Ints, fallback: float | None) -> ZeroCurves:
        history, shift = self.baseline.history, float(_size(self.shock.rates))
        rates = replace(history.rates, columns=history.rates.columns | {"rate": history.rates["rate"] + shift})
        fallback = None if fallback is None else fallback + shift
        return ZeroCurves(rates, history.currencies, currency, self.baseline.day, fallback)

    def _plus(self, values: Floats, change: Change | None, in_dollars: bool = False) -> Floats:
        return values + self._money.amount(change, values, in_dollars)

    def _volatility(self, vol: Input) -> Input:
        shocked = Input.made_of(self._plus(vol.values, self.shock.volatility), vol)
        shocked.gaps.add((shocked.values <= 0) & (vol.values > 0), "the shock leaves no volatility")
        return shocked

    def _guaranteed(self, local: bool) -> Floats:
        """In dollars: the guarantees in the country's own currency, or those in dollars."""
        money, total = self._money, np.zeros(len(self.baseline))
        for change in self.shock.guarantee if self._is_country else ():
            is_local = money.is_local(change) & (money.currency != "USD")
            total += np.where(is_local == local, money.amount(change, 0.0, in_dollars=True), 0.0)
        return total

    def _debt_growth(self, base: CountryDays) -> Floats:
        """New debt and guarantees, in any currency, add to the government's. A share is of all its debt."""
        debt = base.statistic("government_debt_to_gdp") * base.statistic("gdp")
        added = self._guaranteed(local=True) + self._guaranteed(local=False)
        domestic = base.report(("domestic_debt",))["domestic_debt"] / base.rows["rate"]
        added += np.nan_to_num(self._money.amount(self.shock.domestic_debt, domestic, in_dollars=True))
        change = self.shock.debt
        if change and change.unit == SHARE:
            return np.maximum(1 + change.size + np.where(debt > 0, added / debt, 0), 0)
        added += self._money.amount(change, 0.0, in_dollars=True)
        return np.maximum(1 + np.where(debt > 0, added / debt, 0), 0)

    def _report(self, *choices: tuple[str, ...]) -> KnownReport:
        base, shock, known = self.baseline, self.shock, self.baseline.report(*choices)
        columns = {name: known[name] for name in known.reports.columns}
        short, long, total, interest = names = _SOVEREIGN_DEBTS if self._is_country else _FIRM_DEBTS
        if not self._is_country:
            columns |= {name: columns[name] * self._accounts_fx(known) for name in names}
        added = self._money.amount(shock.debt, 0.0, self._is_country)
        debts = shocked_debts(columns[short], columns[long], columns[total], shock, added, self._guaranteed(False))
        owed = columns[short] + columns[long]
        growth = 1 + self._money.amount(shock.debt, owed, self._is_country) / owed
        columns[interest] = columns[interest] * np.where(owed > 0, growth, 1.0)
        columns |= dict(zip(names[:3], debts, strict=True))
        if self._is_country:
            for name in ("reserves", "base_money", "domestic_debt"):
                columns[name] = self._plus(columns[name], getattr(shock, name), in_dollars=name == "reserves")
        gaps = Notes(len(base))
        gaps.extend(known.gaps)
        for name in sorted({name for choice in choices for name in choice}):
            gaps.add((columns[name] < 0) & (known[name] >= 0), f"the shock takes {name} below 0")
        return KnownReport(Timeline(base.owner, base.day, columns), np.arange(len(base)), gaps, known.status)

    def _accounts_fx(self, known: KnownReport) -> Floats:
        """What the depreciation does to accounts that are kept in another currency than the shares."""
        if "currency" not in known.reports.columns:
            return np.ones(len(self.baseline))
        accounts = known["currency"]
        own = np.where(accounts == self.baseline.history.currencies.index("USD"), 1.0, 1 + _size(self.shock.fx))
        return np.where(np.isnan(accounts), 1.0, self._fx / own)

    def _priced_claim(self, base: FirmDays | SovereignDays, days: FirmDays | SovereignDays) -> Floats:
        """The junior claim once prices have moved."""
        if isinstance(base, FirmDays):
            return self._plus(base.equity.values, self.shock.equity)
        issued = base.debt_report if self.shock.hold_assets else days.debt_report
        local_rate = self._curves(base.history.currency[base.owner], None).rate(base.horizon)
        prices = days.rows["rate"], days.rows["forward_rate"], local_rate, days.rate.values
        value = local_liabilities.value(issued["base_money"], issued["domestic_debt"], *prices, base.horizon)[0]
        value = self._plus(value, self.shock.local_liabilities, in_dollars=True)
        return value if self.shock.hold_assets else value + self._guaranteed(local=True)

    def _junior_claim(self, base: FirmDays | SovereignDays, days: FirmDays | SovereignDays) -> tuple[Input, Input]:
        equity, vol = self._priced_claim(base, days), self._volatility(base.equity_vol)
        barrier, rate, horizon = days.barrier.values, days.rate.values, base.horizon
        held = base.barrier.values if self.shock.hold_assets else barrier
        claim, inflow = Input.made_of(equity, base.equity), np.zeros(len(base))
        if self._is_country:
            reserves = base.report(("reserves",))["reserves"]
            inflow += np.nan_to_num(self._money.amount(self.shock.reserves, reserves, in_dollars=True))
            claim.gaps.add(reserves + inflow < 0, "the shock takes reserves below 0")
            inflow -= self._guaranteed(local=True) * self.shock.hold_assets
        moved = ((barrier != held) | (inflow != 0)) & ~base.equity_vol.gaps.present
        if moved.any():
            found = merton.solve(equity, vol.values, held, rate, horizon)
            assets = found.asset_value + inflow
            priced = merton.value(assets, found.asset_vol, barrier, rate, horizon)
            delta = ndtr(priced.distance_to_default + found.asset_vol * np.sqrt(horizon))
            claim = replace(claim, values=np.where(moved, priced.equity, equity))
            vol = replace(vol, values=np.where(moved, found.asset_vol * assets * delta / priced.equity, vol.values))
            equity = np.where(moved & ((assets <= 0) | (priced.equity == 0)), 0.0, equity)
        claim.gaps.add((equity <= 0) & (base.equity.values > 0), "the shock leaves the junior claim worth nothing")
        return claim, vol

    def _moved(self, fitted: Estimate) -> Estimate:
        """A shock is no return of the trailing year: the fitted σ and drift stay, and only the day's assets move."""
        base, days, solution = self.baseline, self.days, fitted.solution
        assert isinstance(base, FirmDays) and isinstance(days, FirmDays)
        equity, rate, vol = self._priced_claim(base, days), days.rate.values, solution["asset_vol"]
        if self.shock.volatility:
            vol = vol * self._volatility(base.equity_vol).values / base.equity_vol.values
        held = base.barrier.values if self.shock.hold_assets else days.barrier.values
        same = (equity == base.equity.values) & (held == base.barrier.values)
        same &= (rate == base.rate.values) & (vol == solution["asset_vol"])
        found = find_root(
            lambda assets, e, s, b, r: merton.value(assets, s, b, r, base.horizon).equity / e - 1,
            (equity * 0.99, (equity + held * np.exp(-rate * base.horizon)) * 1.01),
            args=(equity, vol, held, rate),
        )
        assets = np.where(same, solution["asset_value"], found.x)
        value = Input.made_of(assets, Input(assets, fitted.gaps, fitted.status), days.barrier)
        value.gaps.add(~value.gaps.present & np.isnan(assets), "the shock leaves no equity or no volatility")
        moved = Assets(days, value, vol, days.barrier.values, solution["period_end"], drift=solution["drift"])
        return moved.estimate(merton.MertonCurve)

    def remarks(self, model: Model) -> Notes:
        """The parts of the shock that do not reach this model, and why."""
        base, notes = self.baseline, Notes(len(self.baseline))
        for name, given in vars(self.shock).items():
            for change in given if isinstance(given, tuple) else [given] if isinstance(given, Change) else []:
                said = np.zeros(len(base), bool)
                for where, reason in self._reasons(name, change, model):
                    notes.add(where & ~said, f"{name} does not apply: {reason}")
                    said |= where
        return notes

    def _reasons(self, name: str, change: Change, model: Model) -> list[tuple[Bools | bool, str]]:
        base, money = self.baseline, self._money
        if not isinstance(base, FirmDays | SovereignDays):
            return [(name != "rates", "the model reads only quotes")]
        of_reserves, report = model.name == "sovereign_reserves", base.debt_report
        unread = ("rates", "short_term_share", *(_NOT_IN_COUNTRIES_PD if self._is_country else ()))
        reasons: list[tuple[Bools | bool, str]] = [
            (self._is_country and name in _OF_FIRMS, "it is for firms"),
            (not self._is_country and name in _OF_COUNTRIES, "it is for countries"),
            (model.name == "real_world" and name in unread, "the model does not read it"),
            (model.name == "calibrated" and self._is_country and name == "volatility", "the model does not read it"),
            (of_reserves and name in _NOT_IN_RESERVES_MODEL, "the model does not read it"),
            (~money.can_convert(change), f"an amount in {change.unit} cannot be converted to the entity's currency"),
        ]
        adds_debt = name in ("debt", "guarantee", "domestic_debt")
        if model.name == "real_world" and isinstance(base, CountryDays) and adds_debt:
            debt = base.statistic("government_debt_to_gdp") * base.statistic("gdp")
            is_amount = name != "debt" or change.unit != SHARE
            reasons.append((is_amount & ~(debt > 0), "it needs gdp and government_debt_to_gdp"))
        elif name == "fx" and self._is_country:
            reasons.append((money.currency == "USD", "the currency is the dollar"))
        elif name == "fx":
            reasons.append((self._accounts_fx(report) == 1, "the accounts and the shares move with one currency"))
        elif name == "short_term_share":
            short, long = (_SOVEREIGN_DEBTS if self._is_country else _FIRM_DEBTS)[:2]
            reasons.append((np.isnan(report[short] + report[long]), "the debt is not split by maturity"))
        elif name in ("base_money", "domestic_debt"):
            diluted = "with assets held it only dilutes the junior claim (to value it at today's prices, hold equity)"
            reasons.append((self.shock.hold_assets, diluted))
        elif name == "guarantee" and of_reserves:
            reasons.append((money.is_local(change) & (money.currency != "USD"), "in local currency it is not external"))
        elif name == "reserves" and self._is_country and change.unit == SHARE:
            reasons.append((np.isnan(base.report(("reserves",))["reserves"]), "none are reported; give an amount"))
        return reasons


def _size(change: Change | None) -> float | Floats:
    return change.size if change else 0.0
