"""Today's code beside the last release with format 7, which is taken from the repository's history."""

import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

import duckdb

from underkeel.data_contracts.tables.stores import OLDER

from . import commands

RELEASE = "972c0bb"
_MIGRATE = """
from underkeel.data_contracts.project import Project
from underkeel.warehouse.connection import Warehouse

Warehouse(Project.at(".")).bring_up_to_date()
"""


def beside_the_release(scratch: Path, ours: Path, firms: int, years: int) -> None:
    """`ours` holds the same backfill by today's code, still without the new day."""
    if not (command := _released_command(scratch / "release")):
        print(f"Commit {RELEASE} is not in this checkout, so there is no comparison with it.")
        return
    print(f"The release {RELEASE}:")
    theirs = scratch / "released"
    commands.backfill(theirs, 10, 2, command=command)
    commands.backfill(theirs, firms, years, command=command)
    before, now = commands.queries({"the release": (theirs, "latest"), "today": (ours, "scorecard")})
    before["a new day"], now["a new day"] = commands.new_day(theirs, "it", command), commands.new_day(ours, "today")
    print(f"  Times as slow (target 1.5): {', '.join(f'{name} {now[name] / before[name]:.2f}' for name in now)}")

    stored, size = _checksums(theirs), (theirs / "underkeel.duckdb").stat().st_size
    cost = commands.cost_of([sys.executable, "-c", _MIGRATE], theirs)
    outcome = "every result equal" if _checksums(theirs) == stored else "RESULTS DIFFER"
    print(f"Migrating its {size / 1e9:.1f} GB: {cost}; {outcome}")


def _released_command(folder: Path) -> list[str] | None:
    arguments = ["git", "archive", "--prefix=underkeel/", RELEASE]
    archive = subprocess.run(arguments, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    (folder / "underkeel" / "__init__.py").touch()  # Without one, the installed package would be found first.
    start = f"""if True:
        import os, sys
        sys.path.insert(0, {str(folder)!r})
        os.environ["PYTHONPATH"] = sys.path[0]
        from underkeel.cli import main
        assert main.__file__.startswith(sys.path[0])
        main.main()
    """
    return [sys.executable, "-c", start]


def _checksums(folder: Path) -> list[object]:
    with duckdb.connect(folder / "underkeel.duckdb", read_only=True) as connection:
        connection.execute("set enable_progress_bar = false")
        return [
            connection.execute(f"select count(*), sum(hash({', '.join(table.names)})) from {name}").fetchall()
            for name, table in OLDER.items()
        ]
