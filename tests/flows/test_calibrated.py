from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import assert_same_results, query, results

pytestmark = pytest.mark.slow

ONLY = 'models = ["calibrated"]'
MONDAY = date(2019, 12, 2)


def calibrations(project):
    return query(project, "from calibrations order by entity_id, date").set_index("entity_id")


@pytest.fixture(scope="module")
def quoted(flows, tmp_path_factory):
    project = simulated_market().write(tmp_path_factory.mktemp("quoted"), ONLY)
    flows.daily(project, LAST_DAY)
    return project


def test_every_entity_gets_a_value_from_its_best_evidence(quoted):
    rows = calibrations(quoted)
    assert rows.evidence.to_dict() == dict.fromkeys(("005930", "ACME", "ATL"), "own_quotes") | dict.fromkeys(
        ("LEM", "NA"), "peers"
    )
    prices = query(quoted, "from calibrated_spreads where tenor_years = 5 order by entity_id")
    np.testing.assert_allclose(prices.par_spread_bp, rows.spread_5y_bp, rtol=1e-10)
    assert ((prices.low_bp < prices.par_spread_bp) & (prices.pd < prices.pd_high)).all()
    assert query(quoted, "from latest").calibrated_5y_bp.notna().all()


def test_the_terms_multiply_to_the_spread_and_explain_shows_them(quoted):
    row = calibrations(quoted).loc["ACME"]
    from_fundamentals = row.level_bp * row.risk_multiple * row.leverage_multiple * row.smallness_multiple
    from_fundamentals *= row.notch_multiple * row.distress_multiple
    carried = row.own_quote_bp * row.fundamentals_multiple * row.peers_multiple
    assert row.spread_5y_bp == pytest.approx(carried**row.own_weight * from_fundamentals ** (1 - row.own_weight))
    shown = underkeel("explain", "ACME", cwd=quoted).stdout
    assert all(
        part in shown
        for part in (
            "for its leverage",
            "for its grade of",
            "on 2019-12-30",
            f"{row.spread_5y_bp:.1f} bp; 80% interval",
        )
    )


def test_quoted_tenors_keep_their_shape_and_others_follow_their_peers(quoted):
    spreads = query(quoted, "from calibrated_spreads").set_index(["entity_id", "tenor_years"]).par_spread_bp
    assert spreads["ACME", 1] / spreads["ACME", 5] == pytest.approx(0.5, rel=0.002)
    assert 0.4 < spreads["NA", 1] / spreads["NA", 5] < 0.5  # With no peers' curves it is about a quarter.


def test_a_corrected_quote_restates_its_peers_but_never_its_own_day(flows, market, tmp_path):
    lived, period = market.write(tmp_path / "lived", ONLY), (date(2019, 11, 25), MONDAY)
    flows.backfill(lived, *period)
    market["market_spreads"].loc[market.rows("market_spreads", "ACME", MONDAY, MONDAY), "spread_bp"] *= 3
    flows.backfill(market.write(lived), *period)
    restated = query(lived, "select entity_id, date from calibrations where run_id = 2 order by 1")
    assert restated.values.tolist() == [["005930", pd.Timestamp(MONDAY)], ["NA", pd.Timestamp(MONDAY)]]

    underkeel("forget", "005930", cwd=lived)
    flows.backfill(lived, *period)
    for name in ("entities", "prices", "balance_sheets", "market_spreads"):
        market[name] = market[name][market[name].entity_id != "005930"]
    flows.backfill(market.write(tmp_path / "clean", ONLY), *period)
    assert_same_results(results(lived), results(tmp_path / "clean"))


def test_peers_summed_one_at_a_time_give_the_results_of_all_at_once(flows, quoted, market, tmp_path, monkeypatch):
    monkeypatch.setattr("underkeel.tasks.compute.peers._ENTITIES_AT_A_TIME", 1)
    flows.daily(market.write(tmp_path, f"{ONLY}\n[run]\nbatch_size = 1"), LAST_DAY)
    pd.testing.assert_frame_equal(calibrations(tmp_path), calibrations(quoted), check_exact=True)


def test_with_no_quotes_neither_currency_nor_the_meaning_of_short_term_debt_matters(flows, market, tmp_path):
    del market.tables["market_spreads"]
    flows.daily(market.write(tmp_path / "usd", ONLY), LAST_DAY)
    market["entities"]["currency"] = market["entities"].currency.replace("USD", "JPY")
    market["prices"]["close"] *= 150
    market["balance_sheets"][["long_term_debt", "total_liabilities", "total_assets", "net_income", "cash"]] *= 150
    market["balance_sheets"]["short_term_debt"] *= 150 / 9
    market["rates"] = pd.concat([market["rates"], market["rates"].assign(currency="JPY", rate=0.0)])
    market["fx_rates"].loc[len(market["fx_rates"])] = ["JPY", pd.Timestamp(LAST_DAY), 150]
    flows.daily(market.write(tmp_path / "jpy", ONLY), LAST_DAY)
    usd, jpy = calibrations(tmp_path / "usd"), calibrations(tmp_path / "jpy")
    assert set(usd.evidence) == {"shipped"}
    np.testing.assert_allclose(jpy.spread_5y_bp, usd.spread_5y_bp, rtol=1e-6)


def test_a_default_ends_the_use_of_quotes_and_ratings_set_the_level(flows, market, tmp_path):
    market.with_ratings_and_defaults()
    market["market_spreads"] = market["market_spreads"][~market.rows("market_spreads", "005930", "2019-08-10")]
    flows.backfill(market.write(tmp_path, ONLY), date(2019, 7, 9), date(2019, 8, 12))
    rows = calibrations(tmp_path).set_index("date", append=True)
    before, during, after = (rows.loc["005930", day] for day in ("2019-07-09", "2019-08-09", "2019-08-12"))
    assert (before.evidence, during.evidence, after.evidence) == ("own_quotes", "peers", "peers")
    assert "in default" in during.status and during.spread_5y_bp > 20_000 > 10 * after.spread_5y_bp
    assert (rows.peers["NA", "2019-07-09"], rows.peers["NA", "2019-08-09"]) == (2, 1)
    downgrade = rows.loc["ACME"].loc["2019-07-17":"2019-07-18"]
    assert (list(downgrade.notch), set(downgrade.notch_from)) == ([10.5, 14], {"agencies"})
    assert downgrade.notch_multiple.iloc[1] > 1.3 * downgrade.notch_multiple.iloc[0]


def test_with_no_quote_of_its_own_no_spread_is_below_what_the_real_world_pd_costs(flows, market, tmp_path):
    del market.tables["market_spreads"]
    collapsing = market.rows("prices", "NA", "2019-09-01")
    market["prices"].loc[collapsing, "close"] *= np.geomspace(1, 0.03, collapsing.sum())
    market["ratings"] = pd.DataFrame([{"entity_id": "NA", "date": "2018-06-01", "agency": "S&P", "rating": "AA"}])
    flows.daily(market.write(tmp_path, 'models = ["calibrated", "real_world"]'), LAST_DAY)
    pds = query(tmp_path, "from default_probabilities").pivot(index=["entity_id", "horizon_years"], columns="model").pd
    assert pds.calibrated["NA", 1] == pytest.approx(pds.real_world["NA", 1])
    assert (pds.calibrated >= pds.real_world * 0.999).all()


def test_a_country_without_statistics_has_a_wider_interval_and_a_rating_narrows_it(flows, market, tmp_path):
    del market.tables["market_spreads"], market.tables["country_statistics"]
    market["ratings"] = pd.DataFrame([{"entity_id": "ATL", "date": "2018-06-01", "agency": "S&P", "rating": "A"}])
    flows.daily(market.write(tmp_path, ONLY), LAST_DAY)
    rows = calibrations(tmp_path).loc[["ATL", "LEM"]]
    rated, unknown = rows.high_5y_bp / rows.spread_5y_bp
    assert list(rows.notch_from) == ["agencies", "none"] and unknown > 1.5 * rated
    assert "add country_statistics or ratings" in rows.status["LEM"]
