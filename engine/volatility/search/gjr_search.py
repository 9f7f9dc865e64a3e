"""The search for the maximum of the likelihood in `gjr_likelihood`, on returns of mean 0 and variance 1.

The constraints are those of `arch`: 1e-8 ≤ ω ≤ 10, 0 ≤ α ≤ 1, α + γ ≥ 0, β ≥ 0, α + γ/2 + β ≤ 1 and 2.05 ≤ ν ≤ 500.
Newton's method moves in a point (μ, ω, a, f, b, tail) for which they form a box:

    fall = f·(2 − a),    rise = a,    β = b·(1 − a/2)·(1 − f)        if asymmetric
    fall = rise = f,     a = 0,       β = b·(1 − f)                  if not
"""

import math

import numpy as np

from ...numerics.arrays import Floats, compiled
from .garch_search import OUTLIER, newton_step
from .gjr_likelihood import BETA, FALL, MU, OMEGA, PATH_ROWS, RISE, TAIL, cost, derivatives

# ω, α and β, from long memory to none: the likelihood often has several peaks, and they lie at different β.
_STARTS = ((0.01, 0.01, 0.98), (0.1, 0.1, 0.8), (0.35, 0.15, 0.5), (0.8, 0.15, 0.0))
_RESTARTS = ((0.02, 0.1, 0.88), (0.3, 0.85, 0.1))  # One wild return splits the likelihood in α as well.
_FIRST_TAIL = 0.18
_TOLERANCE = 1e-5  # A full step that gains less log-likelihood is the last: it leaves about the square of this.


@compiled()
def _from_box(point: Floats, asymmetric: bool, theta: Floats) -> None:
    a, f = point[RISE], point[FALL]
    theta[MU], theta[OMEGA], theta[TAIL] = point[MU], point[OMEGA], point[TAIL]
    theta[RISE], theta[FALL] = (a, f * (2.0 - a)) if asymmetric else (f, f)
    theta[BETA] = point[BETA] * (1.0 - 0.5 * a) * (1.0 - f)


@compiled()
def _to_box(point: Floats, asymmetric: bool, gradient: Floats, hessian: Floats) -> None:
    """The chain rule for `_from_box`, in place."""
    a, f, b = point[RISE], point[FALL], point[BETA]
    rise_by_f, fall_by_f = (0.0, 2.0 - a) if asymmetric else (1.0, 1.0)
    room = 1.0 - 0.5 * a

    def turn(by_rise: float, by_fall: float, by_beta: float) -> tuple[float, float, float]:
        by_a = by_rise - f * by_fall - 0.5 * b * (1.0 - f) * by_beta
        return by_a, rise_by_f * by_rise + fall_by_f * by_fall - b * room * by_beta, room * (1.0 - f) * by_beta

    for i in range(6):
        hessian[i, RISE], hessian[i, FALL], hessian[i, BETA] = turn(
            hessian[i, RISE], hessian[i, FALL], hessian[i, BETA]
        )
    for i in range(6):
        hessian[RISE, i], hessian[FALL, i], hessian[BETA, i] = turn(
            hessian[RISE, i], hessian[FALL, i], hessian[BETA, i]
        )
    hessian[RISE, FALL] = hessian[FALL, RISE] = hessian[RISE, FALL] + 0.5 * b * gradient[BETA] - gradient[FALL]
    hessian[RISE, BETA] = hessian[BETA, RISE] = hessian[RISE, BETA] - 0.5 * (1.0 - f) * gradient[BETA]
    hessian[FALL, BETA] = hessian[BETA, FALL] = hessian[FALL, BETA] - room * gradient[BETA]
    gradient[RISE], gradient[FALL], gradient[BETA] = turn(gradient[RISE], gradient[FALL], gradient[BETA])


@compiled()
def climb(
    returns: Floats, presample: float, asymmetric: bool, theta: Floats, path: Floats, max_steps: int
) -> tuple[float, bool]:
    """Move θ, in place, to a peak. Gives its cost, and whether the peak was reached. A tail of 0 stays 0."""
    student = theta[TAIL] > 0.0
    lower = (-math.inf, 1e-8, 0.0, 0.0, 0.0, 1 / 500 if student else 0.0)
    upper = (math.inf, 10.0, 1.0 if asymmetric else 0.0, 1.0 - 1e-7, 1.0, 1 / 2.05 if student else 0.0)
    point, trial, gradient, hessian = theta.copy(), np.empty(6), np.empty(6), np.empty((6, 6))
    point[RISE], point[FALL] = (theta[RISE], theta[FALL] / (2.0 - theta[RISE])) if asymmetric else (0.0, theta[FALL])
    point[BETA] = min(theta[BETA] / (1.0 - 0.5 * (theta[RISE] + theta[FALL])), 1.0)
    value = cost(returns, theta, presample, path)
    for _ in range(max_steps):
        derivatives(returns, theta, path, gradient, hessian)
        _to_box(point, asymmetric, gradient, hessian)
        step = newton_step(point, gradient, hessian, lower, upper)
        gain, length = 0.0, 1.0
        for i in range(6):
            gain -= gradient[i] * step[i]
            if step[i] != 0.0:  # Stop at the first bound, a hair beyond so that clipping lands exactly on it.
                bound = upper[i] if step[i] > 0.0 else lower[i]
                length = min(length, (bound - point[i]) / step[i] * (1.0 + 1e-12) + 1e-15)
        last = gain < _TOLERANCE and (length == 1.0 or gain < _TOLERANCE**2)

        for _ in range(40):
            for i in range(6):
                trial[i] = min(max(point[i] + length * step[i], lower[i]), upper[i])
            _from_box(trial, asymmetric, theta)
            reached = cost(returns, theta, presample, path)
            if reached <= value - 1e-4 * length * gain + 1e-10:  # The last term allows for rounding.
                break
            length *= 0.4
        else:
            return math.inf, False
        point, trial, value = trial, point, reached
        if last:
            return value, True
    return value, False


@compiled()
def search(
    returns: Floats, presample: float, asymmetric: bool, student: bool, max_steps: int
) -> tuple[Floats, float, bool]:
    """The best θ found, its cost, and whether it is a peak."""
    path, best, theta = np.empty((PATH_ROWS, returns.size)), np.empty(6), np.empty(6)
    lowest, converged = math.inf, False
    best.fill(math.nan)
    starts, widest = _STARTS + _RESTARTS, 0.0
    for value in returns:
        widest = max(widest, abs(value))
    for i in range(len(starts) if widest > OUTLIER else len(_STARTS)):
        omega, alpha, beta = starts[i]
        theta[MU], theta[OMEGA], theta[RISE], theta[FALL], theta[BETA] = 0.0, omega, alpha, alpha, beta
        theta[TAIL] = _FIRST_TAIL if student else 0.0
        value, reached = climb(returns, presample, asymmetric, theta, path, max_steps)
        if value < lowest:
            best, theta, lowest, converged = theta, best, value, reached
    return best, lowest, converged
