"""GJR-GARCH(1,1) with a constant mean and normal or Student-t errors, fitted by maximum likelihood.

    e[t] = r[t] − μ,    h[t+1] = ω + (α + γ·[e[t] < 0])·e[t]² + β·h[t]

With γ held at 0 it is also the Student-t GARCH. The Gaussian GARCH has quicker loops of its own, in `garch`.
"""

import math

import numpy as np

from ..numerics.arrays import Floats, Ints, compiled
from . import arch_fits
from .historical import STILL, backcast, moments
from .records import FITS
from .search.gjr_likelihood import BETA, FALL, MU, OMEGA, RISE, TAIL
from .search.gjr_search import search

MAX_STEPS = 200


def fit_windows(returns: Floats, start: Ints, stop: Ints, method: str = "gjr", errors: str = "normal") -> np.ndarray:
    """Fit "gjr" or "garch" to each `returns[start:stop]`, as `FITS`. `arch` takes over those left unfinished."""
    if method not in ("gjr", "garch") or errors not in ("normal", "student_t"):
        raise ValueError(f"cannot fit {method!r} with {errors!r} errors; choose gjr or garch, and normal or student_t")
    fits = np.zeros(start.size, FITS)
    _search_windows(returns, start, stop, method == "gjr", errors == "student_t", MAX_STEPS, fits)
    for i in np.flatnonzero(~fits["converged"] & (fits["variance"] > STILL)):
        arch_fits.fit_into(fits[i], returns[start[i] : stop[i]], method, errors)
    return fits


@compiled()
def _search_windows(
    returns: Floats, start: Ints, stop: Ints, asymmetric: bool, student: bool, max_steps: int, fits: np.ndarray
) -> None:
    for i in range(start.size):
        window, found = returns[start[i] : stop[i]], fits[i]
        mean, variance = moments(window)
        found["variance"] = variance
        if not variance > STILL:
            continue
        scale, standard = math.sqrt(variance), np.empty(window.size)
        for t in range(window.size):
            standard[t] = (window[t] - mean) / scale
        presample = backcast(standard)
        theta, cost, found["converged"] = search(standard, presample, asymmetric, student, max_steps)
        found["mu"], found["omega"] = mean + scale * theta[MU], variance * theta[OMEGA]
        found["alpha"], found["gamma"], found["beta"] = theta[RISE], theta[FALL] - theta[RISE], theta[BETA]
        found["degrees_of_freedom"] = 1.0 / theta[TAIL] if student else 0.0
        found["log_likelihood"] = -cost - 0.5 * window.size * math.log(2.0 * math.pi * variance)
        found["presample"] = variance * presample
