import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import simulated_market
from tests.support.warehouses import query, scalar

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    market = simulated_market()
    market["entities"]["name"] = ["[bold]O'Neil; drop table prices", "=cmd()", "", "Türkiye", ""]
    folder = market.write(tmp_path_factory.mktemp("it's a project"))
    flows.daily(folder)
    return folder


def test_sql_formats(project):
    question = "select entity_id, name, pd_1y from latest where entity_id in ('005930', 'ACME') order by 1"
    rows = json.loads(underkeel("sql", question, "--format", "json", cwd=project).stdout)
    assert rows[0] == {
        "entity_id": "005930",
        "name": None,
        "pd_1y": scalar(project, "select pd_1y from latest where entity_id = '005930'"),
    }
    assert (
        underkeel("sql", question, "--format", "csv", cwd=project).stdout.splitlines()[1]
        == f"005930,,{rows[0]['pd_1y']}"
    )
    assert "[bold]O'Neil; drop table prices" in underkeel("sql", question, "--project", project, cwd="/").stdout


@pytest.mark.parametrize("statement", ["delete from prices", "copy prices to 'out.csv'"])
def test_sql_only_reads(project, statement):
    assert "only reads" in underkeel("sql", statement, cwd=project, status=1).stderr


def test_quick_commands_import_no_heavy_library(project):
    script = "import sys, underkeel.cli.main as m; m.app(['sql', 'from latest'], standalone_mode=False)"
    script += "; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], cwd=project, capture_output=True, text=True).stdout.split()
    assert "duckdb" in modules
    assert not {"prefect", "great_expectations", "numba", "pandas"} & set(modules)


def test_status(project):
    shown = underkeel("status", cwd=project).stdout
    assert all(word in shown for word in ("sovereign_reserves", "2019-12-31", "succeeded", "fewer than 60 returns"))


def test_explain_traces_a_day_back_to_its_lines(project):
    shown = underkeel("explain", "ACME", "--date", "2019-06-08", cwd=project).stdout
    assert "on 2019-06-07, the last day computed before 2019-06-08" in shown
    assert "[data/prices.csv, line 376]" in shown
    assert "close × shares_outstanding × 2 for splits" in shown
    assert "short_term_debt + 0.5 × long_term_debt" in shown
    assert "gross_external_debt" in underkeel("explain", "ATL", cwd=project).stdout
    assert "Did you mean ACME?" in underkeel("explain", "acme", cwd=project, status=1).stderr


@pytest.mark.parametrize(
    "arguments", [["backfill", "--from", "2020-01-02", "--to", "2020-01-01"], ["run", "--date", "yesterday"], ["sql"]]
)
def test_wrong_usage_exits_2(tmp_path, arguments):
    assert underkeel(*arguments, cwd=tmp_path, status=2).stdout == ""


def test_init_then_check_write_no_warehouse(tmp_path, market):
    underkeel("init", cwd=tmp_path)
    assert "There is no warehouse" in underkeel("status", cwd=tmp_path, status=1).stderr
    before = sorted(market.write(tmp_path).rglob("*"))
    assert "Ready to run." in underkeel("check", cwd=tmp_path).stdout
    assert sorted(tmp_path.rglob("*")) == before


def test_demo_leaves_a_users_project_alone(project):
    assert "already holds a project" in underkeel("demo", "--project", project, cwd=project, status=1).stderr


def test_export_keeps_names_as_text(project, tmp_path):
    underkeel("export", "--out", tmp_path, cwd=project)
    assert len(pd.read_parquet(tmp_path / "cds_prices.parquet")) == scalar(project, "select count(*) from cds_prices")
    assert "=cmd()" in set(pd.read_parquet(tmp_path / "latest.parquet").name)
    underkeel("export", "entities", "cds_prices", "--format", "csv", "--out", tmp_path, cwd=project)
    assert "NA,corporate,USD,'=cmd()," in (tmp_path / "entities.csv").read_text()
    assert pd.read_csv(tmp_path / "cds_prices.csv", usecols=["upfront"]).upfront.min() < 0
    assert ",'=cmd()," in underkeel("sql", "from entities", "--format", "csv", cwd=project).stdout


def figures(shown):
    return {line[:18].strip(): float(line[18:34].strip(" bp%").replace(",", "")) for line in shown.splitlines()[3:8]}


def test_cds_agrees_with_the_quote_and_spells_out_its_signs(project):
    quote = query(project, "from cds_bond_basis where entity_id = 'ACME' order by date desc").cds_bp[0]
    terms = ("cds", "ACME", "--model", "market_implied", "--coupon", "1", "--notional", "2e6", "--recovery", "0.25")
    bought, sold = (underkeel(*terms, "--side", side, cwd=project).stdout for side in ("buy", "sell"))
    buyer, seller = figures(bought), figures(sold)
    assert buyer["Par spread"] == pytest.approx(quote, abs=1e-4)
    assert buyer["Value"] == -seller["Value"] == pytest.approx((quote - 1) * buyer["One basis point"], rel=1e-4)
    assert buyer["One basis point"] == pytest.approx(200 * buyer["Risky annuity"], rel=1e-4)
    assert "the buyer pays the seller" in sold
    assert "not risk-neutral" in underkeel("cds", "ACME", "--model", "kmv", cwd=project, status=1).stderr


def test_models_lists_needs_and_measures(project):
    shown = underkeel("models", cwd=project).stdout
    assert "* merton              corporate, risk_neutral" in shown
    assert "  kmv                 corporate, physical" in shown
    assert "retained_earnings" in shown
