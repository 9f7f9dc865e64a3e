import time
from datetime import date

import httpx
import pandas as pd
import pytest

from tests.flows.test_countries import countries
from tests.support.commands import underkeel
from tests.support.market import LAST_DAY
from tests.support.warehouses import query, scalar
from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.tasks.ingest.forgetting import forget_rows

pytestmark = pytest.mark.slow

SETTINGS = 'models = ["merton"]\n[alerts]\npd_level = 0.05\npd_jump = 0.03\nrating_change = true'
START = date(2019, 11, 1)


def alerts(project):
    return query(project, "select * exclude (run_id, announced), date::varchar as day from alerts order by all")


def events(prefect_url, at_least, name="ACME"):
    question = {"filter": {"event": {"prefix": ["underkeel.alert."]}, "resource": {"id": [f"underkeel.entity.{name}"]}}}
    deadline = time.monotonic() + 60
    while (found := httpx.post(f"{prefect_url}/events/filter", json=question).json())["total"] < at_least:
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found["events"]


def test_each_crossing_alerts_once_and_a_correction_withdraws_it(flows, prefect_url, market, tmp_path):
    true_prices = market["prices"].copy()
    market["prices"].loc[market.rows("prices", "ACME", "2019-12-16"), "close"] /= 5
    lived = tmp_path / "lived"
    for today in ("2019-12-16", LAST_DAY, LAST_DAY):
        summary = flows.backfill(market.known_on(today).write(lived, SETTINGS), START, LAST_DAY)
    assert summary.alerts == 0

    found = alerts(lived).query("entity_id == 'ACME'")
    pds = query(lived, "from default_probabilities where entity_id = 'ACME' and horizon_years = 1 order by date")
    crossed = pds.date[(pds.pd >= 0.05) & ~(pds.pd.shift() >= 0.05)]
    assert found.date[found.kind == "level"].tolist() == crossed.tolist() == [pd.Timestamp("2019-12-16")]
    assert found.date[found.kind == "jump"].tolist() == pds.date[pds.pd.diff() >= 0.03].tolist()
    assert found.message[found.kind == "rating"].str.contains("went from").any()
    sent = events(prefect_url, len(found[found.date >= "2019-12-16"]))
    assert [each["payload"]["date"] for each in sent if each["event"] == "underkeel.alert.level"] == ["2019-12-16"]

    market["prices"] = true_prices
    flows.backfill(market.write(lived), START, LAST_DAY)
    flows.backfill(market.write(tmp_path / "clean", SETTINGS), START, LAST_DAY)
    pd.testing.assert_frame_equal(alerts(lived), alerts(tmp_path / "clean"))
    assert alerts(lived).query("entity_id == 'ACME' and kind == 'level'").empty


def test_a_price_dated_next_year_changes_nothing_for_the_others(flows, prefect_url, market, tmp_path):
    settings = SETTINGS.replace('["merton"]', '["merton", "real_world"]')
    market["prices"].loc[market.rows("prices", "005930", "2019-12-16"), "close"] /= 5
    sent_before = len(events(prefect_url, 0, "005930"))
    clean, typo = market.write(tmp_path / "clean", settings), tmp_path / "typo"
    flows.backfill(clean, START, LAST_DAY)
    market["prices"].loc[len(market["prices"])] = ["NA", pd.Timestamp("2020-12-30"), 50.0, None]
    summary = flows.backfill(market.write(typo, settings), START, date(2021, 1, 1))

    warning, of_the_crash = summary.warnings
    assert of_the_crash.startswith("Check the prices")
    assert warning.startswith(f"data/prices.csv, line {len(market['prices']) + 1:,}: NA is dated 2020-12-30")
    assert {line["state"] for line in summary.scorecard} == {"live"}
    for others in ("from scorecard", "select * exclude (run_id) from alerts"):
        others += " where entity_id <> 'NA' order by all"
        pd.testing.assert_frame_equal(query(typo, others), query(clean, others))
    assert scalar(typo, "select max(date) from grades where entity_id <> 'NA'") == pd.Timestamp(LAST_DAY)
    assert scalar(typo, "select status from scorecard where entity_id = 'NA'").startswith("check its date")
    news = query(clean, "from alerts where entity_id = '005930' and date >= '2019-11-30'")
    assert len(events(prefect_url, sent_before + 2 * len(news), "005930")) > sent_before + len(news)
    underkeel("report", cwd=typo)
    page = (typo / "report.html").read_text(encoding="utf-8")
    assert ("Default risk on 2019-12-31" in page, "the one-year PD jumped" in page) == (True, True)

    underkeel(*warning.split("underkeel ")[-1].split(), cwd=typo)
    assert not any("is dated" in each for each in flows.daily(typo, LAST_DAY).warnings)
    pd.testing.assert_frame_equal(query(typo, "from scorecard"), query(clean, "from scorecard"))
    pd.testing.assert_frame_equal(alerts(typo), alerts(clean))


def test_alerts_go_with_their_results(flows, market, tmp_path):
    watching = SETTINGS + '\nmodels = ["merton", "black_cox", "real_world"]'
    settings = watching.replace('["merton"]', '["merton", "black_cox", "real_world"]')
    for name, day in (("ACME", "2019-12-16"), ("NA", LAST_DAY), ("005930", "2019-12-02")):
        market["prices"].loc[market.rows("prices", name, day), "close"] /= 8
    lived = market.write(tmp_path / "lived", settings)
    flows.backfill(lived, START, LAST_DAY)

    def forget(table, name, first, last):
        forget_rows(lived, INPUT_TABLES[table], name, date.fromisoformat(first), date.fromisoformat(last))
        market[table] = market[table][~market.rows(table, name, first, last)]

    def assert_withdrawn(step, which):
        assert not alerts(lived).query(which).empty
        (lived / "underkeel.toml").write_text(settings)
        flows.daily(lived, START)
        assert alerts(lived).query(which).empty
        flows.backfill(market.write(tmp_path / step, settings), START, LAST_DAY)
        pd.testing.assert_frame_equal(alerts(lived), alerts(tmp_path / step))

    forget("prices", "ACME", "2019-12-16", "2019-12-16")
    forget("prices", "NA", "2019-12-31", "2019-12-31")
    flows.ingest(lived)
    assert_withdrawn(
        "prices", "(entity_id == 'ACME' and day == '2019-12-16') or (entity_id == 'NA' and day == '2019-12-31')"
    )
    assert "2019-12-17" in set(alerts(lived).query("entity_id == 'ACME' and kind == 'jump'").day)
    forget("balance_sheets", "ACME", "2017-01-01", "2019-12-31")
    assert_withdrawn("reports", "entity_id == 'ACME'")
    settings = settings.replace('"black_cox", ', "", 1)
    assert_withdrawn("models", "model == 'black_cox'")


def test_a_setting_that_makes_gaps_in_the_middle_of_history_withdraws_their_alerts(flows, market, tmp_path):
    market["prices"].loc[market.rows("prices", "ACME", "2019-11-05"), "close"] /= 5
    flows.backfill(market.write(tmp_path / "lived", SETTINGS), START, LAST_DAY)
    of_the_day = "entity_id == 'ACME' and day == '2019-11-05'"
    assert not alerts(tmp_path / "lived").query(of_the_day).empty
    # ACME's report for June serves until the next comes out, on 9 November.
    for name in ("lived", "clean"):
        flows.backfill(
            market.write(tmp_path / name, f"corporate.max_report_age_days = 100\n{SETTINGS}"), START, LAST_DAY
        )
    assert alerts(tmp_path / "lived").query(of_the_day).empty
    pd.testing.assert_frame_equal(alerts(tmp_path / "lived"), alerts(tmp_path / "clean"))


def test_a_country_alerts_from_one_month_end_to_the_next(flows, market, tmp_path):
    """Calendar month ends, then last trading days that are 33 days apart."""
    alerting = '[alerts]\npd_jump = 0.001\nrating_change = true\nmodels = ["real_world", "sovereign_cca"]'
    world, days = countries(), pd.date_range("2018-01-01", "2019-12-31", freq="ME")
    world["fx_rates"] = pd.DataFrame({"currency": "XPG", "date": days, "rate": [3.0] * 23 + [9.0]})
    revised = world["country_statistics"].iloc[[0]].assign(available_on=pd.Timestamp("2019-12-12"), governance=0.0)
    world["country_statistics"] = pd.concat([world["country_statistics"], revised])
    world.write(tmp_path / "peg", f'models = ["real_world"]\n{alerting}')
    for day in (date(2019, 11, 30), LAST_DAY):
        flows.daily(tmp_path / "peg", day)
    found = alerts(tmp_path / "peg").query("day == '2019-12-31'")
    assert {("PEG", "jump"), ("RICH", "rating")} <= set(zip(found.entity_id, found.kind, strict=True))
    assert "DOLLAR" not in set(found.entity_id)

    rates = market["fx_rates"]
    rates.loc[market.rows("fx_rates", "XLE", "2019-12-31"), "rate"] *= 4
    market["fx_rates"] = rates[~market.rows("fx_rates", "XLE", "2019-11-29", "2019-12-30")]
    flows.backfill(market.write(tmp_path / "cca", f'models = ["sovereign_cca"]\n{alerting}'), START, LAST_DAY)
    assert "jump" in set(alerts(tmp_path / "cca").query("entity_id == 'LEM' and day == '2019-12-31'").kind)
