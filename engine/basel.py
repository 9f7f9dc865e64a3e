"""Basel's risk weights under the internal-ratings approach, for corporate, bank and sovereign exposures.

    weight = 12.5·LGD·[N((N⁻¹(PD) + √ρ·N⁻¹(0.999))/√(1 − ρ)) − PD]·(1 + (M − 2.5)·b)/(1 − 1.5·b)

with b = (0.11852 − 0.05478·ln PD)². No scaling factor, and no adjustment for small firms or large banks, is applied.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .numerics.arrays import Floats
from .numerics.labels import by_index

LOWEST_PD = 0.0003


def correlation(pd: ArrayLike) -> Floats:
    """From 0.24 for the safest borrowers to 0.12 for the weakest."""
    return 0.24 - 0.12 * np.expm1(-50 * np.asarray(pd, np.float64)) / np.expm1(-50)


@by_index()
def risk_weight(pd: ArrayLike, lgd: ArrayLike = 0.45, maturity_years: ArrayLike = 2.5) -> Floats:
    """As a decimal of the exposure. The PD counts as 0.03% at least, and the maturity as 1 to 5 years.

    A name in default weighs nothing, since all its loss is expected.

    Parameters
    ----------
    pd, lgd
        The one-year probability of default and the loss given default, as decimals.
    maturity_years
        The loan's remaining life.

    Examples
    --------
    >>> risk_weight(0.01).round(4).item()
    0.9232
    """
    floored = np.maximum(np.asarray(pd, np.float64), LOWEST_PD)
    share, slope = correlation(floored), (0.11852 - 0.05478 * np.log(floored)) ** 2
    stressed = ndtr((ndtri(floored) + np.sqrt(share) * ndtri(0.999)) / np.sqrt(1 - share))
    for_maturity = (1 + (np.clip(np.asarray(maturity_years, np.float64), 1, 5) - 2.5) * slope) / (1 - 1.5 * slope)
    return 12.5 * np.asarray(lgd, np.float64) * (stressed - floored) * for_maturity
