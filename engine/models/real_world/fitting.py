"""Fitting real_world's coefficients: logits for the odds, a robust regression for the grade, and the term structure."""

from collections.abc import Sequence

import numpy as np
import statsmodels.api as sm
from scipy.optimize import minimize

from ...numerics.arrays import Bools, Floats, Ints
from .coefficients import Factors, Reversion, Score, as_pd
from .curve import RevertingCurve


def _design(factors: Factors, names: Sequence[str]) -> tuple[Floats, dict[str, float]]:
    typical = {name: float(np.nanmean(factors[name])) for name in names}
    centred = [np.nan_to_num(factors[name] - typical[name]) for name in names]
    return np.column_stack([np.ones(len(centred[0])), *centred]), typical


def _score(fitted: Floats, typical: dict[str, float]) -> Score:
    return Score(float(fitted[0]), dict(zip(typical, fitted[1:].tolist(), strict=True)), typical)


def fit_odds(factors: Factors, names: Sequence[str], defaulted: Bools, given: Floats | None = None) -> Score:
    """By maximum likelihood, starting from a plain logit. `given` is a part of the log odds that is not fitted."""
    design, typical = _design(factors, names)
    offset = 0 if given is None else given

    def deviance(coefficients: Floats) -> float:
        pd = as_pd(offset + design @ coefficients)
        return -float(np.log(np.where(defaulted, pd, 1 - pd)).sum())

    start = sm.GLM(defaulted.astype(float), design, sm.families.Binomial(), offset=given).fit().params
    return _score(minimize(deviance, start).x, typical)


def fit_line(factors: Factors, names: Sequence[str], target: Floats, robust: bool = False) -> Score:
    """Least squares, or Huber's regression, which a few odd ratings cannot pull."""
    design, typical = _design(factors, names)
    return _score((sm.RLM if robust else sm.OLS)(target, design, missing="drop").fit().params, typical)


def fit_reversion(pd_1y: Floats, default_year: Floats, years_seen: Ints, longest: int = 10) -> Reversion:
    """By maximum likelihood on each later year. `default_year` is 1 for a default within a year, and NaN for none."""
    years = np.arange(2, longest + 1)
    at_risk = (years <= years_seen[:, None]) & ~(default_year[:, None] < years)
    failed = at_risk & (default_year[:, None] == years)

    def deviance(logs: Floats) -> float:
        curve = RevertingCurve(pd_1y, Reversion(*np.exp(logs)))
        yearly = np.diff(curve.cumulative_hazard(np.arange(1, longest + 1)))
        return float(yearly[at_risk & ~failed].sum() - np.log(-np.expm1(-yearly[failed])).sum())

    return Reversion(*np.exp(minimize(deviance, np.log([1, 0.02, 0.4]), method="Nelder-Mead").x).tolist())
