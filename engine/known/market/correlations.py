"""The share of each firm's variance that one common factor explains, from the weekly returns of a group of firms.

If a pair's correlation is λᵢ·λⱼ, then a firm's mean correlation with the others is about λᵢ times the root of the mean
over all pairs. The share is λᵢ². Returns enter by their ranks, so that a bad tick or an unstated split counts as one
bad week and no more.
"""

import numpy as np
from scipy.special import ndtri

from ...numerics.arrays import Floats

WEEKS, FEWEST_WEEKS = 104, 52
LOWEST, HIGHEST = 0.03, 0.8


def factor_shares(returns: Floats) -> Floats:
    """From (firms, weeks), with NaN for a week without a return. NaN for a firm with too few beside the others'."""
    is_seen = np.isfinite(returns) & (returns != 0)  # A price that stood still for a week was not traded.
    is_seen &= is_seen.sum(axis=1, keepdims=True) >= FEWEST_WEEKS
    ranks = np.where(is_seen, returns, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    count = np.maximum(is_seen.sum(axis=1, keepdims=True), 1)
    scores = ndtri(np.where(is_seen, (ranks + 0.5) / count, 0.5))
    scores /= np.sqrt(np.maximum((scores**2).sum(axis=1, keepdims=True) / count, 1e-12))

    others = is_seen * (is_seen.sum(axis=0) - 1)
    products, pairs = (scores * (scores.sum(axis=0) - scores)).sum(axis=1), others.sum(axis=1)
    overall = max(products.sum() / max(pairs.sum(), 1), LOWEST)
    shares = np.maximum(products / np.maximum(pairs, 1), 0) ** 2 / overall
    return np.where((others > 0).sum(axis=1) >= FEWEST_WEEKS, np.clip(shares, LOWEST, HIGHEST), np.nan)
