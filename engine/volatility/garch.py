"""Gaussian GARCH(1,1) with a constant mean, fitted by maximum likelihood.

    e[t] = r[t] − μ,    h[t] = ω + α·e[t−1]² + β·h[t−1]

μ has the unit of the returns, and ω and h its square, per day. Any unit will do, since each window is standardised
before it is fitted.
"""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Ints, compiled
from ..numerics.labels import by_index
from . import arch_fits
from .historical import STILL, moments
from .historical import backcast as backcast_of
from .records import FITS
from .search.garch_search import search

MAX_STEPS = 200


@dataclass(frozen=True)
class GarchFit:
    """Estimates in the unit of the returns. They are not to be trusted unless `converged`."""

    mu: float
    omega: float
    alpha: float
    beta: float
    log_likelihood: float
    variance: float
    presample: float
    converged: bool
    by_arch: bool


@by_index("days")
def fit(returns: ArrayLike, presample: Literal["backcast", "mean_square"] = "backcast") -> GarchFit:
    """Fit one series of returns by maximum likelihood, from a cold start.

    The pre-sample variance is by default `arch`'s backcast: the mean of the first 75 squared demeaned returns, weighted
    by 0.94^i. "mean_square" takes the mean squared residual, as Fiorentini, Calzolari and Panattoni do.

    Parameters
    ----------
    returns
        Daily, oldest first, in any unit. The estimates are in that unit.
    presample
        How the variance before the first return is set.

    Examples
    --------
    >>> from arch.data import sp500
    >>> found = fit(100 * sp500.load()["Adj Close"].pct_change().dropna())
    >>> round(found.alpha, 2), round(found.beta, 2)
    (0.1, 0.89)
    """
    values = np.array(returns, np.float64)
    if presample not in ("backcast", "mean_square"):
        raise ValueError(f"presample is {presample!r}; choose 'backcast' or 'mean_square'")
    if values.ndim != 1 or values.size < 5:
        raise ValueError(f"returns has shape {values.shape}; a fit needs one series of at least 5 returns")
    if not np.isfinite(values).all():
        raise ValueError(f"returns[{np.isfinite(values).argmin()}] is not finite; drop missing returns first")
    fits = fit_windows(values, np.array([0]), np.array([values.size]), backcast=presample == "backcast")
    return GarchFit(*(fits[field.name].item() for field in fields(GarchFit)))


def fit_windows(returns: Floats, start: Ints, stop: Ints, backcast: bool = True) -> np.ndarray:
    """Fit each `returns[start:stop]`, giving records of type `FITS`. `arch` takes over those left unfinished."""
    fits = np.zeros(start.size, FITS)
    _search_windows(returns, start, stop, backcast, MAX_STEPS, fits)
    if backcast:  # arch knows no other start.
        for i in np.flatnonzero(~fits["converged"] & (fits["variance"] > STILL)):
            arch_fits.fit_into(fits[i], returns[start[i] : stop[i]], "garch", "normal")
    return fits


@compiled()
def _search_windows(returns: Floats, start: Ints, stop: Ints, backcast: bool, max_steps: int, fits: np.ndarray) -> None:
    for i in range(start.size):
        window, found = returns[start[i] : stop[i]], fits[i]
        mean, variance = moments(window)
        found["variance"] = variance
        if not variance > STILL:
            found["mu"] = found["omega"] = found["alpha"] = found["beta"] = found["log_likelihood"] = math.nan
            continue
        scale, standard = math.sqrt(variance), np.empty(window.size)
        for t in range(window.size):
            standard[t] = (window[t] - mean) / scale
        presample = (backcast_of(standard), 0.0) if backcast else (1.0, 1.0)
        theta, cost, found["converged"] = search(standard, presample, max_steps)
        found["mu"], found["omega"] = mean + scale * theta[0], variance * theta[1]
        found["alpha"], found["beta"] = theta[2], theta[3]
        found["log_likelihood"] = -cost - 0.5 * window.size * math.log(2.0 * math.pi * variance)
        found["presample"] = variance * (presample[0] + presample[1] * theta[0] ** 2)
