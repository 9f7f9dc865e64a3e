"""How much of a change in Merton's PD came from each input.

The inputs interact, so each gets its Shapley value: its effect averaged over every order in which the four could have
moved. The parts add up to the whole change.
"""

from itertools import product
from math import factorial

import numpy as np

from .. import merton
from ..numerics.arrays import Floats

INPUTS = ("equity", "equity_vol", "barrier", "rate")


def attribute(before: Floats, after: Floats, solved_at: Floats, horizon: float) -> Floats:
    """`before` and `after` are (n, INPUTS); so is the result, in units of the PD at `horizon` years."""
    size = len(INPUTS)
    parts = np.zeros(np.shape(before))
    for moved in product((False, True), repeat=size):
        equity, equity_vol, barrier, rate = np.where(moved, after, before).T
        assets = merton.solve(equity, equity_vol, barrier, rate, solved_at)
        pd = merton.value(assets.asset_value, assets.asset_vol, barrier, rate, horizon).pd
        for index, has_moved in enumerate(moved):
            others = sum(moved) - has_moved
            weight = factorial(others) * factorial(size - 1 - others) / factorial(size)
            parts[:, index] += weight * pd if has_moved else -weight * pd
    return np.where(before == after, 0.0, parts)
