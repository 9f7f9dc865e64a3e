"""Vendors' exports give the rows that their figures mean."""

import os
from datetime import date, datetime
from pathlib import Path

import pytest

from tests.support.ingesting import ingest, rows_of, write
from underkeel.cli.commands.importing import import_
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.sources.files import InputFile
from underkeel.sources.reader.options import ReadOptions
from underkeel.sources.tables import read_table

CASES = Path(__file__).parents[1] / "cases"
ENTITIES = "entity_id,kind,currency\nZORB,corporate,USD\n"
PRICES = "select day(date), close, split_ratio from prices order by date"


def read(path, table="prices", **options):
    reading = read_table(InputFile(path, path.name, False), INPUT_TABLES[table], ReadOptions(importing=True, **options))
    rows = reading.rows.to_pandas().astype({"entity_id": str})
    return rows.sort_values(["entity_id", INPUT_TABLES[table].date]), reading


def saved(folder, text):
    (folder / "download.csv").write_text(text, encoding="utf-8")
    return folder / "download.csv"


def test_compustats_factor_is_a_split_that_leaves_the_market_value_whole():
    rows = read(CASES / "compustat-ajexdi-ignored/secd.csv")[0].set_index("date")
    assert rows.split_ratio.dropna().to_dict() == {date(2024, 6, 10): 5}
    around = rows.loc[[date(2024, 6, 7), date(2024, 6, 10)]]
    assert around.close.tolist() == [105.34, 20.305]
    assert around.adj_close.tolist() == pytest.approx([21.068, 20.305])
    assert around.market_cap.tolist() == pytest.approx([1053.4e6, 1015.25e6])
    assert rows.market_cap.iloc[-1] == pytest.approx(1e9)


def test_a_late_share_count_a_gap_in_the_factor_and_a_dividend(tmp_path):
    text = "tic,datadate,ajexdi,cshoc,prccd,trfd\nA,20240102,2,100,40,1\nA,20240103,,100,20,\nA,20240104,1,100,21,1\n"
    rows, _ = read(saved(tmp_path, f"{text}A,20240105,1,201,20,1.05\n"))
    assert rows.split_ratio.fillna(1).tolist() == [1, 2, 1, 1]
    assert rows.adj_close.tolist() == pytest.approx([20, 20, 21, 21])
    assert rows.market_cap.tolist() == pytest.approx([4000, 4000, 4200, 4020])


@pytest.mark.parametrize("count", [3, 4], ids=["cfacpr", "and cfacshr"])
def test_crsps_spin_off_adjusts_the_price_and_is_no_split(tmp_path, count):
    lines = ["date,PRC,CFACPR,CFACSHR", "20240102,-52.96,2.648,2", "20240103,26.48,1.324,1", "20240104,20,1,1"]
    rows, _ = read(saved(tmp_path, "\n".join(",".join(line.split(",")[:count]) for line in lines)), subject="A")
    assert rows.split_ratio.fillna(1).tolist() == [1, 2, 1]
    assert rows.adj_close.tolist() == pytest.approx([20, 20, 20])


def test_crsps_codes_for_no_return_and_a_last_price_of_zero_spoil_no_other_row(tmp_path):
    text = "PERMNO,date,PRC,RET,CFACSHR\n1,20240102,40,C,2\n1,20240103,22,-66,1\n1,20240104,0,-99,1\n"
    assert read(saved(tmp_path, text))[0].adj_close.tolist()[:2] == pytest.approx([20, 22])


def test_each_permno_is_one_firm():
    rows, reading = read(CASES / "crsp-ticker-reused/dsf.csv")
    assert rows.groupby("entity_id").close.agg(list).to_dict() == {"ZORB": [300, 303], "ZRBX": [20, 20.2, 20.402]}
    assert "ZORB of 90001 is ZRBX" in reading.remarks.cautions[0]
    rows, _ = read(CASES / "crsp-ticker-reused/dsf.csv", columns={"PERMNO": "entity_id"})
    assert set(rows.entity_id) == {"90001", "90002"}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("PERMNO,date,TICKER,PRC\n1,20200102,A,1\n1,20200103,,2\n2,20240102,A,3\n3,20240102,,4", "A-1 A-1 A 3"),
        ("PERMNO,date,TICKER,PRC\n1,20240102,A,1\n2,20240102,A,2", "A-1 A-2"),
        ("gvkey,iid,datadate,prccd\n007,01,20240102,1\n007,02,20240102,2\n008,01,20240102,3", "007-01 007-02 008"),
        ("gvkey,iid,tic,datadate,prccd\n007,01,A,20240102,1\n007,02,A.B,20240102,2", "A A.B"),
    ],
)
def test_firms_that_share_a_name_stay_apart(tmp_path, text, names):
    assert read(saved(tmp_path, text))[0].sort_values("close").entity_id.tolist() == names.split()


def test_bloombergs_market_value_is_in_millions_only_where_it_must_be(tmp_path):
    rows, _ = read(CASES / "bloomberg-market-cap-millions/bdh.csv")
    assert rows.groupby("entity_id").market_cap.last().to_dict() == {"QUIL": 1e9, "ZORB": 1e9}
    text = "Dates,PX_LAST,CUR_MKT_CAP\n2024-01-02,20,{}\n"
    assert read(saved(tmp_path, text.format(10**9)), subject="A")[0].market_cap.item() == 1e9
    with pytest.raises(InputError, match="--scale 1000000 or --scale 1"):
        read(saved(tmp_path, text.format(10**7)), subject="A")
    assert read(tmp_path / "download.csv", subject="A", scale=1)[0].market_cap.item() == 1e7


def test_bloombergs_balance_sheet_in_millions(tmp_path):
    file = saved(tmp_path, "Dates,BS_ST_BORROW,BS_LT_BORROW,BS_SH_OUT\n2023-12-31,100,600.5,50\n")
    names = ["short_term_debt", "long_term_debt", "shares_outstanding"]
    assert read(file, "balance_sheets", subject="A")[0][names].values.tolist() == [[100e6, 600.5e6, 50e6]]
    assert read(file, "balance_sheets", subject="A", scale=1)[0][names].values.tolist() == [[100, 600.5, 50]]


def test_datastreams_codes(tmp_path):
    text = """Name,ZORB,ZORB - UNADJUSTED PRICE,ZORB - NUMBER OF SHARES,QUIL,QUIL - MARKET VALUE,#ERROR
Code,@ZORB(P),@ZORB(UP),@ZORB(NOSH),QUIL(P),QUIL(MV),
CURRENCY,U$,U$,,£,£,
2024-01-02,20.01,40.01,500,NA,NA,"$$ER: E100,INVALID CODE OR EXPRESSION ENTERED"
2024-01-03,21,21,1000,250,75.5,
"""
    rows, reading = read(saved(tmp_path, text))
    assert rows.entity_id.tolist() == ["QUIL", "ZORB", "ZORB"]
    assert rows.close.tolist() == [2.5, 40.01, 21]
    assert rows.market_cap.tolist() == pytest.approx([75.5e6, 20.005e6, 21e6])
    assert rows.split_ratio.fillna(1).tolist() == [1, 1, 2]
    assert not reading.unreadable


def test_datastreams_names(tmp_path):
    text = "Name,ZORB INC,ZORB INC - MARKET VALUE,ZORB INC - TOT RETURN IND\n2024-01-02,20,1000,345.6\n"
    rows, _ = read(saved(tmp_path, text))
    assert rows[["entity_id", "close", "market_cap", "adj_close"]].values.tolist() == [["ZORB INC", 20, 1e9, 345.6]]


@pytest.mark.parametrize("rest", ["", ",,,,,"])
def test_the_rows_of_events_on_yahoos_site(tmp_path, rest):
    text = f"""Date,Open,High,Low,Close*,Adj Close**,Volume
"Jun 11, 2024",0.01 Dividend{rest}
"Jun 11, 2024",1,1,1,12.5,12.5,9
"Jun 10, 2024",10:1 Stock Splits{rest}
"Jun 10, 2024",1,1,1,12.25,12.24,9
"Jun 7, 2024",1,1,1,12,11.99,9
"""
    rows, reading = read(saved(tmp_path, text), subject="A")
    assert rows.close.tolist() == [120, 12.25, 12.5]
    assert rows.split_ratio.fillna(1).tolist() == [1, 10, 1]
    assert not reading.unreadable


def test_an_empty_line_is_filled_from_the_next(tmp_path):
    case = CASES / "empty-current-debt/balance_sheet.csv"
    rows, reading = read(case, "balance_sheets", subject="ZORB")
    assert rows.short_term_debt.tolist() == [100e6, 20e6]
    assert "empty for 2024-06-30, and is taken from Current Debt And Capital" in reading.remarks.cautions[0]
    one_line = {"Current Debt And Capital Lease Obligation": "short_term_debt"}
    assert read(case, "balance_sheets", subject="ZORB", columns=one_line)[0].short_term_debt.tolist() == [120e6, 20e6]

    with_leases = saved(tmp_path, f"{case.read_text()}Current Capital Lease Obligation,15000000,20000000\n")
    rows, reading = read(with_leases, "balance_sheets", subject="ZORB", scale=10)
    assert rows.short_term_debt.tolist() == [1000e6, 50e6]
    assert not reading.remarks.cautions


def test_no_current_debt_is_nil_only_if_the_total_shows_it(tmp_path):
    text = ",2024-12-31,2023-12-31,2022-12-31\nTotal Debt,60,70,80\nLong Term Debt,60,60,60\nCurrent Debt,,,20\n"
    rows, _ = read(saved(tmp_path, text), "balance_sheets", subject="A")
    assert rows.short_term_debt.fillna(-1).tolist() == [20, -1, 0]


def test_shares_issued_are_net_of_treasury_and_dated(tmp_path):
    text = ",2023-12-31,2022-12-31\nShare Issued,60,\nTreasury Shares Number,10,\nLong Term Debt,5,6\n"
    rows, _ = read(saved(tmp_path, text), "balance_sheets", subject="A", saved_on=date(2025, 1, 2))
    assert rows.shares_outstanding.tolist()[1] == 50
    assert rows.shares_as_of.tolist() == [None, date(2025, 1, 2)]


def test_yahoos_share_count_keeps_its_day_until_a_reported_one_replaces_it(tmp_path):
    file = saved(tmp_path, (CASES / "yahoo-split-counted-twice/balance_sheet.csv").read_text())
    os.utime(file, (datetime(2025, 1, 15, 12).timestamp(),) * 2)
    import_(file, "balance_sheets", project=tmp_path, entity="ZORB")
    counts = "select shares_outstanding, shares_as_of from balance_sheets"
    assert rows_of(tmp_path, counts) == [(50e6, date(2025, 1, 15))]
    (tmp_path / "underkeel.duckdb").unlink()
    ingest(tmp_path)
    assert rows_of(tmp_path, counts) == [(50e6, date(2025, 1, 15))]
    ingest(write(tmp_path, "balance_sheets/own.csv", "entity_id,period_end,shares_outstanding\nZORB,2023-12-31,1e7\n"))
    assert rows_of(tmp_path, counts) == [(1e7, None)]


@pytest.mark.parametrize("close", ["", "0", "oops"])
@pytest.mark.parametrize("way", ["plain", "vendor", "import"])
def test_a_split_outlives_the_bad_close_of_its_day(tmp_path, way, close):
    write(tmp_path, "entities.csv", ENTITIES)
    if way == "plain":
        text = "entity_id,date,close,split_ratio\nZORB,2024-01-02,40,\nZORB,2024-01-03,{},2\nZORB,2024-01-04,21,\n"
    else:
        text = "Date,Close,Stock Splits\n2024-01-02,20,0\n2024-01-03,{},2\n2024-01-04,21,0\n"
    if way == "import":
        import_(saved(tmp_path, text.format(close)), "prices", project=tmp_path, entity="ZORB")
    else:
        ingest(write(tmp_path, "prices/ZORB.csv", text.format(close)))
    assert rows_of(tmp_path, PRICES) == [(2, 40, None), (3, None, 2), (4, 21, None)]
    assert rows_of(tmp_path, "select line from quarantine") == [(3,)]


def test_a_rescued_split_blanks_no_close_and_must_itself_be_sound(tmp_path):
    header = "entity_id,date,close,split_ratio\n"
    write(tmp_path, "entities.csv", ENTITIES)
    ingest(write(tmp_path, "prices/a.csv", f"{header}ZORB,2024-01-02,40,\nZORB,2024-01-03,20,\n"))
    bad = ["03,0,2", "04,0,-2", "05,7,3", "05,8,3", "08,7,2", "08,7,3", "09,0,4"]
    write(tmp_path, "prices/b.csv", header + "".join(f"ZORB,2024-01-{row}\n" for row in bad) + "WHO,2024-01-03,0,2\n")
    ingest(write(tmp_path, "prices/c.csv", f"{header}ZORB,2024-01-09,5,5\n"))
    assert rows_of(tmp_path, PRICES) == [(2, 40, None), (3, 20, 2), (5, None, 3), (9, 5, 5)]


def test_a_repeated_row_does_not_undo_its_split_twice(tmp_path):
    text = "Date,Close,Stock Splits\n2024-01-02,20,0\n2024-01-03,21,2\n2024-01-03,21,2\n"
    assert read(saved(tmp_path, text), subject="A")[0].close.tolist() == [40, 21, 21]
