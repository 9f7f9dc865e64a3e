"""The scenario command, on the simulated market."""

import json
import math

import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from typer.testing import CliRunner

from tests.support.market import simulated_market
from tests.support.warehouses import query
from underkeel.cli.main import app

SETTINGS = """
models = ["merton", "black_cox", "kmv", "duan", "naive", "creditgrades", "sovereign_cca", "sovereign_reserves"]
[volatility]
method = "historical"
"""
FIGURES = ("distance", "pd", "spread_bp", "cds_bp")


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    folder = simulated_market().write(tmp_path_factory.mktemp("scenarios"), SETTINGS)
    flows.backfill(folder, pd.Timestamp("2019-12-30").date(), pd.Timestamp("2019-12-31").date())
    return folder


def run(project, *arguments):
    return CliRunner().invoke(app, ["scenario", *map(str, arguments), "--project", str(project)])


def rows(project, *arguments):
    done = run(project, *arguments, "--format", "json")
    assert done.exit_code == 0, done.output or done.exception
    return json.loads(done.stdout)


def solution(project, entity, model):
    where = f"entity_id = '{entity}' and model = '{model}' and date = '2019-12-31'"
    return query(project, f"from solutions where {where}").iloc[0]


def distance(assets, vol, barrier, drift, years=1):
    return (math.log(assets / barrier) + (drift - vol**2 / 2) * years) / (vol * math.sqrt(years))


def test_an_empty_shock_gives_the_stored_results_and_writes_nothing(project):
    before = (project / "underkeel.duckdb").read_bytes()
    found = pd.DataFrame(rows(project)).set_index(["entity_id", "model"]).sort_index()
    stored = query(
        project,
        """
        select entity_id, model, distance_to_default as distance, pd, spread_bp, par_spread_bp as cds_bp
        from (from default_probabilities where horizon_years = 5 and date = '2019-12-31')
        left join credit_spreads using (entity_id, date, model, horizon_years)
        left join (from cds_prices where tenor_years = 5) using (entity_id, date, model)
        join solutions using (entity_id, date, model) order by all
        """,
    )
    assert len(stored) == 22
    for name in FIGURES:
        for side in ("baseline", "scenario"):
            assert list(found[f"{side}_{name}"]) == pytest.approx(list(stored[name]), rel=1e-12, abs=0, nan_ok=True)
    assert (project / "underkeel.duckdb").read_bytes() == before


@pytest.mark.parametrize("shock", [("--debt", "+30%"), ("--debt", "+2bn USD"), ("--short-term-share", "+20pp")])
def test_more_or_shorter_debt_is_more_risk(project, shock):
    for row in rows(project, *shock):
        if "does not apply" in (row["notes"] or ""):
            assert row["scenario_pd"] == row["baseline_pd"]
        elif row["model"] == "naive" and row["baseline_pd"] > 0.99:  # Only more volatility can save such a firm.
            assert row["scenario_pd"] > row["baseline_pd"] or "less risk after an adverse shock" in row["notes"]
        else:
            assert row["scenario_pd"] > row["baseline_pd"], row


def test_debt_moves_only_the_barrier_when_assets_are_held(project):
    old, (row,) = solution(project, "ACME", "merton"), rows(project, "ACME", "--model", "merton", "--debt", "+30%")
    assert row["scenario_distance"] == pytest.approx(
        distance(old.asset_value, old.asset_vol, 1.3 * old.barrier, old.rate)
    )


@pytest.mark.parametrize("model", ["kmv", "duan"])
def test_an_equity_shock_is_no_return_of_the_fitted_year(project, model):
    old, (row,) = solution(project, "ACME", model), rows(project, "ACME", "--model", model, "--equity", "-40%")

    def call(assets):
        d2 = distance(assets, old.asset_vol, old.barrier, old.rate)
        return assets * norm.cdf(d2 + old.asset_vol) - old.barrier * math.exp(-old.rate) * norm.cdf(d2)

    assets = brentq(lambda each: call(each) - 0.6 * old.equity, 1e6, 1e12)
    assert row["scenario_distance"] == pytest.approx(distance(assets, old.asset_vol, old.barrier, old.drift))


def test_reserves_and_local_guarantees_move_a_countrys_assets(project):
    old = solution(project, "ATL", "sovereign_cca")
    rate = query(project, "from fx_rates where currency = 'XAT' and date = '2019-12-31'").rate[0]
    expected = distance(old.asset_value - 5e9, old.asset_vol, old.barrier, old.rate, 5)
    for shock in (("--reserves", "-5bn USD"), ("--guarantee", f"{5 * rate}bn local")):
        (row,) = rows(project, "ATL", "--model", "sovereign_cca", *shock)
        assert row["scenario_distance"] == pytest.approx(expected)


@pytest.mark.parametrize(("entity", "unknown"), [("ACME", "debt"), ("ATL", "debt"), ("ATL", "reserves")])
def test_an_inverse_fed_back_hits_its_target(project, entity, unknown):
    for start in (row for row in rows(project, entity, "--rates", "+50bp") if row["measure"] == "risk_neutral"):
        target, common = start["scenario_spread_bp"] / 2, (entity, "--model", start["model"], "--rates", "+50bp")
        (answer,) = rows(project, *common, "--target-spread", target, "--solve-for", unknown)
        (again,) = rows(project, *common, f"--{unknown}", answer["solved_shock"])
        assert again["scenario_spread_bp"] == pytest.approx(target, rel=1e-6)


def test_what_cannot_be_done_is_said(project):
    far = ("ATL", "--model", "sovereign_cca", "--target-spread", "5000bp", "--solve-for", "reserves")
    assert "the spread ranges from" in run(project, *far).stdout
    assert "reserves does not apply: it is for countries" in run(project, "ACME", "--reserves", "-10%").stdout
    assert all("below 0" in row["notes"] for row in rows(project, "ATL", "--reserves", "-9tn USD"))


@pytest.mark.parametrize("shock", ["--equity -20", "--equity 20%", "--rates +1%", "--debt +5bn", "--fx -100%"])
def test_a_number_that_could_be_misread_is_refused(tmp_path, shock):
    assert run(tmp_path, *shock.split()).exit_code == 2


def test_a_file_holds_named_scenarios(project, tmp_path):
    file = tmp_path / "scenarios.toml"
    file.write_text('[crash]\nequity = "-30%"\n[hike]\nrates = +100bp\n')
    crash, hike = rows(project, "ACME", "--model", "merton", "--file", file)
    assert (crash["scenario"], hike["shocks"]) == ("crash", "every interest rate rises by 100 bp")
    assert crash["scenario_pd"] == rows(project, "ACME", "--model", "merton", "--equity", "-30%")[0]["scenario_pd"]
    file.write_text('[crash]\nequty = "-30%"\n')
    assert "Did you mean equity?" in str(run(project, "--file", file).exception)
