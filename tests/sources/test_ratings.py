"""Ratings and defaults, as agencies and vendors write them."""

from datetime import date

import pytest

from tests.sources.test_tables import from_text, records
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.ratings import NOTCHES, WITHDRAWALS
from underkeel.sources.ratings import agency_name, other_scale, tidy_rating

SPELLINGS = {
    "BBB+": "bbb+|BBB+ *-|BBB+*|BBB+ /*+|BBB +|BBB+u|(P)BBB+|BBB+/Stable/A-2|BBB+/A-2|BBB+ (EXP)|BBB (high)|BBBH|BBB＋",
    "BB-": "BB−|BB–|bb- (Negative outlook)|BB-/Watch Neg/B|BB- RWN|BB-pi|BB (low)|BBL|BB(L) Stable|BB-/Stable/--",
    "Baa1": "BAA1|baa1|Baa1 (neg)|(P)Baa1|Baa1u|Baa1 *-|Baa1, stable|Baa1/P-2",
    "AAA": "aaa|AAAu|AAA/Stable/A-1+",
    "A": "a|A.|A stable|Au|A/A-1",
    "Ca": "CA|Ca (neg)",
    "CC": "CC (high)|CC *-",
    "SD": "sd|Selective Default",
    "NR": "Not rated|nr|N.R.|N.M.",
    "WR": "Withdrawn|wr",
}


@pytest.mark.parametrize("symbol", SPELLINGS)
def test_spellings_of_a_rating(symbol):
    texts = SPELLINGS[symbol].split("|")
    assert {text: tidy_rating(text) for text in texts} == dict.fromkeys(texts, symbol)


def test_every_symbol_stays_itself():
    assert all(tidy_rating(each) == each and not other_scale(each, "Moody's") for each in (*NOTCHES, *WITHDRAWALS))


@pytest.mark.parametrize(
    ("cause", "texts"),
    [
        ("short-term", "A-1+|A-1|a-2|A−3|A1+|P-1|NP|F1|F1+|R-1 (high)|B-1"),
        ("national", "brAAA|mxAA-|AAA(bra)|AA+ (mex)|Aa1.br|ruA-|twAA/Stable|CRISIL AAA|[ICRA]AA+|idA"),
        (None, "AAA+|A++|BBB+/Baa1|BB/B|B/C|BBB/BB|AAA (sf)|Caa1-PD|Stable|7|Baa4|BBB+-"),
    ],
)
def test_nothing_else_becomes_a_long_term_rating(cause, texts):
    for text in texts.split("|"):
        assert tidy_rating(text) == text and text not in NOTCHES
        why = other_scale(text, "Any")
        assert cause in why if cause else why is None, text


def test_the_agency_can_show_the_scale():
    assert "short-term" in other_scale("A1", "S&P") and "national" in other_scale("AAA", "CRISIL Ratings")


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("S&P", "SP|s&p|S & P|SnP|Standard & Poor's|STANDARD AND POORS|S&P Global Ratings|S&amp;P"),
        ("Moody's", "Moodys|MOODY’S|Moody|Moody's Investors Service, Inc.|MDY"),
        ("Fitch", "fitch|Fitch Ratings|FitchRatings"),
        ("DBRS", "Morningstar DBRS|dbrs"),
        ("Fitch Bolivia", "Fitch Bolivia"),
    ],
)
def test_an_agency_has_one_name(name, texts):
    assert {agency_name(text) for text in texts.split("|")} == {name}


def ratings(folder, text, **options):
    rows = records(from_text(folder, text, "ratings", **options))
    return sorted((row["entity_id"], str(row["date"]), row.get("agency"), row.get("rating")) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "entity_id,date,agency,rating\nF,2024-01-15,SP,bb+\nF,2024-02-20,Moodys,Ba1 *-\n",
        "Issuer;Rating Agency;Rating Date;LT Rating;Outlook\nF;S&P;15.01.2024;BB+;Stable\nF;Moody's;20.02.2024;Ba1;\n",
        "Ticker,Date,S&P,Moody's,Fitch,Rating\nF,2024-01-15,BB+,,-,5\nF,2024-02-20,N/A,Ba1,,5\n",
        "Ticker,S&P Rating,S&P Date,S&P Outlook,Moody's Date,Moody's Rating\nF,BB+,2024-01-15,Stable,2024-02-20,Ba1\n",
        "Ticker,Date,RTG_SP_ST_LC_ISSUER_CREDIT,RTG_SP_LT_LC_ISSUER_CREDIT,RTG_SP_LT_FC_ISSUER_CREDIT,RTG_MDY_ISSUER\n"
        "F,2024-01-15,B,BBB-,BB+,#N/A N/A\nF,2024-02-20,B,,,Ba1\n",
        "ticker,date,field,value\nF,2024-01-15,RTG_SP,BB+\nF,2024-01-15,RTG_SP_OUTLOOK,NEG\nF,2024-02-20,RTG_MOODY,Ba1\n",
        "Ticker,Agency,2024-01-15,2024-02-20\nF,S&P,BB+,\nF,Moody's,,Ba1\n",
        "Ticker,Date,Agency,Rating Type,Rating\nF,2024-01-15,S&P,Foreign Currency LT,BB+\n"
        "F,2024-01-15,S&P,Local Currency LT,BBB-\nF,2024-01-16,S&P,Foreign Currency ST,B\n"
        "F,2024-02-20,Moody's,Local Currency LT,Ba1\nF,2024-02-21,Moody's,National scale,Aaa\n",
    ],
)
def test_layouts(tmp_path, text):
    assert ratings(tmp_path, text) == [("F", "2024-01-15", "S&P", "BB+"), ("F", "2024-02-20", "Moody's", "Ba1")]


def test_a_column_for_each_ticker(tmp_path):
    rows = ratings(tmp_path, "Date,F,GM\n2024-01-15,BB+,BBB\n", agency="Fitch")
    assert rows == [("F", "2024-01-15", "Fitch", "BB+"), ("GM", "2024-01-15", "Fitch", "BBB")]


def test_an_empty_month_in_compustat_ends_the_rating(tmp_path):
    months = ("20150131,,", "20150228,B+,B", "20150331,,", "20150430,,")
    text = "gvkey,tic,datadate,splticrm,spsticrm\n" + "".join(f"1,F,{month}\n" for month in months)
    assert ratings(tmp_path, text) == [("F", "2015-02-28", "S&P", "B+"), ("F", "2015-03-31", "S&P", "NR")]


def test_one_of_several_agencies_can_be_taken(tmp_path):
    text = "Ticker,Date,S&P,Fitch\nF,2024-01-15,BB+,BBB-\n"
    assert ratings(tmp_path, text, agency="Fitch") == [("F", "2024-01-15", "Fitch", "BBB-")]
    with pytest.raises(InputError, match="no ratings by DBRS, only by Fitch"):
        ratings(tmp_path, text, agency="DBRS")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("ratings", "Ticker,Date,Agency,Rating\nA,2024-01-15,S&P,A\nB,soon,S&P,B\n"),
        ("default_events", "Ticker,Date,Ended\nA,2024-01-15,\nB,soon,\n"),
        ("default_events", "Ticker,Date,Ended\nA,2024-01-15,\nB,2024-01-15,soon\n"),
    ],
)
def test_a_row_with_a_bad_date_is_no_footnote(tmp_path, table, text):
    reading = from_text(tmp_path, text, table)
    assert list(reading.unreadable) == [3] and "'soon'" in reading.unreadable[3] and len(reading.rows) == 1


@pytest.mark.parametrize("importing", [False, True])
def test_a_default_may_have_no_end_and_its_end_settles_the_order_of_dates(tmp_path, importing):
    text = "Company,Default Date,Emergence Date\nA,06/01/2009,07/20/2009\nB,02/03/2020,\nC,02/03/2020,ongoing\n"
    rows = records(from_text(tmp_path, text, "default_events", importing=importing))
    assert {row["entity_id"]: (row["date"], row.get("ended_on")) for row in rows} == {
        "A": (date(2009, 6, 1), date(2009, 7, 20)),
        "B": (date(2020, 2, 3), None),
        "C": (date(2020, 2, 3), None),
    }
