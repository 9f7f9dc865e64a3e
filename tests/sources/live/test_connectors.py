import gzip
import logging
import math
import shutil

import pytest

from tests.support.data import real_data

ASKED = {
    "sec": {"tickers": ["KEEL"], "prices": "none"},
    "treasury": {"rates": "treasury"},
    "fred": {"currencies": ["EUR"], "fx": "fred"},
    "ecb": {"currencies": ["BRL"]},
    "imf": {"currencies": ["GHS"]},
}
FAULTS = {
    "429": (429, {"Retry-After": "7"}, ""),
    "500": (500, {}, "oops"),
    "time-out": "silence",
    "cut off": "cut",
    "web page": (200, {}, "<html><body>Down for maintenance</body></html>"),
}
each_source = pytest.mark.parametrize("source", ASKED)


def files(folder, source=""):
    return {path: path.read_bytes() for path in folder.glob(f"data/*/{source}*.csv")}


@each_source
@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_retried(fetch, services, waits, tmp_path, source, fault):
    services.faults = [FAULTS[fault]]
    assert fetch(**ASKED[source], timeout_seconds=0.2 if fault == "time-out" else 30) == []
    assert files(tmp_path, source)
    assert (7 in waits) == (fault == "429")


@each_source
@pytest.mark.parametrize("fault", [FAULTS["500"], (200, {}, ""), (429, {"Retry-After": "3600"}, "")])
def test_a_lasting_fault_is_one_warning_and_no_file(fetch, services, tmp_path, source, fault):
    services.faults = [fault] * 50
    (warning,) = fetch(**ASKED[source], retries=2)
    assert warning.startswith("Could not fetch") and "Error" not in warning
    assert not files(tmp_path, source) and len(services.requests) <= 3


@each_source
def test_a_run_is_replayed_offline_and_an_unchanged_file_is_left_alone(fetch, services, tmp_path, source):
    fetch(**ASKED[source])
    first = files(tmp_path)
    stamps = [path.stat().st_ino for path in first]
    assert fetch(**ASKED[source]) == []
    assert [path.stat().st_ino for path in first] == stamps
    shutil.rmtree(tmp_path / "data")
    services.requests.clear()
    assert fetch(**ASKED[source], offline=True) == []
    assert files(tmp_path) == first and not services.requests


def test_par_yields_become_continuous_rates(fetch, table):
    fetch(rates="treasury")
    rates = table("rates").query("date == '2024-03-15'")
    assert list(rates.tenor_years) == [1, 10]
    assert list(rates.rate) == pytest.approx([math.log(1.025**2), math.log(1.02**2)])


def test_exchange_rates_are_per_dollar_and_only_new_days_are_asked_for(fetch, services, table):
    fetch(currencies=["BRL", "EUR", "TWD"])
    rates = table("fx_rates").query("date == '2024-03-15'").set_index("currency").rate
    assert dict(rates) == pytest.approx({"BRL": 5, "EUR": 1 / 1.1, "TWD": 1.25})
    services.faults = [(404, {}, "No results found.")]
    assert fetch(currencies=["BRL"]) == []
    assert services.requests[-1][1]["startPeriod"] == "2024-03-05"
    fetch(currencies=["BRL"], start="2024-01-02")
    assert table("fx_rates").date.min() == "2024-01-02"


def test_fred_is_paged_and_its_key_is_kept_nowhere(fetch, services, table, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("FRED_API_KEY", "abc123secret")
    caplog.set_level(logging.INFO, "httpx")
    services.faults = [(400, {}, '{"error_code":400,"error_message":"abc123secret is not registered"}')]
    (warning,) = fetch(rates="fred", currencies=["EUR"], fx="fred")
    assert "DGS3MO" in warning and "not registered" in warning
    assert list(table("fx_rates").rate) == [0.8] * 30  # 32 weekdays, two of them without a value.
    kept = [f"{path}{gzip.decompress(path.read_bytes())}" for path in tmp_path.rglob("*.gz")]
    assert "HTTP Request" in caplog.text and "abc123secret" not in "".join([warning, caplog.text, *kept])


def test_the_sec_gets_a_contact_and_an_unknown_ticker_spoils_nothing(fetch, services, table, monkeypatch):
    (warning,) = fetch(tickers=["NOPE", "KEEL"], prices="none")
    assert "NOPE" in warning and list(table("balance_sheets").entity_id) == ["KEEL"]
    assert all("ann@example.com" in headers["User-Agent"] for *_, headers in services.requests)
    monkeypatch.delenv("UNDERKEEL_SEC_CONTACT")
    assert "UNDERKEEL_SEC_CONTACT" in fetch(**ASKED["sec"])[0]


def test_a_block_by_the_sec_ends_all_requests_to_it(fetch, services):
    services.faults = [None, (403, {}, "<html>Request Rate Threshold Exceeded</html>")]
    assert "403" in fetch(**ASKED["sec"])[0] and len(services.requests) == 2


def test_an_oversized_reply_is_refused(fetch):
    assert "max_reply_mb" in fetch(rates="treasury", max_reply_mb=0.0001)[0]


def test_with_no_network_each_service_is_tried_twice(fetch, services, waits):
    services.stop()
    fund, bank = fetch(countries=["BRA", "MEX", "TUR"], fx="none")
    assert "the IMF could not be reached" in fund and "the World Bank could not be reached" in bank
    assert waits.count(1) == 2


def test_real_replies(fetch, services, table):
    def reply(name):
        return 200, {}, real_data(f"vendor/{name}").read_text(encoding="utf-8")

    services.faults = [reply("treasury_par_yield_curve.csv"), reply("ecb_sdmx_csvdata.csv")]
    assert fetch(rates="treasury", currencies=["JPY"]) == []
    rate = table("rates").query("date == '2023-10-05' and tenor_years == 1").rate.item()
    assert rate == pytest.approx(0.053186, rel=1e-4)
    assert table("fx_rates").query("date == '2024-10-03'").rate.item() == pytest.approx(146.734306)
