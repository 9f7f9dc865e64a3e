"""From a five-year spread s to a whole curve.

At each pillar, ln(spread/s) is fitted to real curves as a broken line in ln s: steep for safe names, and about flat in
distress. All curves steepen and flatten together, so the peers' mean departure from that rule is added to it.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..cds import Discounts
from ..hazard_bootstrap import FITTED, Steps, fit_steps
from ..market_implied import StepHazardCurve
from ..quote_days import BASIS_POINTS, BENCHMARK_YEARS, Quotes
from .shipped_curves import LOG_RATIOS

PILLARS = np.array([1.0, 3.0, BENCHMARK_YEARS, 7.0, 10.0])
BENCHMARK = 2
KNOTS = np.log([30, 300, 3000])
"""The five-year spreads at which the line breaks. It is level beyond them."""
_MARKET_SHARE = (1, 1, 0.25)
"""At each knot, how much of the market's steepness a curve shares. A distressed one has a shape of its own."""
_FEWER_PILLARS = ((0, 1, BENCHMARK), (0, BENCHMARK), (BENCHMARK,))


def log_ratio(log_spread_bp: Floats, years: Floats, table: Floats | None = None) -> Floats:
    """ln(spread at `years` / five-year spread), by the rule. The first two broadcast; `table` is (PILLARS, KNOTS)."""
    total = np.zeros(np.broadcast_shapes(np.shape(log_spread_bp), np.shape(years)))
    for only, at_knots in zip(np.eye(len(PILLARS)), LOG_RATIOS if table is None else table, strict=True):
        total += np.interp(np.log(years), np.log(PILLARS), only) * np.interp(log_spread_bp, KNOTS, at_knots)
    return total


def market_share(log_spread_bp: Floats) -> Floats:
    return np.interp(log_spread_bp, KNOTS, _MARKET_SHARE)


def curve_through(spreads_bp: Floats, discounts: Discounts, recovery: Floats) -> tuple[StepHazardCurve, Bools]:
    """Hazards that reprice (n, PILLARS) spreads. Where none do, pillars are dropped: say where only five years is left.

    When few survive five years, the later spreads can hardly differ, so those go first.
    """
    size = len(spreads_bp)
    start = np.arange(size) * len(PILLARS)
    stop, tenors, spreads = start + len(PILLARS), np.tile(PILLARS, (size, 1)), spreads_bp / BASIS_POINTS

    def fitted() -> Steps:
        return fit_steps(
            Quotes(start, stop, np.zeros(size, bool), tenors.ravel(), spreads.ravel()), discounts, recovery
        )

    steps = fitted()
    for kept in map(list, _FEWER_PILLARS):
        if (failed := (steps.outcome != FITTED) & np.isfinite(spreads_bp[:, BENCHMARK])).any():
            tenors[failed, : len(kept)] = PILLARS[kept]
            spreads[failed, : len(kept)] = spreads_bp[failed][:, kept] / BASIS_POINTS
            stop[failed] = start[failed] + len(kept)
            steps = fitted()
    return StepHazardCurve(start, steps.stop, steps.end, steps.hazard), stop - start == 1
