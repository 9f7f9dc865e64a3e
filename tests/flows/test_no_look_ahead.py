from datetime import date

import pandas as pd
import pytest

from tests.support.market import LAST_DAY
from tests.support.warehouses import assert_same_books, assert_same_results, books, query, results

pytestmark = pytest.mark.slow

# A report is restated and a rating cut on the next day. The day falls within a default that ends later, and between a
# split and the first count that includes it.
DAY = date(2019, 7, 17)
BY_VOLATILITY = 'models = ["merton", "sovereign_cca", "sovereign_reserves"]\n[volatility]\n'
SETTINGS = {
    "every model": 'models = "all"\n[volatility]\nwindow = 250',
    "gjr and ewma": BY_VOLATILITY + 'corporate_method = "gjr"\nsovereign_method = "ewma"\nforecast = "fitted"',
    "egarch and historical": BY_VOLATILITY + 'method = "egarch"\nsovereign_method = "historical"',
    "student_t, smoothed": BY_VOLATILITY + 'errors = "student_t"\nforecast = "next_day"\nsmoothing = "one_sided"',
}


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_a_day_depends_only_on_what_was_known(flows, market, tmp_path, settings):
    restated = market["balance_sheets"][market.rows("balance_sheets", "ACME", "2019-03-31", "2019-03-31")]
    restated = restated.assign(available_on=pd.Timestamp("2019-07-18"), short_term_debt=9e9, net_income=-2e9, cash=0)
    market["balance_sheets"] = pd.concat([market["balance_sheets"], restated])
    market.with_ratings_and_defaults()
    if "all" in settings:
        market.with_a_book()

    everything = market.write(tmp_path / "everything", settings)
    flows.backfill(everything, date(2018, 12, 3), date(2019, 8, 30))
    known_then = market.known_on(DAY).write(tmp_path / "known_then", settings)
    flows.backfill(known_then, date(2018, 12, 3), LAST_DAY)
    one_day = market.write(tmp_path / "one_day", settings)
    flows.daily(one_day, DAY)

    assert_same_results(results(known_then), results(everything, f"date <= '{DAY}'"))
    assert_same_results(results(one_day), results(everything, f"date = '{DAY}'"))
    if "all" in settings:
        then = query(known_then, "from scorecard")
        pd.testing.assert_frame_equal(query(everything, f"from scorecard_on('{DAY}')"), then, check_exact=True)
        assert_same_books(books(known_then, f"date < '{DAY}'"), books(everything, f"date < '{DAY}'"))
        assert_same_books(books(one_day), books(known_then, f"date = '{DAY}'"))


@pytest.mark.parametrize("setting", ["two_sided_smoothing", "interpolate_reports"])
def test_research_settings_mark_every_row_they_touch_and_are_restated(flows, market, tmp_path, setting):
    models = 'models = ["merton", "altman_z", "sovereign_cca", "market_implied"]\n'
    research = f"{models}[research]\n{setting} = true"
    flows.daily(market.write(tmp_path / "honest", models), DAY)
    flows.daily(market.known_on(DAY).write(tmp_path / "grown", research), DAY)
    flows.daily(market.write(tmp_path / "grown"), DAY)
    flows.daily(market.write(tmp_path / "research", research), DAY)

    honest, marked = results(tmp_path / "honest"), results(tmp_path / "research")
    assert_same_results(results(tmp_path / "grown"), marked)
    assert marked["cds_prices"].look_ahead.any()
    for name in ("volatilities", "solutions", "default_probabilities", "credit_spreads", "cds_prices", "altman_scores"):
        assert not honest[name].look_ahead.any()
        differs = (honest[name].select_dtypes(float).fillna(0) != marked[name].select_dtypes(float).fillna(0)).any(
            axis=1
        )
        assert differs.tolist() == marked[name].look_ahead.tolist(), name


def test_interpolation_is_linear_between_periods(flows, market, tmp_path):
    flows.daily(market.write(tmp_path, "[research]\ninterpolate_reports = true"), DAY)
    june, september = market["balance_sheets"].total_liabilities[
        market.rows("balance_sheets", "NA", "2019-06-30", "2019-09-30")
    ]
    barrier = query(tmp_path, "from solutions where entity_id = 'NA'").barrier[0]
    assert barrier == pytest.approx(june + (september - june) * 17 / 92)
