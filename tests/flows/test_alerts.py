import time
from datetime import date

import httpx
import pandas as pd

from tests.support.market import LAST_DAY
from tests.support.warehouses import query

SETTINGS = 'models = ["merton"]\n[alerts]\npd_level = 0.05\npd_jump = 0.03\nrating_change = true'
START = date(2019, 11, 1)


def alerts(project):
    return query(project, "select * exclude (run_id, announced) from alerts order by all")


def events(prefect_url, at_least):
    question = {"filter": {"event": {"prefix": ["underkeel.alert."]}, "resource": {"id": ["underkeel.entity.ACME"]}}}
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
