"""What the peers' curves say about the slope of an entity's own."""

import numpy as np

from ..arrays import Floats, Ints
from ..timeline import Timeline
from .observations import SHAPE
from .peers import sums_of_others
from .term_structure import PILLARS, log_ratio, market_share

_RULE_WEIGHT = 0.5
"""How many peers the shipped rule counts for."""


def shape_among_peers(
    log_spread: Floats, own: Ints, day: Ints, seen: Timeline, table: Floats | None = None
) -> tuple[Floats, Floats]:
    """(n, PILLARS) of ln(spread/five-year spread), and how many peers have a curve. `own` are owners in `seen`, or -1.

    Only CDS that span five years count.
    """
    by_rule = log_ratio(log_spread[:, None], PILLARS, table)
    shapes = np.column_stack([seen[name] for name in SHAPE])
    has_curve = (seen["is_bond"] == 0) & (seen["tenor_gap"] == 0) & (np.isfinite(shapes).sum(axis=1) > 1)
    if not has_curve.any():
        return by_rule, np.zeros(len(day))
    curves = seen.take(has_curve)
    departure = shapes[has_curve] - log_ratio(curves["log_spread"][:, None], PILLARS, table)
    share = np.isfinite(departure) * market_share(curves["log_spread"])[:, None]
    terms = np.column_stack([np.ones(len(curves)), share * np.nan_to_num(departure), share**2])
    left_out, which = np.unique(own, return_inverse=True)
    days, when = np.unique(day, return_inverse=True)
    sums = sums_of_others(curves, terms, 0, days, left_out)[when, which]
    moved, weight = np.split(sums[:, 1:], 2, axis=1)
    return by_rule + market_share(log_spread)[:, None] * moved / (weight + _RULE_WEIGHT), sums[:, 0]
