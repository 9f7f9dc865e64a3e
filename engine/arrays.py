"""Array types, and the one way in which loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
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
        function.__qualname__ += _stamp_of_callees(function)
        flags = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(_Function, numba.njit(cache=True, **flags)(function))
        except RuntimeError:  # Neither the installation nor the home folder is writable: compile on each run.
            return cast(_Function, numba.njit(**flags)(function))

    return decorate


def _stamp_of_callees(function: Callable[..., Any]) -> str:
    """Numba notices changes only to a function's own file, and would run stale copies of loops that it imports.

    The name under which it is cached therefore includes a checksum of their files, and of their own names.
    """
    imported = [each.py_func for each in list(function.__globals__.values()) if isinstance(each, Dispatcher)]
    callees = [each for each in imported if each.__module__ != function.__module__]
    sources = b"".join(Path(each.__code__.co_filename).read_bytes() + each.__qualname__.encode() for each in callees)
    return f"_{zlib.crc32(sources):x}" if callees else ""
