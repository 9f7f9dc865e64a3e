"""An opened project answers as the commands do."""

import json
from datetime import date

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import query
from underkeel.cli.main import app


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    folder = simulated_market().with_a_book().write(tmp_path_factory.mktemp("open"), "recovery = 0.3")
    flows.backfill(folder, date(2019, 6, 27), LAST_DAY)
    return underkeel.open(folder)


def printed(project, *arguments):
    return CliRunner().invoke(app, [*arguments, "--project", str(project.folder)], catch_exceptions=False).stdout


def test_tables_are_frames_and_no_lock_is_kept(project):
    pd.testing.assert_frame_equal(project.scorecard, query(project.folder, "from scorecard"))
    assert project.sql("select kind from entities where entity_id = $id", {"id": "005930"}).kind[0] == "corporate"
    assert "cds_bond_basis" in dir(project) and not hasattr(project, "scorecards")
    assert project.settings.recovery == 0.3
    duckdb.connect(project.folder / "underkeel.duckdb").close()


def test_sql_only_reads(project, tmp_path):
    for statement in ("delete from prices", f"copy prices to '{tmp_path / 'x.csv'}'"):
        with pytest.raises(underkeel.UnderkeelError, match="only reads"):
            project.sql(statement)
    assert len(project.prices) > 2000 and not list(tmp_path.iterdir())


def test_a_folder_without_a_warehouse_is_refused_at_once(tmp_path):
    with pytest.raises(underkeel.UnderkeelError, match="no warehouse"):
        underkeel.open(tmp_path)


def test_explain(project):
    found = project.explain("ACME", "2019-11-03")
    assert found.date == date(2019, 11, 1) and "Volatility" in found.sections
    assert f"{found}\n" == printed(project, "explain", "ACME", "--date", "2019-11-03")


def test_a_scenario(project):
    rows = project.scenario(equity="-30%", models="merton").dropna(subset="scenario_pd")
    stored = project.default_probabilities.query("model == 'merton' and horizon_years == 5 and date > '2019-12-30'")
    assert rows.baseline_pd.tolist() == pytest.approx(stored.pd.tolist())
    shown = json.loads(printed(project, "scenario", "--equity", "-30%", "--model", "merton", "--format", "json"))
    assert rows.scenario_pd.tolist() == [each["scenario_pd"] for each in shown if each["scenario_pd"]]
    for wrong in ({"equity": -0.3}, {"equty": "-30%"}, {"horizon_years": 0.1}, {"solve_for": "debt"}):
        with pytest.raises(ValueError):
            project.scenario("ACME", **wrong)


def test_swaps(project):
    stored = project.cds_prices.query("entity_id == 'ACME' and model == 'merton' and tenor_years == 5").iloc[-1]
    assert project.cds("ACME").par_spread_bp == pytest.approx(stored.par_spread_bp)
    assert project.cds("ACME", upfront=0.05, maturity="2024-12-20").upfront == pytest.approx(0.05)
    first, second = (project.cds("ACME", "005930", nth=nth).par_spread_bp for nth in (1, 2))
    assert first > second > 0
    for names, wrong in ((("ACME", "NA"), {"standard": True}), ((), {}), (("ACME",), {"nth": 0})):
        with pytest.raises(ValueError):
            project.cds(*names, **wrong)


def test_a_book(project):
    book, stressed = project.portfolio(), project.portfolio("main", equity="-50%")
    assert book.totals["value_at_risk_999"] == project.portfolio_risk.value_at_risk_999.iloc[-1]
    assert book.names.contribution_999.sum() == pytest.approx(book.totals["expected_shortfall_999"])
    assert stressed.totals["expected_loss"] > book.totals["expected_loss"]
    with pytest.warns(UserWarning, match="STRANGER"):
        assert project.portfolio(date="2019-06-28").left_out.entity_id.tolist() == ["STRANGER"]
