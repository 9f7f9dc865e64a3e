import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, Market
from tests.support.warehouses import assert_same_results, query, results, scalar

pytestmark = pytest.mark.slow

SETTINGS = 'fallback_rate = 0.02\nmodels = ["real_world", "calibrated"]'
FIGURES = ["entity_id", "gdp", "gdp_per_head", "governance", "government_debt_to_gdp", "interest_to_revenue"]
MONTH_ENDS = pd.date_range("2019-04-30", LAST_DAY, freq="ME")


def countries():
    """A rich euro member, a dollarised country and one with a peg. None has a bond, reserves or base money."""
    rows = [
        ("RICH", 3e12, 45e3, 1.5, 0.7, 0.03),
        ("DOLLAR", 1e11, 6e3, -0.4, 0.5, 0.08),
        ("PEG", 5e10, 4e3, -0.8, 1.2, 0.35),
    ]
    statistics = pd.DataFrame(rows, columns=FIGURES).assign(period_end=pd.Timestamp("2018-12-31"))
    entities = statistics[["entity_id"]].assign(kind="sovereign", currency=["EUR", "USD", "XPG"])
    return Market(
        {"entities": entities, "country_statistics": statistics.assign(available_on=pd.Timestamp("2019-04-10"))}
    )


def monthly(currency, rates):
    return pd.DataFrame(
        {"currency": currency, "date": pd.date_range(end=LAST_DAY, periods=len(rates), freq="ME"), "rate": rates}
    )


def test_statistics_alone_give_a_line_at_every_month_end(flows, tmp_path):
    flows.backfill(countries().write(tmp_path, SETTINGS), date(2019, 1, 1), LAST_DAY)
    for table in ("grades", "calibrations"):
        days = query(tmp_path, f"select date, count(*) as lines from {table} group by all order by date")
        assert (list(days.date), set(days.lines)) == (list(MONTH_ENDS), {3})
    lines = query(tmp_path, "from scorecard_on('2019-12-30')").set_index("entity_id")
    assert (lines.index.tolist(), set(lines.state)) == (["PEG", "DOLLAR", "RICH"], {"live"})
    assert lines.notch["RICH"] <= 4 < 11 <= lines.notch["PEG"]
    assert lines.cds_5y_bp.is_monotonic_decreasing
    assert lines.status.str.contains("no recent exchange rate").tolist() == [True, False, False]
    assert "government_debt_to_gdp 1.2" in underkeel("explain", "PEG", cwd=tmp_path).stdout


def test_month_ends_follow_the_data_as_it_grows(flows, tmp_path):
    market = countries()
    market["fx_rates"] = monthly("XPG", np.full(24, 3.0))
    for day in ("2019-07-31", LAST_DAY):
        flows.backfill(market.known_on(day).write(tmp_path / "grown", SETTINGS), date(2019, 1, 1), date(2030, 1, 1))
        assert scalar(tmp_path / "grown", "select max(date) from grades where entity_id = 'DOLLAR'") == pd.Timestamp(
            day
        )
    flows.daily(market.write(tmp_path / "clean", SETTINGS))
    assert_same_results(results(tmp_path / "grown"), results(tmp_path / "clean", "date >= '2019-01-01'"))


def test_a_broken_peg_counts_for_a_year_and_a_redenomination_not_at_all(flows, tmp_path):
    market = countries()
    market["fx_rates"] = monthly("XPG", [3.0] * 10 + [4.5] * 8 + [0.0045] * 6)  # It breaks in November 2018.
    flows.daily(market.write(tmp_path, SETTINGS))
    seen = query(tmp_path, "select depreciation from country_factors where entity_id = 'PEG' order by date")
    assert seen.depreciation.tolist() == [0.5] * 7 + [0] * 2


def test_monthly_rates_have_the_volatility_of_monthly_returns(flows, tmp_path):
    market, returns = countries(), np.random.default_rng(0).normal(0, 0.1 / np.sqrt(12), 240)
    market["fx_rates"] = monthly("XPG", np.exp(returns.cumsum()))
    flows.daily(market.write(tmp_path, SETTINGS), LAST_DAY)
    assert scalar(tmp_path, "select volatility from volatilities") == pytest.approx(
        returns.std() * np.sqrt(12), rel=0.02
    )


def test_a_past_default_and_shocks_raise_the_pd(flows, market, tmp_path):
    flows.daily(market.write(tmp_path, SETTINGS), LAST_DAY)
    for shock in (("--fx", "+40%"), ("--debt", "+20%"), ("--guarantee", "30bn USD"), ("--reserves", "-50%")):
        shown = underkeel("scenario", "LEM", "--model", "real_world", *shock, "--format", "json", cwd=tmp_path)
        (row,) = json.loads(shown.stdout)
        assert row["scenario_pd"] > 1.02 * row["baseline_pd"], shock
    before = query(tmp_path, "from scorecard where entity_id = 'LEM'").iloc[0]
    (tmp_path / "data" / "default_events.csv").write_text("entity_id,date,ended_on\nLEM,2016-01-01,2017-06-30\n")
    flows.daily(tmp_path, LAST_DAY)
    after = query(tmp_path, "from scorecard where entity_id = 'LEM'").iloc[0]
    assert (after.pd_1y > before.pd_1y, after.notch > before.notch) == (True, True)
