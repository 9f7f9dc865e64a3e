"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """Compile with Numba: cached on disk, free of the GIL, and giving inf or NaN where Python would raise.

    Loops are single-threaded. Batches run side by side instead, so cores are never oversubscribed.
    """

    def decorate(function: _Function) -> _Function:
        flags = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(_Function, numba.njit(cache=True, **flags)(function))
        except RuntimeError:  # Neither the installation nor the home folder is writable: compile on each run.
            return cast(_Function, numba.njit(**flags)(function))

    return decorate
