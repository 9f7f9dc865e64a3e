"""Nth-to-default swaps in the one-factor Gaussian copula, on the quarterly grid of `cds`.

The basket is priced as one name, which defaults when the count of defaults reaches n.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import cds
from .numerics.arrays import Floats
from .numerics.labels import by_index
from .numerics.one_factor import factor_nodes, given_factor


@by_index("points", by_row="default_probability")
def price(
    default_probability: ArrayLike,
    correlation: ArrayLike,
    recovery: ArrayLike,
    nth: int,
    tenor: float,
    discounts: cds.Discounts,
) -> cds.Prices:
    """From (names, periods) cumulative probabilities at `cds.premium_times(tenor)`, on one curve of discounts.

    `correlation` and `recovery` are one number, or one for each name. The swap pays the nth name's loss.

    Parameters
    ----------
    default_probability, recovery
        Decimals.
    correlation
        The share of a name's variance that the common factor explains.
    nth, tenor
        Which default pays, and within how many years.
    discounts
        Such as `cds.Discounts.flat` gives for one rate.

    Examples
    --------
    >>> ten_names = np.tile(1 - np.exp(-0.01 * cds.premium_times(5)), (10, 1))
    >>> (1e4 * price(ten_names, 0.3, 0.4, nth=1, tenor=5, discounts=cds.Discounts.flat(0.05, 5)).par_spread).round()
    array([[441.]])
    """
    pd = np.maximum.accumulate(np.atleast_2d(np.asarray(default_probability, np.float64)), axis=1)
    if not 1 <= nth <= len(pd):
        raise ValueError(f"nth is {nth}; it must be from 1 to the number of names, which is {len(pd)}")
    shares, recoveries = (np.broadcast_to(np.asarray(each, np.float64), len(pd)) for each in (correlation, recovery))
    factor, weights = factor_nodes(np.clip(pd[:, -1], 1e-12, 1 - 1e-12), shares)
    given = np.moveaxis(given_factor(pd.T, shares[None], factor), -1, 0)  # (names, nodes, periods)
    triggered = weights @ (1 - _fewer_than(nth, given)[-1].sum(axis=0))

    # Within a period, a name is the nth if it defaults while exactly n − 1 of the others have.
    step = np.diff(given, prepend=0)
    before, after = (_fewer_than(nth, each) for each in (given - step / 2, (given - step / 2)[::-1]))
    others = [(before[name] * after[len(pd) - 1 - name][::-1]).sum(axis=0) for name in range(len(pd))]
    odds = weights @ (step * others) + np.finfo(float).tiny
    paid = np.cumsum(np.diff(triggered, prepend=0) * ((1 - recoveries) @ odds) / odds.sum(axis=0))
    return cds.Prices(
        cds.price(paid, tenor, discounts, 0).protection, cds.price(triggered, tenor, discounts, 0).risky_annuity
    )


def _fewer_than(nth: int, pd: Floats) -> list[Floats]:
    """Among the first 0, 1, 2… names: the probabilities of 0 to nth − 1 defaults, along a new first axis."""
    counts = [np.zeros((nth, *pd.shape[1:]))]
    counts[0][0] = 1
    for each in pd:
        counts.append(counts[-1] * (1 - each))
        counts[-1][1:] += counts[-2][:-1] * each
    return counts
