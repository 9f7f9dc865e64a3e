"""The one-year PD of a borrower of whom only a rating is known.

These are S&P's average default rates of 1981 to 2024, from its annual study of global corporate defaults. It pools
CCC+ to C, and saw no AAA or AA+ default within a year: those two are given 0.01%.
"""

import numpy as np

from .known.timeline import pick
from .numerics.arrays import Floats

_PERCENT = (0.01, 0.01, 0.02, 0.02, 0.04, 0.05, 0.05, 0.09, 0.13, 0.21, 0.27, 0.44, 0.87, 1.83, 2.69, 5.16)
_BY_NOTCH = np.array([*_PERCENT, *[26.12] * 5, 100]) / 100


def pd_of_notch(notch: Floats) -> Floats:
    """1 is AAA and 22 is default. NaN gives NaN."""
    return pick(_BY_NOTCH, np.nan_to_num(notch).astype(np.int64) - 1)
