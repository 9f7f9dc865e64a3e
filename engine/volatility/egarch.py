"""The fit of a Gaussian EGARCH(1,1) with an AR(1) mean.

    e[t] = r[t] − μ − φ·r[t−1],    z = e/√h,    ln h[t] = ω + α·|z[t−1]| + γ·z[t−1] + β·ln h[t−1],    0 ≤ β ≤ 1

A window's first return serves only as a lag. The search runs on returns of variance 1 and, like `arch`, subtracts
√(2/π) from |z|, which keeps ω apart from α. The records hold the ω of the equation above, in the unit of the returns.
"""

import math

import numpy as np

from ..numerics.arrays import Floats, Ints, compiled
from .historical import STILL, backcast, moments
from .records import FITS, MEAN_ABS_NORMAL

MAX_STEPS = 100
MU, AR1, OMEGA, ALPHA, GAMMA, BETA = range(6)
_STARTS = ((0.1, 0.98), (0.25, 0.7))  # α and β: the likelihood often has a peak of long memory and one of short.
_TOLERANCE = 1e-6  # In log-likelihood.
_KINK = 0.05  # |z| puts kinks in the likelihood, so a peak may keep a slope that promises this much more.


def fit_windows(returns: Floats, start: Ints, stop: Ints) -> np.ndarray:
    """Fit each `returns[start:stop]`, giving records of type `FITS`."""
    fits = np.zeros(start.size, FITS)
    _search_windows(returns, start, stop, MAX_STEPS, fits)
    return fits


@compiled()
def cost(returns: Floats, theta: Floats, presample: float, gradient: Floats, information: Floats) -> float:
    """½·Σ (ln h + z²). Writes its gradient in θ, and the upper half of its expected Hessian unless that has no rows."""
    mu, ar1, omega, alpha, gamma, beta = theta[0], theta[1], theta[2], theta[3], theta[4], theta[5]
    log_h, total = omega + beta * math.log(presample), 0.0
    slope = np.zeros(6)  # Of ln h.
    slope[OMEGA], slope[BETA] = 1.0, math.log(presample)
    gradient.fill(0.0)
    information.fill(0.0)
    for t in range(1, returns.size):
        lag, precision = returns[t - 1], math.exp(-0.5 * log_h)
        z = (returns[t] - mu - ar1 * lag) * precision
        total += log_h + z * z
        if information.size:
            for i in range(6):
                for j in range(i, 6):
                    information[i, j] += 0.5 * slope[i] * slope[j]
            information[MU, MU] += precision**2
            information[MU, AR1] += precision**2 * lag
            information[AR1, AR1] += (precision * lag) ** 2
        response = gamma + math.copysign(1.0, z) * alpha
        memory = beta - 0.5 * response * z
        for i in range(6):
            gradient[i] += 0.5 * (1.0 - z * z) * slope[i]
            slope[i] *= memory
        gradient[MU] -= z * precision
        gradient[AR1] -= z * precision * lag
        slope[MU] -= response * precision
        slope[AR1] -= response * precision * lag
        slope[OMEGA] += 1.0
        slope[ALPHA] += abs(z) - MEAN_ABS_NORMAL
        slope[GAMMA] += z
        slope[BETA] += log_h
        log_h = (omega - alpha * MEAN_ABS_NORMAL + beta * log_h) + response * z
    return 0.5 * total


@compiled()
def _direction(beta: float, gradient: Floats, curvature: Floats, step: Floats) -> float:
    """Write the step to the quadratic model's lowest point with β in [0, 1], and give the fall at its initial slope."""
    system = curvature.copy()
    for i in range(6):
        step[i] = -gradient[i]
    for i in range(6):
        system[i, i] = max(system[i, i], 1e-9)
        for j in range(i + 1, 6):
            factor = system[i, j] / system[i, i]
            step[j] -= factor * step[i]
            for k in range(j, 6):
                system[j, k] -= factor * system[i, k]
    # β is eliminated last, so once it is clipped the substitution gives the best of the others for that β.
    step[BETA] = min(max(step[BETA] / system[BETA, BETA], -beta), 1.0 - beta)
    gain = -gradient[BETA] * step[BETA]
    for i in range(4, -1, -1):
        for j in range(i + 1, 6):
            step[i] -= system[i, j] * step[j]
        step[i] /= system[i, i]
        gain -= gradient[i] * step[i]
    return gain


@compiled()
def _learn_curvature(curvature: Floats, step: Floats, length: float, before: Floats, after: Floats) -> None:
    """The BFGS update of the upper half, from the gradients on either side of `length`·`step`."""
    pushed, expected, seen = np.zeros(6), 0.0, 0.0
    for i in range(6):
        for j in range(6):
            pushed[i] += curvature[min(i, j), max(i, j)] * step[j]
        expected += pushed[i] * step[i]
        seen += (after[i] - before[i]) * step[i] * length
    if seen > 1e-12 and expected > 0.0:
        for i in range(6):
            for j in range(i, 6):
                curvature[i, j] += (after[i] - before[i]) * (after[j] - before[j]) / seen
                curvature[i, j] -= pushed[i] * pushed[j] / expected


@compiled()
def _climb(returns: Floats, theta: Floats, presample: float, max_steps: int) -> float:
    """Move θ, in place, to a peak by BFGS from the expected Hessian. Gives its cost, or inf if it reaches none."""
    gradient, onward, step, trial = np.zeros(6), np.zeros(6), np.zeros(6), np.zeros(6)
    curvature, unwanted = np.zeros((6, 6)), np.zeros((0, 6))
    value = cost(returns, theta, presample, gradient, curvature)
    for _ in range(max_steps):
        gain, length, reached = _direction(theta[BETA], gradient, curvature, step), 1.0, math.inf
        if not gain > _TOLERANCE:
            break
        for _ in range(20):
            for i in range(6):
                trial[i] = theta[i] + length * step[i]
            trial[BETA] = min(max(trial[BETA], 0.0), 1.0)
            reached = cost(returns, trial, presample, onward, unwanted)
            if reached <= value - 1e-4 * length * gain:
                break
            length *= 0.3
        else:
            break
        _learn_curvature(curvature, step, length, gradient, onward)
        for i in range(6):
            theta[i], gradient[i] = trial[i], onward[i]
        value = reached
    value = cost(returns, theta, presample, gradient, curvature)
    return value if _direction(theta[BETA], gradient, curvature, step) < _KINK else math.inf


@compiled()
def _search_windows(returns: Floats, start: Ints, stop: Ints, max_steps: int, fits: np.ndarray) -> None:
    for i in range(start.size):
        window, found = returns[start[i] : stop[i]], fits[i]
        found["variance"] = variance = moments(window)[1]
        if not variance > STILL:
            continue
        scale, size = math.sqrt(variance), window.size - 1
        standard, residuals = np.zeros(size + 1), np.zeros(size)
        for t in range(size + 1):
            standard[t] = window[t] / scale
        # As in arch, least squares gives the mean's starting values and the residuals for the pre-sample variance.
        (lag_mean, lag_variance), mean, ar1 = moments(standard[:-1]), moments(standard[1:])[0], 0.0
        for t in range(size):
            ar1 += (standard[t] - lag_mean) * standard[t + 1] / (size * max(lag_variance, 1e-12))
        mu = mean - ar1 * lag_mean
        for t in range(size):
            residuals[t] = standard[t + 1] - mu - ar1 * standard[t]
        presample, lowest = backcast(residuals), math.inf

        for alpha, beta in _STARTS:
            theta = np.zeros(6)
            theta[MU], theta[AR1], theta[ALPHA], theta[BETA] = mu, ar1, alpha, beta
            value = _climb(standard, theta, presample, max_steps)
            if value < lowest:
                lowest, found["converged"], found["exponential"] = value, True, True
                found["mu"], found["ar1"], found["presample"] = scale * theta[MU], theta[AR1], variance * presample
                found["alpha"], found["gamma"], found["beta"] = theta[ALPHA], theta[GAMMA], theta[BETA]
                found["omega"] = (
                    theta[OMEGA] + (1.0 - theta[BETA]) * math.log(variance) - theta[ALPHA] * MEAN_ABS_NORMAL
                )
                found["log_likelihood"] = -value - 0.5 * size * math.log(2.0 * math.pi * variance)
