import csv
from contextlib import suppress

import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.data import REAL_DATA, real_data
from tests.support.warehouses import query, scalar
from underkeel.cli.commands.importing import import_
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import INPUT_TABLES

pytestmark = pytest.mark.slow

# What each sample does not say itself.
OPTIONS = {
    "yfinance_history_NVDA_split.csv": {"entity": "NVDA"},
    "yfinance_balance_sheet_AAPL.csv": {"entity": "AAPL"},
    "yahoo_web_PETR4_null_rows.csv": {"entity": "PETR4.SA"},
    "stooq_english_aapl_us_d.csv": {"entity": "AAPL"},
    "investing_english_turkey_cds_5y.csv": {"entity": "TUR", "tenor": 5},
    "investing_portuguese_brazil_cds_5y.csv": {"entity": "BRA", "tenor": 5},
    "nasdaq_NVDA.csv": {"entity": "NVDA"},
    "refinitiv_price_history_bond.xlsx": {"entity": "GB168478020=RRPS", "tenor": 7},
    **{f"sec_companyfacts_{name}.json": {"entity": name[:4].rstrip("_")} for name in ("AAPL", "NVDA", "LPA_ifrs")},
    **{name: {"currency": "TRY"} for name in ("investing_turkish_USD_TRY.csv",)},
    "investing_english_USD_MXN.csv": {"currency": "MXN"},
    "fred_api_DEXBZUS.json": {"currency": "BRL"},
}


def samples():
    with suppress(FileNotFoundError), (REAL_DATA / "vendor" / "expected.csv").open() as stream:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(stream)]
    return [pytest.param(None, marks=pytest.mark.skip("needs the third-party vendor samples"))]


@pytest.mark.parametrize("sample", samples())
def test_each_vendor_sample_imports_to_its_value(tmp_path, sample):
    file = tmp_path / f"download{real_data('vendor').joinpath(sample['file']).suffix}"  # Its name is no help.
    file.write_bytes((real_data("vendor") / sample["file"]).read_bytes())
    (tmp_path / "underkeel.toml").write_text('[sources]\nsec_barrier = "borrowings"\n')  # As the SEC's values are.
    import_(file, sample["table"], project=tmp_path, **OPTIONS.get(sample["file"], {}))
    table = INPUT_TABLES[sample["table"]]
    where = f"{table.subject} = '{sample['key']}' and {table.date} = '{sample['date']}'"
    where += f" and tenor_years = {sample['tenor_years']}" if sample["tenor_years"] else ""
    values = query(tmp_path, f"select {sample['field']} as value from {table.name} where {where}").value
    assert len(values)
    assert values.tolist() == pytest.approx([float(sample["value"])] * len(values), rel=float(sample["tolerance"]))
    assert scalar(tmp_path, "select count(*) from quarantine") == 0


def write(folder, text, name="download.csv"):
    (folder / name).write_text(text)
    return folder / name


def test_one_indicator_fills_its_column_and_regions_are_skipped_by_name(tmp_path, capsys):
    header = "Country Name,Country Code,Indicator Name,Indicator Code,2021,2022\n"
    reserves = f"{header}Mexico,MEX,Reserves,FI.RES.TOTL.CD,10,11\nWorld,WLD,Reserves,FI.RES.TOTL.CD,90,91\n"
    import_(write(tmp_path, reserves), "sovereign_balance_sheets", project=tmp_path)
    assert "not a country: WLD" in capsys.readouterr().out
    import_(
        write(tmp_path, f"{header}Mexico,MEX,Debt,DT.DOD.DECT.CD,,21\n"), "sovereign_balance_sheets", project=tmp_path
    )
    rows = query(tmp_path, "select reserves, gross_external_debt from sovereign_balance_sheets order by period_end")
    assert rows.fillna(-1).values.tolist() == [[10, -1], [11, 21]]
    assert query(tmp_path, "select entity_id, kind, currency from entities").values.tolist() == [
        ["MEX", "sovereign", "MXN"]
    ]


def test_imported_files_alone_give_the_results_of_clean_ones(flows, market, tmp_path):
    flows.daily(market.write(tmp_path / "clean", 'models = ["merton"]'))
    project = tmp_path / "imported"
    prices = market["prices"].query("entity_id == 'NA'").rename(columns={"date": "Date", "close": "Last"})
    prices[["Date", "Last"]][::-1].to_excel(tmp_path / "prices.xlsx", index=False)
    reports = market["balance_sheets"].query("entity_id == 'NA'").set_index("period_end")
    (reports[["total_liabilities", "shares_outstanding"]].T / 1000).to_csv(tmp_path / "reports.csv")
    curve = market["rates"].pivot(index="date", columns="tenor_years", values="rate") * 100
    curve.set_axis(["3M", "2Y", "10Y"], axis=1).to_csv(tmp_path / "curve.csv", sep=";", decimal=",")
    import_(tmp_path / "curve.csv", "rates", currency="usd", unit="percent", project=project)
    import_(tmp_path / "reports.csv", "balance_sheets", entity="NA", scale=1000, project=project)
    shown = underkeel("import", tmp_path / "prices.xlsx", "--table", "prices", "--entity", "NA", cwd=project).stdout
    assert "close ← Last" in shown
    (project / "underkeel.duckdb").unlink()  # What import saved in data/ is all that is needed.
    flows.daily(project)
    question = "select date, pd from default_probabilities where entity_id = 'NA' and model = 'merton' order by all"
    pd.testing.assert_frame_equal(query(project, question), query(tmp_path / "clean", question), rtol=1e-9)


def test_a_bad_row_is_quarantined_under_its_line_in_the_original(tmp_path):
    file = write(tmp_path, "Prices\n\nDate,Close\n2024-01-02,5\n2024-01-03,-5\n2024-01-04,null\n")
    import_(file, "prices", entity="../=X", project=tmp_path)
    assert query(tmp_path, "select file, line from quarantine").values.tolist() == [[str(file), 5]]
    assert query(tmp_path, "select entity_id, close from prices").values.tolist() == [["../=X", 5]]


@pytest.mark.parametrize(("entity", "close"), [("VOD", 0.705), ("VOD.L", 70.5)])
def test_pence_are_converted_once(tmp_path, entity, close):
    import_(write(tmp_path, "Date,Close (GBp)\n2024-01-02,70.5\n"), "prices", entity=entity, project=tmp_path)
    assert scalar(tmp_path, "select close from prices") == close
    assert (scalar(tmp_path, "select currency from entities") == "GBX") == (close > 1)


@pytest.mark.parametrize(
    ("table", "text", "remedy"),
    [
        ("prices", "Date,Close\n2024-01-02,5\n", "--entity ID"),
        ("prices", "Ticker,Date,Kurswert\nA,2024-01-02,5\n", '--column "THEIRS=close"'),
        ("rates", "Date,Ccy,1Y\n2024-01-02,USD,4.5\n", "--unit percent"),
        ("fx_rates", "Date,EUR\n2024-01-02,1.1\n", "--fx-quote per-usd or --fx-quote in-usd"),
        ("ratings", "Ticker,Date,Rating\nA,2024-01-02,BB\n", "--agency NAME"),
        ("ratings", "Ticker,Date,Agency,Note\nA,2024-01-02,S&P,BB\n", '--column "THEIRS=rating"'),
        ("ratings", "Ticker,Date,S&P Short-Term\nA,2024-01-02,B\n", '--column "THEIRS=rating"'),
        ("ratings", "Ticker,S&P\nA,BB\n", '--column "THEIRS=date"'),
        ("default_events", "Ticker,Ended\nA,2024-01-02\n", '--column "THEIRS=date"'),
        ("default_events", "Default Date\n2024-01-02\n", "--entity ID"),
    ],
)
def test_what_a_file_does_not_settle_is_asked_and_nothing_saved(tmp_path, table, text, remedy):
    with pytest.raises(InputError, match=remedy):
        import_(write(tmp_path, text), table, project=tmp_path)
    assert not list(tmp_path.glob("data/*/*"))


def test_other_scales_are_set_aside_and_leave_the_days_long_term_rating(tmp_path):
    file = write(tmp_path, "Date,Rating\n2024-01-02,BBB+ *-\n2024-01-02,A-2\n2024-01-03,brAAA\n2024-01-04,good\n")
    underkeel("import", file, "--table", "ratings", "--entity", "F", "--agency", "Standard & Poor's", cwd=tmp_path)
    assert query(tmp_path, "select entity_id, agency, rating from ratings").values.tolist() == [["F", "S&P", "BBB+"]]
    reasons = query(tmp_path, "select reason from quarantine order by line").reason
    for reason, words in zip(reasons, ("short-term", "national scale", "such as BBB+"), strict=True):
        assert words in reason


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        (["MAR", "BRA", "Mexico"], {"MAR": "sovereign", "BRA": "sovereign", "MEX": "sovereign"}),
        (["MAR", "F", "GM", "Mexico"], {"MAR": "corporate", "F": "corporate", "GM": "corporate", "MEX": "sovereign"}),
    ],
)
def test_rated_countries_are_told_from_firms(tmp_path, names, kinds):
    file = write(tmp_path, "Issuer,Date,Fitch\n" + "".join(f"{name},2024-01-02,BB\n" for name in names))
    import_(file, "ratings", project=tmp_path)
    assert dict(query(tmp_path, "select entity_id, kind from entities join ratings using (entity_id)").values) == kinds


def test_defaults_need_no_end_and_get_one_later(tmp_path):
    import_(write(tmp_path, "Ticker,Default Date\nGM,2009-06-01\nLEH,2008-09-15\n"), "default_events", project=tmp_path)
    import_(write(tmp_path, "Ticker,Start,End\nGM,2009-06-01,2009-07-10\n"), "default_events", project=tmp_path)
    ends = query(tmp_path, "select coalesce(ended_on::varchar, '') as day from default_events order by entity_id")
    assert ends.day.tolist() == ["2009-07-10", ""]


def test_a_later_window_of_quarters_keeps_the_sums_of_an_earlier_one(tmp_path):
    ends = pd.date_range("2023-03-31", periods=5, freq="QE")
    rows = [f"A,{end:%Y-%m-%d},9,{2**index}\n" for index, end in enumerate(ends)]
    for window in (rows[:4], rows[1:]):
        file = write(tmp_path, "Ticker,Date,Liabilities,Net Income\n" + "".join(window))
        import_(file, "balance_sheets", project=tmp_path)
    question = "select coalesce(net_income, -1) as income from balance_sheets order by period_end"
    assert query(tmp_path, question).income.tolist() == [-1, -1, -1, 15, 30]
    underkeel("import", file, "--table", "balance_sheets", "--income-months", "12", cwd=tmp_path)
    assert query(tmp_path, question).income.tolist() == [-1, 2, 4, 8, 16]


def test_a_quarter_taken_for_a_year_can_be_taken_back(tmp_path, capsys):
    file = write(tmp_path, "Ticker,Date,Liabilities,Net Income\nA,2024-03-31,9,2\n")
    import_(file, "balance_sheets", project=tmp_path)
    assert "taken to cover twelve months" in capsys.readouterr().out
    import_(file, "balance_sheets", income_months="3", project=tmp_path)
    assert scalar(tmp_path, "select count(*) from balance_sheets where net_income is null") == 1


def test_a_line_of_totals_is_no_firm(tmp_path):
    file = write(tmp_path, "Ticker,Date,Close\nAB,2024-01-02,5\nCD,2024-01-02,6\nTotal,,11\n")
    import_(file, "prices", currency="USD", project=tmp_path)
    assert sorted(query(tmp_path, "from entities").entity_id) == ["AB", "CD"]
