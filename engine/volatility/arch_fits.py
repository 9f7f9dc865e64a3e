"""Fits by the `arch` package, for Student-t EGARCH and for windows that a compiled search leaves unfinished."""

import math
import threading
import warnings
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Ints
from .historical import STILL, backcast, moments
from .records import FITS, MEAN_ABS_NORMAL

# The warning filters are the whole process's, and so is some of arch's state. It holds the GIL in any case.
_ONE_AT_A_TIME = threading.Lock()
_MODELS: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr": {"o": 1},
    "egarch": {"mean": "AR", "lags": 1, "vol": "EGARCH", "o": 1},
}


def fit_windows(returns: Floats, start: Ints, stop: Ints, method: str, errors: str) -> np.ndarray:
    """Fit each `returns[start:stop]`, giving records of type `FITS`."""
    fits = np.zeros(start.size, FITS)
    for i in range(start.size):
        window = returns[start[i] : stop[i]]
        fits["variance"][i] = variance = moments(window)[1]
        if variance > STILL:
            fit_into(fits[i], window, method, errors)
    return fits


def fit_into(found: np.void, window: Floats, method: str, errors: str) -> None:
    """Overwrite the record `found`, which holds the window's variance, with `arch`'s fit if that converges."""
    scale = math.sqrt(found["variance"])  # arch misfits returns whose variance is far from 1.
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        from arch import arch_model  # Takes seconds to import, and is seldom needed.

        warnings.simplefilter("ignore")  # After the import, which adds filters of its own.
        try:
            dist = "t" if errors == "student_t" else "normal"
            model = arch_model(window / scale, dist=dist, rescale=False, **_MODELS[method])
            result = model.fit(disp="off", show_warning=False)
            residuals = np.array(model.resids(model.starting_values()), np.float64)
        except (ValueError, ArithmeticError):
            return
    estimates = result.params
    if result.convergence_flag != 0 or not np.isfinite([result.loglikelihood, *estimates]).all():
        return
    omega, alpha, beta = (float(estimates[name]) for name in ("omega", "alpha[1]", "beta[1]"))
    gamma, beta = float(estimates.get("gamma[1]") or 0.0), max(beta, 0.0)
    if method == "egarch":
        found["ar1"], found["exponential"] = estimates.iloc[1], True
        omega += (1.0 - beta) * math.log(scale**2) - alpha * MEAN_ABS_NORMAL
    else:  # The optimiser keeps to its constraints only within a tolerance.
        omega, alpha = omega * scale**2, max(alpha, 0.0)
        gamma = max(gamma, -alpha) + 0.0
    found["mu"], found["degrees_of_freedom"] = estimates.iloc[0] * scale, float(estimates.get("nu") or 0.0)
    found["omega"], found["alpha"], found["gamma"], found["beta"] = omega, alpha, gamma, beta
    found["log_likelihood"] = result.loglikelihood - residuals.size * math.log(scale)
    found["presample"] = backcast(residuals) * scale**2
    found["converged"] = found["by_arch"] = True
