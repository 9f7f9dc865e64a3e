"""Where the tests find reference values and real third-party data."""

from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
REAL_DATA = ROOT.parent / "shared" / "data"


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def real_data(name):
    """A file or folder of third-party data; skips the test where it is absent."""
    path = REAL_DATA / name
    if not path.exists():
        pytest.skip(f"needs the third-party data set {name}, which may not be redistributed")
    return path
