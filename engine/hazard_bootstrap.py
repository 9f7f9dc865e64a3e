"""Hazards that reprice quoted spreads, found one tenor at a time. Spreads are decimals and hazards are a year.

With H(T) the hazard integrated to T years, PD = 1 − e^(−H). A CDS is matched by solving for the hazard at which the
legs of `cds.price` are equal. A bond with spread y needs no search: PD = (1 − e^(−yT))/(1 − R), at most 1.
"""

import math
from typing import NamedTuple

import numpy as np

from .cds import QUARTERLY, Discounts
from .known.notes import Flag
from .known.quote_days import Quotes
from .numerics.arrays import Bools, Floats, Ints, compiled

FITTED, TOO_LOW, TOO_HIGH, NO_INPUT = range(4)
OFF_GRID = Flag("tenor_rounded", "a CDS tenor was moved to the nearest quarter")

_MAX_UNKNOWN = 1e4
_MAX_STEPS = 100
# The search aims at rounding error. A quote that it cannot reach still counts as met within 1e-7 bp.
_AIM, _TOLERANCE = 1e-14, 1e-11

_Legs = tuple[float, float, float]
"""The chance of survival so far, Σ ΔPD·D(middle) and Σ (1 − PD)·D(end)."""


class Steps(NamedTuple):
    """Day i has rows `Quotes.start[i]` to `stop[i]` of `end` (years) and `hazard`: none, unless it is FITTED."""

    stop: Ints
    end: Floats
    hazard: Floats
    outcome: Ints
    failed_tenor: Floats
    off_grid: Bools


def fit_steps(quotes: Quotes, discounts: Discounts, recovery: Floats) -> Steps:
    """`discounts` are quarterly and reach the longest CDS."""
    days, rows = len(quotes.start), len(quotes.tenor)
    steps = Steps(
        quotes.start.copy(),
        np.zeros(rows),
        np.zeros(rows),
        np.full(days, NO_INPUT),
        np.full(days, np.nan),
        np.zeros(days, bool),
    )
    given = quotes.start, quotes.stop, quotes.is_bond, quotes.tenor, quotes.spread
    _fit_days(*given, discounts.factors, discounts.index, recovery, *steps)
    return steps


@compiled()
def quarters(tenor: float) -> int:
    """The whole number of premium periods nearest a tenor, at least one."""
    return max(1, int(tenor * QUARTERLY + 0.5))


@compiled()
def bond_cumulative_hazard(spread: float, tenor: float, recovery: float) -> float:
    """H(T) = −ln(1 − PD); infinite where the spread is more than certain default would lose."""
    probability = -math.expm1(-spread * tenor) / (1.0 - recovery)
    if probability < 0.5:
        return -math.log1p(-probability)
    survival = (math.exp(-spread * tenor) - recovery) / (1.0 - recovery)
    return -math.log(survival) if survival > 0.0 else math.inf


@compiled()
def match_cds(
    line: Floats, first: int, last: int, factors: Floats, spread: float, recovery: float, guess: float, legs: Floats
) -> tuple[float, int]:
    """The x ≥ 0 that gives par `spread` when H = line[0, j] + x·line[1, j] at the end of periods first ≤ j < last.

    Also the outcome. legs[0] holds the PD, Σ ΔPD·D(middle) and Σ (1 − PD)·D(end) of the periods before `first`, and
    legs[1] receives those up to `last`. Newton's method, bisecting whenever it leaves the bracket.
    """
    premium = spread / QUARTERLY
    payout = 1.0 - recovery - 0.5 * premium
    low, high, x = 0.0, _MAX_UNKNOWN, min(guess, _MAX_UNKNOWN)
    value, annuity = math.nan, math.nan
    for step in range(_MAX_STEPS):
        defaulted, on_default, on_survival = legs[0, 0], legs[0, 1], legs[0, 2]
        slope, earlier_change = 0.0, 0.0
        for j in range(first, last):
            by_now = -math.expm1(-(line[0, j] + x * line[1, j]))
            change = (1.0 - by_now) * line[1, j]
            on_default += (by_now - defaulted) * factors[2 * j]
            on_survival += (1.0 - by_now) * factors[2 * j + 1]
            slope += payout * (change - earlier_change) * factors[2 * j] + premium * change * factors[2 * j + 1]
            defaulted, earlier_change = by_now, change
        legs[1, 0], legs[1, 1], legs[1, 2] = defaulted, on_default, on_survival
        value = payout * on_default - premium * on_survival
        annuity = (on_survival + 0.5 * on_default) / QUARTERLY
        if value < 0.0:
            low = x
        else:
            high = x
        if abs(value) <= _AIM * spread * annuity or high - low <= 1e-15 * high or step == _MAX_STEPS - 1:
            break
        x -= value / slope
        if x <= 0.0 and low == 0.0 and value > 0.0:
            x = 0.0
        elif not low < x < high:
            x = 0.5 * (low + high)
    if abs(value) <= _TOLERANCE * annuity:
        return x, FITTED
    return math.nan, TOO_LOW if value > 0.0 else TOO_HIGH


@compiled(inline="always")
def _match_step(
    factors: Floats, curve: int, first: int, last: int, spread: float, recovery: float, legs: _Legs
) -> tuple[float, _Legs, int]:
    """`match_cds` for a constant hazard, as the chance p of default in a period. Also the new legs, and the outcome.

    Survival falls by q = 1 − p a period, so the legs are polynomials in q and the search needs no exponential.
    """
    premium = spread / QUARTERLY
    payout = 1.0 - recovery - 0.5 * premium
    alive, on_default, on_survival = legs
    earlier = payout * on_default - premium * on_survival
    low, high, p = 0.0, 1.0, min(premium / (payout + premium), 1.0)
    value = annuity = math.nan
    for step in range(_MAX_STEPS):
        q = left = 1.0 - p
        middles, ends = factors[curve, 2 * last - 2], factors[curve, 2 * last - 1]
        middles_slope = ends_slope = 0.0
        for j in range(last - 2, first - 1, -1):
            middles_slope, ends_slope = middles_slope * q + middles, ends_slope * q + ends
            middles = (
                middles * q + factors[curve, np.uint64(2 * j)]
            )  # unsigned, to spare the check for a negative index
            ends = ends * q + factors[curve, np.uint64(2 * j + 1)]
            left *= q
        legs = alive * left, on_default + alive * p * middles, on_survival + alive * q * ends
        value = earlier + alive * (payout * p * middles - premium * q * ends)
        annuity = (legs[2] + 0.5 * legs[1]) / QUARTERLY
        if value < 0.0:
            low = p
        else:
            high = p
        if abs(value) <= _AIM * spread * annuity or not high - low > 1e-15 * high or step == _MAX_STEPS - 1:
            break
        slope = alive * (payout * (middles - p * middles_slope) + premium * (ends + q * ends_slope))
        # Newton's method on value/middles, which is nearly linear in p.
        p -= value * middles / (slope * middles + value * middles_slope)
        if p <= 0.0 and low == 0.0 and value > 0.0:
            p = 0.0
        elif not low < p < high:
            p = 0.5 * (low + high)
    if abs(value) <= _TOLERANCE * annuity:
        return p, legs, FITTED
    return math.nan, legs, TOO_LOW if value > 0.0 else TOO_HIGH


@compiled()
def _fit_days(
    start: Ints,
    stop: Ints,
    is_bond: Bools,
    tenor: Floats,
    spread: Floats,
    factors: Floats,
    curve: Ints,
    recovery: Floats,
    steps_stop: Ints,
    end: Floats,
    hazard: Floats,
    outcome: Ints,
    failed_tenor: Floats,
    off_grid: Bools,
) -> None:
    for i in range(len(start)):
        if start[i] == stop[i] or not (is_bond[i] or factors[curve[i], 0] > 0.0):
            continue
        out, reached, cumulative, rate, result = start[i], 0.0, 0.0, 0.0, FITTED
        legs = 1.0, 0.0, 0.0
        for row in range(start[i], stop[i]):
            if is_bond[i]:
                until = tenor[row]
                target = bond_cumulative_hazard(spread[row], until, recovery[i])
                rate = math.inf if target == math.inf else max(target - cumulative, 0.0) / (until - reached)
                result = TOO_LOW if target < cumulative * (1.0 - _TOLERANCE) else FITTED
            else:
                first, last = int(reached * QUARTERLY), quarters(tenor[row])
                until = last / QUARTERLY
                off_grid[i] |= abs(tenor[row] - until) > 1e-9
                # Of the quotes that fall on one quarter, the nearest is used.
                if last == first or (row + 1 < stop[i] and abs(tenor[row + 1] - until) < abs(tenor[row] - until)):
                    continue
                chance, legs, result = _match_step(factors, curve[i], first, last, spread[row], recovery[i], legs)
                rate = min(-QUARTERLY * math.log1p(-chance), _MAX_UNKNOWN)
            if result != FITTED:
                failed_tenor[i], out = tenor[row], start[i]
                break
            end[out], hazard[out] = until, rate
            out, reached, cumulative = out + 1, until, cumulative + rate * (until - reached)
        steps_stop[i], outcome[i] = out, result
