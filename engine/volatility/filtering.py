"""Run fitted models through daily returns: filter the variance, judge it, and forecast from it.

    garch, gjr    h[t+1] = ω + (α + γ·[e[t] < 0])·e[t]² + β·h[t]        p = α + γ/2 + β
    egarch        ln h[t+1] = ω + α·|z[t]| + γ·z[t] + β·ln h[t]         p = β

with e[t] = r[t] − μ − φ·r[t−1] and z = e/√h. Variances are per day, in the squared unit of the returns.
"""

import math

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints, compiled
from .records import MEAN_ABS_NORMAL
from .search.lanes import add
from .spec import FORECASTS, MIN_FIT_RETURNS

MAX_PERSISTENCE = 0.99
_NEXT_DAY, _FITTED = FORECASTS.index("next_day"), FORECASTS.index("fitted")

_MEAN_RATIO = 10.0  # How far the mean of h over the window may be from the window's variance, either way.
_LIKELIHOOD_SLACK = 5.0  # How far a fit may trail a constant variance, which every model nearly contains.
_CEILING, _FLOOR = 9.0, 0.02


@compiled()
def variance_path(returns: Floats, found: np.void) -> Floats:
    """h on the day of each return, and on the day after the last. EGARCH has none of its own for the first."""
    mu, omega, alpha, gamma, beta = found["mu"], found["omega"], found["alpha"], found["gamma"], found["beta"]
    path = np.empty(returns.size + 1)
    if found["exponential"]:
        log_h = omega + alpha * MEAN_ABS_NORMAL + beta * math.log(found["presample"])
        path[0] = path[1] = math.exp(log_h)
        for t in range(1, returns.size):
            z = (returns[t] - mu - found["ar1"] * returns[t - 1]) * math.exp(-0.5 * log_h)
            log_h = omega + alpha * abs(z) + gamma * z + beta * log_h
            path[t + 1] = math.exp(log_h)
    else:
        path[0] = h = omega + (alpha + 0.5 * gamma + beta) * found["presample"]
        for t in range(returns.size):
            e = returns[t] - mu
            path[t + 1] = h = beta * h + (omega + (alpha + gamma * (e < 0.0)) * e**2)
    return path


@compiled()
def _suits_window(path: Floats, found: np.void) -> bool:
    """Whether a fit, whose variances over its window are `path`, stands comparison with the window's own variance."""
    total = 0.0
    for t in range(path.size):
        total = add(total, path[t])
    ratio, size = total / path.size / found["variance"], path.size - found["exponential"]
    constant = -0.5 * size * (math.log(2.0 * math.pi * found["variance"]) + 1.0)
    return 1.0 / _MEAN_RATIO < ratio < _MEAN_RATIO and found["log_likelihood"] > constant - _LIKELIHOOD_SLACK


@compiled()
def _weights(found: np.void, rule: int, days: float) -> tuple[float, float]:
    """w and c such that the forecast is w·h + c."""
    if rule == _NEXT_DAY or days <= 1.0:  # Less than a day ahead there is only the next day's variance.
        return 1.0, 0.0
    p = found["beta"] if found["exponential"] else found["alpha"] + 0.5 * found["gamma"] + found["beta"]
    if rule != _FITTED:
        p = min(p, MAX_PERSISTENCE)
        weight = min((1.0 - p**days) / ((1.0 - p) * days), 1.0)
        return weight, (1.0 - weight) * found["variance"]
    q = 1.0 - p
    if abs(q) * days < 1e-4:  # Both quotients below are 0/0 at p = 1, so take their series.
        share = 0.5 * (days - 1.0) * (1.0 - (days - 2.0) * q / 3.0)
        return 1.0 - q * share, found["omega"] * share
    weight = -math.expm1(days * math.log1p(-q)) / (q * days)
    return weight, found["omega"] * (1.0 - weight) / q


@compiled()
def _mean_of_log_path(h: float, found: np.void, days: float) -> float:
    """The mean of exp(E ln h) over the coming days, where E ln h[t+1] = ω + α·E|z| + β·E ln h[t]."""
    nu, mean_abs = found["degrees_of_freedom"], MEAN_ABS_NORMAL
    if nu > 0.0:
        mean_abs = math.sqrt((nu - 2.0) / math.pi) * math.exp(math.lgamma(0.5 * nu - 0.5) - math.lgamma(0.5 * nu))
    log_h, total = math.log(h), 0.0
    for k in range(math.ceil(days)):
        total += min(days - k, 1.0) * math.exp(log_h)
        log_h = found["omega"] + found["alpha"] * mean_abs + found["beta"] * log_h
    return total / days


@compiled()
def forecast(
    returns: Floats, rows: Ints, counts: Ints, start: Ints, stop: Ints, fits: np.ndarray, rule: int, days: float
) -> tuple[Floats, Bools]:
    """At each of the ascending `rows`, the mean daily variance of the next `days`; and which fits are sound.

    Fit i is of `returns[start[i]:stop[i]]` and serves the next `counts[i]` rows. `rule` indexes FORECASTS. Rows are NaN
    if their fit is not sound, and from the first day, due or not, on which h leaves

        0.02·min(v, recent) ≤ h ≤ 9·v + peak

    v is the window's variance, `recent` the mean of r² with decay 0.94, and `peak` the largest r², fading by 1% a day.
    So a real jump or a real calm widens the bounds. A fit that is outside them as its window ends is not sound.
    """
    result, sound, end = np.empty(rows.size), np.zeros(fits.size, np.bool_), 0
    result.fill(math.nan)
    for i in range(fits.size):
        found, k = fits[i], end
        end += counts[i]
        if not found["converged"]:
            continue
        known, size, v = returns[start[i] : rows[end - 1] + 1], stop[i] - start[i], found["variance"]
        path = variance_path(known, found)
        if not _suits_window(path[:size], found):
            continue
        weight, constant = _weights(found, rule, days)
        # A GARCH variance that heeds the returns is low only if they are, as when a takeover bid pins the price.
        floor = _FLOOR if found["exponential"] or found["alpha"] + 0.5 * found["gamma"] < _FLOOR else 0.0
        recent = peak = 0.0
        for t in range(max(size - MIN_FIT_RETURNS, 0), known.size):
            recent, peak = 0.94 * recent + 0.06 * known[t] ** 2, max(0.99 * peak, known[t] ** 2)
            if t < size - 1:
                continue
            h, lowest, highest = path[t + 1], floor * min(v, recent), _CEILING * v + peak
            if not lowest < h < highest:
                break
            value = weight * h + constant
            if rule == _FITTED and found["exponential"]:  # With β near 1 this path can run away from a sound h.
                value = _mean_of_log_path(h, found, days)
                if not lowest < value < highest:
                    break
            sound[i] = True
            if start[i] + t == rows[k]:
                result[k] = value
                k += 1
    return result, sound
