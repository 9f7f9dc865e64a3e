"""Array types, and the one way in which loops are compiled."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LONGEST_COMPILE_SECONDS = 60


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """Compile with Numba: cached on disk, free of the GIL, and giving inf or NaN where Python would raise.

    Loops are single-threaded. Batches run side by side instead, so cores are never oversubscribed.
    """

    def decorate(function: _Function) -> _Function:
        function.__qualname__ += _stamp_of_callees(function)
        flags = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        try:
            loop = numba.njit(cache=True, **flags)(function)
        except RuntimeError:  # Neither the installation nor the home folder is writable: compile on each run.
            return cast(_Function, numba.njit(**flags)(function))
        if isinstance(loop, Dispatcher):
            _take_turns(loop)
        return cast(_Function, loop)

    return decorate


def _take_turns(loop: Any) -> None:
    """A process that wants a loop which another is compiling waits, and then finds it in the cache."""
    load_or_compile = loop.compile
    path = Path(loop.stats.cache_path, f"{loop.__module__}.{loop.__name__}.lock")

    def in_turn(signature: Any) -> Any:
        # Numba's lock comes first, as it must for an inner loop, or two threads could wait for each other.
        with global_compiler_lock, ExitStack() as turn:
            with suppress(OSError, NotImplementedError):  # The holder is suspended, or the disk has no locks.
                turn.enter_context(FileLock(path, timeout=_LONGEST_COMPILE_SECONDS))
            return load_or_compile(signature)

    loop.compile = in_turn


def _stamp_of_callees(function: Callable[..., Any]) -> str:
    """Numba notices changes only to a function's own file, and would run stale copies of loops that it imports.

    The name under which it is cached therefore includes a checksum of their files, and of their own names.
    """
    imported = [each.py_func for each in list(function.__globals__.values()) if isinstance(each, Dispatcher)]
    callees = [each for each in imported if each.__module__ != function.__module__]
    sources = b"".join(Path(each.__code__.co_filename).read_bytes() + each.__qualname__.encode() for each in callees)
    return f"_{zlib.crc32(sources):x}" if callees else ""
