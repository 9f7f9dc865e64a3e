"""Measures each case beside its peer. All but `large` take about 13 minutes; that takes 9 and 25 GB of disk."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

from . import commands, kernels
from .book import large_book
from .first_answer import first_answer, one_firm_from_frames
from .quoted import quoted_firms
from .release import beside_the_release

CASES = ("solve", "garch", "start", "estimate", "quoted", "book", "backfill", "release", "large")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"Any of {', '.join(CASES)}. Default: all.")
    parser.add_argument("--prices", type=Path, help="A prices.csv with more real series for the GARCH case.")
    parser.add_argument("--keep", type=Path, help="A folder in which to leave the simulated projects.")
    arguments = parser.parse_args()
    cases = set(arguments.cases or CASES)
    if not cases <= set(CASES):
        parser.error(f"choose from {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}. Markets are simulated.")
    if "solve" in cases:
        kernels.merton_solve()
    if "garch" in cases:
        kernels.garch_fits(arguments.prices)
    with tempfile.TemporaryDirectory() as scratch:
        _whole_commands(arguments.keep or Path(scratch), cases)


def _whole_commands(scratch: Path, cases: set[str]) -> None:
    if not cases - {"solve", "garch"}:
        return
    print("First a small run, which compiles if need be.")
    commands.backfill(scratch / "warm-up", 10, 2)
    if "start" in cases:
        first_answer(scratch, commands.empty_flow(scratch / "warm-up"))
    if "estimate" in cases:
        one_firm_from_frames(scratch)
    if "quoted" in cases:
        quoted_firms(scratch)
    if "book" in cases:
        large_book(scratch)
    if not cases & {"backfill", "release", "large"}:
        return
    small = commands.backfill(scratch / "small", 1000, 10)
    print("  Targets: under 2 GB, and at most 750 bytes")
    commands.beside_the_analyst(small, 1000, 10)
    commands.floor(scratch / "small")
    if "backfill" in cases:
        commands.backfill(scratch / "merton", 1000, 10, 'models = ["merton"]')
    if "release" in cases:
        beside_the_release(scratch, scratch / "small", 1000, 10)
    if "large" in cases:
        large = commands.backfill(scratch / "large", 10_000, 10)
        print(f"  {large.seconds / small.seconds:.1f} times the time for 1,000 firms (target 11, under 4 GB)")
        commands.queries({"10,000 firms": (scratch / "large", "scorecard")}, repeats=5)
        commands.new_day(scratch / "large", "10,000 firms")


if __name__ == "__main__":
    main()
