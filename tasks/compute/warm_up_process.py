"""The process that fills Numba's cache by computing a made-up firm. Arguments: what to compile, and a receipt."""

import gc
import json
import os
import sys
import threading
from pathlib import Path

import numpy as np
from numba.core import event

from ...engine import merton
from ...engine.models.black_cox import BlackCoxCurve
from ...engine.volatility import rolling

_CURVES = {"black_cox": BlackCoxCurve, "merton": merton.MertonCurve}
_DAYS = 800


class _Leave(event.Listener):
    """Between two loops, so never halfway through writing one to the cache."""

    def on_start(self, event: event.Event) -> None:
        os._exit(0)

    on_end = on_start


def _end_with_parent() -> None:
    """The pipe closes when the parent ends, even by kill -9."""
    os.read(sys.stdin.fileno(), 1)
    event.register("numba:compile", _Leave())


def _rehearse_volatility(spec: rolling.VolatilitySpec) -> None:
    returns = np.append(np.nan, np.random.default_rng(0).normal(0, 0.01, _DAYS - 1))
    day = np.arange(_DAYS, dtype=np.int32)
    rolling.estimate(returns, day, np.zeros_like(day), day >= _DAYS - 40, spec)


def _rehearse_curve(curve: merton.AssetCurve) -> None:
    curve.hazard(1)
    curve.default_probability(1)
    curve.loss(1, 0.4)


def main(order: str, receipt: str) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    wanted = json.loads(order)
    for spec in wanted["volatility"]:
        _rehearse_volatility(rolling.VolatilitySpec(**spec))
    # By now the run has caught up, and compiles the solve. Starting from its last loops shares the rest.
    for name, curve in _CURVES.items():
        if name in wanted["models"]:
            _rehearse_curve(curve(2, 0.2, 1, 0.02))
    Path(receipt).touch()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
