from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import assert_same_results, query, results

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
    carried = row.own_quote_bp * row.fundamentals_multiple * row.peers_multiple
    assert row.spread_5y_bp == pytest.approx(carried**row.own_weight * from_fundamentals ** (1 - row.own_weight))
    shown = underkeel("explain", "ACME", cwd=quoted).stdout
    assert all(
        part in shown for part in ("for its leverage", "on 2019-12-30", f"{row.spread_5y_bp:.1f} bp; 80% interval")
    )


def test_quoted_tenors_keep_their_shape_and_others_follow_the_rule(quoted):
    spreads = query(quoted, "from calibrated_spreads").set_index(["entity_id", "tenor_years"]).par_spread_bp
    assert spreads["ACME", 1] / spreads["ACME", 5] == pytest.approx(0.5, rel=0.002)
    slope = np.clip(0.35 - 0.2 * np.log(spreads["NA", 5] / 100), 0, 0.6)
    assert spreads["NA", 10] / spreads["NA", 5] == pytest.approx(2**slope)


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


def test_with_no_quotes_neither_currency_nor_the_meaning_of_short_term_debt_matters(flows, market, tmp_path):
    del market.tables["market_spreads"]
    flows.daily(market.write(tmp_path / "usd", ONLY), LAST_DAY)
    market["entities"]["currency"] = market["entities"].currency.replace("USD", "JPY")
    market["prices"]["close"] *= 150
    market["balance_sheets"][["long_term_debt", "total_liabilities"]] *= 150
    market["balance_sheets"]["short_term_debt"] *= 150 / 9
    market["rates"] = pd.concat([market["rates"], market["rates"].assign(currency="JPY", rate=0.0)])
    market["fx_rates"].loc[len(market["fx_rates"])] = ["JPY", pd.Timestamp(LAST_DAY), 150]
    flows.daily(market.write(tmp_path / "jpy", ONLY), LAST_DAY)
    usd, jpy = calibrations(tmp_path / "usd"), calibrations(tmp_path / "jpy")
    assert set(usd.evidence) == {"shipped"}
    np.testing.assert_allclose(jpy.spread_5y_bp, usd.spread_5y_bp, rtol=1e-6)
