"""What the statistics have in common: named figures with a status, and the rules for too little data."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..numerics.arrays import Floats

Figures = dict[str, Any]
"""Named results, and `status`. A figure that cannot be had is left out."""

OK = "ok"
FEWEST_POINTS = 20
FEWEST_FOR_DYNAMICS = 60
_LEAST_MOVE = 1e-6


def too_few(count: int, what: str, needed: int) -> str:
    return f"too little data: {count} {what}, {needed} needed"


def is_flat(values: Floats) -> bool:
    """A spread of 1e-40 bp that doubles has not moved, and a regression on it is numerical noise."""
    return bool(np.ptp(values) < _LEAST_MOVE)


def newey_west_lags(periods: int) -> int:
    """Newey and West's rule, 4·(T/100)^(2/9)."""
    return int(4 * (periods / 100) ** (2 / 9))


@contextmanager
def quietly() -> Iterator[None]:
    """Degenerate series make the libraries warn. The status says so instead."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
