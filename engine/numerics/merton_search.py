"""The compiled search behind `merton.solve`, in that module's notation, and the ways in which it can end."""

import math
from enum import IntEnum

import numpy as np

from .arrays import Floats, Ints, compiled
from .normal import cdf, pdf

PLAUSIBLE_EQUITY_VOL = 2.0

_MAX_ITERATIONS = 100
# Halley's method cubes the error, so after a step this short none is left.
_LAST_STEP = 1e-5
# N(d2) rounds to 1 beyond this distance to default.
_RISKLESS_DISTANCE = 8.5


class Status(IntEnum):
    """How a solve ended. `OK` and `EXTREME_VOLATILITY` come with values, the others with NaN."""

    OK = 0
    INVALID_INPUT = 1
    NOT_CONVERGED = 2
    EXTREME_VOLATILITY = 3

    @property
    def description(self) -> str:
        return {
            Status.OK: "ok",
            Status.INVALID_INPUT: (
                "equity, its volatility and the horizon must be positive, the barrier at least 0, and all inputs finite"
            ),
            Status.NOT_CONVERGED: "the solve for the asset value did not converge",
            Status.EXTREME_VOLATILITY: (
                f"equity volatility above {PLAUSIBLE_EQUITY_VOL:.0%} makes the asset value implausibly low"
            ),
        }[self]


def solve_block(*columns: Floats) -> tuple[Floats, Floats, Ints]:
    """Reduce the two equations to one in d2, free of units, and find its root.

    With e = E/K and v = σE·√T, a trial d2 fixes s = v·e/(e + N(d2)) and A/K = (e + N(d2))/N(d2 + s), and these imply
    a d2 of their own. Halley's method closes the gap between the two, and bisection takes over from any step that
    would leave the bracket. Rows advance together, so that the normal distribution is evaluated for several at
    once, and each drops out as soon as it has converged.
    """
    equity, equity_vol, barrier, rate, horizon = columns
    size = len(equity)
    strike, root, asset_value, asset_vol = np.empty((4, size))
    status, rows = np.empty(size, np.int8), np.empty(size, np.int64)
    # The first `count` columns of `search` hold e, v, the trial d2 and its bracket for the unfinished `rows`.
    search, trial = np.empty((2, 5, size))
    count = _start(equity, equity_vol, barrier, rate, horizon, strike, root, status, rows, search)
    for _ in range(_MAX_ITERATIONS):
        if not count:
            break
        _evaluate(count, search, trial)
        count = _advance(count, search, trial, rows, root)
    _finish(equity, equity_vol, strike, horizon, root, asset_value, asset_vol, status)
    return asset_value, asset_vol, status


@compiled()
def _start(
    equity: Floats,
    equity_vol: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: Floats,
    strike: Floats,
    root: Floats,
    status: Ints,
    rows: Ints,
    search: Floats,
) -> int:
    """Settle the invalid and the riskless rows; bracket the others and return their number."""
    count = 0
    for i in range(len(equity)):
        root[i] = np.nan
        strike[i] = abs(barrier[i]) * math.exp(-rate[i] * horizon[i])  # abs: a barrier of −0.0 is no debt too
        positive = 0.0 < equity[i] < np.inf and 0.0 < equity_vol[i] < np.inf and 0.0 < horizon[i] < np.inf
        if not (positive and 0.0 <= barrier[i] < np.inf and abs(rate[i]) < np.inf):
            status[i] = Status.INVALID_INPUT.value
            continue
        # With no debt the assets are the equity, however volatile it is.
        extreme = equity_vol[i] > PLAUSIBLE_EQUITY_VOL and barrier[i] > 0.0
        status[i] = Status.EXTREME_VOLATILITY.value if extreme else Status.OK.value

        # A ≤ E + K and s ≥ v·e/(1 + e) bound d2 from above; that bound is the root when the debt is riskless.
        e, v = equity[i] / strike[i], equity_vol[i] * math.sqrt(horizon[i])
        least_s = v / (1.0 + 1.0 / e)
        log_most_assets = math.log(1.0 + e) if e > 1e-6 else e  # close enough for a bound, and faster than log1p
        d = log_most_assets / least_s - 0.5 * least_s
        if d > _RISKLESS_DISTANCE:
            root[i] = np.inf
            continue
        # N(d1) ≥ e/(1 + e) bounds it from below. Both ends get slack, since the root can lie on them.
        log_e = math.log(e)
        low, high = -math.sqrt(2.0 * abs(log_most_assets - log_e)) - v - 1.0, d + 1.0
        if v > 0.6:
            # Start from the larger of two limits: equity as a sliver of the assets (a rough fit), and as all of them.
            sliver = 1.0 / v - v * (v * v - 0.36) / (v * v + 0.9)
            d = max(min(d, max(sliver, log_e / v - 0.5 * v)), low)
        search[0, count], search[1, count], search[2, count], search[3, count], search[4, count] = e, v, d, low, high
        rows[count] = i
        count += 1
    return count


@compiled()
def _evaluate(count: int, search: Floats, trial: Floats) -> None:
    """At each trial d2: s, q = φ(d2)/(e + N(d2)), h = φ(d1)/N(d1), A/K, and what rounding took from ln(A/K)."""
    for k in range(count):
        e, v, d = search[0, k], search[1, k], search[2, k]
        exposure = e + cdf(d)
        s = v * e / exposure
        n1 = cdf(d + s)
        # When equity is a sliver, A/K − 1 is too small to survive in A/K. Take it from the series of N(d1) − N(d2).
        middle = d + 0.5 * s
        m2, s2 = middle * middle, s * s
        between = pdf(middle) * s * (1.0 + s2 * ((m2 - 1.0) / 24.0 + s2 * (m2 * (m2 - 6.0) + 3.0) / 1920.0))
        surplus, assets = (e - between) / n1, exposure / n1
        sliver = (s * (1.0 + abs(middle)) < 0.02) & (abs(surplus) < 0.5)
        trial[0, k], trial[1, k], trial[2, k], trial[3, k] = s, pdf(d) / exposure, pdf(d + s) / n1, assets
        trial[4, k] = (surplus - (assets - 1.0)) / assets if sliver else 0.0


@compiled()
def _advance(count: int, search: Floats, trial: Floats, rows: Ints, root: Floats) -> int:
    """Take one step, store the roots found, move the other rows to the front and return their number."""
    for k in range(count):
        trial[4, k] += math.log(trial[3, k])
    remaining = 0
    for k in range(count):
        d, s, q, h = search[2, k], trial[0, k], trial[1, k], trial[2, k]
        f = trial[4, k] - s * (d + 0.5 * s)  # s times the gap
        low = d if f > 0.0 else search[3, k]
        high = search[4, k] if f > 0.0 else d

        # The gap's first two derivatives, also times s. They use s' = −s·q, and h = q·e^f where h − q would cancel.
        excess = q * f * (1.0 + 0.5 * f) if abs(f) < 1e-5 else h - q
        w = h + d + s
        f1 = s * (q * w - 1.0) - excess
        f2 = (d + q) * excess - h * f1 + s * q * (1.0 - (2.0 * q + d) * w + (1.0 - h * w) * (1.0 - s * q))
        slope, curvature = f1 + q * f, f2 + q * (2.0 * f1 - d * f)
        newton = -f / slope
        step = newton / max(1.0 + 0.5 * newton * curvature / slope, 0.5)

        converged = (abs(step) < _LAST_STEP) & (abs(newton) < _LAST_STEP)
        root[rows[k]] = d + step if converged else np.nan
        # A finished row is written too, then overwritten: cheaper than a branch that cannot be predicted.
        search[0, remaining], search[1, remaining], rows[remaining] = search[0, k], search[1, k], rows[k]
        search[2, remaining] = d + step if (low < d + step) & (d + step < high) else 0.5 * (low + high)
        search[3, remaining], search[4, remaining] = low, high
        remaining += 0 if converged else 1
    return remaining


@compiled()
def _finish(
    equity: Floats,
    equity_vol: Floats,
    strike: Floats,
    horizon: Floats,
    root: Floats,
    asset_value: Floats,
    asset_vol: Floats,
    status: Ints,
) -> None:
    for i in range(len(root)):
        exposure = equity[i] + strike[i] * cdf(root[i])  # A·N(d1)
        vol = equity_vol[i] * (equity[i] / exposure)
        asset_value[i], asset_vol[i] = exposure / cdf(root[i] + vol * math.sqrt(horizon[i])), vol
    for i in range(len(root)):
        if not (asset_value[i] < np.inf and asset_vol[i] > 0.0):
            asset_value[i] = asset_vol[i] = np.nan
            if status[i] != Status.INVALID_INPUT.value:
                status[i] = Status.NOT_CONVERGED.value
