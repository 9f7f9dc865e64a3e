"""Net income is stored over twelve months or not at all, and cash with its short-term investments."""

import pytest

from tests.sources.test_tables import from_text

QUARTERS = ["2023-03-31", "2023-06-30", "2023-09-30", "2023-12-31", "2024-03-31"]
YEARS = [f"{year}-12-31" for year in range(2019, 2024)]
AS_GIVEN, SUMMED, EMPTY = [1, 2, 4, 8, -16], [None, None, None, 15, -2], [None] * 5


def read(folder, text, **options):
    reading = from_text(folder, text, "balance_sheets", **options)
    assert not reading.unreadable
    return reading


def statement(heading, ends, key="Ticker"):
    rows = "".join(f"A,{end},9,{income}\n" for end, income in zip(ends, AS_GIVEN, strict=False))
    return f"{key},Period End,Total Liabilities,{heading}\n{rows}"


def income(folder, text, **options):
    return read(folder, text, **options).rows["net_income"].to_pylist()


@pytest.mark.parametrize(
    ("heading", "ends", "expected", "is_assumed"),
    [
        ("net_income", QUARTERS, AS_GIVEN, False),
        ("Net Income (TTM)", QUARTERS, AS_GIVEN, False),
        ("TRAIL_12M_NET_INC", QUARTERS, AS_GIVEN, False),
        ("Net Income", QUARTERS, SUMMED, True),
        ("NET_INCOME", QUARTERS, SUMMED, True),
        ("NI", QUARTERS, SUMMED, True),
        ("Net Income", YEARS, AS_GIVEN, True),
        ("Net Income", YEARS[:1], [1], True),
        ("Net Income", ["2023Q4"], [None], True),
        ("Quarterly Net Income", YEARS, EMPTY, False),
        ("Net Income (YTD)", QUARTERS, EMPTY, False),
        ("Net profit", ["2022-06-30", "2022-12-31", "2023-06-30"], [None, 3, 6], True),
        ("Net Income", ["2023-03-31", "2023-09-30"], [None, None], True),
        ("Net Income", ["2022-12-31", *QUARTERS[1:]], [None, None, None, None, -2], True),
        ("Net Income", ["2022-11-20", "2023-02-12", "2023-05-07", "2023-09-03", "2023-11-26"], SUMMED, True),
        ("Net Income", [*YEARS[1:4], *QUARTERS[:2]], [1, 2, None, None, None], True),
    ],
)
def test_what_a_figure_covers(tmp_path, heading, ends, expected, is_assumed):
    reading = read(tmp_path, statement(heading, ends))
    cautions = " ".join(reading.remarks.cautions)
    assert reading.rows["net_income"].to_pylist() == expected
    assert ("--income-months" in cautions, "left empty" in cautions) == (is_assumed, None in expected)


def test_the_user_a_title_or_our_own_layout_overrides_the_spacing(tmp_path):
    assert income(tmp_path, statement("Net Income", QUARTERS), income_months=12) == AS_GIVEN
    assert income(tmp_path, statement("net_income", QUARTERS), income_months=3) == SUMMED
    assert income(tmp_path, statement("Net Income", QUARTERS, key="Entity ID")) == AS_GIVEN
    assert income(tmp_path, "Three months ended\n" + statement("Net Income", YEARS)) == EMPTY


def test_compustat(tmp_path):
    rows = "".join(f"A,{end},9,{each},0.5\n" for end, each in zip(QUARTERS, AS_GIVEN, strict=True))
    quarterly = read(tmp_path, f"tic,datadate,ltq,niq,cheq\n{rows}").rows
    assert quarterly["net_income"].to_pylist() == [None, None, None, 15e6, -2e6] and quarterly["cash"][0].as_py() == 5e5
    (yearly,) = read(tmp_path, "tic,datadate,lt,ni,che\nA,20231231,9,-1.5,2\n").rows.to_pylist()
    assert (yearly["net_income"], yearly["cash"]) == (-1.5e6, 2e6)


def test_quarters_are_summed_as_known_then(tmp_path):
    text = """Ticker,Period End,Filed,Liabilities,Net Income
A,2023-12-31,2024-02-15,9,8
A,2023-06-30,2024-03-01,9,-100
A,2024-03-31,2024-05-01,9,16
A,2023-03-31,2023-05-01,9,1
A,2023-06-30,2023-08-01,9,2
A,2023-09-30,2023-11-01,9,4
B,2024-03-31,2024-05-01,9,7
"""
    assert income(tmp_path, text) == [15, None, -72, None, None, None, None]
    assert income(tmp_path, text.replace("2023-11-01", "2024-04-01"))[:3] == [None, None, -72]


def test_quarters_in_doubt_or_in_another_currency_are_not_summed(tmp_path):
    assert income(tmp_path, statement("Net Income", QUARTERS) + "A,2023-03-31,9,3\n") == [*EMPTY[:4], -2, None]
    rows = "".join(f"A,{end},{'HRK' if end < '2023-04' else 'EUR'},1\n" for end in QUARTERS)
    assert income(tmp_path, f"Ticker,Date,Currency,niq\n{rows}") == [*EMPTY[:4], 4e6]


def test_a_year_among_quarters_is_not_added_to_them(tmp_path):
    kinds = ("Q1", "Q2", "Q3", "FY", "Q1")
    rows = "".join(f"A,{end},{kind},{each}\n" for end, kind, each in zip(QUARTERS, kinds, AS_GIVEN, strict=True))
    assert income(tmp_path, f"symbol,date,period,netIncome\n{rows}") == [None, None, None, 8, None]


def test_the_name_of_a_fiscal_year_does_not_make_a_quarter_one(tmp_path):
    rows = "".join(f"A,{end},FY{end[:4]},{each}\n" for end, each in zip(QUARTERS, AS_GIVEN, strict=True))
    assert income(tmp_path, f"Ticker,Date,Fiscal Year,Net Income\n{rows}") == SUMMED


def test_a_lone_figure_among_quarterly_reports_is_a_quarters(tmp_path):
    assert income(tmp_path, "Ticker,Date,Assets,Net Income\nA,2023-09-30,9,\nA,2023-12-31,9,1\n") == [None, None]


def test_dates_across_and_long_tables(tmp_path):
    across = f",{','.join(QUARTERS[::-1])}\nNet Income Common Stockholders,0,0,0,0,0\nNet Income,-16,8,4,2,1\n"
    assert income(tmp_path, across, subject="A") == SUMMED[::-1]
    rows = "".join(f"A,{end},Net Income,{n}\nA,{end},Assets,9\n" for end, n in zip(QUARTERS, AS_GIVEN, strict=True))
    assert income(tmp_path, f"ticker,date,item,value\n{rows}") == SUMMED


@pytest.mark.parametrize(
    ("headings", "cash"),
    [
        ("Cash And Cash Equivalents,Cash Cash Equivalents And Short Term Investments", 5),
        ("Cash,Cash & Short-Term Investments", 5),
        ("Cash and equivalents,Short-term investments", 8),
        ("BS_CASH_NEAR_CASH_ITEM,BS_MKT_SEC_OTHER_ST_INVEST", 8e6),
        ("Cash and short term investments,Short-term investments", 3),
        ("cash,Short-term investments", 3),
    ],
)
def test_short_term_investments_count_once(tmp_path, headings, cash):
    assert read(tmp_path, f"Ticker,Date,{headings}\nA,2023-12-31,3,5\n").rows["cash"].to_pylist() == [cash]
