"""The search for the GARCH(1,1) maximum likelihood, on returns of mean 0 and variance 1.

The constraints are those of `arch`: 1e-8 ≤ ω ≤ 10, α ≥ 0, β ≥ 0 and α + β ≤ 1.

The likelihood often has several peaks, and they lie at different β. So the search first scans a ladder of β, which is
cheap because h is then linear in ω and α, and climbs by Newton's method from each promising rung.
"""

import math

import numpy as np

from ...numerics.arrays import Floats, compiled
from .garch_likelihood import (
    ALPHA,
    BETA,
    MU,
    OMEGA,
    Presample,
    cost,
    derivatives,
    filter_variance,
    linear_terms,
    scoring_sums,
)

_LADDER = (0.0, 0.3, 0.55, 0.72, 0.83, 0.9, 0.94, 0.965, 0.982, 0.993, 0.999)
_PROMISING = 3.0  # How far below the best rung, in log-likelihood, a peak of the scan is still climbed.
_FLAT = 0.3  # The same for an end of the ladder that is no peak.
OUTLIER = 6.0  # In standard deviations.
_RESTARTS = ((0.01, 0.01, 0.98), (0.02, 0.1, 0.88), (0.1, 0.35, 0.6), (0.3, 0.85, 0.1))  # ω, α, β

_Bounds = tuple[float, ...]
# Newton's method moves in (μ, ω, α, β/(1−α)), where the constraints form a box. α stops short of 1 for that ratio.
_LOWER = (-math.inf, 1e-8, 0.0, 0.0)
_UPPER = (math.inf, 10.0, 1.0 - 1e-7, 1.0)
_TOLERANCE = 1e-5  # A full step that gains less log-likelihood is the last: it leaves about the square of this.


@compiled()
def scan(returns: Floats, presample: float) -> tuple[Floats, Floats]:
    """For each β of the ladder, a θ with μ = 0 and nearly the best ω and α (by Fisher scoring), and its cost."""
    thetas, costs = np.zeros((len(_LADDER), 4)), np.empty(len(_LADDER))
    variance, by_omega, by_alpha = np.empty(returns.size), np.empty(returns.size), np.empty(returns.size)
    level, share = 0.9, 0.1  # ω and α over 1 − β change slowly, so each rung starts from those of the last.
    for rung, beta in enumerate(_LADDER):
        linear_terms(returns, beta, presample, by_omega, by_alpha)
        room = 1.0 - beta
        omega, alpha = max(level * room, _LOWER[OMEGA]), share * room
        costs[rung] = math.inf
        for _ in range(8):
            for t in range(returns.size):
                variance[t] = presample + (omega - room * presample) * by_omega[t] + alpha * by_alpha[t]
            value = cost(returns, 0.0, variance)
            if not value < costs[rung]:  # Heavy tails make scoring overshoot.
                omega, alpha = 0.5 * (omega + thetas[rung, OMEGA]), 0.5 * (alpha + thetas[rung, ALPHA])
                continue
            costs[rung], thetas[rung, OMEGA], thetas[rung, ALPHA], thetas[rung, BETA] = value, omega, alpha, beta

            score_a, score_b, aa, ab, bb = scoring_sums(returns, variance, by_omega, by_alpha)
            to_alpha = (aa * score_b - ab * score_a) / max(aa * bb - ab * ab, 1e-12 * aa * bb)
            to_alpha = min(max(to_alpha, -alpha), room - alpha)
            to_omega = max((score_a - ab * to_alpha) / aa, -0.9 * omega)
            to_alpha = min(max((score_b - ab * to_omega) / bb, -alpha), room - alpha)
            omega, alpha = max(omega + to_omega, _LOWER[OMEGA]), alpha + to_alpha
            gain = 0.5 * (score_a * to_omega + score_b * to_alpha)
            gain -= 0.25 * (aa * to_omega**2 + 2.0 * ab * to_omega * to_alpha + bb * to_alpha**2)
            if gain < 0.25:  # So short a step is taken on trust.
                costs[rung], thetas[rung, OMEGA], thetas[rung, ALPHA] = value - gain, omega, alpha
                break
        level, share = max(thetas[rung, OMEGA] / room, 0.01), thetas[rung, ALPHA] / room
    return thetas, costs


@compiled()
def newton_step(
    point: Floats, gradient: Floats, hessian: Floats, lower: _Bounds = _LOWER, upper: _Bounds = _UPPER
) -> Floats:
    """A downhill step that pushes no coordinate through a bound on which it already rests."""
    size = len(lower)  # Known when compiling, so that the loops unroll.
    held, step, system = np.empty(size, np.bool_), np.empty(size), np.empty((size, size))
    for i in range(size):
        held[i] = point[i] <= lower[i] if gradient[i] > 0.0 else point[i] >= upper[i]
    while True:
        for i in range(size):
            step[i] = 0.0 if held[i] else -gradient[i]
            for j in range(size):
                system[i, j] = (1.0 if i == j else 0.0) if held[i] or held[j] else hessian[i, j]
        # Gaussian elimination with its pivots made positive, which leads away from a saddle instead of into it.
        for i in range(size):
            system[i, i] = max(abs(system[i, i]), 1e-10 * abs(hessian[i, i]), 1e-20)
            for j in range(i + 1, size):
                factor = system[j, i] / system[i, i]
                step[j] -= factor * step[i]
                for k in range(i + 1, size):
                    system[j, k] -= factor * system[i, k]
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                step[i] -= system[i, j] * step[j]
            step[i] /= system[i, i]

        for i in range(size):
            if (step[i] < 0.0 and point[i] <= lower[i]) or (step[i] > 0.0 and point[i] >= upper[i]):
                held[i] = True
                break
        else:
            return step


@compiled()
def _to_box(point: Floats, gradient: Floats, hessian: Floats) -> None:
    """The chain rule for β = point[BETA]·(1 − α), in place."""
    by_alpha, by_ratio = -point[BETA], 1.0 - point[ALPHA]
    for i in range(4):
        hessian[i, ALPHA] += by_alpha * hessian[i, BETA]
        hessian[i, BETA] *= by_ratio
    for i in range(4):
        hessian[ALPHA, i] += by_alpha * hessian[BETA, i]
        hessian[BETA, i] *= by_ratio
    hessian[ALPHA, BETA] = hessian[BETA, ALPHA] = hessian[ALPHA, BETA] - gradient[BETA]
    gradient[ALPHA] += by_alpha * gradient[BETA]
    gradient[BETA] *= by_ratio


@compiled()
def climb(returns: Floats, presample: Presample, theta: Floats, max_steps: int) -> tuple[float, bool]:
    """Move θ, in place, to a peak of the likelihood. Gives its cost, and whether the peak was reached."""
    variance, slopes = np.empty(returns.size), np.empty((4, returns.size))
    point, trial = theta.copy(), np.empty(4)
    point[ALPHA] = min(theta[ALPHA], _UPPER[ALPHA])
    point[BETA] = min(theta[BETA] / (1.0 - point[ALPHA]), 1.0)
    filter_variance(returns, theta, presample, variance, slopes)
    value = cost(returns, theta[MU], variance)
    for _ in range(max_steps):
        gradient, hessian = derivatives(returns, theta, presample, variance, slopes)
        _to_box(point, gradient, hessian)
        step = newton_step(point, gradient, hessian, _LOWER, _UPPER)
        gain, length = 0.0, 1.0
        for i in range(4):
            gain -= gradient[i] * step[i]
            if step[i] != 0.0:  # Stop at the first bound, a hair beyond so that clipping lands exactly on it.
                bound = _UPPER[i] if step[i] > 0.0 else _LOWER[i]
                length = min(length, (bound - point[i]) / step[i] * (1.0 + 1e-12) + 1e-15)
        last = gain < _TOLERANCE and (length == 1.0 or gain < _TOLERANCE**2)

        for _ in range(40):
            for i in range(4):
                theta[i] = trial[i] = min(max(point[i] + length * step[i], _LOWER[i]), _UPPER[i])
            theta[BETA] *= 1.0 - theta[ALPHA]
            filter_variance(returns, theta, presample, variance, slopes)
            reached = cost(returns, theta[MU], variance)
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
def search(returns: Floats, presample: Presample, max_steps: int) -> tuple[Floats, float, bool]:
    """The best θ found, its cost, and whether it is a peak."""
    thetas, costs = scan(returns, presample[0])
    lowest = math.inf
    for value in costs:
        lowest = min(lowest, value)
    starts = []
    for rung in range(costs.size):
        peak = costs[rung] <= min(costs[max(rung - 1, 0)], costs[min(rung + 1, costs.size - 1)])
        # Where the scan is flat its peaks are noise, and the true one tends to sit at an end.
        margin = _PROMISING if peak else _FLAT if rung in (0, costs.size - 1) else -math.inf
        if costs[rung] <= lowest + margin:
            starts.append(thetas[rung])

    # One wild return splits the likelihood in α and μ as well, where the scan does not look.
    widest = 0.0
    for value in returns:
        widest = max(widest, abs(value))
    if widest > OUTLIER:
        for omega, alpha, beta in _RESTARTS:
            theta = np.zeros(4)
            theta[OMEGA], theta[ALPHA], theta[BETA] = omega, alpha, beta
            starts.append(theta)

    best, lowest, converged = thetas[0], math.inf, False
    for theta in starts:
        value, reached = climb(returns, presample, theta, max_steps)
        if value < lowest:
            best, lowest, converged = theta, value, reached
    return best, lowest, converged
