"""How close each firm and country is to default.

`estimate` computes from data frames, `open` reads a project that has been run, and `underkeel.engine` has the formulas.
Each is imported when it is first used, so that importing this package takes no time.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .moved import keep_importable

# Without `open`, which a star would put in place of the built-in.
__all__ = [
    "InputError",
    "OpenProject",
    "Results",
    "UnderkeelError",
    "__version__",
    "estimate",
]  # A star must not hide the built-in open.

_HOMES = {
    "estimate": "api.estimating",
    "Results": "api.estimating",
    "open": "api.project",
    "OpenProject": "api.project",
    "UnderkeelError": "data_contracts.errors",
    "InputError": "data_contracts.errors",
}

if TYPE_CHECKING:
    from underkeel.api.estimating import Results, estimate
    from underkeel.api.project import OpenProject
    from underkeel.api.project import open as open
    from underkeel.data_contracts.errors import InputError, UnderkeelError

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("underkeel")
        if name not in _HOMES:
            raise AttributeError(f"module 'underkeel' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_HOMES})


keep_importable()
