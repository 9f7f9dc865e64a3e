"""Programs written against the release keep working."""

import pickle
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

from underkeel.moved import MOVED

RELEASED = [line.split() for line in Path(__file__).with_name("released_names.txt").read_text().splitlines()[1:]]


def test_every_released_name_is_at_its_old_path():
    missing = [
        f"{module}.{name}"
        for module, *names in RELEASED
        for name in names
        if reduce(lambda owner, part: getattr(owner, part, None), name.split("."), import_module(f"underkeel.{module}"))
        is None
    ]
    assert sum(map(len, RELEASED)) > 1000
    assert missing == []


def test_an_old_path_is_the_same_module_and_only_released_ones_are_kept():
    assert all(import_module(old) is import_module(new) for old, new in MOVED.items())
    assert set(MOVED) <= {f"underkeel.{module}" for module, *_ in RELEASED}
    assert pickle.loads(b"cunderkeel.engine.black_cox\nBlackCoxCurve\n.").__module__.endswith("models.black_cox")


def test_importing_the_package_loads_nothing_else_and_old_paths_need_no_more():
    script = """if True:
        import sys, underkeel
        assert not {"numpy", "pandas", "duckdb", "pydantic", "prefect"} & set(sys.modules)
        from underkeel import *
        assert open.__module__ != "underkeel.api.project" and "prefect" not in sys.modules
        from underkeel.engine import duan
        import underkeel.engine.registry
        print(underkeel.__version__, duan.__name__, "merton" in underkeel.engine.registry.MODELS)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    version, *rest = done.stdout.split() or [done.stderr]
    assert (version[0].isdigit(), rest) == (True, ["underkeel.engine.models.duan", "True"]), done.stderr
