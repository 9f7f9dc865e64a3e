"""Where a file could mean two things the reader finds evidence or asks, and what the user says decides."""

import shlex
import shutil
from datetime import date
from pathlib import Path

import pytest
import typer
from typer.main import get_command

from tests.sources.test_tables import from_text, read, records
from tests.support.ingesting import rows_of
from underkeel.cli.commands.importing import import_
from underkeel.data_contracts.errors import InputError

CASES = Path(__file__).parents[1] / "cases"
PRICES = "select entity_id, date::varchar, close from prices order by all"
RATES = "select currency, tenor_years, rate from rates order by date, tenor_years"
DEBTS = "select period_end::varchar, short_term_debt, long_term_debt from balance_sheets order by all"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs `underkeel import` with these arguments in an empty project, without starting a process."""
    app = typer.Typer()
    app.command()(import_)
    monkeypatch.chdir(tmp_path)
    return lambda arguments: get_command(app).main(shlex.split(arguments), standalone_mode=False)


def case(name, folder):
    """The arguments of the case's imports."""
    shutil.copytree(CASES / name, folder, dirs_exist_ok=True)
    lines = (folder / "commands.sh").read_text().splitlines()
    return [line.removeprefix("underkeel import ") for line in lines if line.startswith("underkeel import ")]


def test_tbill_percent_as_decimal(tmp_path, run):
    run(*case("tbill-percent-as-decimal", tmp_path))
    assert rows_of(tmp_path, RATES) == [("USD", 0.25, 0.0005), ("USD", 0.25, 0.0004), ("USD", 0.25, 0.0009)]


def test_nse_prev_close(tmp_path, run):
    quote, bhav = case("nse-prev-close", tmp_path)
    run(quote)
    assert rows_of(tmp_path, PRICES) == [("ZORB", "2023-04-27", 1015), ("ZORB", "2023-04-28", 1022.5)]
    run(bhav)
    assert rows_of(tmp_path, PRICES) == [
        ("QUIL", "2023-04-28", 40.7),
        ("ZORB", "2023-04-27", 1015),
        ("ZORB", "2023-04-28", 102.25),
    ]


@pytest.mark.parametrize("command", range(3))
def test_chinese_headers_become_firms(tmp_path, run, command):
    run(case("chinese-headers-become-firms", tmp_path)[command])
    assert rows_of(tmp_path, "select entity_id from entities") == [("609999",)]
    assert rows_of(tmp_path, PRICES) == [("609999", "2023-04-27", 9.91), ("609999", "2023-04-28", 10.06)]


def test_two_rows_per_report(tmp_path, run):
    csmar, compustat = case("two-rows-per-report", tmp_path)
    run(csmar)
    run(compustat)
    others = [("2022-12-31", 10e6, 100e6), ("2022-12-31", 20e6, 200e6)]
    assert rows_of(tmp_path, DEBTS) == [*others, ("2022-12-31", 437e6, 120e6)]
    run(f"{csmar} --where typrep=b")
    assert rows_of(tmp_path, DEBTS) == [*others, ("2022-12-31", 301e6, 80e6)]
    assert not rows_of(tmp_path, "from quarantine")


def test_rate_columns(tmp_path, run):
    both, chosen, bills = case("rate-columns", tmp_path)
    with pytest.raises(InputError, match=r"bond_10y_yield_pct and bond_10y_yield both give rate.*--column"):
        run(both)
    run(chosen)
    assert rows_of(tmp_path, RATES) == [("EUR", 10, 0.0265), ("EUR", 10, 0.0261)]
    run(bills)
    assert rows_of(tmp_path, RATES)[:2] == [("USD", 0.25, pytest.approx(0.015639, abs=1e-6)), ("USD", 1, 0.0153)]


def test_period_labels(tmp_path, run, capsys):
    for command in case("period-labels", tmp_path):
        run(command)
    assert "FY2024 is taken to end on 2024-12-31" in " ".join(capsys.readouterr().out.split())
    assert rows_of(tmp_path, DEBTS) == [
        ("2023-03-31", 3.8e9, 11e9),
        ("2023-12-31", 380e6, 1100e6),
        ("2024-03-31", 4.001e9, 12.005e9),
        ("2024-12-31", 400e6, 1200e6),
    ]
    reserves = rows_of(tmp_path, "select period_end::varchar, reserves from sovereign_balance_sheets order by all")
    assert reserves == [("2022-03-31", 34e9), ("2022-06-30", 33e9), ("2022-07-31", 34.5e9)]


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("Date,Avaus,Päätös\n2024-01-02,5,6\n", "prices", "Avaus.*nothing shows that they are names"),
        ("Date,Avaus,Päätös\n2024-01-02,5,6\n", "prices --entity A", "THEIRS=close"),
        ("Date,OPNPRC,ENDPRC\n2024-01-02,5,6\n", "prices", "nothing shows"),
        ("Date,KOD,KURS\n2024-01-02,1001,6\n2024-01-02,1002,7\n", "prices", "nothing shows"),
        ("Date,NAVN,KURS\n2024-01-02,Zorb,6\n", "prices", "nothing shows"),
        ("2024-01-02,1050,2300\n2024-01-03,1060,2310\n", "prices", "nothing shows"),
        ("Date,Stock,Close\n2024-01-02,10.5,6\n2024-01-03,11.5,7\n", "prices", "look like amounts"),
        ("Date,OPEN_PRICE,PREV_CLOSE\n2024-01-02,5,6\n", "prices", "THEIRS=close"),
        ("Date,Volume\n2024-01-02,5\n", "prices --entity A", "THEIRS=close"),
        ("Date,Yield\n2021-03-01,0.05\n", "rates --currency JPY --tenor 1", "0.05% or 5%.*--unit percent"),
        ("Date,LIB3\n2021-03-01,0.18425\n", "rates --currency USD --tenor 1", "--unit percent"),
        ("Date,1Y\n2021-03-01,-0.065432\n", "rates --currency EUR", "--unit percent"),
        ("Date,Rate\n2021-03-01,0.05\n2021-03-02,0.04\n2021-03-03,0.09\n", "rates --currency USD --tenor 1", "--unit"),
        ("Date,Kurz,Lang\n2021-03-01,1%,2%\n", "rates --currency EUR --tenor 1", "THEIRS=rate"),
        ("Item,This year,Last year\nTotal liabilities,5,4\n", "balance_sheets --entity A", "This year cannot be read"),
        ("Item,Dec 31,Jun 30\nTotal liabilities,5,4\n", "balance_sheets --entity A", "Dec 31 cannot be read"),
        ("Ticker,Year,Basis,Liabilities\nA,2023,Group,5\nA,2023,Parent,4\n", "balance_sheets", '"Basis=Group"'),
        ("Ticker,Date,Close,Venue\nA,2024-01-02,5,X\n", "prices --where Venue=Y", "no row has Venue Y, only X"),
        ("Ticker,Date,Close,Venue\nA,2024-01-02,5,X\n", "prices --where Venu=X", "no column Venu.*Venue"),
    ],
)
def test_a_doubt_is_asked_about_and_nothing_saved(tmp_path, run, text, arguments, cause):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        run(f"file.csv --table {arguments}")
    assert not list(tmp_path.glob("data/*/*"))


@pytest.mark.parametrize(
    ("text", "arguments", "closes"),
    [
        ("Date,Zorb,Quil\n2024-01-02,5,6\n", "--kind corporate", {"Zorb": 5, "Quil": 6}),
        ("Date,TCS,RELIANCE,Volume\n2024-01-02,5,6,7\n", "", {"TCS": 5, "RELIANCE": 6}),
        ("Date,LOW.Close,LOW.Open,F.Close\n2024-01-02,5,1,6\n", "", {"LOW": 5, "F": 6}),
        ("Date,F,GM,TOTAL\n2024-01-02,5,6,11\n", "--column TOTAL=", {"F": 5, "GM": 6}),
        ("Date,WEEK CLOSE,Close\n2024-01-02,5,6\n", "--entity A", {"A": 6}),
        ("Date,Avaus,Päätös\n2024-01-02,5,6\n", "--entity A --column Päätös=close", {"A": 6}),
        ("Date,BSE Close,NSE Close,Close\n2024-01-02,5,6,7\n", "--entity A --column 'NSE Close=close'", {"A": 6}),
        ("SYMBOL,SERIES,DATE1,CLOSE\nA,BL,2024-01-02,4\nA,EQ,2024-01-02,5\nB,BE,2024-01-02,6\n", "", {"A": 5, "B": 6}),
        (
            "Ticker,Venue,2024-01-02,2024-01-03\nA,X,5,\nA,Y,6,\nB,Z,7,\n",
            "--where Venue=Y --where Venue=Z",
            {"A": 6, "B": 7},
        ),
    ],
)
def test_evidence_or_the_user_decides(tmp_path, run, text, arguments, closes):
    (tmp_path / "file.csv").write_text(text)
    run(f"file.csv --table prices {arguments}")
    assert dict(rows_of(tmp_path, "select entity_id, close from prices")) == closes


def test_a_listed_name_is_evidence(tmp_path, run):
    (tmp_path / "names.csv").write_text("entity_id,name\nZ,Zorb Holdings\n")
    (tmp_path / "file.csv").write_text("Date,Zorb Holdings\n2024-01-02,5\n")
    run("names.csv --table entities")
    run("file.csv --table prices")
    assert rows_of(tmp_path, PRICES) == [("Z", "2024-01-02", 5)]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("gbk", "证券代码,交易日期,收盘价,总市值(万元)"),
        ("big5", "證券代號,年月日,收盤價,總市值(萬元)"),
        ("shift_jis", "銘柄コード,日付,終値,時価総額(万円)"),
        ("euc_kr", "종목코드,일자,종가,시가총액(천원)"),
        ("gbk", "Stkcd,Trddt,Clsprc,Dsmvtll\n证券代码,交易日期,日收盘价,日个股总市值\n没有单位,没有单位,元/股,千元"),
    ],
)
def test_east_asian_files_are_known_by_their_headings(tmp_path, encoding, header):
    size = 300 if "千" in header or "천" in header else 30
    (tmp_path / "file.csv").write_bytes(f"{header}\n009999,2024-01-02,5,{size}\n".encode(encoding))
    assert records(read(tmp_path / "file.csv", "prices")) == [
        {"entity_id": "009999", "date": date(2024, 1, 2), "close": 5, "market_cap": 300_000}
    ]


@pytest.mark.parametrize(("encoding", "name"), [("gb18030", "某某股份"), ("cp932", "ゾルブ"), ("cp949", "조르브")])
def test_an_encoding_that_only_names_show_is_asked_for(tmp_path, encoding, name):
    (tmp_path / "file.csv").write_bytes(f"entity_id,name\nA,{name}\n".encode(encoding))
    with pytest.raises(InputError, match=f"'{name}' in {encoding}"):
        read(tmp_path / "file.csv", "entities")


@pytest.mark.parametrize(
    ("label", "end"),
    [
        *((label, date(2023, 12, 31)) for label in ("FY23", "FY 2023", "2023A", "FY2022-23", "4Q23", "Q4 '23")),
        *((label, date(2024, 2, 29)) for label in ("Feb-24", "February 2024", "Feb '24", "2024M2", "2024年2月")),
    ],
)
def test_periods(tmp_path, label, end):
    reading = from_text(tmp_path, f"Item,{label},FY2026E\nTotal liabilities,5,6\n", "balance_sheets", subject="A")
    assert records(reading) == [{"entity_id": "A", "period_end": end, "total_liabilities": 5}]


def test_the_imfs_year_quarter_and_month_are_one_report(tmp_path):
    text = (
        "Country Name,Country Code,Indicator Name,Indicator Code,Attribute,2022,2022Q4,2022M11,2022M12,Base Year,\n"
        'Brazil,223,"Total Reserves excluding Gold, US Dollars",RAXG_USD,Value,,7,6,7,,\n'
        'Brazil,223,"Total Reserves excluding Gold, US Dollars",RAXG_USD,Status,,e,e,e,,\n'
    )
    assert records(from_text(tmp_path, text, "sovereign_balance_sheets")) == [
        {"entity_id": "Brazil", "period_end": date(2022, 11, 30), "reserves": 6},
        {"entity_id": "Brazil", "period_end": date(2022, 12, 31), "reserves": 7},
    ]
