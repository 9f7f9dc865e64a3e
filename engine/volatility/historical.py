"""Historical variance: Σ (r − mean)²/(n − 1) over a trailing window, per day, in the squared unit of the returns."""

import numpy as np

from ..arrays import Floats, Ints, compiled
from .lanes import add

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
