import json
from datetime import date

import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import query, scalar

pytestmark = pytest.mark.slow

ONLY = 'models = ["real_world"]'


@pytest.fixture(scope="module")
def rated(flows, tmp_path_factory):
    market = simulated_market().with_ratings_and_defaults()
    market["prices"] = market["prices"][~market.rows("prices", "NA", "2019-11-01")]
    market["entities"].loc[5] = ["NEW", "corporate", "USD"]
    project = market.write(tmp_path_factory.mktemp("rated"))
    flows.backfill(project, date(2019, 1, 1), LAST_DAY)
    return project


def line(project, entity_id, day):
    return query(project, f"from scorecard_on('{day}') where entity_id = '{entity_id}'").iloc[0]


def test_every_entity_has_a_line_and_live_names_come_first(rated):
    lines = query(rated, "from scorecard where kind = 'corporate'").set_index("entity_id")
    assert lines.state.tolist() == ["live", "live", "stale", "stale"]
    assert lines.status["NA"] == "no result since 2019-10-31"
    assert lines.status["NEW"].startswith("no PD: ")


def test_the_grade_is_d_through_the_last_day_of_a_default(rated):
    days = query(rated, "select date from grades where grade = 'D' order by date").date
    assert list(days) == [*pd.bdate_range("2019-03-01", "2019-03-29"), *pd.bdate_range("2019-07-10", "2019-08-09")]
    during, after = line(rated, "005930", "2019-03-29"), line(rated, "005930", "2019-04-01")
    assert (during.state, during.pd_1y, during.agency_rating) == ("defaulted", 1, "D")
    assert after.state == "live"
    assert pd.isna(after.agency_rating)


@pytest.mark.parametrize(
    ("entity_id", "day", "notch"),
    [
        ("ACME", "2019-02-11", 9),
        ("ACME", "2019-02-12", 10.5),
        ("ACME", "2019-07-18", 14),
        ("NA", "2019-04-12", 6),
        ("NA", "2019-04-15", 0),
        ("005930", "2019-03-04", 22),
        ("005930", "2019-04-01", 0),
    ],
)
def test_the_engine_and_sql_see_the_same_ratings(rated, entity_id, day, notch):
    for source in (f"agency_ratings_on('{day}'::date)", f"(from pd_terms where date = '{day}')"):
        assert (
            scalar(rated, f"select coalesce(max(agency_notch), 0) from {source} where entity_id = '{entity_id}'")
            == notch
        )


def test_a_rating_moves_the_pd_and_never_the_grade(flows, rated, market, tmp_path):
    flows.backfill(market.write(tmp_path, ONLY), date(2019, 1, 1), LAST_DAY)
    grades = "select date, notch from grades where entity_id = 'ACME' order by date"
    pd.testing.assert_frame_equal(query(rated, grades), query(tmp_path, grades))
    with_rating, without = line(rated, "ACME", LAST_DAY), line(tmp_path, "ACME", LAST_DAY)
    assert with_rating.pd_1y != without.pd_1y
    assert ("agency rating" in with_rating.pd_evidence, "agency rating" in without.pd_evidence) == (True, False)


def test_it_needs_no_more_than_merton_and_says_what_it_lacks(flows, market, tmp_path):
    needed = ["entity_id", "period_end", "available_on", "total_liabilities", "shares_outstanding"]
    market["balance_sheets"] = market["balance_sheets"][needed]
    flows.daily(market.write(tmp_path, ONLY), LAST_DAY)
    assert scalar(tmp_path, "select count(*) from scorecard where state = 'live' and kind = 'corporate'") == 3
    shown = underkeel("explain", "ACME", cwd=tmp_path).stdout
    assert all(f"no {name}" in shown for name in ("total_assets", "net_income", "cash"))


def test_the_same_firm_in_another_currency_has_the_same_pd(flows, market, tmp_path):
    flows.daily(market.write(tmp_path / "dollars", ONLY), LAST_DAY)
    market["entities"].loc[0, "currency"] = "JPY"
    market["prices"]["close"] *= 128
    amounts = market["balance_sheets"].select_dtypes("number").columns.drop("shares_outstanding")
    market["balance_sheets"][amounts] *= 128
    market["fx_rates"].loc[len(market["fx_rates"])] = ["JPY", pd.Timestamp(LAST_DAY), 128.0]
    flows.daily(market.write(tmp_path / "yen", ONLY), LAST_DAY)
    dollars, yen = (line(tmp_path / name, "ACME", LAST_DAY) for name in ("dollars", "yen"))
    assert (yen.pd_1y, yen.grade, yen.status) == (pytest.approx(dollars.pd_1y, rel=1e-6), dollars.grade, "ok")


def test_a_bank_with_no_sector_is_known_by_its_accounts(flows, market, tmp_path):
    reports, rows = market["balance_sheets"], market.rows("balance_sheets", "NA")
    reports.loc[rows, ["total_liabilities", "total_assets", "net_income"]] = [45e9, 50e9, 5e8]
    reports.loc[rows, ["working_capital", "revenue"]] = None
    flows.daily(market.write(tmp_path, ONLY), LAST_DAY)
    banks = query(tmp_path, "from scorecard where pd_evidence like '%financial firm%'")
    assert banks.entity_id.tolist() == ["NA"]


def test_a_collapse_cuts_the_grade_on_its_day(flows, market, tmp_path):
    market["prices"].loc[market.rows("prices", "ACME", "2019-12-16"), "close"] *= 0.07
    flows.backfill(market.write(tmp_path, ONLY), date(2019, 12, 13), date(2019, 12, 16))
    before, after = (line(tmp_path, "ACME", day) for day in ("2019-12-13", "2019-12-16"))
    assert before.notch < 13
    assert (after.notch >= 15, after.pd_1y > 0.1) == (True, True)


def test_a_scenario_shocks_it(rated):
    shock = ("--model", "real_world", "--equity", "-60%", "--horizon", "1", "--format", "json")
    (row,) = json.loads(underkeel("scenario", "ACME", *shock, cwd=rated).stdout)
    today = line(rated, "ACME", LAST_DAY)
    assert (row["baseline_pd"], row["baseline_grade"]) == (pytest.approx(today.pd_1y), today.grade)
    assert row["scenario_pd"] > 2 * row["baseline_pd"]
