"""Files that are too much to take in are refused by a process that has little memory."""

import struct
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

from tests.support.workbooks import ods_cell, ods_row, write_ods, write_xls, write_xlsx, write_zip
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.sources.files import InputFile
from underkeel.sources.reader import limits
from underkeel.sources.reader.options import ReadOptions
from underkeel.sources.reading import Reading
from underkeel.sources.tables import read_table
from underkeel.tasks.ingest.new_entities import Naming, in_listed_terms

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")

CAPPED = """
import os, resource, sys
os.environ |= {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]) * 2**30,) * 2)
from pathlib import Path
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.sources.files import InputFile
from underkeel.sources.reader.options import ReadOptions
from underkeel.sources.tables import read_table
from underkeel.tasks.ingest.screening import screen
file = InputFile(Path(sys.argv[1]), "prices", False)
try:
    screened = screen(PRICES, {file: read_table(file, PRICES, ReadOptions())}, [f"T{n}" for n in range(5000)], 0.2)
    print(sum(map(len, screened.layers)), "kept,", len(screened.quarantine()), "set aside")
except InputError as error:
    print(error)
"""
ROWS = [["entity_id", "date", "close"], ["T1", "2024-01-02", "5"]]
ODS_TABLE = "".join(ods_row(*map(ods_cell, row), ods_cell(times=16_381)) for row in ROWS)
XLSX_TABLE = "".join("<row>" + "".join(f'<c t="str"><v>{text}</v></c>' for text in row) + "</row>" for row in ROWS)
XLS_TABLE = {(row, column): text for row, cells in enumerate(ROWS) for column, text in enumerate(cells)}


def under_cap(path, gibibytes=1):
    done = subprocess.run([sys.executable, "-c", CAPPED, path, str(gibibytes)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def prices(firms, days, first=0):
    names = pa.array([f"T{number}" for number in range(first, first + firms)])
    dates = pa.array(np.tile(np.arange(12_000, 12_000 + days, dtype=np.int32), firms), pa.date32())
    return pa.table(
        {"entity_id": names.take(np.repeat(np.arange(firms), days)), "date": dates, "close": np.ones(len(dates))}
    )


def write_repeatedly(path, rows, times, **options):
    with pyarrow.parquet.ParquetWriter(path, rows.schema, compression="zstd", **options) as writer:
        for _ in range(times):
            writer.write_table(rows)


def one_long_text(path):
    texts = pa.DictionaryArray.from_arrays(np.zeros(1_000_000, np.int32), ["x" * 9000])
    write_repeatedly(path, pa.table({"entity_id": texts}), 1, store_schema=False)


def far_cell_in_xlsb(path):
    records = b"\0\4" + struct.pack("<I", 1_000_000) + b"\5\x10" + struct.pack("<IId", 16_000, 0, 1)
    write_zip(path, {"xl/worksheets/sheet1.bin": records})


FAR = "last used one of each sheet, and the limit is 50,000,000"
TEXT = "bytes of text in its cells, and the limit is 524,288,000"
DECODED = "once decoded, and the limit is 4,294,967,296"
OVERSIZED = {
    "billion.parquet": (
        lambda path: write_repeatedly(path, pa.table({"close": pa.nulls(1_000_000, pa.float64())}), 1000),
        "1,000,000,000 rows, and the limit is 100,000,000",
    ),
    "wide.parquet": (
        lambda path: write_repeatedly(path, pa.table({"close": pa.nulls(10_000, pa.binary(1000))}), 500),
        DECODED,
    ),
    "text.parquet": (one_long_text, DECODED),
    "far.ods": (
        lambda path: write_ods(
            path, ODS_TABLE + ods_row(ods_cell(), times=1_000_000) + ods_row(ods_cell(times=16_000), ods_cell("x"))
        ),
        f"{FAR}. Look for a stray cell near row 1,000,003, column 16,001",
    ),
    "repeats.ods": (lambda path: write_ods(path, ods_row(ods_cell("x", 10**9), times=10**9)), FAR),
    "fewer_repeats.ods": (
        lambda path: write_ods(path, ods_row(ods_cell("x", 40), times=10**6)),
        "repeat the one before, and the limit is 5,000,000",
    ),
    "text.ods": (lambda path: write_ods(path, ods_row(ods_cell("x" * 9000), times=10**6)), TEXT),
    "spaces.ods": (lambda path: write_ods(path, ods_row(ods_cell('<text:s text:c="2000000000"/>'))), TEXT),
    "far.xlsx": (
        lambda path: write_xlsx(path, "<row><c><v>1</v></c><x:c s='0' r='XFD999999'><v>1</v></x:c></row>"),
        FAR,
    ),
    "unnumbered.xlsx": (lambda path: write_xlsx(path, f'<row r="999999">{"<c/>" * 9000}<c><v>1</v></c></row>'), FAR),
    "text.xlsx": (lambda path: write_xlsx(path, '<row><c t="s"><v>0</v></c></row>' * 300_000, "x" * 9000), TEXT),
    "far.xlsb": (far_cell_in_xlsb, FAR),
    "far.xls": (lambda path: write_xls(path, XLS_TABLE | {(65_535, 65_535): "x"}, small=True), FAR),
    "sheets.xls": (lambda path: write_xls(path, *[{(0, 0): "x", (65_535, 255): "x"}] * 20), FAR),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OVERSIZED)
def test_a_small_file_that_would_fill_memory_is_refused(tmp_path, name):
    write, refusal = OVERSIZED[name]
    write(tmp_path / name)
    assert (tmp_path / name).stat().st_size < 5_000_000
    assert refusal in under_cap(tmp_path / name)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_ods(path, ODS_TABLE + ods_row(ods_cell(times=16_384), times=1_048_574)),
        lambda path: write_xls(path, XLS_TABLE),
        lambda path: write_xls(path, XLS_TABLE, small=True),
        lambda path: write_xlsx(path, XLSX_TABLE + '<row r="1048576"><c r="XFD1048576" s="0"/></row>'),
    ],
)
def test_a_workbook_whose_far_cells_are_empty_is_read(tmp_path, write):
    write(tmp_path / "book")
    rows = read_table(InputFile(tmp_path / "book", "book", False), PRICES, ReadOptions()).rows
    assert rows.select(["entity_id", "close"]).to_pylist() == [{"entity_id": "T1", "close": 5}]


@pytest.mark.parametrize("encoding", [None, "PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_texts_in_parquet_are_measured_however_encoded(tmp_path, monkeypatch, encoding, kind):
    rows = prices(1, 1000).set_column(0, "entity_id", pa.array(["T" * 500] * 1000, kind))
    options = {"use_dictionary": False, "column_encoding": {"entity_id": encoding}} if encoding else {}
    file = InputFile(tmp_path / "prices.parquet", "prices.parquet", False)
    write_repeatedly(file.path, rows, 1, **options)
    assert len(read_table(file, PRICES, ReadOptions()).rows) == 1000
    monkeypatch.setattr(limits, "DECODED_BYTES", 400_000)
    with pytest.raises(InputError, match="once decoded"):
        read_table(file, PRICES, ReadOptions())


@pytest.mark.slow
@pytest.mark.parametrize(("firms", "days"), [(1000, 3000), (3_000_000, 1)])
def test_millions_of_rows_of_unlisted_tickers_are_refused(tmp_path, firms, days):
    pyarrow.csv.write_csv(prices(firms, days, first=5000), tmp_path / "prices.csv")
    answer = under_cap(tmp_path / "prices.csv", 2)
    assert "line 2: entity_id is T5000 on 2002-11-09; it is not in entities" in answer
    assert "3,000,000 rows would be set aside, and the limit is 1,000,000" in answer


@pytest.mark.slow
def test_a_large_file_with_an_unlisted_ticker_is_taken(tmp_path):
    pyarrow.parquet.write_table(prices(5001, 5000), tmp_path / "prices.parquet")
    assert under_cap(tmp_path / "prices.parquet", 4) == "25000000 kept, 5000 set aside\n"


def matched(firms, listed, **naming):
    rows = prices(firms, 1)
    reading = Reading(rows.set_column(0, "entity_id", rows["entity_id"].dictionary_encode()), lambda lines: [])
    return in_listed_terms(reading, PRICES, listed, ReadOptions(), Naming(**naming))


def test_import_matches_very_many_names():
    """Comparing each name with each entity would take billions of steps."""
    reading, added = matched(100_000, {f"E{n}": {"kind": "corporate", "name": f"t{n}"} for n in range(50_000)})
    expected = [f"E{n}" if n < 50_000 else f"T{n}" for n in range(100_000)]
    assert reading.rows["entity_id"].to_pylist() == expected
    assert set(added["entity_id"].to_pylist()) == set(expected[50_000:])


def test_import_adds_only_so_many_entities():
    with pytest.raises(InputError, match="100,001 names that are not in entities, and the limit is 100,000"):
        matched(100_002, {"T7": {}})
    assert matched(100_002, {"T7": {}}, skip_new=True)[0].rows["entity_id"].to_pylist() == ["T7"]
