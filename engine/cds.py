"""The credit default swap pricer that serves every default curve.

Periods last Δ = 1/frequency years. Default falls mid-period and pays half a period's premium. With Q_j the
probability of default by the end of period j and D the discount factor, per unit of notional:

    protection    = (1 − R)·Σ (Q_j − Q_j−1)·D(middle_j)
    risky annuity = Δ·Σ [(1 − Q_j)·D(end_j) + ½·(Q_j − Q_j−1)·D(middle_j)]

Q is first made non-decreasing by a running maximum. The sums use Q rather than survival, 1 − Q, in which a
probability below 1e-16 would vanish.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .numerics.arrays import Floats, Ints, compiled
from .numerics.labels import Labelled, by_index

QUARTERLY = 4


@dataclass(frozen=True)
class Discounts(Labelled):
    """Discount factors, held once for each distinct zero curve."""

    factors: Floats
    """(curves, times), at `discount_times(max_tenor, frequency)`."""
    index: Ints
    """(n,): the curve that each row uses."""
    frequency: int = QUARTERLY
    """Premiums a year. It is kept with the factors because it fixes their times."""

    @classmethod
    @by_index()
    def flat(cls, rate: ArrayLike, max_tenor: float, frequency: int = QUARTERLY) -> "Discounts":
        """From one continuous rate for each row.

        Parameters
        ----------
        rate
            The risk-free rate, continuous, as a decimal a year.
        max_tenor
            The longest contract to be priced, in years.
        frequency
            Premiums a year.

        Examples
        --------
        >>> Discounts.flat(0.05, max_tenor=1).factors[0, -1].round(4).item()
        0.9512
        """
        rates, index = np.unique(np.ravel(np.asarray(rate, np.float64)), return_inverse=True)
        return cls(np.exp(-rates[:, None] * discount_times(max_tenor, frequency)), index, frequency)


@dataclass(frozen=True)
class Prices(Labelled):
    """Present values per unit of notional, each (n, tenors)."""

    protection: Floats
    risky_annuity: Floats
    """In years: the value of a running premium of 1 a year, accrual at default included."""

    @property
    def par_spread(self) -> Floats:
        """The premium, as a decimal a year, at which the contract is worth nothing."""
        with np.errstate(all="ignore"):
            return self.protection / self.risky_annuity

    @by_index(by_row="coupon")
    def upfront(self, coupon: ArrayLike) -> Floats:
        """(par spread − coupon)·annuity: what the buyer pays, and equally what an existing contract is worth to them.

        The coupon is a decimal: one number, one for each row (n,), or one for each price (n, tenors).
        """
        coupons = np.asarray(coupon, np.float64)
        return self.protection - (coupons[:, None] if coupons.ndim == 1 else coupons) * self.risky_annuity


def premium_times(max_tenor: float, frequency: int = QUARTERLY) -> Floats:
    """The ends of the periods, in years: where the pricer needs default probabilities.

    Parameters
    ----------
    max_tenor
        In years.
    frequency
        Premiums a year.

    Examples
    --------
    >>> premium_times(1).tolist()
    [0.25, 0.5, 0.75, 1.0]
    """
    return np.arange(1, _periods(max_tenor, frequency)[0] + 1) / frequency


def discount_times(max_tenor: float, frequency: int = QUARTERLY) -> Floats:
    """The middle and the end of each period in turn, in years: where the pricer needs discount factors."""
    return np.arange(1, 2 * _periods(max_tenor, frequency)[0] + 1) / (2 * frequency)


@by_index(apart="tenors", by_row="default_probability")
def price(default_probability: ArrayLike, tenors: ArrayLike, discounts: Discounts, recovery: ArrayLike) -> Prices:
    """Price every tenor in one pass, from (n, periods) cumulative probabilities at `premium_times`.

    `recovery` is one number or (n,). A row with a NaN, or with a recovery outside [0, 1], gives NaN.

    Parameters
    ----------
    default_probability
        Decimals, as a curve's `default_probability` gives them.
    tenors
        In years, each a whole number of periods.
    discounts
        Such as `Discounts.flat` gives, with a curve for each row.
    recovery
        The share of the notional that is recovered in default.

    Examples
    --------
    >>> probabilities = 1 - np.exp(-0.02 * premium_times(5))
    >>> (1e4 * price(probabilities, [5], Discounts.flat(0.05, 5), recovery=0.4).par_spread).round(1)
    array([[120.8]])
    """
    by_period = np.require(np.atleast_2d(default_probability).T, np.float64, ["C", "W"])
    factors = np.require(np.atleast_2d(discounts.factors), np.float64, ["C", "W"])
    index = np.require(discounts.index, np.int64, ["C", "W"])
    periods = _periods(tenors, discounts.frequency)
    needed, rows = periods.max(initial=0), by_period.shape[1]

    # The compiled loop checks no bounds.
    if len(by_period) < needed or factors.shape[1] < 2 * needed:
        raise ValueError(
            f"the longest tenor needs {needed} default probabilities and {2 * needed} discount factors, not "
            f"{len(by_period)} and {factors.shape[1]}; supply them at premium_times() and discount_times()"
        )
    if index.shape != (rows,) or (rows and not 0 <= index.min() <= index.max() < len(factors)):
        raise ValueError(f"the discount index must name one of the {len(factors)} curves for each of the {rows} rows")

    recoveries = np.array(np.broadcast_to(np.asarray(recovery, np.float64), rows))
    protection, annuity = np.empty((2, rows, len(periods)))
    state = np.zeros((3, rows))
    _sum_legs(by_period, factors, index, recoveries, periods, needed, discounts.frequency, state, protection, annuity)
    return Prices(protection, annuity)


def _periods(tenors: ArrayLike, frequency: int) -> Ints:
    years = np.ravel(np.asarray(tenors, np.float64))
    periods = np.rint(years * frequency)
    if not (np.isfinite(periods).all() and (periods >= 1).all() and (abs(years * frequency - periods) < 1e-9).all()):
        raise ValueError(f"CDS tenors must be positive multiples of 1/{frequency} of a year, not {years.tolist()}")
    return periods.astype(np.int64)


@compiled()
def _sum_legs(
    by_period: Floats,
    factors: Floats,
    index: Ints,
    recovery: Floats,
    periods: Ints,
    last_period: int,
    frequency: int,
    state: Floats,
    protection: Floats,
    annuity: Floats,
) -> None:
    defaulted, on_default, on_survival = state[0], state[1], state[2]
    for j in range(last_period):
        for i in range(len(index)):
            # In this order the comparison lets a NaN through to the sums.
            by_now = defaulted[i] if by_period[j, i] <= defaulted[i] else by_period[j, i]
            curve = np.uint64(index[i])  # unsigned, to spare the check for a negative index
            on_default[i] += (by_now - defaulted[i]) * factors[curve, 2 * j]
            on_survival[i] += (1.0 - by_now) * factors[curve, 2 * j + 1]
            defaulted[i] = by_now
        for k in range(len(periods)):
            if periods[k] == j + 1:
                for i in range(len(index)):
                    paid = on_default[i] if 0.0 <= recovery[i] <= 1.0 else np.nan
                    protection[i, k] = (1.0 - recovery[i]) * paid
                    annuity[i, k] = (on_survival[i] + 0.5 * paid) / frequency
