import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from tests.support.data import ROOT
from tests.support.market import LAST_DAY
from tests.support.warehouses import query, results
from tests.warehouse.formats.freeze import tiny_market
from underkeel.data_contracts.errors import WarehouseError
from underkeel.data_contracts.project import Project
from underkeel.warehouse.connection import Warehouse
from underkeel.warehouse.schema.migrations import FORMAT_VERSION

pytestmark = pytest.mark.slow

LAYOUT = "select table_name, column_name, data_type, comment from duckdb_columns() where not internal order by all"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_warehouse_of_each_format_opens_whole_and_carries_on(flows, tmp_path, version):
    old, new = (tiny_market().write(tmp_path / name, "horizons = [1]") for name in ("old", "new"))
    with duckdb.connect(old / "underkeel.duckdb") as connection:
        connection.execute((Path(__file__).parent / "formats" / f"{version}.sql").read_text())
        names = [name for (name,) in connection.execute("show tables").fetchall() if name != "warehouse_format"]
        before = {name: connection.execute(f"from {name} order by all").df() for name in names}
    if version == FORMAT_VERSION:  # The frozen file has no views or comments, and no migration will make them.
        Warehouse(Project.at(new)).bring_up_to_date()
        layout = "select table_name, column_name from duckdb_columns() semi join duckdb_tables() using (table_name)"
        assert set(query(old, layout).itertuples(index=False)) == set(query(new, layout).itertuples(index=False))
        return

    Warehouse(Project.at(old)).bring_up_to_date()
    for name, rows in before.items():
        pd.testing.assert_frame_equal(query(old, f"select {', '.join(rows.columns)} from {name} order by all"), rows)
    assert query(old, "from latest").date.tolist() == [pd.Timestamp("2018-03-29")]
    for project in (old, new):
        flows.backfill(project, date(2018, 3, 27), date(2018, 3, 30))
    pd.testing.assert_frame_equal(query(old, LAYOUT), query(new, LAYOUT))
    for name, rows in results(new).items():  # The frozen rows may come from another kind of processor.
        pd.testing.assert_frame_equal(results(old)[name][rows.columns], rows, rtol=1e-9)


MISHAPS = {
    "a kill": "migrations.record_believed_end = lambda _: os.kill(os.getpid(), signal.SIGKILL)",
    "a full disk": "resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize('underkeel.duckdb'),) * 2)",
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_migration_that_is_cut_off_leaves_format_7_as_it_was(tmp_path, mishap):
    def contents(names):
        return [query(tmp_path, f"select count(*), sum(hash({name}))::text from {name}").to_csv() for name in names]

    with duckdb.connect(tmp_path / "underkeel.duckdb") as connection:
        connection.execute((Path(__file__).parent / "formats" / "7.sql").read_text())
        # Enough for the first delivery to need room.
        connection.execute("""
            insert into prices by name
            select 'F' || i // 1000 as entity_id, date '2000-01-01' + (i % 1000)::int as date, 1 + random() as close
            from range(600000) t(i)
        """)
    names = query(tmp_path, "show tables").name.tolist()
    before, pds = contents(names), query(tmp_path, "from default_probabilities order by all")
    script = f"""if True:
        import os, resource, signal
        from underkeel.data_contracts.project import Project
        from underkeel.warehouse import connection, migrations
        {MISHAPS[mishap]}
        connection.Warehouse(Project.at(".")).bring_up_to_date()
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == -9 if mishap == "a kill" else "free space" in done.stderr
    assert query(tmp_path, "show tables").name.tolist() == names
    assert contents(names) == before
    Warehouse(Project.at(tmp_path)).bring_up_to_date()
    pd.testing.assert_frame_equal(
        query(tmp_path, "select * exclude flags from default_probabilities order by all"), pds
    )


def test_a_newer_warehouse_is_refused_untouched(flows, market, tmp_path):
    Warehouse(Project.at(market.write(tmp_path))).bring_up_to_date()
    path = tmp_path / "underkeel.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute("update warehouse_format set version = version + 1")
    before = path.read_bytes()
    with pytest.raises(WarehouseError, match="Upgrade Underkeel"):
        flows.daily(tmp_path)
    assert path.read_bytes() == before


def test_the_file_opens_in_duckdb_1_1(flows, market, tmp_path):
    old_client = ROOT / ".venv" / "duckdb-1.1"
    if not old_client.exists():
        pytest.skip("needs DuckDB 1.1, which `make test` installs where it has a wheel for this Python")
    flows.daily(market.with_a_book().write(tmp_path, 'models = "all"'), LAST_DAY)
    script = """if True:
        import duckdb
        assert duckdb.__version__.startswith("1.1.")
        connection = duckdb.connect("underkeel.duckdb", read_only=True)
        connection.execute("set enable_progress_bar = false")
        for (name,) in connection.execute("show tables").fetchall():
            connection.execute(f"from {name}").fetchall()
        assert len(connection.execute("from scorecard_on('2019-12-31')").fetchall()) == 5
        print(connection.execute("select max(pd_1y) from latest").fetchone()[0])
    """
    environment = os.environ | {"PYTHONPATH": str(old_client)}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == query(tmp_path, "from latest").pd_1y.max()
