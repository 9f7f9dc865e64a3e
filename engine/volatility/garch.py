"""Gaussian GARCH(1,1) with a constant mean: fit it, filter its variance, and average its forecasts.

    e[t] = r[t] − μ,    h[t] = ω + α·e[t−1]² + β·h[t−1]

μ has the unit of the returns, and ω and h its square, per day. Any unit will do, since each window is standardised
before it is fitted.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, compiled
from .garch_search import search
from .historical import STILL, moments

MAX_STEPS = 200
MAX_PERSISTENCE = 0.99

# One record per window. `variance` is the window's own, and `presample` stands for both e² and h before it.
_FIELDS = ("mu", "omega", "alpha", "beta", "log_likelihood", "variance", "presample")
FITS = np.dtype([*((name, np.float64) for name in _FIELDS), ("converged", np.bool_), ("by_arch", np.bool_)], align=True)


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


def fit(returns: ArrayLike, presample: Literal["backcast", "mean_square"] = "backcast") -> GarchFit:
    """Fit one series of returns by maximum likelihood, from a cold start.

    The pre-sample variance is by default `arch`'s backcast: the mean of the first 75 squared demeaned returns, weighted
    by 0.94^i. "mean_square" takes the mean squared residual, as Fiorentini, Calzolari and Panattoni do.
    """
    values = np.array(returns, np.float64)
    if presample not in ("backcast", "mean_square"):
        raise ValueError(f"presample is {presample!r}; choose 'backcast' or 'mean_square'")
    if values.ndim != 1 or values.size < 5:
        raise ValueError(f"returns has shape {values.shape}; a fit needs one series of at least 5 returns")
    if not np.isfinite(values).all():
        raise ValueError(f"returns[{np.isfinite(values).argmin()}] is not finite; drop missing returns first")
    fits = fit_windows(values, np.array([0]), np.array([values.size]), backcast=presample == "backcast")
    return GarchFit(*fits[0].item())


def fit_windows(returns: Floats, start: Ints, stop: Ints, backcast: bool = True) -> np.ndarray:
    """Fit each `returns[start:stop]`, giving records of type `FITS`. `arch` takes over those left unfinished."""
    fits = np.zeros(start.size, FITS)
    _search_windows(returns, start, stop, backcast, MAX_STEPS, fits)
    if backcast:  # arch knows no other start.
        for i in np.flatnonzero(~fits["converged"] & (fits["variance"] > STILL)):
            _refit_with_arch(returns[start[i] : stop[i]], fits[i])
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
        presample = (_backcast(standard), 0.0) if backcast else (1.0, 1.0)
        theta, cost, found["converged"] = search(standard, presample, max_steps)
        found["mu"], found["omega"] = mean + scale * theta[0], variance * theta[1]
        found["alpha"], found["beta"] = theta[2], theta[3]
        found["log_likelihood"] = -cost - 0.5 * window.size * math.log(2.0 * math.pi * variance)
        found["presample"] = variance * (presample[0] + presample[1] * theta[0] ** 2)


@compiled()
def _backcast(residuals: Floats) -> float:
    total, weights, weight = 0.0, 0.0, 1.0
    for residual in residuals[:75]:
        total += weight * residual**2
        weights += weight
        weight *= 0.94
    return total / weights


def _refit_with_arch(window: Floats, found: np.void) -> None:
    """Overwrite the record `found` with `arch`'s fit, if that converges."""
    scale = math.sqrt(found["variance"])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        from arch import arch_model  # Takes seconds to import, and is seldom needed.

        try:
            result = arch_model(window / scale, rescale=False).fit(disp="off", show_warning=False)
        except (ValueError, ArithmeticError):
            return
    if result.convergence_flag != 0 or not math.isfinite(result.loglikelihood):
        return
    mu, omega, alpha, beta = result.params
    found["mu"], found["omega"] = mu * scale, omega * scale**2
    found["alpha"], found["beta"] = max(alpha, 0.0), max(beta, 0.0)
    found["log_likelihood"] = result.loglikelihood - window.size * math.log(scale)
    found["converged"] = found["by_arch"] = True


@compiled()
def average_forecast(returns: Floats, rows: Ints, counts: Ints, start: Ints, fits: np.ndarray, days: float) -> Floats:
    """At each of the ascending `rows`, the mean daily variance expected over the n = `days` that follow it.

        w·h + (1−w)·v,    w = (1 − pⁿ)/((1−p)·n),    p = min(α + β, 0.99)

    h is the next day's variance and v the window's own: near α + β = 1 the fitted ω/(1−α−β) is noise. Fit i is filtered
    from row `start[i]` and serves the next `counts[i]` rows, which are NaN if it did not converge.
    """
    forecast, done = np.empty(rows.size), 0
    for i in range(fits.size):
        found, t = fits[i], start[i]
        mu, omega, alpha, beta = found["mu"], found["omega"], found["alpha"], found["beta"]
        persistence = min(alpha + beta, MAX_PERSISTENCE)
        # Less than a day ahead there is only the next day's variance, and the formula would weigh it above 1.
        weight = min((1.0 - persistence**days) / ((1.0 - persistence) * days), 1.0)
        h = omega + (alpha + beta) * found["presample"]
        for k in range(done, done + counts[i]):
            while t <= rows[k]:
                h = beta * h + (omega + alpha * (returns[t] - mu) ** 2)
                t += 1
            forecast[k] = weight * h + (1.0 - weight) * found["variance"] if found["converged"] else math.nan
        done += counts[i]
    return forecast
