"""The report of a project whose models leave out real_world, in a real browser."""

import pytest

from tests.report.browsing import HOSTILE, cells, charts, content_in, listed, opened
from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import latest, query
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.report import content
from underkeel.report.page import write_report

pytestmark = pytest.mark.slow

MODELS = ["merton", "black_cox", "sovereign_cca", "sovereign_reserves", "market_implied", "calibrated"]


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    market = simulated_market()
    market["entities"]["name"] = [HOSTILE, "Narrow", "Samsa", "Türkiye", "Lemuria"]
    market["prices"].loc[5, "close"] = 0
    folder = market.write(tmp_path_factory.mktemp("report"), f"models = {MODELS}\n[report]\nafter_each_run = true")
    assert flows.backfill(folder, LAST_DAY.replace(month=10), LAST_DAY).report == folder / "report.html"
    return folder


@pytest.fixture(scope="module")
def visit(project):
    seen = {}
    with opened(project / "report.html", seen) as page:
        seen["rows"] = cells(page)
        seen["at first"] = listed(page)
        page.click("th[data-sort=entity_id]")
        seen["by name"] = listed(page)
        page.click("th[data-sort=spread]")
        seen["by spread"] = listed(page)
        for words in ("turkiye", "005930"):
            page.fill("#search", words)
            page.click("#watchlist tbody tr")
            seen[words] = {"listed": listed(page), "heading": page.inner_text("#entity-name"), "charts": charts(page)}
        seen["title"], seen["text"] = page.title(), page.inner_text("#data")
    return seen


def test_it_makes_no_request_and_no_error(visit, project):
    assert visit["errors"] == []
    assert visit["requests"] == [(project / "report.html").as_uri()]


def test_it_sorts_and_searches(visit, project):
    lines = latest(project)
    assert visit["at first"] == lines.sort_values("pd_1y", ascending=False).entity_id.tolist()
    assert visit["by name"] == ["005930", "ACME", "ATL", "LEM", "NA"]
    assert visit["by spread"] == lines.sort_values("calibrated_5y_bp", ascending=False).entity_id.tolist()
    assert (visit["turkiye"]["listed"], visit["turkiye"]["heading"]) == (["ATL"], "ATL · Türkiye")


def test_its_numbers_are_the_warehouses(visit, project):
    lines = latest(project).set_index("entity_id")
    for entity_id, row in zip(visit["at first"], visit["rows"], strict=True):
        line = lines.loc[entity_id]
        pd_1y = "<0.01%" if line.pd_1y < 1e-4 else f"{line.pd_1y:.2%}"
        assert row[1:4] == [pd_1y, line.implied_rating, f"{line.calibrated_5y_bp:,.0f}"]
    assert {row[1] == "<0.01%" for row in visit["rows"]} == {True, False}

    stored = query(project, "from solutions where entity_id = '005930' and model = 'merton' order by date")
    charts = visit["005930"]["charts"]
    assets = charts["Assets against the barrier"]["data"][0]
    assert assets["x"] == stored.date.dt.strftime("%Y-%m-%d").tolist()
    assert assets["y"] == pytest.approx((stored.asset_value / 1e9).tolist(), rel=1e-3)
    last_day = charts["What moved the PD"]["data"][0]["y"]
    assert sum(last_day) == pytest.approx(100 * stored.horizon_pd.diff().iloc[-1], abs=5e-4)
    assert last_day[2] == 0  # Its debt did not change.


def test_each_entity_has_its_charts_drawn(visit):
    assert (len(visit["005930"]["charts"]), len(visit["turkiye"]["charts"])) == (6, 7)
    assert all(chart["marks"] for who in ("005930", "turkiye") for chart in visit[who]["charts"].values())


def test_names_stay_text_and_the_state_of_the_data_is_shown(visit):
    assert visit["title"] != "owned"
    assert HOSTILE in visit["rows"][visit["at first"].index("ACME")][0]
    assert "a price must be positive" in visit["text"]


def test_what_does_not_fit_is_left_out_and_said(project, tmp_path, monkeypatch):
    monkeypatch.setattr(content, "CHART_BYTES", 12_000)
    page = write_report(Project.at(project), Settings(), tmp_path / "small.html").read_text()
    details = content_in(tmp_path / "small.html")["details"]
    assert 0 < len(details) < 5
    assert f"only the {len(details)} entities with the highest PD, of 5, have charts" in page


def test_a_project_with_no_results_has_a_report_too(flows, market, tmp_path):
    flows.ingest(market.write(tmp_path))
    underkeel("report", "--out", "mail/risk.html", cwd=tmp_path)
    assert "No results yet" in (tmp_path / "mail" / "risk.html").read_text()
    assert "no results yet" in underkeel("report", "--date", LAST_DAY, cwd=tmp_path, status=1).stderr
