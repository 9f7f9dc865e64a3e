"""The package as users get it: built into a wheel, and run far from the checkout with no Prefect server."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.commands import environment
from tests.support.data import ROOT
from tests.support.warehouses import query

pytestmark = pytest.mark.slow


def test_the_demo_runs_from_a_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*-demo"))
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=source, check=True, capture_output=True
    )
    (wheel,) = (source / "dist").iterdir()
    zipfile.ZipFile(wheel).extractall(site)
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"underkeel"}
    packaged = {path.relative_to(site / "underkeel") for path in (site / "underkeel").rglob("*") if path.is_file()}
    rooms = {path.parts[0] for path in packaged}
    assert packaged == {
        path.relative_to(source) for room in rooms for path in (source / room).rglob("*") if path.is_file()
    }

    script = "import sys, underkeel.cli.main as m; assert m.__file__.startswith(sys.argv.pop(1)); m.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, str(site), "demo"],
        cwd=tmp_path,
        env=environment() | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert all(line.startswith(("Starting", "Simulating", "Reading", "Batch")) for line in done.stderr.splitlines())
    latest = query(tmp_path / "underkeel-demo", "from latest")
    assert done.stdout.strip().endswith("report.html")
    assert "Dunrask Oil" in (tmp_path / "underkeel-demo" / "report.html").read_text()
    assert len(latest) == 12
    assert latest.name.str.endswith("(simulated)").all()
    assert latest.pd_1y[0] > 0.8 > latest.pd_1y[1]
