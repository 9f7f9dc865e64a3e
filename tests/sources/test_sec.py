import contextlib
import gzip
import json
import shutil

import pandas as pd
import pytest

from tests.sources.live.services import Services, companyfacts, filing
from tests.support.data import real_data
from tests.support.ingesting import ingest, rows_of, write
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import BALANCE_SHEETS
from underkeel.sources.filings.sec import balance_sheets
from underkeel.sources.reader.options import ReadOptions
from underkeel.tasks.ingest.fetching import fetch_live_sources
from underkeel.tasks.ingest.importing import import_file
from underkeel.tasks.ingest.new_entities import Naming
from underkeel.tasks.run import running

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
        ({"ShortTermBorrowings": 30, "LongTermDebtCurrent": 30, "LongTermDebtNoncurrent": 300}, 30, 300),
        ({"ShortTermBorrowings": 30, "LongTermDebt": 330, "LongTermDebtNoncurrent": 300}, 30, 300),
        ({"CommercialPaper": 30, "LongTermDebtCurrent": 30, "LongTermDebtNoncurrent": 300}, 60, 300),
        ({"DebtCurrent": 30, "LongTermDebt": 0, "LongTermNotesPayable": 300}, 30, 300),
        ({"LongTermDebtNoncurrent": 300, "ConvertibleDebtNoncurrent": 100}, 0, 300),
        ({"LongTermDebtNoncurrent": 40, "ConvertibleDebtNoncurrent": 300}, 0, 340),
        ({"LongTermNotesPayable": 200, "ConvertibleDebtNoncurrent": 100}, 0, 300),
        ({"LongTermNotesPayable": 200, "ConvertibleDebtNoncurrent": 200}, 0, 200),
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


DEFAULT = "current_and_noncurrent"
DEBTS = ["short_term_debt", "long_term_debt"]


def yearly(*years, barrier=DEFAULT):
    filings = (filing(f"{2021 + at}-02-01", {f"{2020 + at}-12-31": each}) for at, each in enumerate(years))
    return balance_sheets(companyfacts(*filings), barrier)


def whole(name, barrier="borrowings"):
    return balance_sheets(json.loads(gzip.decompress(real_data(f"sec/{name}.json.gz").read_bytes())), barrier)


def test_a_report_without_the_split_takes_the_last_proportions_and_says_so():
    rows = yearly(YEAR, {"Assets": 1300, "Liabilities": 900}, YEAR | {"LiabilitiesCurrent": 500})
    assert rows[DEBTS].values.tolist() == [[200, 400], [300, 600], [500, 100]]
    assert list(rows.source_tags.str.contains("doubt: .* estimated from 2020-12-31")) == [False, True, False]


@pytest.mark.parametrize("barrier", [DEFAULT, "borrowings"])
def test_a_filer_that_begins_without_the_split_stays_with_total_liabilities(barrier):
    rows = yearly({"Assets": 1000, "Liabilities": 600}, YEAR, barrier=barrier)
    assert rows[DEBTS].isna().all(axis=None) and list(rows.total_liabilities) == [600, 600]


def test_a_first_bond_raises_the_barrier():
    free = {"Liabilities": 300, "LiabilitiesCurrent": 200, "OtherLiabilitiesNoncurrent": 100}
    assert yearly(free, YEAR, barrier="borrowings")[DEBTS].values.tolist() == [[0, 0], [0, 300]]
    assert pd.isna(only_row(free | {"DebtInstrumentFairValue": 80}).long_term_debt)
    apple = whole("complete/AAPL").groupby("period_end").long_term_debt.first()
    assert (apple["2013-03-30"], apple["2013-06-29"]) == (0, 16_958e6)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"StockholdersEquity": 400, "Liabilities": 610}, None),
        ({"Assets": 2000, "Liabilities": 1600, "LongTermDebtNoncurrent": 1300}, None),
        ({"StockholdersEquity": 900}, "add up to 1,500, but assets are 1,000"),
        ({"LiabilitiesNoncurrent": 700}, "add up to 900, but the total is 600"),
        ({"Liabilities": 1200}, "from 600 to 1,200 while assets hardly moved"),
        ({tag: 1000 * value for tag, value in YEAR.items()}, "from 600 to 600,000"),
        ({"SeniorNotes": 390}, "SeniorNotes alone is 390"),
        ({"LongTermDebtNoncurrent": 20}, "from 300 to 20, and liabilities did not follow"),
    ],
)
def test_a_figure_is_checked_against_its_filing_and_the_one_before(changes, doubt):
    first, second = yearly(YEAR, YEAR | changes, barrier="borrowings").source_tags
    assert "doubt" not in first
    assert doubt in second if doubt else "doubt" not in second


def test_borrowings_must_be_able_to_bear_the_interest():
    facts = companyfacts(filing("2024-02-01", {"2023-12-31": YEAR, "2023-01-01/2023-12-31": {"InterestExpense": 90}}))
    assert "too small for a year's interest of 90" in balance_sheets(facts, "borrowings").source_tags[0]


@pytest.mark.parametrize(
    ("name", "period_end", "columns", "millions"),
    [
        ("annual/ORCL", "2022-05-31", DEBTS, 3_749 + 72_110),
        ("complete/TSM", "2023-12-31", DEBTS, 9_293 + 913_900 + 4_383),
        ("complete/AMD", "2015-12-26", ["short_term_debt"], 230),
        ("complete/AMD", "2025-12-27", ["short_term_debt"], 874),
        ("complete/MRVL", "2023-04-29", ["short_term_debt"], 1_518),
        ("2010/CIK0000318154", "2009-12-31", DEBTS, 4_512 + 6_089),  # Amgen
        ("annual/NKE", "2015-05-31", ["total_liabilities"], 21_600 - 12_707),
    ],
)
def test_awkward_filings_give_the_lines_of_their_balance_sheets(name, period_end, columns, millions):
    rows = whole(name)
    totals = rows[rows.period_end == period_end][columns].sum(axis=1) / 1e6
    assert len(totals) and list(totals) == pytest.approx([millions] * len(totals), rel=1e-3)


@pytest.mark.parametrize("barrier", [DEFAULT, "borrowings"])
def test_later_filings_change_no_earlier_row(barrier):
    facts = json.loads(gzip.decompress(real_data("sec/complete/PLTR.json.gz").read_bytes()))
    rows = balance_sheets(facts, barrier)
    for concept in (concept for taxonomy in facts["facts"].values() for concept in taxonomy.values()):
        for entries in concept["units"].values():
            entries[:] = [entry for entry in entries if entry["filed"] < "2021-09"]
    known = rows[rows.available_on < "2021-09-01"].reset_index(drop=True)
    pd.testing.assert_frame_equal(balance_sheets(facts, barrier), known)


@pytest.mark.slow
def test_no_real_filer_changes_its_definition():
    names = [f"{path.parent.name}/{path.name.partition('.')[0]}" for path in real_data("sec").glob("*/*.json.gz")]
    kinds = {}
    for name in names:
        with contextlib.suppress(InputError):
            kinds[name] = set(whole(name, DEFAULT)[DEBTS].notna().values.flat)
    assert len(kinds) > 0.95 * len(names) and all(len(kind) == 1 for kind in kinds.values())
    assert (kinds["annual/JPM"], kinds["complete/AAPL"]) == ({False}, {True})


@pytest.mark.slow
def test_few_borrowings_of_2010_are_too_low_without_a_flag():
    """Taking the first tag that a filing has leaves 35 too low."""
    faces, close, silently_low = pd.read_csv(real_data("sec/2010_borrowings.csv")), 0, 0
    for cik, reports in faces.groupby("cik"):
        rows = whole(f"2010/CIK{cik:010}")
        for face in reports.itertuples():
            row = rows[rows.period_end == face.period_end].iloc[0]
            ratio = (row.short_term_debt + row.long_term_debt) / face.borrowings
            close += 0.8 <= ratio <= 1.2
            silently_low += ratio < 0.8 and "doubt" not in row.source_tags
    assert silently_low <= 35 / 2 and close >= 0.88 * len(faces)


FACTS = json.dumps(companyfacts(filing("2024-02-01", {"2023-12-31": YEAR | {"StockholdersEquity": 900}})))
RELEASED_ROW = (
    "entity_id,period_end,available_on,short_term_debt,long_term_debt,total_liabilities,source_tags\n"
    "OLD,2022-12-31,2023-02-01,1,2,9,short_term_debt: DebtCurrent; total_liabilities: Liabilities\n"
)


@pytest.fixture
def project(tmp_path):
    return write(tmp_path, "entities.csv", "entity_id,kind,currency\nKEEL,corporate,USD\nOLD,corporate,USD\n")


def choose(project, barrier):
    (project / "underkeel.toml").write_text(f'[sources]\nsec_barrier = "{barrier}"\n')


def stored(project):
    return rows_of(project, "select short_term_debt, long_term_debt from balance_sheets where entity_id = 'KEEL'")


def imported(project):
    (project / "facts.json").write_text(FACTS)
    options = ReadOptions(subject="KEEL", importing=True)
    done = import_file(project, project / "facts.json", BALANCE_SHEETS, options, Naming())
    return " ".join(done.reading.remarks.cautions)


def test_import_follows_the_setting_and_warns_of_a_failed_check(project):
    for _ in range(2):  # Its own rows do not make it an older project.
        said = imported(project)
        assert stored(project) == [(200, 400)] and "add up to 1,500" in said and "keeps" not in said
    for barrier, debts in (("borrowings", (0, 300)), ("total_liabilities", (None, None))):
        choose(project, barrier)
        imported(project)
        assert stored(project) == [debts]


def test_facts_in_data_are_read_again_when_the_setting_changes(project):
    ingest(write(project, "balance_sheets/KEEL.json", FACTS))
    assert stored(project) == [(200, 400)]
    for barrier, debts in (("borrowings", (0, 300)), ("total_liabilities", (None, None))):
        choose(project, barrier)
        ingest(project)
        assert stored(project) == [debts]


@pytest.mark.parametrize("held_in", ["warehouse", "data"])
def test_a_project_with_borrowings_keeps_them_until_it_chooses(project, held_in):
    write(project, "balance_sheets/sec-OLD.csv", RELEASED_ROW)
    if held_in == "warehouse":
        ingest(project)
        shutil.rmtree(project / "data" / "balance_sheets")
    assert "Choose with sec_barrier" in imported(project) and stored(project) == [(0, 300)]
    choose(project, DEFAULT)
    assert "Choose with sec_barrier" not in imported(project) and stored(project) == [(200, 400)]


@pytest.mark.parametrize("is_older", [False, True])
def test_fetching_keeps_an_older_projects_borrowings(project, monkeypatch, is_older):
    monkeypatch.setenv("UNDERKEEL_SEC_CONTACT", "Ann Lee ann@example.com")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    if is_older:
        write(project, "balance_sheets/sec-OLD.csv", RELEASED_ROW)
    server = Services()
    asked = server.settings() | {"tickers": "KEEL", "prices": "none", "rates": "none", "fx": "none"}
    (project / "underkeel.toml").write_text("[sources]\n" + "".join(f'{key} = "{to}"\n' for key, to in asked.items()))
    try:
        with running(project, "run") as run:
            fetch_live_sources(run)
    finally:
        server.stop()
    (tags,) = pd.read_csv(project / "data" / "balance_sheets" / "sec-KEEL.csv").source_tags
    assert f"sec_barrier: {'borrowings' if is_older else DEFAULT}" in tags
    assert any("Choose with sec_barrier" in each for each in run.summary.warnings) == is_older
