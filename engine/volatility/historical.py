"""Variances of a window of returns that need no fit, per day, in the squared unit of the returns.

historical    Σ (r − mean)²/(n − 1)
ewma          Σ 0.94^i·r[t−i]² / Σ 0.94^i
"""

import numpy as np

from ..numerics.arrays import Floats, Ints, compiled
from .search.lanes import add

DECAY = 0.94
STILL = 1e-24  # A daily variance up to this is the rounding of a price that does not move.


@compiled()
def moments(returns: Floats) -> tuple[float, float]:
    """The mean, and the mean squared deviation from it."""
    total = squares = 0.0
    for t in range(returns.size):
        total = add(total, returns[t])
    mean = total / returns.size
    for t in range(returns.size):
        squares = add(squares, (returns[t] - mean) ** 2)
    return mean, squares / returns.size


@compiled()
def sample_variance(returns: Floats, start: Ints, stop: Ints) -> Floats:
    """The variance of each `returns[start:stop]`, summed afresh: a running sum would carry rounding between them."""
    variance = np.empty(start.size)
    for i in range(start.size):
        count = stop[i] - start[i]
        variance[i] = moments(returns[start[i] : stop[i]])[1] * count / (count - 1)
    return variance


@compiled()
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(left.size):
        total = add(total, left[t] * right[t])
    return total


def weighted_variance(returns: Floats, start: Ints, stop: Ints) -> Floats:
    """The EWMA of each `returns[start:stop]`, summed afresh: the usual recursion never quite forgets its start."""
    weights = np.cumprod(np.append(1.0, np.full(np.max(stop - start, initial=0), DECAY)), dtype=np.float64)
    return _weighted_sums(returns**2, start, stop, weights[::-1].copy()) / np.cumsum(weights)[stop - start - 1]


@compiled()
def _weighted_sums(values: Floats, start: Ints, stop: Ints, weights: Floats) -> Floats:
    sums = np.empty(start.size)
    for i in range(start.size):
        sums[i] = dot(values[start[i] : stop[i]], weights[start[i] - stop[i] :])
    return sums


@compiled()
def backcast(residuals: Floats) -> float:
    """The variance before a window, as `arch` takes it: the mean of the first 75 squares, weighted by 0.94^i."""
    total, weights, weight = 0.0, 0.0, 1.0
    for residual in residuals[:75]:
        total += weight * residual**2
        weights += weight
        weight *= 0.94
    return total / weights
