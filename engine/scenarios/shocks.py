"""What a scenario changes, and what that does to a balance sheet. `shocked_days` hands the result to the models."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats

SHARE, POINTS, LOCAL = "share", "points", "local"


@dataclass(frozen=True)
class Change:
    size: float | Floats
    """One number, or one for each day."""
    unit: str = SHARE
    """SHARE of the value itself, POINTS added to a decimal, or an amount in LOCAL or in a named currency."""


@dataclass(frozen=True)
class Shock:
    """None leaves an input as it is."""

    equity: Change | None = None
    local_liabilities: Change | None = None
    """The value of a country's junior claim: to it what `equity` is to a firm."""
    volatility: Change | None = None
    rates: Change | None = None
    fx: Change | None = None
    """Of the price of a dollar in every other currency: positive is a depreciation."""
    debt: Change | None = None
    """A firm's debt, or a country's debt in foreign currency."""
    short_term_share: Change | None = None
    reserves: Change | None = None
    base_money: Change | None = None
    domestic_debt: Change | None = None
    guarantee: tuple[Change, ...] = ()
    hold_assets: bool = True
    """New claims bring no new assets. Otherwise the junior claim keeps its price, and the assets are solved again."""


@dataclass(frozen=True)
class Money:
    """Each day's own currency, and the units of it that buy a dollar (NaN if that is not known)."""

    currency: np.ndarray
    per_dollar: Floats

    def is_local(self, change: Change) -> np.ndarray:
        return (self.currency == change.unit) | (change.unit == LOCAL)

    def can_convert(self, change: Change) -> np.ndarray:
        in_dollars = (change.unit == "USD") & ~np.isnan(self.per_dollar)
        return self.is_local(change) | in_dollars | (change.unit in (SHARE, POINTS))

    def amount(self, change: Change | None, of: Floats | float, in_dollars: bool) -> Floats:
        """What the change adds to `of`. An amount that cannot be converted adds nothing."""
        if change is None:
            return np.zeros(len(self.currency))
        if change.unit in (SHARE, POINTS):
            return np.zeros(len(self.currency)) + change.size * (of if change.unit == SHARE else 1.0)
        local = self.is_local(change)
        rate = np.where(local, 1 / self.per_dollar, 1.0) if in_dollars else np.where(local, 1.0, self.per_dollar)
        return np.where(self.can_convert(change), change.size * rate, 0.0)


def shocked_debts(
    short: Floats, long: Floats, total: Floats, shock: Shock, added: Floats, guaranteed: Floats
) -> tuple[Floats, Floats, Floats]:
    """Short-term, long-term and total debt. `added` is the debt shock as an amount, if it was given as one.

    New debt has the old mix of maturities. A guarantee can be called at any time, so all of it is short-term.
    """
    if shock.debt and shock.debt.unit == SHARE:
        short, long, total = (each * (1 + shock.debt.size) for each in (short, long, total))
    elif shock.debt:
        mix = np.where(short + long > 0, short / (short + long), 1.0)
        short, long, total = short + added * mix, long + added * (1 - mix), total + added
    if shock.short_term_share:
        moved = np.nan_to_num(np.clip(shock.short_term_share.size * (short + long), -short, long))
        short, long = short + moved, long - moved
    return short + guaranteed, long, total + guaranteed
