import json
import shutil
from datetime import date

import pytest

from tests.sources.live.services import TODAY
from tests.sources.live.world import INVALID
from tests.support.warehouses import query
from underkeel.cli.commands.starting import init
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings.source_settings import Sources
from underkeel.sources.live.services import world_bank
from underkeel.sources.live.session import Session
from underkeel.sources.live.store import Replies
from underkeel.sources.live.web import Web
from underkeel.tasks.ingest.fetching import fetch_live_sources
from underkeel.tasks.ingest.ingestion import ingest_arrivals
from underkeel.tasks.run import running

pytestmark = pytest.mark.slow

JULY = date(2024, 7, 1)
FAULTS = {"400": (400, {}, "Bad request"), "503": (503, {}, ""), "error as 200": (200, {}, INVALID), "cut off": "cut"}


@pytest.fixture
def countries(fetch):
    """Returns the failures."""

    def countries(*names, **asked):
        warnings = fetch(countries=names or ["BRA"], **{"fx": "none", "start": "2023-01-01"} | asked)
        return [each for each in warnings if "proxies" not in each]

    return countries


@pytest.fixture
def rows(table):
    def rows(name, where="period_end == '2022-12-31'"):
        return table(name).rename(columns=lambda heading: heading.split()[0]).query(where).iloc[:, 2:].values.tolist()

    return rows


def files(folder):
    return {path: path.read_bytes() for path in folder.glob("data/*/*.csv")}


def point_at(services, folder):
    path = folder / "underkeel.toml"
    lines = ["[sources]", "start = 2023-06-01", *(f'{name} = "{url}"' for name, url in services.settings().items())]
    path.write_text(path.read_text(encoding="utf-8").replace("\n[sources]", "\n" + "\n".join(lines)), encoding="utf-8")


def test_figures_come_in_our_units_from_their_usual_day_of_publication(countries, rows):
    assert countries() == []
    october, december = rows("country_statistics")
    economy = [1900e9, 9000, 0.02, 0.06, 0.85, -0.05, (1 + 5) / 40, -0.02]
    assert october[:-1] == ["2023-10-31", *economy] and december == ["2023-12-31", *economy, -0.3]
    assert rows("sovereign_balance_sheets") == [["2023-12-31", 300e9, 80e9, 200e9, 600e9, 9e9, 2e12, 7e12]]
    assert countries(sovereign_debt="all", today=JULY) == []
    assert rows("sovereign_balance_sheets")[0][:6] == ["2023-12-31", 300e9, 80e9, 500e9, 600e9, 20e9]


def test_one_country_can_be_fetched_from_the_world_bank_alone(services, rows, tmp_path):
    settings = Sources(**services.settings(), start="2023-01-01")
    with Web(settings) as web:
        world_bank.fetch_statistics(Session(Project.at(tmp_path), settings, web, TODAY), "BRA")
    assert rows("sovereign_balance_sheets") == [["2023-12-31", 300e9, 80e9, 200e9, 600e9, 9e9, 2e12, 7e12]]


def test_estimates_and_forecasts_are_no_statistics(countries, table):
    countries("BRA", "GHA")
    found = table("country_statistics")
    assert found.period_end.max() == table("sovereign_balance_sheets").period_end.max() == "2022-12-31"
    ghana = found.query("entity_id == 'GHA' and available_on == '2023-12-31'").squeeze().dropna()
    assert list(ghana[3:]) == [72e9, 2250, 0]  # The World Bank's: the IMF's actual figures end a year earlier.


def test_a_revision_or_a_late_year_counts_from_the_day_it_was_seen(countries, services, rows):
    countries()
    services.world.bank["BRA"]["FI.RES.TOTL.CD"], services.world.outlook["BRA"]["PCPIPCH"] = 310e9, 7
    countries(today=JULY)
    assert [row[:2] for row in rows("sovereign_balance_sheets")] == [["2023-12-31", 300e9], ["2024-07-01", 310e9]]
    assert [(row[0], row[4]) for row in rows("country_statistics")][1:] == [("2023-12-31", 0.06), ("2024-07-01", 0.07)]
    services.world.years = range(2015, 2024)
    countries(today=date(2025, 2, 3))
    (late,) = rows("sovereign_balance_sheets", "period_end == '2023-12-31'")
    assert (late[0], late[5]) == ("2025-02-03", 9e9)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("series", ["DT.INT.DPPG.CD", "DT.DOD.DSTC.CD", "GOV_WGI_VA.EST", "WEO"])
def test_a_failure_is_retried_and_reported_and_changes_no_date(countries, services, tmp_path, series, fault):
    services.faults_at[series] = [FAULTS[fault]] * 3
    assert countries() == []
    without_failures = files(tmp_path)
    for first_fetch in (False, True):
        if first_fetch:
            shutil.rmtree(tmp_path / "data"), shutil.rmtree(tmp_path / ".underkeel")
        services.faults_at[series] = [FAULTS[fault]] * 4
        (warning,) = countries()
        assert series.replace("WEO", "World Economic Outlook") in warning and "Error" not in warning
        assert (files(tmp_path) == without_failures) is not first_fetch
        assert countries(today=JULY) == []
        assert files(tmp_path) == without_failures


def test_a_series_that_the_imf_leaves_out_is_reported_and_later_dated_like_the_others(countries, services, rows):
    debts = {code: figures.pop("GGXWDG_NGDP") for code, figures in services.world.outlook.items()}
    assert "GGXWDG_NGDP" in countries()[0]
    for code, debt in debts.items():
        services.world.outlook[code]["GGXWDG_NGDP"] = debt
    assert countries(today=JULY) == []
    assert [(row[0], row[5]) for row in rows("country_statistics")] == [("2023-10-31", 0.85), ("2023-12-31", 0.85)]


def test_all_countries_take_no_more_requests_than_one_and_are_replayed_offline(countries, services, table, tmp_path):
    countries()
    for_one = len(services.requests)
    assert countries("all") == [] and len(services.requests) == 2 * for_one
    currencies = {"BRA": "BRL", "CHE": "CHF", "DEU": "EUR", "ECU": "USD", "GHA": "GHS", "SEN": "XOF", "XKX": "EUR"}
    assert dict(table("entities")[["entity_id", "currency"]].values) == currencies
    fetched = files(tmp_path)
    shutil.rmtree(tmp_path / "data")
    assert countries("all", offline=True) == [] and countries("all", refresh_hours=1) == []
    assert files(tmp_path) == fetched and len(services.requests) == 2 * for_one


def test_a_country_with_no_figures_is_named_and_spoils_nothing(countries, table):
    (warning,) = countries("PRK", "DEU")
    assert "PRK" in warning and set(table("country_statistics").entity_id) == {"DEU"}


def test_replies_kept_by_the_first_release_keep_their_revisions(countries, tmp_path, rows):
    def reply(reserves):
        entry = {"countryiso3code": "BRA", "date": "2022", "indicator": {"id": "FI.RES.TOTL.CD"}, "value": reserves}
        return json.dumps([[{"page": 1, "pages": 1, "total": 1}, [entry]]]).encode()

    keep = Replies.of(Project.at(tmp_path), "worldbank", "BRA").keep
    keep("2024-01-10", reply(290e9)), keep("2024-02-10", reply(300e9))
    countries()
    assert [row[:2] for row in rows("sovereign_balance_sheets")] == [["2023-12-31", 290e9], ["2024-02-10", 300e9]]


def test_monthly_rates_are_the_issuers_and_only_for_currencies_without_daily_ones(fetch, services, table):
    services.faults_at["EXR/D.BRL"] = [(500, {}, "")] * 4
    warnings = fetch(countries=["all"], currencies=["DEM", "NGN"], base_money_share=0)
    assert ["BRL: the ECB failed" in warnings[0], "DEM, NGN: neither" in warnings[1]] == [True, True]
    last = table("fx_rates").groupby("currency").last()
    assert set(last.index) == {"CHF", "EUR", "GHS", "XOF"} and last.rate["EUR"] == pytest.approx(1 / 1.1)
    assert last.loc[["GHS", "XOF"]].values.tolist() == [["2024-02-29", 12], ["2024-02-29", 600]]


def test_the_users_daily_rates_replace_the_monthly_ones(services, tmp_path):
    def load():
        with running(tmp_path, "run") as run:
            fetch_live_sources(run)
            ingest_arrivals(run)
        return query(tmp_path, "select rate from fx_rates").rate.tolist()

    services.world.outlook["GHA"]["PCPIPCH"] = 900  # A real hyperinflation is not taken for a wrong unit.
    init(tmp_path, None, ["GHA"])
    point_at(services, tmp_path)
    assert len(load()) == 9
    (tmp_path / "data/fx_rates/GHS.csv").write_text("date,rate\n2024-03-01,12.5\n2024-03-04,12.6\n")
    assert load() == load() == [12.5, 12.6]


def test_a_rich_a_euro_a_dollarised_and_a_frontier_country_get_a_scorecard(flows, services, tmp_path):
    init(tmp_path, None, ["CHE,Germany,ECU,GHA"])
    point_at(services, tmp_path)
    summary = flows.daily(tmp_path)
    assert not summary.quarantined and not [each for each in summary.warnings if "Could not" in each]
    cards = query(tmp_path, "from scorecard").set_index("entity_id")
    assert sorted(cards.index) == ["CHE", "DEU", "ECU", "GHA"] and set(cards.state) == {"live"}
    assert cards[["pd_1y", "pd_5y", "grade", "cds_5y_bp"]].notna().all(axis=None)
    for figure in (cards.pd_5y, cards.cds_5y_bp):
        assert 0 < figure[["CHE", "DEU"]].max() < figure[["ECU", "GHA"]].min()
    assert {grade[0] for grade in cards.grade[["CHE", "DEU"]]} == {"A"}
    assert not any(grade.startswith(("A", "BBB")) for grade in cards.grade[["ECU", "GHA"]])
