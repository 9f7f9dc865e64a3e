import json

import pytest

from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.project import Project
from underkeel.tasks.ingestion import check_project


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
