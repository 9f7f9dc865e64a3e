"""From a five-year spread s to a whole curve.

At each pillar, ln(spread/s) is fitted to real curves as a broken line in ln s: steep for safe names, and about flat in
distress. All curves steepen and flatten together, so the peers' mean departure from that rule is added to it.
"""

from dataclasses import replace

import numpy as np

from ..cds import Discounts
from ..hazard_bootstrap import FITTED, fit_steps
from ..known.quote_days import BASIS_POINTS, BENCHMARK_YEARS, Quotes
from ..models.market_implied import StepHazardCurve
from ..numerics.arrays import Bools, Floats
from .shipped_curves import LOG_RATIOS

PILLARS = np.array([1.0, 3.0, BENCHMARK_YEARS, 7.0, 10.0])
BENCHMARK = 2
KNOTS = np.log([30, 300, 3000])
"""The five-year spreads at which the line breaks. It is level beyond them."""
_MARKET_SHARE = (1, 1, 0.25)
"""At each knot, how much of the market's steepness a curve shares. A distressed one has a shape of its own."""
_PILLARS_TO_TRY = (range(len(PILLARS)), (0, 1, BENCHMARK), (0, BENCHMARK), (BENCHMARK,))


def log_ratio(log_spread_bp: Floats, years: Floats, table: Floats | None = None) -> Floats:
    """ln(spread at `years` / five-year spread), by the rule. The first two broadcast; `table` is (PILLARS, KNOTS)."""
    total = np.zeros(np.broadcast_shapes(np.shape(log_spread_bp), np.shape(years)))
    for only, at_knots in zip(np.eye(len(PILLARS)), LOG_RATIOS if table is None else table, strict=True):
        total += np.interp(np.log(years), np.log(PILLARS), only) * np.interp(log_spread_bp, KNOTS, at_knots)
    return total


def log_ratios(log_spread_bp: Floats, table: Floats | None = None) -> Floats:
    """(n, PILLARS): the same at the pillars."""
    rule = LOG_RATIOS if table is None else table
    return np.column_stack([np.interp(log_spread_bp, KNOTS, at_knots) for at_knots in rule])


def market_share(log_spread_bp: Floats) -> Floats:
    return np.interp(log_spread_bp, KNOTS, _MARKET_SHARE)


def curve_through(spreads_bp: Floats, discounts: Discounts, recovery: Floats) -> tuple[StepHazardCurve, Bools]:
    """Hazards that reprice (n, PILLARS) spreads. Where none do, pillars are dropped: say where only five years is left.

    When few survive five years, the later spreads can hardly differ, so those go first.
    """
    start = np.arange(len(spreads_bp)) * len(PILLARS)
    stop, ends, hazards = start.copy(), np.zeros(spreads_bp.shape), np.zeros(spreads_bp.shape)
    rows, is_flat = np.flatnonzero(np.isfinite(spreads_bp[:, BENCHMARK])), np.zeros(len(start), bool)
    for kept in map(list, _PILLARS_TO_TRY):
        if not len(rows):
            break
        first, shape = np.arange(len(rows)) * len(kept), (len(rows), len(kept))
        spreads = spreads_bp.take(rows, axis=0).take(kept, axis=1).ravel() / BASIS_POINTS
        quotes = Quotes(first, first + len(kept), np.zeros(len(rows), bool), np.tile(PILLARS[kept], len(rows)), spreads)
        steps = fit_steps(quotes, replace(discounts, index=discounts.index[rows]), recovery[rows])
        ends[rows, : len(kept)], hazards[rows, : len(kept)] = steps.end.reshape(shape), steps.hazard.reshape(shape)
        stop[rows], is_flat[rows] = start[rows] + steps.stop - first, len(kept) == 1
        rows = rows[steps.outcome != FITTED]
    return StepHazardCurve(start, stop, ends.ravel(), hazards.ravel()), is_flat
