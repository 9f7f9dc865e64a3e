"""The rules that turn input tables into one entity-day, on figures worked by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.market import simulated_market
from tests.support.warehouses import query

REPORTS = """entity_id,period_end,available_on,\
short_term_debt,long_term_debt,interest_due,total_liabilities,shares_outstanding
LAG,2018-12-31,,100,200,10,999,10
LAG,2019-03-31,,,,,500,
LATE,2018-12-31,2019-02-01,100,0,,,10
LATE,2019-03-31,2019-05-01,200,0,,,10
LATE,2018-12-31,2019-06-03,150,0,,,10
LATE,2019-03-31,2019-07-01,250,0,,,10
LATE,2019-06-30,2019-08-01,,,,,20
IN,2018-12-31,2019-02-01,100,0,,,10
IN,2019-03-31,2019-05-01,100,0,,,21
OUT,2018-12-31,2019-02-01,100,0,,,10
OUT,2019-03-31,2019-05-01,100,0,,,11
FREE,2018-12-31,,0,0,,,10
OLD,2017-12-31,,100,0,,,10
NOCOUNT,2018-12-31,,100,0,,,
HALF,2018-12-31,,100,,,,10
EURO,2018-12-31,,100,0,,,10
"""
CURVES = "EUR,2019-06-03,0.5,-0.01\nEUR,2019-06-03,2.5,0.01\nEUR,2019-07-01,5,0.02\n"


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    market, names = simulated_market(), sorted({line.split(",")[0] for line in REPORTS.splitlines()[1:]})
    path = market["prices"][market.rows("prices", "NA")]
    market["prices"] = pd.concat(path.assign(entity_id=name) for name in names)
    prices = market["prices"]
    splitting = prices.entity_id.isin(["IN", "OUT"])
    prices.loc[splitting & (prices.date >= "2019-04-15"), "close"] /= 2
    prices.loc[splitting & (prices.date == "2019-04-15"), "split_ratio"] = 2
    market["entities"] = pd.DataFrame(
        {"entity_id": names, "kind": "corporate", "currency": ["EUR" if name == "EURO" else "USD" for name in names]}
    )
    market.tables = {name: market[name] for name in ("entities", "prices", "rates")}
    folder = market.write(tmp_path_factory.mktemp("as_known"), 'models = ["merton", "black_cox"]')
    (folder / "data" / "balance_sheets.csv").write_text(REPORTS)
    with (folder / "data" / "rates.csv").open("a") as rates:
        rates.write(CURVES)
    flows.backfill(folder, date(2019, 1, 1), date(2019, 12, 31))
    return folder


def one(project, table, entity, day):
    rows = query(project, f"from {table} where entity_id = '{entity}' and date = '{day}' and model = 'merton'")
    assert len(rows) == 1
    return rows.iloc[0]


@pytest.mark.parametrize(
    ("entity", "day", "barrier"),
    [
        ("LAG", "2019-06-28", 210),  # the next report is known 90 days after its period, on Saturday the 29th
        ("LAG", "2019-07-01", 500),
        ("LATE", "2019-04-30", 100),
        ("LATE", "2019-05-01", 200),
        ("LATE", "2019-06-03", 200),  # restating an older period does not displace the newer one
        ("LATE", "2019-07-01", 250),
        ("LATE", "2019-08-01", 250),  # the newest report has no debts
        ("OLD", "2019-07-04", 100),  # 550 days old
    ],
)
def test_barrier(project, entity, day, barrier):
    assert one(project, "solutions", entity, day).barrier == barrier


@pytest.mark.parametrize(
    ("entity", "day", "shares"),
    [
        ("LAG", "2019-07-01", 10),
        ("LATE", "2019-08-01", 20),
        ("IN", "2019-04-12", 10),
        ("IN", "2019-04-15", 20),
        ("IN", "2019-05-01", 21),
        ("OUT", "2019-05-01", 22),
    ],
)
def test_share_count(project, entity, day, shares):
    close = query(project, f"select close from prices where entity_id = '{entity}' and date = '{day}'").close[0]
    assert one(project, "solutions", entity, day).equity == pytest.approx(close * shares, rel=1e-14)


def test_a_split_is_not_a_return(project):
    split, unsplit = (one(project, "solutions", name, "2019-04-15").equity_vol for name in ("IN", "LATE"))
    assert split == pytest.approx(unsplit, rel=1e-9)


@pytest.mark.parametrize(("day", "rate"), [("2019-06-03", -0.005), ("2019-06-17", -0.005), ("2019-07-01", 0.02)])
def test_rate(project, day, rate):
    assert one(project, "solutions", "EURO", day).rate == pytest.approx(rate, rel=1e-14)


@pytest.mark.parametrize(
    ("entity", "day", "reason"),
    [
        ("EURO", "2019-06-18", "no EUR curve in rates in the last 14 days: add one, or set fallback_rate"),
        ("OLD", "2019-07-05", "more than 550 days old"),
        ("LAG", "2019-03-29", "no report in balance_sheets was known yet"),
        ("NOCOUNT", "2019-07-01", "add shares_outstanding"),
        ("HALF", "2019-07-01", "has long_term_debt or total_liabilities"),
    ],
)
def test_gap(project, entity, day, reason):
    assert reason in one(project, "gaps", entity, day).reason


def test_no_debt_is_a_valid_firm(project):
    probabilities = query(project, "from default_probabilities where entity_id = 'FREE' and date = '2019-07-01'")
    assert probabilities.pd.tolist() == [0] * 8
    assert np.isnan(one(project, "solutions", "FREE", "2019-07-01").distance_to_default)


def test_fallback_rate_fills_in_and_says_so(flows, market, tmp_path):
    del market.tables["rates"]
    flows.daily(market.write(tmp_path, "fallback_rate = 0.03"), date(2019, 7, 1))
    row = one(tmp_path, "solutions", "ACME", "2019-07-01")
    assert (row.rate, row.status) == (0.03, "fallback_rate: no recent curve")
