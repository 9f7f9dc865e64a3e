"""The record of one window's fit, which every fitted method fills in."""

import math

import numpy as np

# Parameters that a model lacks are 0. `variance` is the window's own, and `presample` is the variance before it.
_NUMBERS = ("mu", "ar1", "omega", "alpha", "gamma", "beta", "degrees_of_freedom", "log_likelihood")
_FLAGS = ("converged", "by_arch", "exponential")
FITS = np.dtype(
    [*((name, np.float64) for name in (*_NUMBERS, "variance", "presample")), *((name, np.bool_) for name in _FLAGS)],
    align=True,
)

MEAN_ABS_NORMAL = math.sqrt(2.0 / math.pi)
