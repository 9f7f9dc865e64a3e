"""From a five-year spread s to a whole curve.

A tenor T that is not quoted has the spread s·(T/5)^γ, with γ = 0.35 − 0.2·ln(s/100 bp) held between 0 and 0.6:
steep for safe names, and flat from about 575 bp. The rule is a judgement, not a fit.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..cds import Discounts
from ..hazard_bootstrap import FITTED, fit_steps
from ..market_implied import StepHazardCurve
from ..quote_days import BASIS_POINTS, BENCHMARK_YEARS, Quotes

PILLARS = np.array([1.0, 3.0, BENCHMARK_YEARS, 7.0, 10.0])
_BENCHMARK = 2


def log_ratio(log_spread_bp: Floats, years: Floats) -> Floats:
    """ln(spread at `years` / five-year spread), by the rule. The arguments broadcast."""
    return np.clip(0.35 - 0.2 * (log_spread_bp - np.log(100)), 0, 0.6) * np.log(years / BENCHMARK_YEARS)


def curve_through(spreads_bp: Floats, discounts: Discounts, recovery: Floats) -> tuple[StepHazardCurve, Bools]:
    """Hazards that reprice (n, PILLARS) spreads. Where none do, a flat one reprices the five-year spread: say which."""
    size = len(spreads_bp)
    start = np.arange(size) * len(PILLARS)
    given = np.zeros(size, bool), np.tile(PILLARS, size), spreads_bp.ravel() / BASIS_POINTS
    steps = fit_steps(Quotes(start, start + len(PILLARS), *given), discounts, recovery)
    flat = (steps.outcome != FITTED) & np.isfinite(spreads_bp[:, _BENCHMARK])
    if flat.any():
        stop = np.where(flat, start + _BENCHMARK + 1, start + len(PILLARS))
        start = np.where(flat, start + _BENCHMARK, start)
        steps = fit_steps(Quotes(start, stop, *given), discounts, recovery)
    return StepHazardCurve(start, steps.stop, steps.end, steps.hazard), flat
