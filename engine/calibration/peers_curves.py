"""What the peers' curves say about the slope of an entity's own."""

import numpy as np

from ..known.timeline import Timeline
from ..numerics.arrays import Floats, Ints
from .observations import SHAPE
from .peers import distinct, of_others, recent
from .term_structure import log_ratios, market_share

_RULE_WEIGHT = 0.5
"""How many peers the shipped rule counts for."""


def shape_among_peers(
    log_spread: Floats,
    own: Ints,
    day: Ints,
    seen: Timeline,
    table: Floats | None = None,
    totals: Timeline | None = None,
) -> tuple[Floats, Floats]:
    """(n, PILLARS) of ln(spread/five-year spread), and how many peers have a curve. `own` are owners in `seen`, or -1.

    Given the `totals` over all peers, `seen` need hold only those owners.
    """
    by_rule, terms = log_ratios(log_spread, table), curve_terms(recent(seen, day), table)
    if not len(terms if totals is None else totals):
        return by_rule, np.zeros(len(day))
    left_out, days, pair = distinct(own, day)
    sums = of_others(terms, left_out, days, totals)
    moved, weight = np.split(sums[1:], 2)
    return by_rule + market_share(log_spread)[:, None] * (moved / (weight + _RULE_WEIGHT)).T[pair], sums[0, pair]


def curve_terms(seen: Timeline, table: Floats | None = None) -> Timeline:
    """A count, then each pillar's weighted departure from the rule, then its weight. Only CDS that span five years."""
    shapes = np.column_stack([seen[name] for name in SHAPE])
    has_curve = (seen["is_bond"] == 0) & (seen["tenor_gap"] == 0) & (np.isfinite(shapes).sum(axis=1) > 1)
    log_spread = seen["log_spread"][has_curve]
    departure = (shapes[has_curve] - log_ratios(log_spread, table)).T
    share = np.isfinite(departure) * market_share(log_spread)
    terms = np.ones(len(log_spread)), *(share * np.nan_to_num(departure)), *share**2
    return Timeline(seen.owner[has_curve], seen.day[has_curve], {f"curve_{k}": each for k, each in enumerate(terms)})
