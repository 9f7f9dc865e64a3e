"""A firm's factors: quick ones for its PD, and slow ones for its grade.

E is the market value, L the liabilities and A the book assets. Each factor is bounded where the data that it was
fitted on thin out.

| PD          |                                          | Grade      |                                      |
|-------------|------------------------------------------|------------|--------------------------------------|
| distance    | asinh of Merton's distance to default    | volatility | ln of three years' volatility        |
| leverage    | ln(0.1 + L/E)                            | debt_share | L/(L + E), at the quarter's mean E   |
| profit      | asinh(net income/A/3%)                   | earnings   | net income/A, or 0 for a loss        |
| past_return | the year's log return                    | scale      | ln A, in USD billions of 2010        |
| size        | ln E, in USD billions of 2010            | financial  | 1 for a bank or an insurer           |
| liquidity   | cash/A                                   |            |                                      |
"""

from dataclasses import dataclass, replace

import numpy as np

from ... import merton
from ...known.banks import has_a_banks_accounts
from ...known.days import Input
from ...known.dollars import billions_of_2010, per_dollar
from ...known.firm_days import FirmDays
from ...known.market.price_windows import LONGEST_DAYS, PriceWindows
from ...known.notes import Flag, Notes
from ...numerics.arrays import Bools, Floats
from .coefficients import Factors
from .profile import Profile

FINANCIAL_WEIGHT = 0.2
"""The share of a financial firm's liabilities, assets and size that counts: owing ten times its value is like twice."""
_MONTH_DAYS, _QUARTER_DAYS, _YEAR_DAYS = 31, 91, 365


@dataclass(frozen=True)
class Firms:
    """Amounts are in any one currency, and NaN where not known."""

    equity: Floats
    liabilities: Floats
    assets: Floats
    net_income: Floats
    cash: Floats
    volatility: Floats
    past_return: Floats
    """In logs."""
    to_billions: Floats
    """What turns an amount into USD billions of 2010."""
    is_financial: Bools

    def moved(self, log_return: Floats) -> "Firms":
        return replace(self, equity=self.equity * np.exp(log_return), past_return=self.past_return + log_return)

    @property
    def _weight(self) -> Floats:
        return np.where(self.is_financial, FINANCIAL_WEIGHT, 1.0)

    @property
    def _counted(self) -> tuple[Floats, Floats]:
        """L and A. Without total assets, book equity is taken as half the market value."""
        assets = np.where(self.assets > 0, self.assets, self.liabilities + self.equity / 2)
        return self._weight * self.liabilities, self._weight * assets

    def ratios(self) -> Factors:
        """The PD's factors as people read them."""
        liabilities, assets = self._counted
        leverage = liabilities / self.equity
        owed = np.clip(leverage, 1e-3, 1e4)
        solved = merton.solve(1.0, self.volatility, owed, 0.0, 1.0)
        return {
            "distance": merton.distance_to_default(solved.asset_value, solved.asset_vol, owed, 0.0, 1.0),
            "leverage": leverage,
            "profit": self.net_income / assets,
            "past_return": np.expm1(self.past_return),
            "size": self._weight * self.equity * self.to_billions,
            "liquidity": np.where(self.is_financial, np.nan, self.cash / assets),
        }

    def steady_factors(self, long_volatility: Floats) -> Factors:
        liabilities, assets = self._counted
        # Where assets are only inferred from the liabilities, more debt must not make a larger and so better firm.
        size = np.where(self.assets > 0, assets, np.minimum(assets, 2 * self.equity))
        return {
            "volatility": np.log(np.clip(long_volatility, 0.12, 0.7)),
            "debt_share": liabilities / (liabilities + self.equity),
            # A loss is mostly a write-down, which agencies look through.
            "earnings": np.clip(self.net_income / assets, 0, 0.15),
            "scale": np.clip(np.log(size * self.to_billions), -2, 6),
            "financial": self.is_financial.astype(float),
        }


def quick_factors(ratios: Factors) -> Factors:
    return {
        "distance": np.arcsinh(np.clip(ratios["distance"], -2, 12)),
        "leverage": np.log(0.1 + np.minimum(ratios["leverage"], 200)),
        "profit": np.arcsinh(np.clip(ratios["profit"], -0.5, 0.15) / 0.03),
        "past_return": np.clip(np.log1p(ratios["past_return"]), -3, 1),
        "size": np.clip(np.log(ratios["size"]), -1, 1.5),
        "liquidity": np.clip(ratios["liquidity"], 0, 0.3),
    }


def liabilities_of(days: FirmDays) -> Input:
    """All liabilities, whatever the user means by debt."""
    report = days.debt_report
    total, debts = report["total_liabilities"], report["short_term_debt"] + report["long_term_debt"]
    found = Input.made_of(np.where(np.isnan(total), debts, total), report)
    found.status.add(
        np.isnan(total) & (debts > 0),
        Flag("no_total_liabilities", "no total_liabilities: the two debts stand in, which may understate the risk"),
    )
    return found


def profile_of(days: FirmDays) -> Profile:
    history, when = days.history, (days.owner, days.day)
    windows, dollar, liabilities = (
        PriceWindows(history.known_prices, *when),
        per_dollar(history, *when),
        liabilities_of(days),
    )
    by_sector = np.full(len(days), np.nan) if history.is_financial is None else history.is_financial[days.owner]
    by_accounts = np.isnan(by_sector) & has_a_banks_accounts(history.reports, *when)
    notes = Input.made_of(days.equity.values, days.equity, days.equity_vol, liabilities, dollar)
    optional = dict.fromkeys(("total_assets", "net_income", "cash"), np.full(len(days), np.nan))
    for name in filter(lambda name: history.reports.having(name).any(), optional):
        report = days.report((name,))
        optional[name] = report[name]
        notes.status.extend(report.status)
    firms = Firms(
        days.equity.values,
        liabilities.values,
        optional["total_assets"],
        optional["net_income"],
        optional["cash"],
        days.equity_vol.values,
        windows.log_return(_YEAR_DAYS) + days.given.price_shock,
        billions_of_2010(days.day) / dollar.values,
        (by_sector == 1) | by_accounts,
    )
    ratios = firms.ratios()
    notes.gaps.add(~notes.gaps.present & np.isnan(ratios["distance"]), merton.Status.INVALID_INPUT.description)
    notes.status.extend(days.unit_flags)

    evidence = Notes(len(days))
    evidence.add(np.ones(len(days), bool), "share price and accounts")
    evidence.add(by_sector == 1, "as a financial firm")
    evidence.add(by_accounts, "as a financial firm, to judge by its accounts")
    for name, values in optional.items():
        evidence.add(np.isnan(values) & ~(firms.is_financial & (name == "cash")), f"no {name}")
    trading_days = days.assumptions.volatility.trading_days
    monthly = windows.of_last_month()  # Read daily, a grade near a boundary would flicker across it.
    long_volatility = monthly.typical_volatility(LONGEST_DAYS, trading_days)
    # With the day's own volatility, the low's PD would swing from day to day, and a bounded grade with it.
    at_low = replace(
        firms.moved(windows.lowest_level(_MONTH_DAYS)),
        volatility=windows.typical_volatility(2 * _QUARTER_DAYS, trading_days),
    )
    return Profile(
        "firm_factors",
        ratios,
        quick_factors(ratios),
        quick_factors(at_low.ratios()),
        firms.moved(monthly.mean_level(_QUARTER_DAYS)).steady_factors(long_volatility),
        evidence,
        notes.gaps,
        notes.status,
    )
