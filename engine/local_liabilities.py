"""A sovereign's local-currency liabilities (LCL) in USD: the junior claim on its assets, and its volatility.

M is base money and D domestic debt, in local currency. X is the spot rate and F the forward rate for the horizon T,
in local currency per USD. The local rate r_d and the USD rate r are continuous decimals.

    LCL = (M·e^(r_d·T) + D)·e^(−rT)/F

With u the share of M in LCL, to first order:

    σ²LCL = u²σM² + (1−u)²σD² + σX² + 2u(1−u)·ρMD·σM·σD − 2u·ρMX·σM·σX − 2(1−u)·ρDX·σD·σX
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .numerics.arrays import Floats
from .numerics.labels import by_index

MAX_CHANGES = 10
MIN_CHANGES = 4

# A series that grows at a constant rate varies by rounding alone, which must not pass for a correlation.
_ROUNDING = 1e-12


class Moments(NamedTuple):
    """Annual volatilities and correlations of the log changes in M, D and X: numbers, or an array of each."""

    money_vol: ArrayLike
    debt_vol: ArrayLike
    money_debt_correlation: ArrayLike
    money_fx_correlation: ArrayLike
    debt_fx_correlation: ArrayLike
    changes: ArrayLike
    """How many changes were used. Below `MIN_CHANGES` everything else is 0."""


@by_index()
def value(
    base_money: ArrayLike,
    domestic_debt: ArrayLike,
    spot: ArrayLike,
    forward: ArrayLike,
    local_rate: ArrayLike,
    usd_rate: ArrayLike,
    horizon: ArrayLike,
) -> tuple[Floats, Floats]:
    """LCL in USD, and the share u of base money in it (0 where LCL is 0). An invalid element gives NaN.

    A NaN `forward` is replaced by interest parity, X·e^((r_d − r)T). With a NaN `local_rate`, LCL = (M + D)/X.
    """
    money, debt, x, f, local, usd, years = _floats(
        base_money, domestic_debt, spot, forward, local_rate, usd_rate, horizon
    )
    with np.errstate(all="ignore"):
        has_curve = ~np.isnan(local)
        growth = np.where(has_curve, np.exp(local * years), 1.0)
        conversion = np.where(has_curve & ~np.isnan(f), f * np.exp(usd * years), x * growth)
        total = money * growth + debt
        liabilities = total / conversion
        share = np.where(total > 0, money * growth / total, 0.0)
    valid = (money >= 0) & (debt >= 0) & (conversion > 0) & np.isfinite(conversion) & np.isfinite(liabilities)
    return np.where(valid, liabilities, np.nan)[()], np.where(valid, share, np.nan)[()]


@by_index()
def volatility(share: ArrayLike, fx_vol: ArrayLike, moments: Moments) -> Floats:
    """σLCL, annual, from the share u and the volatility σX of the exchange rate."""
    u, fx, money_vol, debt_vol, money_debt, money_fx, debt_fx = _floats(share, fx_vol, *moments[:5])
    with np.errstate(all="ignore"):
        money, debt = u * money_vol, (1 - u) * debt_vol
        covariance = money_debt * money * debt - fx * (money_fx * money + debt_fx * debt)
        variance = money * money + debt * debt + fx * fx + 2 * covariance
        return np.sqrt(np.maximum(variance, 0.0))


@by_index("days")
def moments(years: ArrayLike, base_money: ArrayLike, domestic_debt: ArrayLike, fx: ArrayLike) -> Moments:
    """Sample moments (divisor n − 1) of the last ten log changes in one sovereign's reports, oldest first.

    `years` holds each period's end on any scale of years, and `fx` the exchange rate then. Each change is divided by
    the square root of the years it spans.

    A report that lacks a positive value in any series is passed over, so that all moments come from one sample and
    the correlations are consistent. A series with no positive value in the last eleven reports, such as the base
    money of a country with no currency of its own, is taken as constant instead.
    """
    times, *series = _floats(years, base_money, domestic_debt, fx)
    levels = np.array(series)
    usable = np.isfinite(levels) & (levels > 0)
    absent = ~usable[:, -(MAX_CHANGES + 1) :].any(axis=1)
    levels[absent], usable[absent] = 1.0, True
    reports = np.flatnonzero(usable.all(axis=0))[-(MAX_CHANGES + 1) :]

    spans = np.diff(times[reports])
    if not (spans > 0).all():
        raise ValueError(f"reports must be in order, one for each period, but their years are {times.tolist()}")
    if len(spans) < MIN_CHANGES:
        return Moments(0.0, 0.0, 0.0, 0.0, 0.0, len(spans))

    changes = np.diff(np.log(levels[:, reports])) / np.sqrt(spans)
    deviations = changes - changes.mean(axis=1, keepdims=True)
    vols = np.sqrt((deviations**2).sum(axis=1) / (len(spans) - 1))
    vols[vols < _ROUNDING] = 0.0

    def correlation(i: int, j: int) -> float:
        scale = vols[i] * vols[j] * (len(spans) - 1)
        return float(np.clip((deviations[i] * deviations[j]).sum() / scale, -1.0, 1.0)) if scale else 0.0

    return Moments(float(vols[0]), float(vols[1]), correlation(0, 1), correlation(0, 2), correlation(1, 2), len(spans))


def _floats(*values: ArrayLike) -> list[Floats]:
    return [np.asarray(item, np.float64) for item in values]
