"""Commands that only read leave a warehouse of an earlier format as it is."""

import duckdb
import pytest
from typer.testing import CliRunner

from tests.support.data import ROOT
from tests.warehouse.formats.freeze import tiny_market
from underkeel.cli.main import app
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.tables.results import RESULT_TABLES
from underkeel.warehouse.connection import Warehouse
from underkeel.warehouse.queries import fetch
from underkeel.warehouse.schema.migrations import FORMAT_VERSION

pytestmark = pytest.mark.slow


def frozen(folder, version):
    tiny_market().write(folder, "horizons = [1]")
    with duckdb.connect(folder / "underkeel.duckdb") as connection:
        connection.execute((ROOT / "tests" / "warehouse" / "formats" / f"{version}.sql").read_text())
    return Project.at(folder)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["status"], "2018-03-29"),
        (["sql", "from latest"], "ACME"),
        (["sql", "from scorecard_on('2018-03-28')"], "ACME"),
        (["explain", "ACME"], "data/prices.csv"),
        (["report"], "report.html"),
        (["report", "--date", "2018-03-28"], ".html"),
        (["export"], "default_probabilities.parquet: 9 rows"),
        (["scenario", "--equity", "-30%"], "ACME"),
        (["cds", "ACME", "--model", "merton"], "Par spread"),
        (["check"], "Ready to run."),
    ],
)
def test_a_reader_answers_and_changes_no_byte(tmp_path, arguments, shown):
    path = frozen(tmp_path, 7).warehouse
    before = path.read_bytes()
    result = CliRunner().invoke(app, [*arguments, "--project", str(tmp_path)], catch_exceptions=False)
    assert shown in result.stdout, result.output
    assert path.read_bytes() == before
    assert not list(tmp_path.glob("underkeel.duckdb.*"))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_it_reads_as_it_will_once_migrated(tmp_path, version):
    warehouse = Warehouse(frozen(tmp_path, version))

    def seen():
        with warehouse.reading() as connection:
            names = {name for (name,) in connection.execute("show tables").fetchall() if name[:6] != "store_"}
            layout = {name: [row[:2] for row in fetch(connection, f"describe {name}").values] for name in names}
            compared = ("prices", "balance_sheets", "latest", "scorecard", "solution_analytics", *RESULT_TABLES)
            rows = {name: fetch(connection, f"from {name} order by all").records() for name in compared}
        return layout, rows

    before = seen()
    warehouse.bring_up_to_date()
    assert before[1]["latest"]
    assert before == seen()
