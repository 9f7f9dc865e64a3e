"""Conversions between the units in which things are quoted."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def continuous_from_par(par_yield: ArrayLike) -> NDArray[np.float64]:
    """A decimal yield with two coupons a year, as the US Treasury quotes it, compounded continuously.

    The par yield stands in for the zero rate: the two differ little unless the curve is steep and the tenor long.
    """
    return 2 * np.log1p(np.asarray(par_yield, np.float64) / 2)
