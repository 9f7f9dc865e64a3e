import gzip
import json

import pandas as pd
import pytest

from tests.sources.live.services import companyfacts, filing
from tests.support.data import real_data
from underkeel.data_contracts.errors import InputError
from underkeel.sources.sec import balance_sheets

YEAR = {"Assets": 1000, "Liabilities": 600, "LiabilitiesCurrent": 200, "LongTermDebtNoncurrent": 300}


def only_row(figures, barrier="borrowings", **options):
    (row,) = balance_sheets(
        companyfacts(filing("2024-02-01", {"2023-12-31": figures}, **options)), barrier
    ).itertuples()
    return row


def real_rows(name, period_end):
    rows = balance_sheets(json.loads(real_data(f"vendor/sec_companyfacts_{name}.json").read_bytes()))
    return rows[rows.period_end == period_end]


def test_apple_as_its_annual_report_gives_it():
    (row,) = real_rows("AAPL", "2023-09-30").itertuples()
    assert row.available_on == pd.Timestamp("2023-11-03")
    assert (row.total_liabilities, row.short_term_debt, row.long_term_debt) == (290_437e6, 15_807e6, 95_281e6)
    assert row.shares_outstanding == 15_552_752_000


@pytest.mark.parametrize(
    ("name", "period_end", "filed", "column", "value"),
    [
        ("AAPL", "2023-07-01", "2023-08-04", "long_term_debt", 98_071e6),
        ("NVDA", "2024-01-28", "2024-02-21", "total_liabilities", 22_750e6),
        ("LPA_ifrs", "2023-12-31", "2024-04-26", "total_liabilities", 329_882_393),
    ],
)
def test_a_real_period_appears_once_at_its_first_filing(name, period_end, filed, column, value):
    assert real_rows(name, period_end)[["available_on", column]].values.tolist() == [[pd.Timestamp(filed), value]]


@pytest.mark.parametrize(
    ("tags", "short", "long"),
    [
        ({"DebtCurrent": 50, "CommercialPaper": 20, "LongTermDebtCurrent": 30, "LongTermDebtNoncurrent": 300}, 50, 300),
        ({"ShortTermBorrowings": 25, "CommercialPaper": 20, "LongTermDebtCurrent": 30, "LongTermDebt": 330}, 55, 300),
        ({"DebtCurrent": 50, "CommercialPaper": 20, "LongTermDebt": 330}, 50, 300),
        ({"LongTermDebt": 330, "LongTermDebtNoncurrent": 300}, 30, 300),
        ({"ConvertibleDebtCurrent": 80, "LongTermDebt": 200}, 80, 200),
        ({"Borrowings": 330, "LongtermBorrowings": 330, "CurrentPortionOfLongtermBorrowings": 30}, 30, 300),
    ],
)
def test_no_debt_is_counted_twice(tags, short, long):
    row = only_row({"Liabilities": 600, **tags})
    assert (row.short_term_debt, row.long_term_debt) == (short, long)


@pytest.mark.parametrize("tags", [{}, {"CommercialPaper": 0}, {"CommercialPaper": 10, "LiabilitiesCurrent": 100}])
def test_debt_that_the_tags_do_not_show_is_not_taken_for_none(tags):
    row = only_row({"Liabilities": 600, **tags})
    assert pd.isna(row.short_term_debt) and pd.isna(row.long_term_debt) and row.total_liabilities == 600


def test_the_barrier_can_be_chosen():
    row = only_row(YEAR, "current_and_noncurrent")
    assert (row.short_term_debt, row.long_term_debt) == (200, 400)
    assert pd.isna(only_row(YEAR, "total_liabilities").long_term_debt)


def test_liabilities_are_derived_and_share_classes_summed():
    figures = {"LiabilitiesAndStockholdersEquity": 1000, "StockholdersEquity": 350, "MinorityInterest": 50}
    row = only_row(figures, shares=[70, 30], unit="EUR")
    assert (row.total_liabilities, row.shares_outstanding, row.currency) == (600, 100, "EUR")
    assert "LiabilitiesAndStockholdersEquity - (StockholdersEquity + MinorityInterest)" in row.source_tags


def test_only_a_changed_figure_makes_a_new_version_and_that_is_complete():
    rows = balance_sheets(
        companyfacts(
            filing("2024-02-01", {"2023-12-31": YEAR | {"CommercialPaper": 20}}, shares=[100]),
            filing("2024-05-01", {"2023-12-31": YEAR}),
            filing("2024-06-01", {"2023-12-31": {"StockholdersEquity": 1}, "2020-12-31": {"StockholdersEquity": 2}}),
            filing("2024-08-01", {"2023-12-31": {"Liabilities": 650}, "2024-06-30": YEAR}, shares=[111]),
        )
    )
    columns = ["total_liabilities", "short_term_debt", "long_term_debt", "shares_outstanding"]
    assert rows[columns].values.tolist() == [[600, 20, 300, 100], [650, 20, 300, 100], [600, 0, 300, 111]]
    assert list(rows.available_on.astype(str)) == ["2024-02-01", "2024-08-01", "2024-08-01"]


def test_revenue_covers_twelve_months_across_a_change_of_tag():
    half_years = {"2024-01-01/2024-06-30": {"Revenues": 70}, "2023-01-01/2023-06-30": {"Revenues": 40}}
    facts = companyfacts(
        filing("2024-02-01", {"2023-12-31": YEAR, "2023-01-01/2023-12-31": {"SalesRevenueNet": 100}}),
        filing("2024-08-01", {"2024-06-30": YEAR, **half_years}),
    )
    assert list(balance_sheets(facts).revenue) == [100, 130]


@pytest.mark.parametrize("reply", [{}, {"facts": {}}, {"facts": []}, {"facts": {"us-gaap": {"Assets": 1}}}])
def test_a_reply_with_nothing_usable_is_refused(reply):
    with pytest.raises(InputError):
        balance_sheets(reply)


@pytest.mark.parametrize(
    ("period_end", "net_income", "cash"),
    [
        ("2023-09-30", 96_995e6, (29_965 + 31_590) * 1e6),
        ("2023-07-01", (20_721 + 29_998 + 24_160 + 19_881) * 1e6, (28_408 + 34_074) * 1e6),  # Its four quarters.
    ],
)
def test_apples_income_and_cash_as_it_announced_them(period_end, net_income, cash):
    rows = balance_sheets(json.loads(gzip.decompress(real_data("sec/complete/AAPL.json.gz").read_bytes())))
    assert rows[rows.period_end == period_end][["net_income", "cash"]].values.tolist() == [[net_income, cash]]


def test_income_covers_twelve_months_as_known_at_each_filing():
    def income(**periods):
        return {f"{end[1:5]}-01-01/{end[1:].replace('_', '-')}": {"NetIncomeLoss": n} for end, n in periods.items()}

    facts = companyfacts(
        filing("2023-11-01", {"2023-09-30": YEAR, **income(_2023_09_30=70, _2022_09_30=60)}),
        filing("2024-02-01", {"2023-12-31": YEAR, **income(_2023_12_31=100)}),
        filing("2024-05-01", {"2024-03-31": YEAR, **income(_2024_03_31=-5, _2023_03_31=20)}),
        filing("2024-06-01", {"2023-12-31": YEAR, **income(_2023_12_31=90)}),
        filing("2024-08-01", {"2023-12-31": YEAR, "2024-06-30": YEAR, **income(_2024_06_30=1, _2023_06_30=40)}),
    )
    rows = balance_sheets(facts).sort_values("available_on")
    assert rows.net_income.fillna(-1).tolist() == [-1, 100, 75, 90, 51]


@pytest.mark.parametrize(
    ("tags", "cash"),
    [
        (
            {
                "CashAndCashEquivalentsAtCarryingValue": 30,
                "ShortTermInvestments": 20,
                "MarketableSecuritiesCurrent": 15,
            },
            50,
        ),
        ({"CashCashEquivalentsAndShortTermInvestments": 50, "Cash": 10, "ShortTermInvestments": 20}, 50),
        ({"CashAndCashEquivalentsAtCarryingValue": 30, "ShortTermInvestments": 25, "AssetsCurrent": 40}, 30),
        ({"CashAndCashEquivalents": 30, "CashCashEquivalentsRestrictedCashAndRestrictedCashEquivalents": 35}, 30),
    ],
)
def test_no_cash_is_counted_twice(tags, cash):
    assert only_row(YEAR | tags).cash == cash
