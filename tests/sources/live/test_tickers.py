"""Which filer a ticker is, and what a firm outside the SEC gets from Yahoo."""

import shutil
from datetime import date

import duckdb
import numpy as np
import pytest

from tests.sources.live.services import companyfacts, filing
from tests.support.ingesting import rows_of, write
from underkeel.cli.commands.importing import import_
from underkeel.cli.commands.starting import init
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings.settings_file import load_settings

LIABILITIES = "TotalLiabilitiesNetMinorityInterest"
QUARTERS = ("2022-12-31", "2023-03-31", "2023-06-30", "2023-09-30")
ASKED = {"tickers": ["VOW3.DE"], "prices": "none"}


def accounts(currency="EUR"):
    figures = {
        f"annual{LIABILITIES}": {"2022-12-31": 8e9},
        "annualCurrentLiabilities": {"2022-12-31": 3e9},
        "annualOrdinarySharesNumber": {"2022-12-31": 1e8},
        "annualNetIncome": {"2022-12-31": 5e8},
        f"quarterly{LIABILITIES}": {"2023-06-30": 9e9, "2023-09-30": 1e10},
        "quarterlyCurrentLiabilities": {"2023-06-30": 4e9, "2023-09-30": 4e9},
        "quarterlyOrdinarySharesNumber": {"2023-06-30": 1e8, "2023-09-30": 1e8},
        "quarterlyNetIncome": dict(zip(QUARTERS, (1e8, 2e8, -4e8, 3e8), strict=True)),
    }
    return {name: {day: (value, currency) for day, value in days.items()} for name, days in figures.items()}


def filer(*filings):
    """Each filing is its day, its period's end and its liabilities."""
    return companyfacts(
        *(filing(day, {end: {"Liabilities": owed, "Assets": 2 * owed}}, [1e6]) for day, end, owed in filings)
    )


@pytest.mark.parametrize("ticker", ["AUB.PA", "AUB.L", "AUB.V", "AUB.PR"])
def test_an_exchanges_suffix_is_no_class_of_a_us_filer(fetch, services, yahoo, table, monkeypatch, ticker):
    monkeypatch.delenv("UNDERKEEL_SEC_CONTACT")
    services.tickers = {ticker.replace(".", "-"): 1}
    yahoo.accounts[ticker], yahoo.currencies[ticker] = accounts(), "EUR"
    yahoo.quotes("2024-02-01", [10.0, 11.0])
    assert fetch(tickers=[ticker]) == []
    assert list(table("balance_sheets").total_liabilities) == [8e9, 9e9, 1e10]
    assert list(table("entities").name) == [f"{ticker} Ltd"] and not services.requests


@pytest.mark.parametrize(("ticker", "symbol"), [("BRK.B", "BRK-B"), ("BRK-B", "BRK-B"), ("AUB-PA", "AUB-PA")])
def test_a_class_is_found_at_the_sec_and_at_yahoo(fetch, services, yahoo, table, ticker, symbol):
    services.tickers = {symbol: 1}
    yahoo.quotes("2024-02-01", [10.0, 11.0])
    assert fetch(tickers=[ticker]) == []
    assert table("balance_sheets")[["entity_id", "total_liabilities"]].values.tolist() == [[ticker, 9e9]]
    assert yahoo.symbols == [symbol] and not yahoo.asked


@pytest.mark.parametrize("ciks", [[7, 8], [8, 7]])
def test_a_successor_takes_over_once_it_is_more_than_a_shell(fetch, services, table, ciks):
    services.filers = {
        7: filer(
            ("2023-02-01", "2022-12-31", 5e9), ("2023-05-01", "2023-03-31", 6e9), ("2023-11-01", "2023-09-30", 1e9)
        ),
        8: filer(("2023-05-02", "2023-03-31", 10), ("2023-08-01", "2023-06-30", 7e9)),
    }
    assert fetch(tickers=["KEEL"], prices="none", sec_ciks={"keel": ciks}) == []
    assert list(table("balance_sheets").total_liabilities) == [5e9, 6e9, 7e9]


def test_ciks_in_the_settings_file(tmp_path):
    path = tmp_path / "underkeel.toml"
    path.write_text('[sources]\nsec_ciks = { "brk.b" = "0001067983", GOOGL = [1288776, 1652044] }')
    assert load_settings(Project.at(tmp_path)).sources.sec_ciks == {"BRK.B": (1067983,), "GOOGL": (1288776, 1652044)}
    for wrong in ("{ BRK.B = 1 }", "{ F = 0 }", "{ F = [] }", "37996"):
        path.write_text(f"[sources]\nsec_ciks = {wrong}")
        with pytest.raises(InputError, match=r"line 2.*give each ticker its numbers"):
            load_settings(Project.at(tmp_path))


def test_a_filer_never_drifts_to_yahoo(fetch, services, yahoo, tmp_path):
    yahoo.accounts["KEEL"], asked = accounts(), {"tickers": ["KEEL"], "prices": "none", "retries": 0}
    services.faults = [(500, {}, "")]
    assert "500" in fetch(**asked)[0]
    assert fetch(**asked) == []
    services.tickers = {"OTHER": 2}
    shutil.rmtree(tmp_path / ".underkeel")
    assert "sec_ciks" in fetch(**asked)[0]
    assert fetch(**asked, sec_ciks={"KEEL": 1}) == [] and not yahoo.asked


def test_yahoos_accounts_are_dated_by_their_deadlines(fetch, yahoo, table):
    yahoo.accounts["VOW3.DE"] = accounts()
    assert fetch(**ASKED, today=date(2023, 11, 10)) == []
    rows = table("balance_sheets")
    assert list(rows.available_on) == ["2023-05-02", "2023-09-30", "2023-11-10"]
    assert rows[["short_term_debt", "long_term_debt"]].values.tolist() == [[3e9, 5e9], [4e9, 5e9], [4e9, 6e9]]
    assert list(rows.net_income) == pytest.approx([5e8, np.nan, 2e8], nan_ok=True)
    assert set(rows.shares_as_of) == {"2023-11-10"} and set(rows.currency) == {"EUR"}


def test_only_news_changes_the_file_and_it_counts_from_the_day_it_was_seen(fetch, yahoo, table, tmp_path):
    figures = yahoo.accounts["VOW3.DE"] = accounts()
    fetch(**ASKED, today=date(2024, 1, 10))
    path = tmp_path / "data/balance_sheets/yahoo-VOW3.DE.csv"
    first = path.read_bytes()
    del figures["quarterlyNetIncome"]["2022-12-31"], figures[f"annual{LIABILITIES}"]  # They leave Yahoo's window.
    fetch(**ASKED, today=date(2024, 1, 11))
    assert path.read_bytes() == first

    figures["quarterlyOrdinarySharesNumber"]["2023-09-30"] = 2e8  # After a split.
    figures["quarterlyCurrentLiabilities"]["2023-06-30"] = 5e9
    figures[f"quarterly{LIABILITIES}"]["2023-12-31"] = 11e9
    figures["trailingNetIncome"] = {"2023-12-31": 7e8}
    fetch(**ASKED, today=date(2024, 6, 3))
    assert set(first.splitlines()) < set(path.read_bytes().splitlines())
    new = table("balance_sheets").query("available_on == '2024-06-03'").astype(object).fillna("")
    assert new[["period_end", "shares_outstanding", "shares_as_of", "net_income"]].values.tolist() == [
        ["2023-06-30", 1e8, "2024-01-10", ""],
        ["2023-09-30", 2e8, "2024-06-03", 2e8],
        ["2023-12-31", "", "", 7e8],
    ]
    last = path.read_bytes()
    path.unlink()
    assert fetch(**ASKED, offline=True) == [] and path.read_bytes() == last and len(yahoo.asked) == 3


def test_each_period_has_its_own_currency_and_none_is_guessed(fetch, yahoo, table):
    yahoo.accounts["VOW3.DE"] = {
        f"annual{LIABILITIES}": {"2020-12-31": (1e9, None), "2021-12-31": (2e9, "TRY"), "2022-12-31": (3e9, "USD")},
        "annualNetIncome": {"2021-12-31": (1e8, "TRY"), "2022-12-31": (2e8, "TRY")},
    }
    assert "no share count" in fetch(**ASKED)[0]
    rows = table("balance_sheets").astype(object).fillna("")
    assert rows[["currency", "short_term_debt", "net_income"]].values.tolist() == [["TRY", "", 1e8], ["USD", "", ""]]
    assert set(table("fx_rates").currency) == {"EUR", "TRY"}


def test_borrowings_are_zero_only_where_the_total_says_so(fetch, yahoo, table):
    yahoo.accounts["VOW3.DE"] = accounts() | {
        "quarterlyLongTermDebt": {"2023-06-30": 2e9, "2023-09-30": 2e9},
        "quarterlyTotalDebt": {"2023-06-30": 2e9, "2023-09-30": 3e9},
    }
    fetch(**ASKED, sec_barrier="borrowings")
    debts = table("balance_sheets").astype(object).fillna("")[["short_term_debt", "long_term_debt"]]
    assert debts.values.tolist() == [["", ""], [0, 2e9], ["", ""]]


def test_faults_at_yahoo_are_retried_and_spoil_no_other_ticker(fetch, yahoo, table):
    yahoo.accounts["VOW3.DE"] = accounts()
    yahoo.replies += [(500, b""), (200, b"<html>"), (404, b"")]
    (warning,) = fetch(tickers=["NOPE.DE", "VOW3.DE"], prices="none")
    assert "NOPE.DE: Yahoo has none" in warning
    assert set(table("balance_sheets").entity_id) == set(table("entities").entity_id) == {"VOW3.DE"}


def test_the_users_own_accounts_and_curve_get_no_stand_ins(fetch, yahoo, tmp_path):
    write(tmp_path, "balance_sheets.csv", "entity_id,period_end,total_liabilities\nVOW3.DE,2023-12-31,5000000\n")
    write(tmp_path, "rates.csv", "currency,date,tenor_years,rate\nEUR,2024-02-01,1,0.03\n")
    assert fetch({"VOW3.DE": "EUR"}, **ASKED, rates="auto") == []
    assert not yahoo.asked and not list(tmp_path.glob("data/rates/*EUR*"))


def test_fils_are_thousandths(fetch, yahoo, table):
    yahoo.currencies["NBK.KW"], yahoo.accounts["NBK.KW"] = "KWF", accounts("KWD")
    assert "currency of its shares" in fetch(tickers=["NBK.KW"], prices="none")[0]
    yahoo.quotes("2024-02-01", [900.0, 950.0])
    assert fetch(tickers=["NBK.KW"]) == []
    assert list(table("prices").close) == [0.9, 0.95] and list(table("entities").currency) == ["KWD"]


@pytest.mark.parametrize(("entity", "currency", "close"), [("NBK.KW", "KWF", 905.0), ("NBK", "KWD", 0.905)])
def test_imported_fils_are_converted_once(tmp_path, entity, currency, close):
    write(tmp_path, "entities.csv", f"entity_id,kind,currency\n{entity},corporate,{currency}\n")
    (path := tmp_path / "quotes.csv").write_text("Date,Close,Currency\n2024-01-02,905,KWF\n")
    import_(path, "prices", entity=entity, project=tmp_path)
    assert rows_of(tmp_path, "select close from prices") == [(close,)]


def test_from_init_to_default_probabilities_abroad(flows, services, yahoo, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("UNDERKEEL_SEC_CONTACT")
    init(tmp_path, ["THYAO.IS,VOW3.DE"], None)
    assert "Still needed" not in capsys.readouterr().out
    path = tmp_path / "underkeel.toml"
    lines = ["[sources]", "start = 2023-06-01", *(f'{name} = "{url}"' for name, url in services.settings().items())]
    path.write_text(path.read_text(encoding="utf-8").replace("\n[sources]", "\n" + "\n".join(lines)), encoding="utf-8")
    yahoo.currencies.update({"THYAO.IS": "TRY", "VOW3.DE": "EUR"})
    yahoo.accounts.update({"THYAO.IS": accounts("USD"), "VOW3.DE": accounts()})
    # Yahoo's closes and share counts are both restated for the split, so neither shows it.
    close = list(30 * np.exp(np.random.default_rng(1).normal(0, 0.03, 200).cumsum()))
    yahoo.quotes("2023-06-01", close, splits=[2.0 * (day == 180) for day in range(200)])
    # And a firm of the user's own, in fils.
    write(tmp_path, "entities.csv", "entity_id,kind,currency\nOWN,corporate,KWF\n")
    days = yahoo.frame.index.strftime("%Y-%m-%d")
    write(tmp_path, "prices/OWN.csv", "date,close\n" + "".join(map("{},{}\n".format, days, 1000 * np.array(close))))
    write(tmp_path, "rates/KWD.csv", "date,tenor_years,rate\n" + "".join(map("{},1,0.04\n".format, days)))
    write(tmp_path, "balance_sheets/OWN.csv", "period_end,total_liabilities,shares_outstanding\n2023-06-30,7e9,1e8\n")
    summary = flows.daily(tmp_path)

    assert not summary.quarantined and not [each for each in summary.warnings if "Could not" in each]
    with duckdb.connect(tmp_path / "underkeel.duckdb", read_only=True) as warehouse:
        found = warehouse.sql(
            "select equity, barrier, rate from solutions join default_probabilities p using (entity_id, date, model) "
            "where model = 'merton' and date = '2024-03-06' and p.horizon_years = 1 and pd > 0 order by entity_id"
        ).fetchall()
    equity = 1e8 * close[-1]
    expected = [(equity, 7e9, 0.04), (equity, 7e9 * 5, 0.448), (equity, 7e9, 0.0325)]
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-4)
