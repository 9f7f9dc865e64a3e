import json
import os
import sys

import pytest

from tests.support.commands import underkeel
from tests.support.warehouses import query
from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.sources.files import InputFile
from underkeel.sources.reader.options import ReadOptions
from underkeel.sources.tables import read_table
from underkeel.tasks.ingest.ingestion import check_project
from underkeel.tasks.ingest.screening import StoredRows, screen


def screened(folder, table):
    return next(each for each in check_project(Project.at(folder)).tables if each.table.name == table)


def append(folder, table, *lines):
    """Returns the number of the first line added."""
    path = folder / "data" / f"{table}.csv"
    content = path.read_text()
    path.write_text(content + "\n".join(lines) + "\n")
    return content.count("\n") + 1


@pytest.mark.parametrize(
    ("table", "row", "reason"),
    [
        ("prices", "ACME,2020-01-02,0,", "close is 0 for ACME on 2020-01-02; a price must be positive"),
        ("prices", "ACME,2020-01-02,,", "close is empty"),
        ("prices", "ACME,2020-01-02,inf,", "close is 'inf'"),
        ("prices", "ACME,2020-01-02,twelve,", "close is 'twelve'"),
        ("prices", "ACME,2020-02-30,12,", "date is '2020-02-30'"),
        ("prices", "ACME,2920-01-02,12,", "the year cannot be right"),
        ("prices", "ACME,2020-01-02,12,,5", "5 cells and the header 4"),
        ("prices", "WHO,2020-01-02,12,", "entity_id is WHO on 2020-01-02; it is not in entities"),
        ("balance_sheets", "ACME,2020-03-31,,-1,5,,,,,,,,,", "a debt cannot be negative"),
        ("balance_sheets", "ACME,2020-03-31,2020-03-30,1,5,,,,,,,,,", "cannot be known before its period_end"),
        ("entities", "ODD,bank,USD", "it must be corporate or sovereign"),
        ("rates", "USD,2020-01-02,1,4.5", "write 0.05 for 5%"),
    ],
)
def test_a_bad_row_is_set_aside_with_its_line_and_the_rest_kept(market, tmp_path, table, row, reason):
    line = append(market.write(tmp_path), table, row)
    result = screened(tmp_path, table)
    (bad,) = result.quarantine().to_pylist()
    assert (bad["file"], bad["line"]) == (f"data/{table}.csv", line)
    assert reason in bad["reason"]
    raw = json.loads(bad["raw_row"])
    assert raw.get("cells", list(raw.values())) == row.split(",")
    assert sum(map(len, result.layers)) == len(market[table])


def test_lines_are_counted_through_blank_and_multi_line_rows(market, tmp_path):
    line = append(market.write(tmp_path), "entities", "", '"TWO\nLINES",corporate,USD', "ODD,bank,USD")
    assert [row.line for row in screened(tmp_path, "entities").bad_rows] == [line + 3]


def test_duplicates_are_set_aside_only_if_they_disagree(market, tmp_path):
    line = append(market.write(tmp_path), "prices", *["NA,2020-01-02,5,"] * 2, "NA,2020-01-03,5,", "NA,2020-01-03,6,")
    result = screened(tmp_path, "prices")
    assert [row.line for row in result.bad_rows] == [line + 2, line + 3]
    assert sum(map(len, result.layers)) == len(market["prices"]) + 1


def test_every_bad_row_is_found_however_many(market, tmp_path):
    market["prices"].loc[::7, "close"] = -1
    assert len(screened(market.write(tmp_path), "prices").bad_rows) == len(market["prices"][::7]) > 200


def test_a_large_share_of_bad_rows_breaks_the_table(market, tmp_path):
    market["prices"].loc[::2, "close"] = -1
    with pytest.raises(InputError, match=r"data/prices.csv, line 2: .*\(50%\)"):
        screened(market.write(tmp_path), "prices")


@pytest.mark.parametrize(
    ("table", "columns", "named"),
    [
        ("prices", ["close"], "close"),
        ("balance_sheets", ["long_term_debt", "total_liabilities"], "short_term_debt and long_term_debt, or total"),
    ],
)
def test_a_missing_column_breaks_the_table(market, tmp_path, table, columns, named):
    market[table] = market[table].drop(columns=columns)
    with pytest.raises(InputError, match=f"data/{table}.csv, line 1: the column {named}"):
        screened(market.write(tmp_path), table)


def test_high_rates_are_believed_where_they_happen(market, tmp_path):
    append(market.write(tmp_path), "rates", *(f"TRY,2019-01-{day:02},1,0.45" for day in range(1, 29)))
    assert screened(tmp_path, "rates").bad_rows == []


def test_a_misnamed_file_is_pointed_out(market, tmp_path):
    (market.write(tmp_path) / "data" / "rates.csv").rename(tmp_path / "data" / "rate.csv")
    assert check_project(Project.at(tmp_path)).warnings[:1] == [
        "data/rate.csv belongs to no table and was not read. Did you mean rates?"
    ]


def test_check_names_the_tables_that_a_new_project_lacks(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/entities.csv").write_text("entity_id,kind,currency\nA,corporate,USD\n")
    (tmp_path / "data/prices.csv").write_text("entity_id,date,close\nA,2024-01-02,1\n")
    assert check_project(Project.at(tmp_path)).warnings == [
        "No rows yet in balance_sheets, rates, which the corporate models need."
    ]


def price_lines(name, close, days=28):
    return [f"{name},2024-01-{day:02},{close}" for day in range(1, days + 1)]


def screen_files(folder, files, *stored, named=True):
    readings = {}
    for name, lines in files.items():
        lines = ["entity_id,date,close", *lines]
        file = InputFile(folder / f"{name}.csv", f"{name}.csv", True)
        file.path.write_text("\n".join(line if named else line.partition(",")[2] for line in lines) + "\n")
        readings[file] = read_table(file, PRICES, ReadOptions(subject=name))
    return screen(PRICES, readings, set("ABCD"), 0.2, StoredRows(*stored))


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("close", ["-1", "twelve"])
def test_one_bad_entity_is_set_aside_however_the_rows_are_filed(tmp_path, close, named):
    files = {"A": price_lines("A", 5), "B": price_lines("B", 6), "C": price_lines("C", close)}
    together = screen_files(tmp_path, {"all": [line for lines in files.values() for line in lines]})
    apart = screen_files(tmp_path, files, named=named)
    alone = screen_files(tmp_path, {"C": files["C"]}, 56, 2, named=named)
    assert [len(each.quarantine()) for each in (together, apart, alone)] == [28, 28, 28]
    assert [sum(map(len, each.layers)) for each in (together, apart, alone)] == [56, 56, 0]
    with pytest.raises(InputError, match="28 of the file's 28 rows"):
        screen_files(tmp_path, {"C": files["C"]}, named=named)


@pytest.mark.parametrize("close", ["-1", "twelve"])
def test_the_share_of_bad_rows_is_the_tables(tmp_path, close):
    files = {name: price_lines(name, close, 6) + price_lines(name, 5, 8)[6:] for name in "CD"}
    assert len(screen_files(tmp_path, files, 44, 2).bad_rows) == 12
    with pytest.raises(InputError, match=r"C\.csv, line 2: .*12 of the table's 59 rows"):
        screen_files(tmp_path, files, 43, 2)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
def test_file_names_that_are_not_utf8(market, tmp_path):
    folder = market.write(tmp_path) / "data" / "prices"
    folder.mkdir()
    for name in (b"\xe9.csv", b"\xe8.csv", rb"\xe9.csv", b"../\xff.csv"):
        (folder / os.fsdecode(name)).write_text("entity_id,date,close\nACME,2020-01-02,0\n")
    (folder / os.fsdecode(b"caf\xe9.csv")).write_text("date,close\n2020-01-02,1\n")
    with (folder / os.fsdecode(b"\xe9.parquet")).open("wb") as stream:
        market["prices"].head(1).assign(close=0.0).to_parquet(stream)
    odd = [
        rf"data/prices/{name} (name not in UTF-8)"
        for name in (r"\xe9.csv", r"\xe8.csv", r"caf\xe9.csv", r"\xe9.parquet")
    ]
    assert sorted(screened(tmp_path, "prices").quarantine()["file"].to_pylist()) == sorted(
        [*odd, r"data/prices/\xe9.csv"]
    )
    assert (
        check_project(Project.at(tmp_path)).warnings[0].startswith(r"data/\xff.csv (name not in UTF-8) belongs to no")
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
def test_import_of_a_file_whose_name_is_not_utf8(tmp_path):
    name = os.fsdecode(b"caf\xe9.csv")
    arguments = ("import", name, "--table", "prices", "--entity", "ACME")
    assert r"caf\xe9.csv" in underkeel(*arguments, cwd=tmp_path, status=1).stderr
    (tmp_path / name).write_text("date,close\n2020-01-02,1\n2020-01-03,0\n")
    assert r"Read caf\xe9.csv" in underkeel(*arguments, cwd=tmp_path).stdout
    assert query(tmp_path, "select file from quarantine").file.tolist() == [r"caf\xe9.csv (name not in UTF-8)"]
