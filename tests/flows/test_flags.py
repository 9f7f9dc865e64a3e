"""Flags, from the engine's notes to the scorecard. The tasks run as plain functions, with no Prefect server."""

import ast
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.report.browsing import cells, listed, opened
from tests.support.commands import underkeel
from tests.support.data import ROOT
from tests.support.ingesting import rows_of
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import add_rows
from underkeel.data_contracts.flags import SUSPECT
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.tables.results import RESULT_TABLES
from underkeel.engine.known.notes import Flag, Notes
from underkeel.report.page import write_report
from underkeel.tasks import prefect_tasks as steps
from underkeel.tasks.run import running
from underkeel.warehouse.connection import Warehouse
from underkeel.warehouse.read import health
from underkeel.warehouse.read.export import ExportFormat, export_tables
from underkeel.warehouse.schema.old_flags import OLD_FLAGS
from underkeel.warehouse.schema.old_formats import show_as_current
from underkeel.warehouse.write import staging
from underkeel.warehouse.write.newest_day import record_believed_end

pytestmark = pytest.mark.slow

FIRST = date(2019, 7, 1)
WITH_STATUS = [name for name, table in RESULT_TABLES.items() if "status" in table]
EVERYWHERE = [*WITH_STATUS, "newest_results", "latest", "scorecard", "scorecard_on('2019-07-15')"]
DOCUMENTED = re.findall(r"^\| `(\w+)` \| \S.* \| \S.* \|$", (ROOT / "docs" / "flags.md").read_text("utf-8"), re.M)


def calls_in(room):
    for path in sorted((ROOT / room).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                yield path.relative_to(ROOT), ast.unparse(node.func), node


def test_every_code_is_documented_once():
    codes = {
        node.args[0].value
        for room in ("engine", "tasks", "warehouse")
        for _, name, node in calls_in(room)
        if name in ("Flag", "_why") and isinstance(node.args[0], ast.Constant)
    }
    assert {"no_debt", "stale"} <= codes
    codes |= {code for signs in SUSPECT.values() for code in signs} | set(re.findall(r"then '(\w+)'", OLD_FLAGS))
    assert codes - set(DOCUMENTED) == set()
    assert len(DOCUMENTED) == len(set(DOCUMENTED))


def test_no_status_is_given_a_bare_text():
    notes = [
        (path, node.args[1])
        for path, name, node in calls_in("engine")
        if re.search(r"(status|remarks|flags)\.add$", name) and len(node.args) == 2
    ]
    assert len(notes) > 30
    bare = []
    for path, note in notes:
        module = importlib.import_module(".".join(["underkeel", *path.with_suffix("").parts]))
        constant = getattr(module, note.id, None) if isinstance(note, ast.Name) else None
        if isinstance(note, ast.Constant | ast.JoinedStr | ast.BinOp) or type(constant) is str:
            bare.append(f"{path}:{note.lineno}")
    assert bare == []


def test_codes_are_sorted_and_given_once_and_plain_texts_get_one():
    notes = Notes(4)
    notes.add(np.array([0, 1, 1, 0], bool), Flag("halt", "a halt"))
    notes.add(np.array([0, 1, 0, 0], bool), Flag("halt", "another; longer"))
    notes.add(np.array([0, 1, 0, 0], bool), Flag("bad_tick", "look-ahead is only a word here"))
    notes.add(np.array([0, 0, 1, 0], bool), "a remark of the user's model")
    notes.add(np.array([0, 0, 0, 1], bool), "look-ahead: by the user's model")
    rows, flags = notes.encoded_flags()
    assert [flags[row] for row in rows] == [[], ["bad_tick", "halt"], ["halt", "other"], ["look_ahead"]]
    assert notes.flagged("look_ahead").tolist() == [False, False, False, True]


def troubled_market():
    """NA stops trading, in a currency with no exchange rate. NEW has no data. 005930 has its accounts in millions."""
    market = simulated_market().with_ratings_and_defaults()
    market["prices"] = market["prices"][~market.rows("prices", "NA", "2019-11-01")]
    market["entities"].loc[1, "currency"] = "SEK"
    market["entities"].loc[5] = ["NEW", "corporate", "USD"]
    amounts = market["balance_sheets"].select_dtypes("number").columns.drop("shares_outstanding")
    market["balance_sheets"].loc[market.rows("balance_sheets", "005930"), amounts] /= 1e6
    return market


def backfill(project):
    """Each batch goes through the files in which it would wait for a busy warehouse."""
    with running(project, "backfill") as run:
        steps.ingest_files.fn(run)
        batches = steps.plan_batches.fn(run, FIRST, LAST_DAY)
        peers = steps.gather_peers.fn(run, batches)
        for batch in batches:
            run.stage(steps.compute.fn(steps.load.fn(run, batch, peers[batch.kind] if batch.reads_peers else None)))
        for _, computed, _ in staging.staged(run.project):
            run.publish(computed)
        steps.wrap_up.fn(run)
    return run.summary


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = troubled_market().write(tmp_path_factory.mktemp("flags"), 'models = "all"\nfallback_rate = 0.01')
    backfill(folder)
    return folder


@pytest.mark.parametrize("table", EVERYWHERE)
def test_a_row_has_documented_flags_exactly_where_it_is_not_ok(project, table):
    rows = rows_of(project, f"select distinct status, flags from {table}")
    assert rows
    for status, flags in rows:
        assert flags is None if status == "ok" else flags == sorted(set(flags)) != []
        assert set(flags or ()) <= set(DOCUMENTED) - {"other"}, status


def test_flags_reach_the_scorecard_beside_its_own(project):
    lines = dict(rows_of(project, "select entity_id, flags from scorecard"))
    assert (lines["ACME"], lines["NA"], lines["NEW"]) == (None, ["rough_size", "stale"], ["no_pd"])
    assert rows_of(project, "select flags from scorecard_on('2019-07-15') where entity_id = '005930'") == [
        (["in_default"],)
    ]
    lines = dict(rows_of(project, "select entity_id, flags from latest"))
    assert (lines["ACME"], lines["NA"], lines["NEW"]) == (None, ["fallback_rate"], ["no_result"])


def test_a_wrong_unit_reaches_the_scorecard_and_the_warnings(project):
    assert rows_of(project, "select flags from scorecard where entity_id = '005930'") == [(["accounts_tiny"],)]
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        (warning,) = [each for each in health.warnings(connection, 0, None) if each.startswith("Check")]
    assert warning.startswith("Check the units of 005930: accounts tiny")


def test_the_report_tags_a_name_by_its_codes(project):
    write_report(Project.at(project), Settings())
    seen = {}
    with opened(project / "report.html", seen) as page:
        names = dict(zip(listed(page), cells(page, "watchlist"), strict=True))
    assert seen["errors"] == []
    assert [name for name, row in names.items() if "check units" in row[0]] == ["005930"]


def test_a_later_gap_and_a_stray_date_have_their_codes(project, tmp_path):
    with duckdb.connect(shutil.copy(project / "underkeel.duckdb", tmp_path)) as connection:
        connection.execute("""
            insert into gaps (entity_id, date, model, reason) values ('NA', '2019-11-01', 'real_world', 'a reason');
            update newest_results set date = '2091-12-31' where entity_id = 'ACME';
            update prices set date = '2091-12-31' where entity_id = 'ACME' and date = '2019-12-31'
        """)
        record_believed_end(connection)
        lines = dict(connection.execute("select entity_id, flags from scorecard").fetchall())
    assert (lines["NA"], lines["ACME"]) == (["newer_gap", "rough_size"], ["stray_date"])


def test_warnings_go_by_the_code_whatever_the_words(tmp_path):
    Warehouse(Project.at(simulated_market().write(tmp_path))).bring_up_to_date()
    with duckdb.connect(tmp_path / "underkeel.duckdb") as connection:
        for run_id, entity_id, status, flags in [
            (2, "A", "reworded", ["halt", "possible_split"]),
            (2, "B", "reworded", ["fx_jump"]),
            (2, "C", "check units: not by its code", ["halt"]),
            (1, "D", "reworded", ["frozen_price"]),
        ]:
            row = {"entity_id": entity_id, "date": date(2019, 1, 2), "status": status, "flags": flags}
            add_rows(connection, "pd_terms", pd.DataFrame([row]), run_id)
        units, prices = health.warnings(connection, 0, None, since_run=2)
    assert units.startswith("Check the units of B: exchange rate")
    assert prices.startswith("Check the prices of A: close jumped") and "D:" not in prices


def test_a_restatement_keeps_flagged_rows_that_came_out_the_same(tmp_path):
    market = troubled_market()
    backfill(market.write(tmp_path, 'models = ["merton"]\nfallback_rate = 0.01'))
    curve = {"currency": "SEK", "date": pd.Timestamp("2019-10-31"), "tenor_years": 1, "rate": 0.01}
    market["rates"].loc[len(market["rates"])] = curve
    # An unused figure makes the whole period be computed again.
    market["balance_sheets"].loc[market.rows("balance_sheets", "NA"), "revenue"] += 1
    backfill(market.write(tmp_path))
    assert rows_of(
        tmp_path, "select flags, run_id, max(date) from solutions where entity_id = 'NA' group by all order by run_id"
    ) == [(["fallback_rate"], 1, date(2019, 10, 30)), (None, 2, date(2019, 10, 31))]


def test_flags_leave_as_json_and_csv(project, tmp_path):
    query = "select flags from scorecard where entity_id in ('ACME', 'NA') order by entity_id"
    printed = underkeel("sql", query, "--format", "json", cwd=project).stdout
    assert json.loads(printed) == [{"flags": None}, {"flags": ["rough_size", "stale"]}]
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        ((path, _),) = export_tables(connection, ["scorecard"], tmp_path, ExportFormat.CSV)
    cells = pd.read_csv(path, keep_default_na=False).set_index("entity_id")["flags"]
    assert (cells["ACME"], cells["NA"]) == ("", "[rough_size, stale]")


def test_duckdb_1_1_reads_them(project):
    if not (old_client := ROOT / ".venv" / "duckdb-1.1").exists():
        pytest.skip("needs DuckDB 1.1, which `make test` installs where it has a wheel for this Python")
    queries = [f"select distinct flags from {table} order by all" for table in EVERYWHERE]
    script = f"""if True:
        import duckdb
        assert duckdb.__version__.startswith("1.1.")
        connection = duckdb.connect("underkeel.duckdb", read_only=True)
        connection.execute("set enable_progress_bar = false")
        print([connection.execute(query).fetchall() for query in {queries!r}])
    """
    environment = os.environ | {"PYTHONPATH": str(old_client)}
    done = subprocess.run([sys.executable, "-c", script], cwd=project, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ast.literal_eval(done.stdout) == [rows_of(project, query) for query in queries]


@pytest.mark.parametrize("is_migrated", [False, True])
def test_the_rows_of_a_released_warehouse_get_their_flags(tmp_path, is_migrated):
    status = "no debt; check units: debt jumped 500-fold or more between reports (give both in whole units)"
    path = simulated_market().write(tmp_path) / "underkeel.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute((Path(__file__).parents[1] / "warehouse" / "formats" / "7.sql").read_text())
        connection.execute("update solutions set status = if(date = '2018-03-29', ?, 'ok')", [status])
    if is_migrated:
        Warehouse(Project.at(tmp_path)).bring_up_to_date()
    with duckdb.connect(path, read_only=True) as connection:
        if not is_migrated:
            show_as_current(connection, 7)
        found = connection.execute("select distinct flags from solutions order by all").fetchall()
        assert found == [(["debt_jump", "no_debt"],), (None,)]
        assert connection.execute("select flags from latest").fetchall() == found[:1]
        assert connection.execute("select distinct flags from volatilities").fetchall() == [(["few_returns_to_fit"],)]
        assert any(each.startswith("Check the units of ACME: debt") for each in health.warnings(connection, 0, None))
