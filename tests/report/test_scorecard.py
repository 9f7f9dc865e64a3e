"""The report that leads with the scorecard, on the newest day and on a past one."""

import re
import shutil
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.report.browsing import HOSTILE, cells, charts, content_in, listed, opened
from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import query
from underkeel.data_contracts.errors import UnderkeelError
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.ratings import LETTERS
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.tables.stores import STORES
from underkeel.report import content
from underkeel.report.page import write_report
from underkeel.warehouse.write.newest import rebuild_newest

pytestmark = pytest.mark.slow

FIRST, PAST = date(2019, 8, 1), date(2019, 10, 15)
SETTINGS = '[alerts]\npd_level = 0.05\nrating_change = true\nmodels = ["real_world"]\n[report]\nafter_each_run = true'
AGENCY = "<b>S&P</b>"


def troubled_market():
    """005930 slides from November. FAIL defaults, BACK did and came back, GONE stops trading, BARE has no accounts."""
    market = simulated_market()
    for name in ("FAIL", "BACK", "GONE", "BARE"):
        for table in ("entities", "prices") if name == "BARE" else ("entities", "prices", "balance_sheets"):
            twin = market[table][market[table].entity_id == "NA"].assign(entity_id=name)
            market[table] = pd.concat([market[table], twin], ignore_index=True)
    market["balance_sheets"] = market["balance_sheets"].drop(columns="net_income")
    sliding = market.rows("prices", "005930", "2019-11-01")
    market["prices"].loc[sliding, "close"] *= np.geomspace(1, 0.1, sliding.sum())
    market["prices"].loc[market.rows("prices", "NA", "2019-11-05", "2019-11-05"), "close"] = 0
    market["prices"] = market["prices"][~market.rows("prices", "GONE", "2019-11-16")]
    market["entities"]["name"] = market["entities"].entity_id.map({"ACME": HOSTILE, "ATL": "Türkiye"})
    ratings = [
        ("005930", "2018-03-01", AGENCY, "AA"),
        ("005930", "2019-12-02", AGENCY, "A"),
        ("ACME", "2018-03-01", "Moody's", "B3"),
        ("BACK", "2019-09-20", "Fitch", "RD"),
        ("FAIL", "2019-11-20", "Fitch", "D"),
    ]
    market["ratings"] = pd.DataFrame(ratings, columns=["entity_id", "date", "agency", "rating"]).astype(
        {"date": "M8[us]"}
    )
    defaults = {"entity_id": ["BACK", "FAIL"], "date": pd.to_datetime(["2019-09-20", "2019-11-20"])}
    market["default_events"] = pd.DataFrame(defaults | {"ended_on": pd.to_datetime(["2019-11-08", None])})
    return market


def shown_pd(text):
    return float(text.rstrip("%")) / 100


def lines_in(path):
    data = content_in(path)
    return {row[0]: dict(zip(data["columns"], row, strict=True)) for row in data["rows"]}


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    folder = troubled_market().write(tmp_path_factory.mktemp("scorecard"), SETTINGS)
    flows.backfill(folder, FIRST, LAST_DAY)
    return folder


@pytest.fixture(scope="module")
def scorecard(project):
    return query(project, "from scorecard").set_index("entity_id")


@pytest.fixture(scope="module")
def visit(project):
    seen = {}
    with opened(project / "report.html", seen) as page:
        for table in ("watchlist", "below", "defaulted", "stale"):
            seen[table] = dict(zip(listed(page, table), cells(page, table), strict=True))
        seen["lead"], seen["first"] = page.inner_text("#lead"), page.inner_text("#entity-name")
        page.click("#watchlist th[data-sort=entity_id]")
        seen["by name"] = listed(page)
        for entity_id in ("005930", "BACK", "FAIL", "ATL", "BARE"):
            page.fill("#search", entity_id)
            page.click(".list tbody tr")
            seen[entity_id] = {"charts": charts(page), "text": page.inner_text("#entity")}
            seen[entity_id]["factors"] = cells(page, "factors") if page.is_visible("#factors") else None
        page.fill("#search", "")
        page.click("#watchlist tbody tr")
        seen["title"] = page.title()
    return seen


def test_it_makes_no_request_and_no_error_and_names_stay_text(visit, project):
    assert (visit["errors"], visit["requests"]) == ([], [(project / "report.html").as_uri()])
    assert HOSTILE in visit["watchlist"]["ACME"][0]
    assert visit["title"] != "owned"
    assert AGENCY in visit["005930"]["text"].split("Grade and agency ratings")[1]  # In the chart's legend.


def test_live_names_come_first_and_the_others_stand_apart_with_their_reason(visit, scorecard):
    live = scorecard[scorecard.state == "live"]
    assert list(visit["watchlist"]) == live.index.tolist()
    assert {"005930", "ACME", "BACK", "NA"} <= set(live.index)
    assert visit["by name"] == sorted(live.index)
    assert visit["first"] == live.index[0] == "005930"
    assert f"of {len(live)} live names" in visit["lead"]
    assert visit["defaulted"] == {"FAIL": ["FAIL", "2019-11-20", "D", "D"]}
    assert set(visit["stale"]) == set(scorecard.index) - set(live.index) - {"FAIL"}
    assert visit["stale"]["GONE"][-1] == "no result since 2019-11-15"
    assert re.match("no PD: .*(report|balance)", visit["stale"]["BARE"][-1])


def test_its_numbers_are_the_scorecards_to_two_digits(visit, scorecard):
    for entity_id, (_, pd_1y, pd_5y, grade, _, spread, interval, *_) in visit["watchlist"].items():
        line = scorecard.loc[entity_id]
        assert shown_pd(pd_1y) == pytest.approx(float(f"{line.pd_1y:.{2 if line.pd_1y >= 0.001 else 1}g}"))
        assert shown_pd(pd_5y) == pytest.approx(float(f"{line.pd_5y:.2g}"))
        assert grade.split()[0] == line.grade
        low, middle, high = (f"{float(f'{bp:.2g}'):,.0f}" for bp in line[["cds_low_bp", "cds_5y_bp", "cds_high_bp"]])
        assert (spread, interval.split()[0]) == (middle, f"{low}–{high}")
    assert visit["watchlist"]["ACME"][4] == "B-"


def test_it_shows_who_is_graded_well_below_their_rating(visit, scorecard):
    gap = LETTERS.index(scorecard.grade["005930"]) - LETTERS.index("A")
    assert {entity_id: row[3:5] for entity_id, row in visit["below"].items()} == {"005930": ["A", str(gap)]}
    assert visit["watchlist"]["005930"][4] == f"A {gap} higher"


def test_the_factors_make_the_pd_and_their_moves_add_up_to_its_change(visit, project):
    days = "entity_id = '005930' and date in ('2019-11-29', '2019-12-31') order by date"
    before, now = query(project, f"from pd_terms join firm_factors using (entity_id, date) where {days}").itertuples()
    table = {row[0].split("\n")[0]: row for row in visit["005930"]["factors"]}
    assert float(table["Leverage"][2].lstrip("× ")) == pytest.approx(now.leverage_multiple, rel=0.05)
    assert table["Share price"][1].split("\n") == [
        f"{now.past_return:+.0%} in a year",
        f"was {before.past_return:+.0%} in a year",
    ]
    assert table["Agency rating"][1] == "A"
    assert "not known" in table["Profit"][1]
    *parts, total = (float(row[4].replace("▲ ", "").replace("▼ ", "-")) for row in table.values() if row[4])
    assert total == pytest.approx(100 * (now.pd_1y - before.pd_1y), rel=0.05)
    assert sum(parts) == pytest.approx(total, rel=0.2)  # Each is rounded.
    assert visit["watchlist"]["005930"][7].startswith("▲ from ")
    assert shown_pd(visit["watchlist"]["005930"][7].split()[-1]) == pytest.approx(before.pd_1y, rel=0.1)


def test_the_history_shows_the_pd_and_the_grade_beside_the_ratings(visit, project):
    stored = query(
        project, "from pd_terms join grades using (entity_id, date) where entity_id = '005930' order by date"
    )
    stored = stored.set_index(stored.date.dt.strftime("%Y-%m-%d"))
    (pds,) = visit["005930"]["charts"]["Real-world PD"]["data"]
    assert pds["y"] == pytest.approx(stored.pd_1y.tolist(), rel=5e-3)
    grades, ratings = visit["005930"]["charts"]["Grade and agency ratings"]["data"]
    assert pd.Series(grades["y"], grades["x"]).reindex(stored.index).ffill().tolist() == stored.notch.tolist()
    assert (ratings["x"], ratings["text"]) == (["2019-08-01", "2019-12-02", "2019-12-31"], ["AA", "A", "A"])
    lapsed = visit["BACK"]["charts"]["Grade and agency ratings"]["data"][1]
    assert [day for day, notch in zip(lapsed["x"], lapsed["y"], strict=True) if notch] == ["2019-09-20", "2019-11-09"]


def test_the_structural_models_stay_below_as_risk_neutral(visit):
    drawn = visit["005930"]["charts"]
    assert list(drawn)[:3] == ["Real-world PD", "Grade and agency ratings", "Assets against the barrier"]
    assert "real_world" not in [trace["name"] for trace in drawn["Probability of default, by model"]["data"]]
    assert "risk-neutral" in visit["005930"]["text"].split("Assets against the barrier")[0]
    assert "The implied balance sheet" in visit["ATL"]["charts"]
    assert all(chart["marks"] for who in ("005930", "FAIL", "ATL") for chart in visit[who]["charts"].values())
    assert (visit["FAIL"]["factors"], visit["BARE"]["factors"]) == (None, None)


def test_a_past_report_is_the_one_that_the_data_of_that_day_gives(flows, project, tmp_path):
    known = troubled_market().known_on(PAST)
    then = known.write(tmp_path / "then", SETTINGS)
    flows.backfill(then, FIRST, PAST)
    underkeel("report", "--date", PAST, "--out", tmp_path / "past.html", cwd=project)

    assert content_in(tmp_path / "past.html") == content_in(then / "report.html")
    assert [lines_in(tmp_path / "past.html")[name]["state"] for name in ("BACK", "FAIL", "GONE")] == [
        "defaulted",
        "live",
        "live",
    ]
    page = (tmp_path / "past.html").read_text(encoding="utf-8").split("<footer")[0]
    assert max(re.findall(r"\d{4}-\d\d-\d\d", page)) == str(PAST)
    assert "the grade went from" in page
    assert "No data has arrived" not in page
    assert "No data has arrived" in (then / "report.html").read_text(encoding="utf-8")


def test_a_past_report_of_a_project_without_real_world_comes_from_latest(project, tmp_path):
    path = write_report(Project.at(project), Settings(models=("merton",)), tmp_path / "past.html", PAST)
    stored = query(project, f"from solutions where entity_id = 'FAIL' and model = 'merton' and date = '{PAST}'")
    line = lines_in(path)["FAIL"]
    assert (line["model"], line["date"], line["defaulted_on"]) == ("merton", str(PAST), None)
    assert line["pd"] == pytest.approx(stored.horizon_pd[0], rel=1e-6)


@pytest.mark.parametrize("day", ["2019-07-31", "2020-01-01"])
def test_a_day_outside_the_results_is_explained(project, tmp_path, day):
    done = underkeel("report", "--date", day, "--out", tmp_path / "no.html", cwd=project, status=1)
    message = " ".join(done.stderr.split())
    assert "they run from 2019-08-01 to 2019-12-31" in message
    assert f"underkeel backfill --from {day} --to {day}" in message
    assert not (tmp_path / "no.html").exists()


def with_results_only(project, folder, where):
    shutil.copy(project / "underkeel.duckdb", folder)
    with duckdb.connect(folder / "underkeel.duckdb") as connection:
        for store in STORES:
            unwanted = f"select s.rowid from {store.name} s join store_labels using (label) where not ({where})"
            connection.execute(f"delete from {store.name} where rowid in ({unwanted})")
        rebuild_newest(connection)
    return Project.at(folder)


def test_a_day_between_two_backfills_is_explained(project, tmp_path):
    place = with_results_only(project, tmp_path, "month(date) in (8, 12)")
    with pytest.raises(UnderkeelError, match="there are none between 2019-08-31 and 2019-12-02"):
        write_report(place, Settings(), day=PAST)


def test_month_ends_alone_give_a_months_change_even_after_a_short_month(project, tmp_path):
    place = with_results_only(project, tmp_path, "date in ('2019-09-30', '2019-10-31', '2019-11-29')")
    path = write_report(place, Settings())
    before = query(project, "from pd_terms where entity_id = '005930' and date = '2019-10-31'").pd_1y[0]
    line = lines_in(path)["005930"]
    assert line["pd_before"] == pytest.approx(before, rel=1e-5)
    assert re.fullmatch("[a-z] [a-z] [a-z]", line["spark"])
    assert content_in(path)["stories"][0]["since"] == "2019-10-31"


def test_the_top_of_each_list_gets_the_room_that_there_is(project, tmp_path, monkeypatch):
    monkeypatch.setattr(content, "CHART_BYTES", 12_000)
    path = write_report(Project.at(project), Settings(), tmp_path / "small.html")
    told = [story["entity_id"] for story in content_in(path)["stories"]]
    assert {"005930", "FAIL", "GONE"} <= set(told)
    assert len(told) < len(lines_in(path)) == 9
    assert f"only the {len(told)} entities at the top of the lists have their factors" in path.read_text(
        encoding="utf-8"
    )


def test_a_countrys_page_sets_its_factors_beside_its_peers(flows, market, tmp_path):
    market["country_statistics"].loc[market.rows("country_statistics", "ATL"), "interest_to_revenue"] = 0.07
    flows.daily(market.write(tmp_path, SETTINGS), LAST_DAY)
    seen = {}
    with opened(tmp_path / "report.html", seen) as page:
        page.locator("#watchlist tbody tr button", has_text="LEM").click()
        readings = {row[0].splitlines()[0]: row[1] for row in cells(page, "factors")}
        note = page.locator("#factors-note").inner_text()
    assert readings["Interest"].splitlines() == ["10% of revenue", "peers: 7% of revenue"]
    assert "nearest in grade: ATL" in note
    assert seen["errors"] == []
