"""The package as users get it: from a wheel, a git URL or an editable install, and used far from its source."""

import json
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.docs.manual import blocks
from tests.support.commands import environment
from tests.support.data import ROOT
from tests.support.warehouses import query

pytestmark = pytest.mark.slow

TYPED = """
import underkeel
from underkeel.engine import merton

project = underkeel.open("credit")
reveal_type(project.cds("ACME").par_spread_bp)
reveal_type(underkeel.estimate(entities=project.entities).scorecard)
reveal_type(merton.solve(3, 0.8, 10, 0.05, 1))
reveal_type(underkeel.__version__)
underkeel.estimate(entities=project.entities, start=2024)
"""


def run(*command, cwd):
    clean = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    return subprocess.run(list(map(str, command)), cwd=cwd, env=clean, capture_output=True, text=True)


def succeed(*command, cwd):
    done = run(*command, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*-demo"))
    succeed("git", "init", cwd=folder)
    succeed("git", "add", ".", cwd=folder)
    succeed("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All", cwd=folder)
    succeed(sys.executable, "-m", "build", "--no-isolation", cwd=folder)  # The wheel is made from the sdist.
    return folder


@pytest.fixture(scope="module")
def installed(source):
    """Gives a new environment's Python. It borrows our libraries, but not our own install's hooks."""

    def install(way):
        folder = source.with_name(way)
        python = folder / "bin" / "python"
        if not folder.exists():
            venv.create(folder, symlinks=True)
            libraries = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
            (libraries / "zz-borrowed.pth").write_text("\n".join(site.getsitepackages()))
            what = {"wheel": source.glob("dist/*.whl"), "git": [f"git+{source.as_uri()}"], "editable": ["-e", source]}
            offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
            succeed(python, "-m", "pip", "install", *offline, *what[way], cwd=folder)
        return python

    return install


def test_the_wheel_has_every_file_under_one_name(source):
    (wheel,) = source.glob("dist/*.whl")
    packaged = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    tracked = succeed("git", "ls-files", "--", ":!tests", ":!docs", ":!benchmarks", ":!tools", cwd=source).split()
    assert packaged == {f"underkeel/{name.removeprefix('package/')}" for name in tracked if "/" in name}


@pytest.mark.parametrize("way", ["wheel", "git", "editable"])
def test_the_readmes_example_runs_and_a_type_checker_sees_the_types(installed, source, way, tmp_path):
    python = installed(way)
    (example,) = (block.text for block in blocks(ROOT / "README.md") if block.language == "python")
    shown = succeed(python, "-W", "error::UserWarning", "-c", f"{example}\nprint(underkeel.__file__)", cwd=tmp_path)
    _, line, origin = shown.splitlines()
    assert line.split()[1:3] == ["ACME", "2024-12-31"] and 0 < float(line.split()[3]) < 0.1
    assert Path(origin).is_relative_to(source.parent)

    (tmp_path / "typed.py").write_text(TYPED)
    checked = run(sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", python, "typed.py", cwd=tmp_path)
    *revealed, mistake = json.loads(checked.stdout)["generalDiagnostics"]
    assert [each["message"].split('"')[-2] for each in revealed] == ["float", "DataFrame", "Solution", "str"]
    assert mistake["rule"] == "reportArgumentType"


def test_the_demo_runs_from_a_wheel(installed, tmp_path):
    (tmp_path / "notes.txt").touch()  # In an empty folder the demo would make no folder of its own.
    done = run(installed("wheel").with_name("underkeel"), "demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert all(line.startswith(("Starting", "Simulating", "Reading", "Batch")) for line in done.stderr.splitlines())
    latest = query(tmp_path / "underkeel-demo", "from latest")
    assert done.stdout.strip().endswith("report.html")
    assert "Dunrask Oil" in (tmp_path / "underkeel-demo" / "report.html").read_text()
    assert len(latest) == 12
    assert latest.name.str.endswith("(simulated)").all()
    assert latest.pd_1y[0] > 0.8 > latest.pd_1y[1]
