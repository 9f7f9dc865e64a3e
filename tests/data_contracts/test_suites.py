import json
import os
import subprocess
import sys

import pytest

from tests.support.commands import underkeel

pytestmark = pytest.mark.slow

VALIDATE = """if True:
    import json, pathlib, sys
    import great_expectations as gx, pandas as pd

    source = gx.get_context(mode="ephemeral").data_sources.pandas_default
    suites = {path.relative_to("suites").with_suffix("").as_posix(): gx.ExpectationSuite(**json.loads(path.read_text()))
              for path in pathlib.Path("suites").rglob("*.json")}
    failures = []
    for name, columns in json.load(sys.stdin):
        frame = pd.DataFrame(columns)
        if "/" not in name:
            frame = frame.reindex(columns=suites[name].meta["columns"])
        results = source.read_dataframe(frame).validate(suites[name]).results
        failures.append(sorted(each.expectation_config.kwargs["column"] for each in results if not each.success))
    assert "underkeel" not in sys.modules
    print(json.dumps(failures))
"""


def test_the_suites_of_an_empty_project_work_in_great_expectations_alone(tmp_path):
    underkeel("check", "--suites", "suites", cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["suites"]
    prices = {"entity_id": ["F"], "date": ["2024-01-02"], "close": [12]}
    report = {"entity_id": ["F"], "period_end": ["2023-12-31"], "total_liabilities": [2e9]}
    cases = [
        ("required/prices", prices, []),
        ("required/prices", prices | {"close": [0], "date": [None]}, ["close", "date"]),
        ("prices", prices | {"adj_close": [-1.0]}, ["adj_close"]),
        ("balance_sheets", report, []),
        ("balance_sheets", report | {"total_liabilities": [-1]}, ["total_liabilities"]),
        ("entities", {"entity_id": ["F"], "kind": ["firm"], "currency": ["dollar"]}, ["currency", "kind"]),
    ]
    done = subprocess.run(
        [sys.executable, "-c", VALIDATE],
        input=json.dumps([case[:2] for case in cases]),
        cwd=tmp_path,
        env=os.environ | {"GX_ANALYTICS_ENABLED": "false"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [case[2] for case in cases]
