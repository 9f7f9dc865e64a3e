import random
from datetime import date, timedelta

import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import COUNTRIES, FIRMS, FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, latest, query, results, scalar
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.tasks.ingest.forgetting import forget_rows

pytestmark = pytest.mark.slow

SETTINGS = [
    "",
    "long_term_debt_weight = 0.7",
    "horizons = [1, 2.5]",
    'models = ["merton"]',
    'models = "all"',
    "report_lag_days = 30",
    '[volatility]\nmethod = "historical"',
]


def new_days(story, market):
    story["today"] += timedelta(days=story["random"].choice([1, 3, 9]))


def correct(story, market):
    name, column = story["random"].choice(
        [
            ("prices", "close"),
            ("rates", "rate"),
            ("fx_rates", "rate"),
            ("market_spreads", "spread_bp"),
            ("balance_sheets", "total_liabilities"),
            ("balance_sheets", "shares_outstanding"),
            ("balance_sheets", "net_income"),
            ("balance_sheets", "cash"),
            ("sovereign_balance_sheets", "base_money"),
            ("country_statistics", "government_debt_to_gdp"),
        ]
    )
    known = market.known_on(story["today"])[name]
    market[name].loc[story["random"].sample(list(known.index), 3), column] *= 1.1


def correct_standing(story, market):
    market["ratings"].loc[story["random"].choice([0, 1, 3]), "rating"] = story["random"].choice(["AA", "CCC", "NR"])
    market["default_events"].loc[0, "ended_on"] += timedelta(days=story["random"].choice([-9, 12]))


def late_rows(story, market):
    name = story["random"].choice(sorted(story["withheld"]))
    market[name] = pd.concat([market[name], story["withheld"][name]]).drop_duplicates()
    story["withheld"][name] = story["withheld"][name][:0]


def change_setting(story, market):
    story["settings"] = story["random"].choice(SETTINGS)


def change_recovery(story, market):
    market["entities"]["recovery"] = [story["random"].choice([None, 0.25]) for _ in (*FIRMS, *COUNTRIES)]


def nothing(story, market):
    pass


@pytest.mark.parametrize("seed", [1, 2])
def test_any_sequence_of_events_ends_like_one_clean_backfill(flows, market, tmp_path, seed):
    story = {"random": random.Random(seed), "today": date(2019, 5, 20), "settings": "", "withheld": {}}
    market.with_ratings_and_defaults()
    for name in ("prices", "balance_sheets", "sovereign_balance_sheets", "rates", "ratings"):
        story["withheld"][name] = market[name][-2:] if name == "ratings" else market[name].sample(4, random_state=seed)
        market[name] = market[name].drop(story["withheld"][name].index)
    events = [
        new_days,
        new_days,
        correct,
        correct,
        correct,
        correct_standing,
        late_rows,
        late_rows,
        change_setting,
        change_recovery,
        nothing,
    ]
    story["random"].shuffle(events)

    lived = tmp_path / "lived"
    flows.daily(market.known_on(story["today"]).write(lived))
    for event in events:
        event(story, market)
        market.known_on(story["today"]).write(lived, story["settings"])
        story["random"].choice([flows.ingest, flows.daily, lambda at: flows.daily(at, date(2019, 2, 1))])(lived)
    flows.daily(lived)

    flows.backfill(
        market.known_on(story["today"]).write(tmp_path / "clean", story["settings"]), date(2000, 1, 1), LAST_DAY
    )
    assert_same_results(results(lived), results(tmp_path / "clean"))
    pd.testing.assert_frame_equal(latest(lived), latest(tmp_path / "clean"), check_exact=True)
    pd.testing.assert_frame_equal(*(query(at, "from scorecard") for at in (lived, tmp_path / "clean")))


def test_each_input_of_real_world_restates_it_when_corrected(flows, market, tmp_path):
    lived, period = tmp_path / "lived", (date(2019, 2, 1), date(2019, 5, 31))
    flows.backfill(market.with_ratings_and_defaults().write(lived, 'models = ["real_world"]'), *period)
    (report,) = market["balance_sheets"].index[market.rows("balance_sheets", "ACME", "2018-12-31", "2018-12-31")]
    for table, row, column, value, first_day in (
        ("balance_sheets", report, "net_income", -1e9, "2019-02-11"),
        ("balance_sheets", report, "cash", 3e9, "2019-02-11"),
        ("ratings", 1, "rating", "Caa1", "2019-02-12"),
        ("default_events", 0, "ended_on", pd.Timestamp("2019-04-10"), "2019-04-01"),
        ("default_events", 0, "ended_on", pd.Timestamp("2019-03-14"), "2019-03-15"),
    ):
        market[table].loc[row, column] = value
        flows.backfill(market.write(lived), *period)
        assert rewritten(lived, "default_probabilities").date.min() == pd.Timestamp(first_day), column
    flows.backfill(market.write(tmp_path / "clean", 'models = ["real_world"]'), *period)
    assert_same_results(results(lived), results(tmp_path / "clean"))


def rewritten(project, table="solutions"):
    """What the last run wrote."""
    return query(project, f"from {table} where run_id = (select max(run_id) from runs)")


def test_a_correction_restates_only_what_depends_on_it(flows, market, tmp_path):
    flows.daily(market.write(tmp_path))
    report = market.rows("balance_sheets", "ACME", "2018-12-31", "2018-12-31")
    before = market["balance_sheets"].short_term_debt[report].item()
    market["balance_sheets"].loc[report, "short_term_debt"] = 7e9
    summary = flows.daily(market.write(tmp_path), LAST_DAY)

    rows = rewritten(tmp_path)
    assert set(rows.entity_id) == {"ACME"}
    assert sorted(set(rows.date)) == list(
        pd.bdate_range("2019-02-09", "2019-05-09")
    )  # while that report was the latest
    assert rewritten(tmp_path, "volatilities").empty
    assert summary.restated["solutions"] == len(rows)
    assert "after a change in balance_sheets" in "\n".join(summary.lines())
    shown = underkeel("explain", "ACME", "--date", "2019-03-01", cwd=tmp_path).stdout
    assert f"corrected by run 2: short_term_debt {before:.0f} → 7000000000" in shown


def test_a_new_model_version_is_recomputed_and_no_other(flows, market, tmp_path, monkeypatch):
    from dataclasses import replace

    from underkeel.engine.models.registry import MODELS

    flows.daily(market.write(tmp_path), LAST_DAY)
    monkeypatch.setitem(
        MODELS, "black_cox", replace(MODELS["black_cox"], version=99, estimate=MODELS["merton"].estimate)
    )
    flows.daily(tmp_path, LAST_DAY)
    assert set(rewritten(tmp_path, "default_probabilities").model) == {"black_cox"}
    assert set(rewritten(tmp_path, "coverage").step) == {"black_cox"}


def test_a_run_after_an_outage_fills_the_week_and_a_holiday_is_quiet(flows, market, tmp_path):
    flows.backfill(market.known_on("2019-11-01").write(tmp_path), date(2019, 10, 1), date(2019, 11, 1))
    summary = flows.daily(market.known_on("2019-11-08").write(tmp_path))
    assert sorted(set(rewritten(tmp_path).date)) == list(pd.bdate_range("2019-11-04", "2019-11-08"))
    assert not summary.restated
    holiday = flows.daily(tmp_path, date(2019, 11, 9))
    assert (holiday.written.total(), holiday.warnings) == (0, [])
    assert "to 2019-11-08" in flows.daily(tmp_path, date(2031, 1, 1)).warnings[0]


def test_data_that_stops_is_a_warning(flows, market, tmp_path):
    market["prices"] = market["prices"][~market.rows("prices", "NA", "2019-12-03")]
    warnings = flows.daily(market.write(tmp_path)).warnings
    assert "Data has stopped arriving in prices for NA (last on 2019-12-02)." in warnings
    assert any("the newest is of 2019-12-31" in warning for warning in warnings)
    assert all(warning in underkeel("status", cwd=tmp_path).stdout for warning in warnings)


def test_what_disappears_from_the_files_stays_until_it_is_forgotten(flows, market, tmp_path):
    lived = market.write(tmp_path / "lived")
    flows.backfill(lived, date(2019, 11, 1), LAST_DAY)
    market["entities"] = market["entities"][market["entities"].entity_id != "NA"]
    for name in ("prices", "balance_sheets"):
        market[name] = market[name][market[name].entity_id != "NA"]
    (market.write(lived) / "data" / "rates.csv").unlink()
    assert flows.daily(lived).batches == 0

    underkeel("forget", "NA", cwd=lived)
    underkeel("forget", "ACME", "--table", "prices", "--date", "2019-12-02", cwd=lived)
    with (lived / "data" / "prices.csv").open("a") as prices:  # The file changes, and still has the forgotten row.
        prices.write("ACME,2017-12-29,50,\n")
    assert flows.daily(lived).inputs["prices"].passed_over == 1

    market["prices"] = market["prices"][~market.rows("prices", "ACME", "2019-12-02", "2019-12-02")]
    with (market.write(tmp_path / "clean") / "data" / "prices.csv").open("a") as prices:
        prices.write("ACME,2017-12-29,50,\n")
    flows.backfill(tmp_path / "clean", date(2019, 11, 1), LAST_DAY)
    assert_same_results(results(lived), results(tmp_path / "clean"))
    assert scalar(lived, "select count(*) from replaced_inputs where subject = 'NA'") == 1 + 522 + 11


def test_a_growing_file_does_not_undo_a_correction_made_in_another(flows, market, tmp_path):
    def close():
        return scalar(tmp_path, f"select close from prices where entity_id = 'NA' and date = '{FIRST_DAY}'")

    flows.ingest(market.known_on("2019-11-01").write(tmp_path))
    (tmp_path / "data" / "prices").mkdir()
    (tmp_path / "data" / "prices" / "fix.csv").write_text(f"entity_id,date,close\nNA,{FIRST_DAY},44\n")
    flows.ingest(tmp_path)
    flows.ingest(market.write(tmp_path))
    assert close() == 44
    market["prices"].loc[market.rows("prices", "NA", FIRST_DAY, FIRST_DAY), "close"] = 45
    flows.ingest(market.write(tmp_path))
    assert close() == 45


def test_latest_follows_backfills_of_older_days_and_withdrawals(flows, market, tmp_path):
    def newest():
        return scalar(tmp_path, "select date from latest where entity_id = 'NA'").date()

    flows.daily(market.write(tmp_path, 'models = ["merton"]'), LAST_DAY)
    flows.daily(tmp_path, date(2019, 12, 2))
    assert newest() == LAST_DAY
    forget_rows(tmp_path, PRICES, "NA", LAST_DAY, LAST_DAY)
    flows.daily(tmp_path, LAST_DAY)
    assert newest() == date(2019, 12, 2)
