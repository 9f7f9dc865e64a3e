"""From ratings to default rates, and back. It compiles nothing, since the warehouse's views are written from it."""

from itertools import pairwise
from math import sqrt

import numpy as np
from numpy.typing import NDArray

# S&P's average one-year default rates of 1981 to 2024, in percent, from its annual study of global corporate defaults.
# It pools CCC+ to C, and saw no AAA or AA+ default within a year: those two are given 0.01%.
_PERCENT = (0.01, 0.01, 0.02, 0.02, 0.04, 0.05, 0.05, 0.09, 0.13, 0.21, 0.27, 0.44, 0.87, 1.83, 2.69, 5.16)
_BY_NOTCH = np.array([np.nan, *_PERCENT, *[26.12] * 5, 100]) / 100

# Moody's average five-year default rates, 1970 to 2006.
_BY_CLASS = {
    "Aaa": 0.00099,
    "Aa": 0.00177,
    "A": 0.00472,
    "Baa": 0.01938,
    "Ba": 0.10215,
    "B": 0.26794,
    "Caa-C": 0.52622,
}


def pd_of_notch(notch: NDArray[np.float64]) -> NDArray[np.float64]:
    """The one-year PD of a borrower of whom only a rating is known. 1 is AAA and 22 is default. NaN gives NaN."""
    return _BY_NOTCH[np.nan_to_num(notch).astype(np.int64)]


def class_bounds() -> dict[str, float]:
    """For each class but the last, the five-year PD at which the next is nearer, in logs."""
    return {name: sqrt(rate * next_rate) for (name, rate), (_, next_rate) in pairwise(_BY_CLASS.items())}
