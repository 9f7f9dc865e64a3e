"""The wait for a first answer."""

import gc
import os
import shutil
import statistics
import timeit
from pathlib import Path
from unittest.mock import patch

import pandas as pd

import underkeel

from .commands import UNDERKEEL, cost_of
from .simulated import write_project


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


def one_firm_from_frames(scratch: Path, years: int = 10) -> None:
    folder = scratch / "one-firm"
    shutil.rmtree(folder, ignore_errors=True)
    write_project(folder, 1, years)
    frames = {path.stem: pd.read_csv(path) for path in (folder / "data").glob("*.csv")}
    # timeit would switch the garbage collector off, and a notebook has it on.
    first, *later = timeit.repeat(lambda: underkeel.estimate(**frames).scorecard, gc.enable, repeat=8, number=1)
    print(
        f"estimate, one firm, {years} years, to its scorecard: {first:.1f} s for the first call, "
        f"then a median of {statistics.median(later):.2f} s (target 1)"
    )
