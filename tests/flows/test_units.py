"""Currencies, splits and wrong units, on figures worked by hand."""

from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.support.warehouses import assert_same_results, query, results
from underkeel.api.explanation import explain_entity

SETTINGS = 'models = ["merton", "altman_z"]\nhorizons = [1]\n[volatility]\nmethod = "historical"'
DAYS = pd.bdate_range("2019-01-01", "2019-07-31")
EVENT, LAST = "2019-06-03", "2019-07-31"
CLOSE = np.where(np.arange(len(DAYS)) % 2, 50.0, 51.0)  # 50 on the last day.
AFTER, SPLIT = DAYS >= EVENT, np.where(DAYS == EVENT, 2, np.nan)
HALVED = CLOSE / np.where(AFTER, 2, 1)
REPORT = {"short_term_debt": 100.0, "long_term_debt": 200.0, "shares_outstanding": 10.0, "total_liabilities": 400.0}
REPORT |= {"total_assets": 1000.0, "working_capital": 100.0, "retained_earnings": 0.0, "ebit": 0.0, "revenue": 500.0}
IN_THOUSANDS = {name: value / 1000 for name, value in REPORT.items() if name != "shares_outstanding"}

# Each firm's currency, how its prices differ from CLOSE, and how its two reports differ from REPORT.
FIRMS = {
    "PLAIN": ("USD", {}, {}, {"currency": "USD"}),
    "ADR": ("USD", {}, {"currency": "EUR"}, {"currency": "EUR", "source_tags": "long_term_debt=Borrowings"}),
    "PENCE": ("GBX", {"close": CLOSE * 100}, {}, {}),
    "CROSS": ("GBX", {"close": CLOSE * 100}, {"currency": "EUR"}, {"currency": "EUR"}),
    "NORATE": ("USD", {}, {}, {"currency": "CHF"}),
    "FLIPPED": ("USD", {}, {"currency": "SEK"}, {"currency": "SEK"}),
    "APPENDED": ("USD", {"close": HALVED, "adj_close": HALVED, "split_ratio": SPLIT}, {}, {}),
    "RESTATED": ("USD", {"close": CLOSE / 2, "split_ratio": SPLIT}, {}, {}),
    "HIDDEN": ("USD", {"close": HALVED, "adj_close": CLOSE / 2}, {}, {}),
    "THOUSANDS": ("USD", {"close": CLOSE * 4}, IN_THOUSANDS, IN_THOUSANDS),
    "SLIP": ("USD", {}, {}, IN_THOUSANDS),
    "COUNT": ("USD", {}, {}, {"shares_outstanding": 0.01}),
    "MIXED": ("USD", {"close": CLOSE * np.where(AFTER, 1, 100)}, {}, {}),
    "CRASH": ("USD", {"close": CLOSE * np.where(AFTER, 0.04, 1) ** np.where(DAYS >= "2019-06-10", 2, 1)}, {}, {}),
    "DOUBTED": ("USD", {}, {}, {"source_tags": "long_term_debt=LongTermDebt; doubt: it exceeds the liabilities"}),
    "REPAID": ("USD", {}, {}, {"short_term_debt": 0.1, "long_term_debt": 0.0}),
}


def write(folder, firms=FIRMS, **tables):
    periods = (("2018-09-30", "2018-12-01"), ("2019-03-31", EVENT))
    rates = {"EUR": 0.8, "GBP": 0.6, "SEK": np.where(AFTER, 0.1, 10)}
    tables = {
        "entities": pd.DataFrame({"entity_id": n, "kind": "corporate", "currency": f[0]} for n, f in firms.items()),
        "prices": pd.concat(
            pd.DataFrame({"entity_id": name, "date": DAYS, "close": CLOSE} | firm[1]) for name, firm in firms.items()
        ),
        "balance_sheets": pd.DataFrame(
            {"entity_id": name, "period_end": end, "available_on": known} | REPORT | changes
            for name, firm in firms.items()
            for (end, known), changes in zip(periods, firm[2:], strict=True)
        ),
        # The last rates are exactly 14 days older than the last price.
        "fx_rates": pd.concat(
            pd.DataFrame({"currency": code, "date": DAYS, "rate": rate})[:-10] for code, rate in rates.items()
        ),
        "rates": pd.concat(
            pd.DataFrame({"currency": code, "date": DAYS, "tenor_years": 1, "rate": rate})
            for code, rate in (("USD", 0.02), ("GBP", 0.01))
        ),
    } | tables
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        frame.to_csv(folder / "data" / f"{name}.csv", index=False)
    (folder / "underkeel.toml").write_text(SETTINGS)
    return folder


@pytest.fixture(scope="module")
def run(flows, tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("units"))
    return folder, flows.backfill(folder, date(2019, 5, 1), date(2019, 7, 31))


def one(run, entity, day=LAST, table="solutions"):
    return query(run[0], f"from {table} where entity_id = '{entity}' and date = '{day}'").iloc[0]


@pytest.mark.parametrize(
    ("entity", "barrier", "rate", "liabilities"),
    [("PLAIN", 200, 0.02, 400), ("ADR", 250, 0.02, 500), ("PENCE", 200, 0.01, 400), ("CROSS", 150, 0.01, 300)],
)
def test_accounts_and_prices_meet_in_one_currency(run, entity, barrier, rate, liabilities):
    row = one(run, entity)
    assert (row.equity, row.barrier, row.rate) == pytest.approx((500, barrier, rate))
    assert one(run, entity, table="altman_scores").z_score == pytest.approx(0.12 + 0.5 + 0.6 * 500 / liabilities)


def test_a_missing_rate_is_a_gap_that_names_the_currency(run):
    assert one(run, "NORATE", "2019-05-31").barrier == 200
    reasons = query(run[0], f"from gaps where entity_id = 'NORATE' and date = '{EVENT}'").reason
    assert reasons.str.startswith("no CHF rate in fx_rates").tolist() == [True, True]


def test_explain_shows_the_conversion_and_the_tags(run):
    with duckdb.connect(run[0] / "underkeel.duckdb", read_only=True) as connection:
        adr, cross = ("\n".join(explain_entity(connection, name, None)) for name in ("ADR", "CROSS"))
    for text in ("converted at 1.25 USD each", "0.8 EUR per USD on 2019-07-17", "long_term_debt=Borrowings"):
        assert text in adr
    for text in ("close / 100 × shares_outstanding\n", "long_term_debt, from EUR to GBP", "GBP curve"):
        assert text in cross


@pytest.mark.parametrize("entity", ["APPENDED", "RESTATED", "HIDDEN"])
def test_a_split_is_no_return_whichever_column_was_restated(run, entity):
    assert one(run, entity).equity_vol == pytest.approx(np.log(51 / 50) * np.sqrt(252), rel=0.01)


@pytest.mark.parametrize(
    ("entity", "sign"),
    [
        ("SLIP", "debt jumped"),
        ("COUNT", "share count jumped"),
        ("COUNT", "debt vast"),
        ("MIXED", "price jumped"),
        ("FLIPPED", "exchange rate inverted"),
        ("DOUBTED", "failed a check"),
        ("HIDDEN", "split that is not shown"),
        ("RESTATED", "did not move with its split"),
    ],
)
def test_a_flag_begins_on_the_day_that_the_error_shows(run, entity, sign):
    assert "check units" not in one(run, entity, "2019-05-31").status
    assert sign in one(run, entity, EVENT).status
    assert sign in one(run, entity, table="altman_scores").status


def test_only_wrong_units_are_flagged_and_the_run_names_them(run):
    flagged = set(query(run[0], "from solutions where status like '%check units%'").entity_id)
    assert flagged == {"THOUSANDS", "SLIP", "COUNT", "MIXED", "FLIPPED", "HIDDEN", "RESTATED"}
    assert one(run, "THOUSANDS").barrier == pytest.approx(0.2)
    (warning,) = [each for each in run[1].warnings if each.startswith("Check the units")]
    assert "THOUSANDS: accounts tiny beside the market value (thousands" in warning


def test_a_daily_run_equals_the_backfill_and_a_new_rate_restates_only_its_firms(flows, run, tmp_path):
    flows.daily(write(tmp_path), date(2019, 7, 31))
    assert_same_results(results(tmp_path), results(run[0], f"date = '{LAST}'"))
    with (tmp_path / "data" / "fx_rates.csv").open("a") as rates:
        rates.write("GBP,2019-07-30,0.4\n")
    second = flows.daily(tmp_path, date(2019, 7, 31)).run_id
    assert set(query(tmp_path, f"from coverage where run_id = {second}").entity_id) == {"CROSS"}
    assert one([tmp_path], "CROSS").barrier == pytest.approx(100)
