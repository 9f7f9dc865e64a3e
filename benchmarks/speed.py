"""Measures each case beside its peer. All but `large` take about four minutes; that takes eight and 15 GB of disk."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

from . import commands, kernels

CASES = ("solve", "garch", "backfill", "large")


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
    if cases & {"backfill", "large"}:
        with tempfile.TemporaryDirectory() as scratch:
            _whole_commands(arguments.keep or Path(scratch), "large" in cases)


def _whole_commands(scratch: Path, with_large: bool) -> None:
    print("First a small run, which compiles if need be.")
    commands.backfill(scratch / "warm-up", 10, 2)
    small = commands.backfill(scratch / "small", 1000, 10)
    commands.beside_the_analyst(small, 1000, 10)
    commands.floor(scratch / "small")
    if not with_large:
        return
    large = commands.backfill(scratch / "large", 10_000, 10)
    print(
        f"  {large.seconds / small.seconds:.1f} times the time for 1,000 firms (target 11; under 2 GB there and 4 here)"
    )
    commands.queries(scratch / "large")
    commands.backfill(scratch / "short", 10_000, 4)
    empty = commands.empty_flow(scratch / "short")
    short = commands.new_day(scratch / "short", "10,000 firms with 4 years", empty)
    long = commands.new_day(scratch / "large", "10,000 firms with 10 years", empty)
    print(f"  Ten years of history take {long.seconds / short.seconds:.2f} times as long as four (target 1)")


if __name__ == "__main__":
    main()
