"""Tests of a fit's standardised residuals z = e/√h. Each statistic is χ² if the model is right.

Ljung-Box      n·(n+2)·Σ ρ[k]²/(n−k) over 10 lags, of z and of z²
ARCH-LM        (n−5)·R² of z² on a constant and its last 5 values
Jarque-Bera    n/6·(skewness² + (kurtosis − 3)²/4)
"""

import math

import numpy as np
from scipy.special import chdtrc

from ..numerics.arrays import Floats, Ints, compiled
from .filtering import variance_path
from .historical import dot, moments

LJUNG_BOX_LAGS = 10
ARCH_LM_LAGS = 5


def p_values(returns: Floats, start: Ints, stop: Ints, fits: np.ndarray) -> Floats:
    """For the fit of each `returns[start:stop]`, a row in the order of `fits.TESTS`."""
    return chdtrc((LJUNG_BOX_LAGS, LJUNG_BOX_LAGS, ARCH_LM_LAGS, 2), _statistics(returns, start, stop, fits))


@compiled()
def _ljung_box(centred: Floats) -> float:
    n, total = centred.size, 0.0
    for lag in range(1, LJUNG_BOX_LAGS + 1):
        total += dot(centred[lag:], centred[:-lag]) ** 2 / (n - lag)
    return n * (n + 2.0) * total / dot(centred, centred) ** 2


@compiled()
def _arch_lm(squares: Floats) -> float:
    n, size = squares.size - ARCH_LM_LAGS, ARCH_LM_LAGS + 1
    # Variable i is squares[i : i + n], so the last is the one explained.
    means, products = np.zeros(size), np.zeros((size, size))
    for i in range(size):
        means[i] = moments(squares[i : i + n])[0]
        for j in range(i + 1):
            products[j, i] = dot(squares[i : i + n], squares[j : j + n]) - n * means[i] * means[j]
    total = products[-1, -1]
    for i in range(size - 1):  # Eliminating the lags leaves the residual sum of squares in the corner.
        for j in range(i + 1, size):
            for k in range(j, size):
                products[j, k] -= products[i, j] * products[i, k] / products[i, i]
    return n * (1.0 - products[-1, -1] / total)


@compiled()
def _statistics(returns: Floats, start: Ints, stop: Ints, fits: np.ndarray) -> Floats:
    result = np.zeros((start.size, 4))
    for i in range(start.size):
        window, found = returns[start[i] : stop[i]], fits[i]
        skipped, mu, ar1 = 1 if found["exponential"] else 0, found["mu"], found["ar1"]
        today, path = window[skipped:], variance_path(window, found)[skipped:]
        n = today.size
        z, squares, deviations = np.empty(n), np.empty(n), np.empty(n)
        for t in range(n):
            z[t] = (today[t] - mu - ar1 * window[t]) / math.sqrt(path[t])
        mean, variance = moments(z)
        for t in range(n):
            squares[t] = z[t] ** 2 - (variance + mean**2)
            z[t] -= mean
            deviations[t] = z[t] ** 2
        skewness, kurtosis = dot(deviations, z) / (n * variance**1.5), dot(deviations, deviations) / (n * variance**2)
        result[i, 0], result[i, 1], result[i, 2] = _ljung_box(z), _ljung_box(squares), _arch_lm(squares)
        result[i, 3] = n / 6.0 * (skewness**2 + 0.25 * (kurtosis - 3.0) ** 2)
    return result
