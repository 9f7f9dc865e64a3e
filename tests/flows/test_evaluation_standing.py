"""Defaults that end and recur, and grades beside ratings: made-up results, so that each figure can be counted."""

from datetime import date

import duckdb
import pandas as pd
import pytest

from tests.support.warehouses import add_rows, query
from underkeel.cli.commands.evaluating import show_evaluation
from underkeel.warehouse.schema.migrations import migrate

pytestmark = pytest.mark.slow

MONTH_ENDS, WEEKDAYS = pd.date_range("2010", "2014-12-31", freq="ME"), pd.bdate_range("2010", "2014-12-31")
QUIET = [f"Q{number}" for number in range(12)]
DEFAULTS = [
    ("TWICE", "2011-03-15", "2012-06-15"),
    ("TWICE", "2013-09-15", "2013-12-31"),
    ("OPEN", "2012-02-15", None),
    ("OPEN", "2013-05-15", "2013-06-15"),  # Inside the first, which goes on.
    ("DAILY", "2011-11-15", "2011-12-30"),  # Over by the cohort of Saturday the 31st, but not by Friday's result.
]
RATINGS = [
    ("Q0", "2009-01-01", "S&P", "BBB"),
    ("Q0", "2012-01-31", "Moody's", "Ba3"),
    ("Q0", "2014-01-01", "S&P", "NR"),
    ("TWICE", "2009-01-01", "S&P", "B-"),
    ("TWICE", "2011-01-10", "S&P", "SD"),
    ("TWICE", "2013-01-10", "S&P", "CCC+"),
]


def history(name):
    """A quiet country is BBB at 1%, a defaulter B at 30%. DAILY is a notch worse on one day in 2014."""
    rows = pd.DataFrame({"entity_id": name, "date": WEEKDAYS if name == "DAILY" else MONTH_ENDS})
    rows[["pd", "notch"]] = (0.01, 9) if name in QUIET else (0.3, 15)
    rows.loc[rows.date == "2014-06-11", "notch"] += 1
    for _, first, last in (each for each in DEFAULTS if each[0] == name):
        rows.loc[rows.date.between(first, last or "2100"), ["pd", "notch"]] = (1, 22)
    return rows.assign(model="real_world", horizon_years=1, measure="physical", in_fit_period=rows.date < "2011")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder, names = tmp_path_factory.mktemp("standing"), [*QUIET, "TWICE", "OPEN", "DAILY", "FIRM"]
    rows = pd.concat(map(history, names))
    tables = {
        "entities": pd.DataFrame({"entity_id": names, "kind": ["sovereign"] * 15 + ["corporate"], "currency": "USD"}),
        "prices": rows[["entity_id", "date"]],
        "default_events": pd.DataFrame(DEFAULTS, columns=["entity_id", "date", "ended_on"]),
        "ratings": pd.DataFrame(RATINGS, columns=["entity_id", "date", "agency", "rating"]),
        "default_probabilities": rows.drop(columns=["notch", "in_fit_period"]),
        "grades": rows[["entity_id", "date", "notch"]],
        "pd_terms": rows[["entity_id", "date", "in_fit_period"]],
    }
    with duckdb.connect(folder / "underkeel.duckdb") as connection:
        migrate(connection)
        for name, frame in tables.items():
            add_rows(connection, name, frame)
    return folder


@pytest.fixture(scope="module")
def evaluation(flows, project):
    return flows.evaluate(project)


def countries(rows):
    return [row for row in rows if row["kind"] == "sovereign"]


def test_an_entity_is_at_risk_again_once_its_default_has_ended(evaluation):
    found = {row["cohort_date"].year: (row["observations"], row["defaults"]) for row in countries(evaluation.cohorts)}
    # 2010: TWICE and DAILY fail. 2011: both are out, OPEN fails. 2012: TWICE fails again. 2013: it is still out.
    assert found == {2010: (15, 2), 2011: (13, 1), 2012: (14, 1), 2013: (13, 0)}


def test_no_pd_of_an_entity_in_default_is_counted(evaluation):
    (total,) = countries(evaluation.totals)
    assert (total["expected_defaults"], total["in_fit_period"]) == (pytest.approx(48 * 0.01 + 7 * 0.3), 15)
    bands = [(row["pd_from"], row["observations"], row["defaults"]) for row in countries(evaluation.buckets)]
    assert bands == [(0.01, 48, 0), (0.2, 7, 4)]


def test_each_default_has_its_own_warning(project, evaluation):
    found = query(
        project, "select entity_id, default_date::text, warned_since::text from default_warnings order by all"
    )
    assert found.to_numpy().tolist() == [
        ["DAILY", "2011-11-15", "2010-02-26"],  # On 29 January its monthly peers had no result yet.
        ["OPEN", "2012-02-15", "2010-01-31"],
        ["TWICE", "2011-03-15", "2010-01-31"],
        ["TWICE", "2013-09-15", "2012-06-30"],
    ]


def test_grades_meet_the_ratings_in_force_outside_default(project, evaluation):
    rows = query(project, "from grade_accuracy where kind = 'sovereign'").set_index("entity_id")
    # Q0's 9 meets 9 for two years, the mean of 9 and 13 for two, and 13 for one.
    assert rows.loc["Q0", ["observations", "bias"]].tolist() == pytest.approx([60, (24 * -2 + 12 * -4) / 60])
    # TWICE's 15 meets 16 in 2010, and 17 for 8 months of 2013 and all of 2014. Between them it is SD, then unrated.
    assert rows.loc["TWICE", ["observations", "bias"]].tolist() == pytest.approx([32, (12 * -1 + 20 * -2) / 32])
    (pooled,) = countries(evaluation.grades)
    figures = [pooled[name] for name in ("entities", "mean_abs_error", "within_one", "within_two")]
    assert figures == pytest.approx([2, (96 + 52) / 92, 36 / 92, 80 / 92])


def test_changes_are_counted_on_every_day_but_not_into_default(project, evaluation):
    rows = query(project, "from grade_accuracy where entity_id is not null").set_index("entity_id")
    assert rows.grade_changes[rows.grade_changes > 0].to_dict() == {"DAILY": 2}
    assert rows.entity_years["OPEN"] == pytest.approx(2, abs=0.01)


def test_the_output_leads_with_levels_and_grades(project, evaluation, capsys):
    show_evaluation(evaluation, project)
    firms, others = capsys.readouterr().out.split("Countries: predicted and actual defaults")
    assert "Firms: grades were not scored, since none has an agency rating" in firms
    lines = [line.split() for line in others.splitlines()]
    assert lines[3][:5] == ["real_world", "all", "55", "2.6", "4"]
    assert ["2", "92", "1.61", "-1.61", "39%", "87%"] in [words[:6] for words in lines]
    assert "15 of real_world's observations lie in the period of its fit" in others


def test_a_date_picks_that_days_grades(flows, project, tmp_path):
    (tmp_path / "underkeel.duckdb").write_bytes((project / "underkeel.duckdb").read_bytes())
    with duckdb.connect(tmp_path / "underkeel.duckdb") as connection:
        connection.execute("insert into input_changes (table_name, subject) values ('default_events', 'OPEN')")
    evaluation = flows.evaluate(tmp_path, date=date(2012, 2, 3))
    (row,) = countries(evaluation.grades)
    assert (row["last_date"], row["observations"], row["bias"]) == (date(2012, 1, 31), 1, -2)
    assert "Inputs have changed" in evaluation.summary.warnings[0]
