"""The ISDA standard model for dated credit default swaps.

The short rate and the hazard are constant between the knots of their curves, so with D the discount factor and S the
survival probability both legs are exact sums, per unit of notional:

    protection = (1 − R)·∫ D·(−dS)
    premium    = coupon·Σ [accrual·D(payment)·S(last day) + ∫ (accrued at default)·D·(−dS)]

Premiums accrue Act/360. Time runs Act/365 from the end of the trade date. Spreads, coupons and rates are decimals.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from .isda_dates import DateLike, SwapDates, as_date, standard_maturity
from .numerics.arrays import Floats
from .numerics.labels import by_index

__all__ = ["Conversion", "Curve", "SwapValue", "Ticket", "bootstrap", "convert", "from_upfront", "price"]
__all__ += ["standard_maturity", "ticket"]

_DAY, _BASIS_POINT = 1 / 365, 1e-4
_HIGHEST_HAZARD = 1000.0


@dataclass(frozen=True)
class Curve:
    """Continuous zero rates, or average hazards, at some years. Forwards are flat between them, and after the last."""

    years: Floats
    rates: Floats

    @classmethod
    @by_index("points")
    def of(cls, years: ArrayLike, rates: ArrayLike) -> "Curve":
        """From knots in any order. One rate makes a flat curve.

        Parameters
        ----------
        years
            The knots' times.
        rates
            Continuous decimals a year, from now to each knot.

        Examples
        --------
        >>> Curve.of([5, 1], [0.04, 0.03]).years.tolist()
        [1.0, 5.0]
        """
        times, levels = np.broadcast_arrays(*(np.ravel(np.asarray(each, np.float64)) for each in (years, rates)))
        order = np.argsort(times)
        if not (len(times) and np.isfinite([times, levels]).all() and (np.diff(times[order], prepend=0) > 0).all()):
            raise ValueError(f"a curve needs distinct positive tenors, each with a rate, not {years} and {rates}")
        return cls(times[order], levels[order])

    def integral(self, years: ArrayLike) -> Floats:
        """−ln of the discount factor, or of the survival probability."""
        knots, totals = np.append(0, self.years), np.append(0, self.years * self.rates)
        last_forward = (totals[-1] - totals[-2]) / (knots[-1] - knots[-2])
        times = np.asarray(years, np.float64)
        return np.interp(times, knots, totals) + last_forward * np.maximum(times - knots[-1], 0)


@dataclass(frozen=True)
class SwapValue:
    """Per unit of notional, at cash settlement."""

    upfront: float
    """Clean, and positive when the buyer of protection pays."""
    accrued: float
    """The premium since the last coupon day, which the buyer gets back."""
    par_spread: float
    """The coupon at which the upfront is 0."""
    risky_annuity: float
    """What a coupon of 1 a year takes off the upfront."""

    @property
    def cash_settlement(self) -> float:
        """What the buyer pays."""
        return self.upfront - self.accrued


@dataclass(frozen=True)
class Conversion(SwapValue):
    """A valuation on a flat hazard, whose par spread is therefore the quoted spread."""

    hazard: float


@dataclass(frozen=True)
class Ticket(SwapValue):
    """The changes are in the value to the buyer, with the quotes held."""

    schedule: SwapDates
    quoted_spread: float
    spread_sensitivity: float
    """For every quote 1 bp higher."""
    rate_sensitivity: float
    """For every zero rate 1 bp higher."""
    gain_on_default: float
    """Were the name to default now. It is the seller's loss."""


def price(
    trade_date: DateLike, maturity: DateLike, coupon: float, recovery: float, hazards: Curve, rates: Curve
) -> SwapValue:
    """Value a contract on a curve of hazards, such as `bootstrap` gives, and one of continuous zero rates.

    Parameters
    ----------
    trade_date, maturity
        Dates, or texts such as "2025-05-14".
    coupon, recovery
        Decimals: a year, and of the notional.
    hazards, rates
        The default rates and the risk-free zero rates.

    Examples
    --------
    >>> round(price("2025-05-14", "2030-06-20", 0.01, 0.4, Curve.of(1, 0.03), Curve.of(1, 0.04)).upfront, 4)
    0.034
    """
    if not (0 <= recovery < 1 and 0 <= coupon < np.inf):
        raise ValueError(f"recovery lies from 0 to below 1, and a coupon is not negative: not {recovery}, {coupon}")
    schedule = SwapDates(as_date(trade_date), as_date(maturity))

    def years(days: Sequence[date]) -> Floats:
        return np.array([(day - schedule.trade_date).days for day in days]) * _DAY

    # A day's risk is over at its end, so each period covers from the day before its start to that before its end.
    opens, ends, payments = years(schedule.starts) - _DAY, years(schedule.ends) - _DAY, years(schedule.payments)
    # After a Saturday's maturity the last coupon is at risk on Sunday too, as in QuantLib. It is worth under 1e-6.
    closes = np.maximum(ends, payments - _DAY)
    knots = np.unique(np.clip(np.concatenate([[0], ends, closes, rates.years, hazards.years]), 0, closes[-1]))
    hazard, both = hazards.integral(knots), hazards.integral(knots) + rates.integral(knots)
    decay, on_default = np.diff(both), np.diff(hazard) * np.exp(-both[:-1])
    # A default is taken to fall at noon, which adds half a day of premium.
    elapsed = knots[:-1] - opens[np.searchsorted(closes, knots[:-1], side="right")] + _DAY / 2
    accrual = on_default @ (elapsed * exprel(-decay) + np.diff(knots) * _first_moment(decay))
    coupons = (ends - opens) @ np.exp(-hazards.integral(closes) - rates.integral(payments))

    to_settlement = np.exp(rates.integral(years([schedule.cash_settlement]))).item()
    protection = float((1 - recovery) * (on_default @ (exprel(-decay) * (knots[:-1] < ends[-1]))) * to_settlement)
    accrued = schedule.accrued_days / 360
    annuity = float((coupons + accrual) * 365 / 360 * to_settlement - accrued)
    return SwapValue(protection - coupon * annuity, coupon * accrued, protection / annuity, annuity)


@by_index("points")
def convert(
    trade_date: DateLike,
    maturity: DateLike,
    quoted_spread: float,
    coupon: float,
    recovery: float,
    tenor_years: ArrayLike,
    zero_rates: ArrayLike,
) -> Conversion:
    """From a quoted spread to the upfront, as the market's standard converter does.

    Parameters
    ----------
    trade_date, maturity
        Dates, or texts such as "2025-05-14". See `standard_maturity`.
    quoted_spread, coupon
        Decimals a year: 0.01 is 100 bp.
    recovery
        The share of the notional recovered in default, usually 0.4.
    tenor_years, zero_rates
        The risk-free curve, in years and continuous decimals.

    Returns
    -------
    `.upfront` (clean, positive when the buyer pays) and `.accrued`, per unit of notional, and the flat `.hazard`.

    Examples
    --------
    >>> round(convert("2023-06-05", "2033-06-20", 0.0077, 0.05, 0.25, [1], [0.0147]).upfront, 6)
    -0.380283
    """
    rates = Curve.of(tenor_years, zero_rates)
    hazards = bootstrap(trade_date, [maturity], [quoted_spread], recovery, rates)
    valuation = price(trade_date, maturity, coupon, recovery, hazards, rates)
    return Conversion(**vars(valuation), hazard=hazards.rates.item())


@by_index("points")
def from_upfront(
    trade_date: DateLike,
    maturity: DateLike,
    upfront: float,
    coupon: float,
    recovery: float,
    tenor_years: ArrayLike,
    zero_rates: ArrayLike,
) -> Conversion:
    """The inverse of `convert`, with the same units. The quoted spread is `.par_spread`.

    Parameters
    ----------
    trade_date, maturity
        Dates, or texts such as "2025-05-14".
    upfront
        Clean, as a decimal of the notional, positive when the buyer pays.
    coupon, recovery, tenor_years, zero_rates
        As for `convert`.

    Examples
    --------
    >>> round(from_upfront("2023-06-05", "2033-06-20", -0.380283, 0.05, 0.25, [1], [0.0147]).par_spread, 6)
    0.0077
    """
    rates = Curve.of(tenor_years, zero_rates)

    def at(hazard: float) -> SwapValue:
        return price(trade_date, maturity, coupon, recovery, Curve.of(1, hazard), rates)

    lowest, highest = at(0).upfront, at(_HIGHEST_HAZARD).upfront
    refusal = f"at this coupon and recovery an upfront lies between {lowest:.4%} and {highest:.4%}, not {upfront:.4%}"
    hazard = _hazard_at_root(lambda each: at(each).upfront - upfront, refusal)
    return Conversion(**vars(at(hazard)), hazard=hazard)


@by_index("points")
def bootstrap(
    trade_date: DateLike, maturities: Sequence[DateLike], par_spreads: ArrayLike, recovery: float, rates: Curve
) -> Curve:
    """The hazards at which each contract, with its par spread as the coupon, has no upfront.

    Parameters
    ----------
    trade_date, maturities
        Dates, or texts such as "2025-05-14".
    par_spreads
        Decimals a year: 0.01 is 100 bp.
    recovery
        The share of the notional recovered in default.
    rates
        The risk-free zero rates.

    Examples
    --------
    >>> bootstrap("2025-05-14", ["2026-06-20", "2030-06-20"], [0.006, 0.012], 0.4, Curve.of(1, 0.04)).rates.round(4)
    array([0.0101, 0.0205])
    """
    trade, years, totals = as_date(trade_date), [0.0], [0.0]

    def extended(maturity: date, forward: float) -> Curve:
        end = (maturity - trade).days * _DAY
        knots = np.array([*years[1:], end])
        return Curve(knots, np.array([*totals[1:], totals[-1] + forward * (end - years[-1])]) / knots)

    for maturity, spread in sorted(zip(map(as_date, maturities), np.ravel(par_spreads).tolist(), strict=True)):
        if (maturity - trade).days * _DAY <= years[-1]:
            raise ValueError(f"the maturity {maturity} must be after the trade date {trade}, and quoted only once")

        def upfront(forward: float, maturity: date = maturity, spread: float = spread) -> float:
            return price(trade, maturity, spread, recovery, extended(maturity, forward), rates).upfront

        refusal = f"no hazard of 0 or more gives {spread / _BASIS_POINT:,.6g} bp to {maturity}"
        curve = extended(maturity, _hazard_at_root(upfront, refusal))
        years.append(curve.years[-1])
        totals.append(curve.years[-1] * curve.rates[-1])
    return Curve.of(years[1:], np.divide(totals[1:], years[1:]))


def ticket(
    trade_date: DateLike, maturity: DateLike, coupon: float, recovery: float, quotes: dict[date, float], rates: Curve
) -> Ticket:
    """A contract with its risks, on the curve of some par spreads by their maturities."""

    def valued(spread_shift: float = 0, rate_shift: float = 0) -> SwapValue:
        shifted = Curve(rates.years, rates.rates + rate_shift)
        hazards = bootstrap(trade_date, list(quotes), np.add(list(quotes.values()), spread_shift), recovery, shifted)
        return price(trade_date, maturity, coupon, recovery, hazards, shifted)

    now = valued()
    return Ticket(
        **vars(now),
        schedule=SwapDates(as_date(trade_date), as_date(maturity)),
        quoted_spread=from_upfront(
            trade_date, maturity, now.upfront, coupon, recovery, rates.years, rates.rates
        ).par_spread,
        spread_sensitivity=valued(spread_shift=_BASIS_POINT).upfront - now.upfront,
        rate_sensitivity=valued(rate_shift=_BASIS_POINT).upfront - now.upfront,
        gain_on_default=1 - recovery - now.upfront,
    )


def _hazard_at_root(rising: Callable[[float], float], refusal: str) -> float:
    if 0 <= (at_zero := rising(0)) < 1e-14:
        return 0.0
    if not at_zero < 0 < rising(_HIGHEST_HAZARD):
        raise ValueError(refusal)
    return float(brentq(rising, 0, _HIGHEST_HAZARD, xtol=1e-16, maxiter=500))  # pyright: ignore[reportArgumentType]


def _first_moment(decay: Floats) -> Floats:
    """∫₀¹ u·e^(−decay·u) du, by its series where the closed form would cancel."""
    is_small = abs(decay) < 1e-3
    large = np.where(is_small, 1.0, decay)
    series = 1 / 2 - decay / 3 + decay**2 / 8 - decay**3 / 30
    return np.where(is_small, series, (exprel(-large) - np.exp(-large)) / large)
