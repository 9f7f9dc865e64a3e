"""However a table is saved, it reads as the clean one does, or is refused with the cause."""

import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.market import simulated_market
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.sources.files import InputFile
from underkeel.sources.reader import limits
from underkeel.sources.reader.options import ReadOptions
from underkeel.sources.tables import read_table

TABLES = {name: frame.sample(min(len(frame), 40), random_state=1) for name, frame in simulated_market().tables.items()}
TABLES["entities"] = TABLES["entities"].assign(
    name=["Société, S.A.", 'The "Bank"', None, "TRUE", "Åland; Ltd"], recovery=0.35
)
TABLES["default_events"] = TABLES["prices"][["entity_id", "date"]].assign(ended_on=lambda rows: rows.date[::2])
TABLES["ratings"] = TABLES["prices"][["entity_id", "date"]].assign(agency="Moody's", rating=["Baa1", "NR"] * 20)
JAN_2, JAN_15 = date(2024, 1, 2), date(2024, 1, 15)
COUNTRIES = "sovereign_balance_sheets"
STATEMENT = '"shares in Millions, $ in Thousands",2023-12-31\nTotal liabilities,3\nShares outstanding,2\n'


def read(path, table, **options):
    return read_table(InputFile(path, path.name, False), INPUT_TABLES[table], ReadOptions(**options))


def records(reading):
    rows = [
        {name: cell for name, cell in row.items() if cell is not None}
        for row in reading.rows.drop_columns("line").to_pylist()
    ]
    assert not reading.unreadable
    return sorted(rows, key=lambda row: str(sorted(row.items())))


def expected(frame):
    rows = [
        {
            name: cell.date() if isinstance(cell, pd.Timestamp) else cell
            for name, cell in row.items()
            if not pd.isna(cell)
        }
        for row in frame.to_dict("records")
    ]
    return sorted(rows, key=lambda row: str(sorted(row.items())))


def from_text(folder, text, table="prices", **options):
    (folder / "file.csv").write_text(text)
    return read(folder / "file.csv", table, **options)


@given(
    table=st.sampled_from(sorted(TABLES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), ("", ","), ("\xa0", ","), ("'", ".")]),
    dates=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%d 00:00:00+09:00"]
    ),
    heading=st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]),
    title=st.sampled_from(["", "Exported on 2024-01-31\n\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_any_way_of_saving_text_reads_the_same(
    tmp_path_factory, table, encoding, separator, marks, dates, heading, title, newline
):
    frame, path = TABLES[table], tmp_path_factory.getbasetemp() / "saved.csv"
    spelled = frame.rename(columns=heading).to_csv(
        index=False,
        sep=separator,
        date_format=dates,
        lineterminator=newline,
        float_format=lambda value: f"{value:,}".translate({ord(","): marks[0], ord("."): marks[1]}),
    )
    path.write_bytes((title + spelled).encode(encoding))
    assert records(read(path, table)) == expected(frame)


@pytest.mark.parametrize("table", TABLES)
def test_workbooks_and_parquet_read_the_same(tmp_path, table):
    frame = TABLES[table].map(lambda cell: round(cell, 8) if isinstance(cell, float) else cell)  # As Excel keeps.
    with pd.ExcelWriter(tmp_path / "saved.xlsx") as workbook:
        pd.DataFrame(["Read me first"]).to_excel(workbook, sheet_name="Cover", header=False, index=False)
        frame.to_excel(workbook, sheet_name="Data", startrow=2, startcol=1, index=False)
    frame.rename(columns=str.upper).to_parquet(tmp_path / "saved.parquet")
    assert (
        records(read(tmp_path / "saved.xlsx", table))
        == records(read(tmp_path / "saved.parquet", table))
        == expected(frame)
    )


@pytest.mark.parametrize(
    "text",
    [
        'Symbol,Trade Date,Closing Price\nNA,2024-01-15,$1.5\n005930,45293,"1,234.5"\n',
        'sep=;\nTicker;Datum;Schlusskurs\nNA;15. Januar 2024;1,5 €\n="005930";02.01.2024;1.234,5\nQuelle: Börse\n',
        ",NA,005930\n2024-01-02,,1234.5\n2024-01-15,1.5,#N/A\n",
        "date,NA.Close,Close_005930\n2024-01-02T23:30:00-05:00,,1234.5\n2024-01-15T00:00:00+09:00,1.5,\n",
        "Price,Close,Close,Volume,Volume\nTicker,NA,005930,NA,005930\nDate,,,,\n2024-01-02,,1234.5,,1\n2024-01-15,1.5,,2,\n",
        "NA US Equity,,005930 KS Equity,\nDate,PX_LAST,Date,PX_LAST\n1/15/2024,1.5,1/2/2024,1.2345K\n",
        "entity_id,date,close\n,,(USD)\nNA,2024-01-15,１．５\n005930,2024-01-02,1234.5\n",
        "Ticker,NA,NA,005930,005930\nPrice,Low,Close,Low,Close\nDate,,,,\n2024-01-02,,,1,1234.5\n2024-01-15,1,1.5,,\n",
        "T,o,h,l,c,t\nNA,1,1,1,1.5,1705294800000\n005930,1,1,1,1234.5,1704171600000\n",
        "ticker,4. close,window_start\nNA,1.5,1705294800000000000\n005930,1234.5,1704171600000000000\n",
        "ticker,2024-01-02,2024-01-15\nNA,,1.5\n005930,1234.5,\n",
        "ticker,date,field,value\nNA,2024-01-15,close,1.5\nNA,2024-01-15,volume,9\n005930,2024-01-02,close,1234.5\n",
    ],
)
def test_layouts(tmp_path, text):
    assert records(from_text(tmp_path, text)) == [
        {"entity_id": "NA", "date": JAN_15, "close": 1.5},
        {"entity_id": "005930", "date": JAN_2, "close": 1234.5},
    ]


@pytest.mark.parametrize(
    ("table", "text", "column", "value"),
    [
        ("rates", "currency,date,tenor,rate\nusd,2024-01-02,6M,4.87%\n", "rate", 0.0487),
        ("rates", "currency,date,tenor,Rate (%)\nUSD,2024-01-02,1,4.87\n", "rate", 0.0487),
        ("rates", "DATE,DGS3MO\n2024-01-02,4\n", "rate", pytest.approx(0.03960525)),
        ("fx_rates", "Date,EURUSD=X\n2024-01-02,1.25\n", "rate", 0.8),
        ("fx_rates", "Date,USD/BRL\n2024-01-02,5.5\n", "rate", 5.5),
        ("fx_rates", "Date,USD,JPY\n2024-01-02,1.25,150\n", "rate", 120),
        ("market_spreads", "Ticker,Date,Type,Spread5y\nA,2024-01-02,CDS,1.65%\n", "spread_bp", 165),
        (
            "balance_sheets",
            "In USD millions\nTicker,Period End,Liabilities\nA,2023Q4,1.1\n",
            "total_liabilities",
            1.1e6,
        ),
        ("balance_sheets", "Ticker,Year,Liabilities,EBIT ($000)\nA,2023,1,(2.5)\n", "ebit", -2500),
        ("prices", "Ticker,Date,Close,Currency\nA,2024-01-02,70.5,GBp\n", "close", 0.705),
        ("rates", "Time Period,RIFLGFCM03_N.B\n2024-01-02,4\n", "tenor_years", 0.25),
        ("rates", ";BBSIS.D.I\nEinheit;Prozent\n2024-01-02;0,12\n", "rate", 0.0012),
        ("fx_rates", "Time Period,RXI$US_N.B.EU\n2024-01-02,1.25\n", "rate", 0.8),
        ("fx_rates", "CURRENCY:Currency,Date,OBS_VALUE:Value\nBRL: Real,2024-01-02,4.5\n", "currency", "BRL"),
        ("balance_sheets", "tic,datadate,at,lt,ebit\nA,20231231,5,3,1.5\n", "ebit", 1.5e6),
        ("balance_sheets", "$ in Millions,2023-12-31\nTotal assets,5\nTotal liabilities,3\n", "total_assets", 5e6),
        ("balance_sheets", STATEMENT, "total_liabilities", 3e3),
        ("balance_sheets", STATEMENT, "shares_outstanding", 2e6),
        (COUNTRIES, "REF_AREA,INDICATOR,TIME_PERIOD,OBS_VALUE,UNIT_MULT\nBR,Reserves,2023,5,6\n", "reserves", 5e6),
        (COUNTRIES, "Country,Indicator,UNIT_MULT,2023\nBRA,Reserves,6,5\n", "reserves", 5e6),
        (COUNTRIES, "Country,Year,Reserves,Units\nBRA,2023,5,USD billions\n", "reserves", 5e9),
        (COUNTRIES, "Country,Year,Reserves (% of debt),Total reserves\nBRA,2023,64,5\n", "reserves", 5),
    ],
)
def test_units_that_the_file_states(tmp_path, table, text, column, value):
    assert records(from_text(tmp_path, text, table))[-1][column] == value


@pytest.mark.parametrize("tickers", ["LOW,NA,OPEN,F", "F,DAY,GM,RET", "F,MID,TIC,GM", "C,T,O,L"])
def test_tickers_that_are_also_names_of_columns(tmp_path, tickers):
    rows = records(from_text(tmp_path, f"Date,{tickers}\n2024-01-02,1.5,1.5,1.5,1.5\n"))
    assert {row["entity_id"]: row["close"] for row in rows} == dict.fromkeys(tickers.split(","), 1.5)


def test_midnight_in_tokyo_stamped_in_utc_keeps_tokyos_day(tmp_path):
    days = pd.bdate_range("2024-01-08", periods=10, tz="Asia/Tokyo")
    pd.DataFrame({"entity_id": "A", "date": days.tz_convert("UTC"), "close": 1.0}).to_parquet(tmp_path / "utc.parquet")
    assert read(tmp_path / "utc.parquet", "prices").rows["date"].to_pylist() == list(days.date)


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        ("entity_id,date,close\nA,01/02/2024,1234\n", "date_order", {"date_order": "mdy"}),
        ("entity_id;date;close\nA;2024-01-02;1.234\n", "decimal_mark", {"decimal_mark": ","}),
        ('entity_id,date,close\nA,2024-01-02,"1,234"\n', "decimal_mark", {"decimal_mark": "."}),
    ],
)
def test_true_ambiguity_is_asked_about(tmp_path, text, question, answer):
    with pytest.raises(InputError, match=f"{question} = .* under .reading."):
        from_text(tmp_path, text)
    assert records(from_text(tmp_path, text, **answer)) == [{"entity_id": "A", "date": JAN_2, "close": 1234}]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("fx_rates", "currency,date,rate\nMXN,2024-01-02,0.05\n", "looks like USD per MXN"),
        (
            "market_spreads",
            "entity_id,date,instrument,tenor_years,spread_bp\nA,2024-01-02,cds,5,0.0165\n",
            "very little",
        ),
        ("prices", "entity_id,date,close,Close\nA,2024-01-02,1,2\n", "two columns called close"),
        (COUNTRIES, "Country,Year,Reserves,Scale\nBRA,2023,5,Billions\nMEX,2023,5,Units\n", "different scales"),
        ("balance_sheets", "USD ($) $ in Millions,2023-12-31\nLiabilities,3\nShares,2\n", "share-scale"),
        ("prices", "<!DOCTYPE html><html>Please log in", "a web page"),
        (
            "prices",
            'entity_id,date,close\n"A,2024-01-02,1\nA,2024-01-03,1\nA,2024-01-04,1\n',
            "line 2: .*quotation mark",
        ),
        ("prices", "," * limits.COLUMNS + "x\n", "the limit is 20,000"),
        ("entities", f"entity_id,kind,currency\n{'A' * 10_001},corporate,USD\n", "line 2: it has 10,001 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, table, text, cause):
    with pytest.raises(InputError, match=f"file.csv.*{cause}"):
        from_text(tmp_path, text, table)


def test_a_code_page_that_cannot_be_told_is_asked_for(tmp_path):
    (tmp_path / "file.csv").write_bytes("entity_id,kind,currency\nГазпром,corporate,RUB\n".encode("cp1251"))
    with pytest.raises(InputError, match='encoding = "cp1251"'):
        read(tmp_path / "file.csv", "entities")
    assert records(read(tmp_path / "file.csv", "entities", encoding="cp1251"))[0]["entity_id"] == "Газпром"


def test_workbooks_that_would_exhaust_memory_are_refused(tmp_path, monkeypatch):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1000000"] = "date", 1
    workbook.save(tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match="cells up to the last used one"):
        read(tmp_path / "sparse.xlsx", "prices")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(InputError, match="bytes unpacked"):
        read(tmp_path / "packed.xlsx", "prices")
