"""Using the wait for Prefect's server. What is prepared here is only a guess: a run does for itself what is missing."""

import json
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ...data_contracts.errors import InputError
from ...data_contracts.project import Project
from ...data_contracts.tables.inputs import CORPORATE, SOVEREIGN
from ...data_contracts.tables.results import VOLATILITY_STEP

if TYPE_CHECKING:
    from ...data_contracts.settings import Settings


def may_have_news(project: Project, settings: "Settings") -> bool:
    """Whether live sources are asked, or a file has been touched since the warehouse was."""
    try:
        written = project.warehouse.stat().st_mtime
        files = [project.settings_file, project.coefficients_file, project.data, *project.data.rglob("*")]
        touched = any(each.exists() and each.stat().st_ctime > written for each in files)
    except OSError:
        return True
    return touched or settings.sources.asks_for_anything


@contextmanager
def compiling_ahead(settings: "Settings") -> Iterator[subprocess.Popen[bytes] | None]:
    """Gives the process that compiles the main loops which the settings call for, or None if there is no need."""
    order = _order(settings)
    receipt = _receipt(order) if order else None
    if not order or not receipt or receipt.exists():
        yield None
        return
    # Leaving closes its standard input, which tells it to end.
    with subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.warm_up_process", order, str(receipt)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        yield process


def _order(settings: "Settings") -> str | None:
    from ..plan.steps import assumptions_for, steps_for

    try:
        steps = {kind: [step.name for step in steps_for(settings, kind)] for kind in (CORPORATE, SOVEREIGN)}
    except InputError:  # The run reports it.
        return None
    specs = [asdict(assumptions_for(settings, kind).volatility) for kind in steps if VOLATILITY_STEP in steps[kind]]
    return json.dumps({"volatility": specs, "models": steps[CORPORATE] + steps[SOVEREIGN]}) if specs else None


def _receipt(order: str) -> Path | None:
    """A file in Numba's cache, if there is one, that says that this order was compiled from this code."""
    import numba

    from ...engine.numerics import normal

    cache = getattr(cast(Any, normal.cdf), "stats", None)
    if not (cache and cache.cache_path):
        return None
    stamps = sorted(each.stat().st_mtime for each in Path(normal.__file__).parents[1].rglob("*.py"))
    return Path(
        cache.cache_path, f"compiled-{zlib.crc32(repr((order, stamps, numba.__version__, sys.version)).encode()):x}"
    )
