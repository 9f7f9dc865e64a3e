"""Books and guarantees through whole runs, on the simulated market."""

import json
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.report.browsing import HOSTILE, opened
from tests.support.market import simulated_market
from tests.support.warehouses import assert_same_books, books, query, scalar
from underkeel.cli.main import app
from underkeel.data_contracts.errors import InputError
from underkeel.engine import portfolio

pytestmark = pytest.mark.slow

FIRST, DAY = date(2019, 5, 1), date(2019, 7, 17)
SETTINGS = 'models = ["real_world", "merton", "sovereign_cca"]\n[volatility]\nmethod = "historical"\n'


def book_market():
    market = simulated_market().with_ratings_and_defaults().with_a_book().known_on(DAY)
    market["positions"].loc[lambda rows: rows.position_id == "p", "sector"] = HOSTILE
    return market


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    folder = book_market().write(tmp_path_factory.mktemp("books"), SETTINGS)
    summary = flows.backfill(folder, FIRST, DAY)
    assert any("STRANGER: left out for want of a PD" in each for each in summary.warnings)
    return folder


@pytest.fixture
def copy(project, tmp_path):
    return shutil.copytree(project, tmp_path / "copy")


def command(project, *arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--project", str(project)], catch_exceptions=False)


def records(project, *arguments):
    return json.loads(command(project, *arguments, "--format", "json").stdout)


def positions(project, day=DAY):
    return query(project, f"from portfolio_positions where date = '{day}'").set_index("position_id")


def test_a_backfill_stores_month_ends_and_its_last_day(project):
    stored = query(project, "select date::varchar as day from portfolio_risk order by 1").day.tolist()
    assert stored == ["2019-05-31", "2019-06-30", "2019-07-17"]


def test_each_position_by_hand(project):
    rows, model = positions(project), query(project, f"from scorecard_on('{DAY}')").set_index("entity_id")
    rate = scalar(project, f"select rate from fx_rates where currency = 'XAT' and date = '{DAY}'")
    expected = {
        "a1": 6e6 * 0.5 * model.pd_1y["ACME"],
        "a2": 0,
        "l": 3e6 * 0.6 * model.pd_1y["LEM"],
        "n": 4e7 / rate * 0.6 * model.pd_1y["NA"],
        "p": 2e6 * 0.45 * 0.01,
        "r": 5e5 * 0.6 * 0.0044,
        "s": 1e6 * 0.6,
        "x": np.nan,
    }
    assert rows.expected_loss.to_dict() == pytest.approx(expected, nan_ok=True)
    assert rows.risk_weighted_assets["p"] == pytest.approx(2e6 * 0.9232, rel=1e-4)
    assert rows.lifetime_pd["a1"] == pytest.approx(model.pd_5y["ACME"], rel=0.05)
    assert rows.lifetime_pd["a1"] < model.pd_5y["ACME"]
    assert rows.correlation_source[["a1", "n", "l", "p"]].tolist() == ["returns", "returns", "basel", "basel"]
    assert [list(rows["flags"][each]) for each in ("a2", "s", "x")] == [["matured"], ["in_default"], ["no_pd"]]
    assert rows.loc["x", ["pd_1y", "contribution_999", "risk_weighted_assets"]].isna().all()


def test_positions_in_one_name_default_together(project):
    rows = positions(project, "2019-05-31").dropna(subset="pd_1y").assign(loss=lambda each: each.exposure * each.lgd)
    names = rows.groupby("entity_id").agg({"pd_1y": "first", "loss": "sum", "correlation": "first"})
    totals = query(project, "from portfolio_risk where date = '2019-05-31'").iloc[0]
    assert len(names) == len(rows) - 1
    assert (totals.exposure_without_pd, list(totals["flags"])) == (7e5, ["no_pd"])
    for suffix, level in (("99", 0.99), ("999", 0.999)):
        risk = portfolio.risk(names.pd_1y, names.loss, names.correlation, level)
        assert totals[f"value_at_risk_{suffix}"] == pytest.approx(risk.value_at_risk)
        assert rows[f"contribution_{suffix}"].sum() == pytest.approx(totals[f"expected_shortfall_{suffix}"], rel=1e-12)
        assert totals[f"expected_shortfall_{suffix}"] == pytest.approx(risk.expected_shortfall)


def a_position(market):
    market["positions"].loc[0, "exposure"] = 6e7


def an_old_price(market):
    """Before the first PD that is stored."""
    market["prices"].loc[market.rows("prices", "NA", "2018-09-01", "2018-11-30"), "close"] *= 1.1


def a_rating(market):
    market["ratings"].loc[1, "rating"] = "Caa2"


def an_exchange_rate(market):
    market["fx_rates"].loc[market.rows("fx_rates", "XAT", "2019-06-28", "2019-06-28"), "rate"] *= 1.02


def a_setting(market):
    return '[portfolio]\ncorrelation = 0.5\ncurrency = "XLE"'


@pytest.mark.parametrize("correct", [a_position, an_old_price, a_rating, an_exchange_rate, a_setting])
def test_a_correction_restates_the_book(flows, project, copy, tmp_path, correct):
    market = book_market()
    settings = SETTINGS + (correct(market) or "")
    assert flows.daily(market.write(copy, settings), DAY).restated["portfolio_risk"] > 0
    flows.backfill(market.write(tmp_path / "clean", settings), FIRST, DAY)
    assert_same_books(books(copy), books(tmp_path / "clean"))
    assert not flows.daily(copy).written


def test_a_later_date_is_the_whole_book_and_a_forgotten_one_goes(flows, copy):
    market = book_market()
    later = market["positions"][:1].assign(date=pd.Timestamp("2019-07-19"))
    market["positions"] = pd.concat([market["positions"].drop(index=2), later])
    summary = flows.daily(market.write(copy))
    assert any(each.startswith("n of main on 2019-05-15: no longer read") for each in summary.warnings)
    assert positions(copy, "2019-07-19").index.tolist() == ["a1"]
    assert not summary.restated
    command(copy, "forget", "main", "--table", "positions")
    flows.daily(copy)
    assert scalar(copy, "select count(*) from portfolio_positions") == 0


def test_a_book_of_unlisted_borrowers_needs_nothing_else(flows, tmp_path):
    (tmp_path / "loans.csv").write_text(
        "Loan ID;Borrower;EAD (thousands);PD (%);LGD (%);Ccy\n"
        "1;Alpha;1000,5;2;45;EUR\n2;Beta;300;0,5;45;EUR\n3;Beta;;1;45;EUR\n"
    )
    command(
        tmp_path, "import", tmp_path / "loans.csv", "--table", "positions", "--portfolio", "sme", "--date", "2024-03-28"
    )
    assert flows.daily(tmp_path).written["portfolio_risk"] == 1
    (book,) = records(tmp_path, "portfolio")
    assert (book["currency"], book["expected_loss"]) == ("EUR", pytest.approx(0.45 * (1_000_500 * 0.02 + 1500)))
    assert "exposure is empty" in scalar(tmp_path, "select reason from quarantine")


def test_pds_in_percent_are_refused_and_an_amount_without_a_rate_is_left_out(flows, tmp_path):
    (tmp_path / "data").mkdir()
    header, file = "portfolio,position_id,date,entity_id,exposure,currency,pd\n", tmp_path / "data" / "positions.csv"
    file.write_text(header + "b,1,2024-03-28,A,100,USD,2.5\nb,2,2024-03-28,B,100,JPY,0.5\nb,3,2024-03-28,C,9,USD,3\n")
    with pytest.raises(InputError, match=r"line 2: .* looks like percentages"):
        flows.daily(tmp_path)
    file.write_text(
        header + "b,1,2024-03-28,A,100,USD,0.025\nb,2,2024-03-28,B,100,JPY,0.005\nb,3,2024-03-28,C,-9,USD,0.1\n"
    )
    flows.daily(tmp_path)
    done = command(tmp_path, "portfolio")
    assert "add its currency to fx_rates" in done.stdout
    assert "1 rows of the file of b were set aside" in done.stderr
    assert scalar(tmp_path, "select expected_loss from portfolio_risk") == pytest.approx(1.5)


def test_the_command_works_out_a_day_that_is_not_stored(flows, project, copy):
    (book,) = records(project, "portfolio", "main", "--date", "2019-06-12")
    flows.daily(copy, date(2019, 6, 12))
    assert [book] == records(copy, "portfolio", "--date", "2019-06-12")
    assert book["expected_shortfall_999"] == scalar(
        copy, "select expected_shortfall_999 from portfolio_risk where date = '2019-06-12'"
    )
    assert "STRANGER   700,000" in command(project, "portfolio").stdout
    for arguments, said in ((["mian"], "Did you mean main"), (["--date", "2019-05-02"], "first are dated 2019-05-15")):
        with pytest.raises(InputError, match=said):
            command(project, "portfolio", *arguments)


def test_a_book_under_a_shock(project):
    (calm,) = records(project, "scenario", "--portfolio")
    assert calm["scenario_expected_shortfall_999"] == pytest.approx(calm["baseline_expected_shortfall_999"], rel=1e-9)
    shock = "--equity", "-50%", "--volatility", "+50%", "--fx", "+25%"
    (crash,) = records(project, "scenario", "--portfolio", "main", *shock)
    names = {each["entity_id"]: each for each in crash["contributions"]}
    alone = records(project, "scenario", "NA", *shock, "--model", "real_world", "--horizon", 1)[0]
    assert names["NA"]["pd_1y"] == alone["scenario_pd"] > alone["baseline_pd"]
    assert names["NA"]["exposure"] == pytest.approx(positions(project).exposure["n"] / 1.25)
    assert (names["Private"]["pd_1y"], names["STRANGER"]["pd_1y"]) == (0.01, None)
    assert "Private, Rated: not reached" in command(project, "scenario", "--portfolio", *shock).stderr


def test_a_guarantors_liability_is_its_share_of_the_puts(project):
    puts = (
        query(project, f"from solution_analytics where model = 'merton' and date = '{DAY}'").set_index("entity_id").put
    )
    (row,) = query(project, f"from contingent_liabilities where date = '{DAY}'").itertuples()
    reserves = scalar(
        project, "select reserves from sovereign_balance_sheets where entity_id = 'ATL' and period_end = '2018-12-31'"
    )
    assert row.contingent_liability == pytest.approx(0.5 * puts["ACME"] + puts["NA"], rel=1e-12)
    assert (row.to_reserves, row.to_gdp) == (row.contingent_liability / reserves, row.contingent_liability / 3e11)
    assert (row.firms, row.firms_left_out) == (2, 0)


def test_a_shock_to_a_guaranteed_firm_reaches_its_state(project):
    shock = "--equity", "-60%", "--volatility", "+300%", "--horizon", 1
    rows = {(each["entity_id"], each["model"]): each for each in records(project, "scenario", "ACME", *shock)}
    firm, state = rows["ACME", "merton"], rows["ATL", "sovereign_cca"]
    solved = query(project, f"from solutions where entity_id = 'ACME' and date = '{DAY}'").iloc[0]
    debts = [
        solved.barrier * np.exp(-solved.rate - firm[f"{side}_spread_bp"] / 1e4) for side in ("baseline", "scenario")
    ]
    by_hand = "--guarantee", f"{0.5 * (debts[0] - debts[1]):.2f} USD", "--horizon", 1, "--model", "sovereign_cca"
    assert state["scenario_distance"] == pytest.approx(
        records(project, "scenario", "ATL", *by_hand)[0]["scenario_distance"], rel=1e-9
    )
    assert state["scenario_distance"] < state["baseline_distance"]
    assert "its guarantees of ACME change in value by USD +" in state["notes"]
    assert rows["ATL", "real_world"]["scenario_pd"] > rows["ATL", "real_world"]["baseline_pd"]
    everyone = {
        each["entity_id"]: each["notes"] for each in records(project, "scenario", *shock, "--model", "sovereign_cca")
    }
    assert "ACME, NA change" in everyone["ATL"]
    assert "guarantees" not in everyone["LEM"]


def test_the_report_shows_the_book_of_a_past_day(project, tmp_path):
    command(project, "report", "--date", "2019-06-12", "--out", tmp_path / "then.html")
    (book,), seen = records(project, "portfolio", "--date", "2019-06-12"), {}
    with opened(tmp_path / "then.html", seen) as page:
        text, drawn = page.inner_text("#book-1"), page.locator("#book-1 polyline").bounding_box()
        names = page.locator(".contributors tbody td:first-child").all_inner_texts()
    assert not seen["errors"]
    assert drawn["width"] > 200
    assert names == [each["entity_id"] for each in book["contributions"] if each["pd_1y"]]
    for words in ("On 2019-06-12", "STRANGER", "Exposure by grade", "Exposure by country", HOSTILE):
        assert words in text
