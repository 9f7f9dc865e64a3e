"""The wait for a first answer."""

import os
import shutil
from pathlib import Path
from unittest.mock import patch

from .commands import UNDERKEEL, cost_of


def first_answer(scratch: Path, empty_seconds: float) -> None:
    """The first demo with an empty compile cache, then a run of that project with nothing to do."""
    folder, cache = scratch / "first-answer", scratch / "first-answer-cache"
    for each in (folder, cache):
        shutil.rmtree(each, ignore_errors=True)
        each.mkdir(parents=True)
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(cache)):
        demo = cost_of([UNDERKEEL, "demo", "--project", "."], folder)
        print(
            f"The first demo, compiling: {demo}. {demo.seconds / empty_seconds:.2f} times the empty flow (target 2.5)"
        )
        idle = cost_of([UNDERKEEL, "run"], folder)
    print(f"A run with nothing to do but the demo's report: {idle}. {idle.seconds / empty_seconds:.2f} times")
