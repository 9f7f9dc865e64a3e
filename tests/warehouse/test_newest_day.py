from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

from underkeel.warehouse.ledger import data_period
from underkeel.warehouse.read import health
from underkeel.warehouse.read.history import as_date
from underkeel.warehouse.schema.migrations import migrate

END, TYPO, TODAY = "2019-12-10", "2020-12-10", date.today()
NEXT_YEAR = str(TODAY + timedelta(days=365))


def daily(last=END, *more):
    return [*pd.date_range(end=last, periods=200), *map(pd.Timestamp, more)]


def monthly(last, *more):
    return [*pd.date_range(end=last, periods=12, freq="ME"), *map(pd.Timestamp, more)]


def holding(series):
    """Names that begin with X are countries' currencies, and the others firms."""
    connection = duckdb.connect()
    migrate(connection)
    for name, days in series.items():
        table, kind = ("fx_rates", "sovereign") if name[0] == "X" else ("prices", "corporate")
        connection.execute("insert into entities (entity_id, kind, currency) values ($1, $2, $1)", [name, kind])
        rows = pd.DataFrame({"currency" if name[0] == "X" else "entity_id": name, "date": days})
        connection.register("fresh", rows.assign(file=f"data/{table}.csv", line=rows.index + 2))
        connection.execute(f"insert into {table} by name from fresh")
    return connection


MISTYPED = {
    "one of three": ({"A": daily(END, TYPO), "B": daily(), "C": daily()}, END),
    "one of two": ({"A": daily(END, TYPO), "B": daily()}, END),
    "the only one": ({"A": daily(END, TYPO)}, END),
    "the only survivor": ({"A": daily(END, TYPO), "B": daily("2015-01-01")}, END),
    "last January's": ({"A": daily(END, "2020-01-03"), "B": daily()}, END),
    "several": ({"A": daily(END, "2020-03-02", TYPO), "B": daily(END, "2021-05-05"), "C": daily(), "D": daily()}, END),
    "a first price": ({"A": [pd.Timestamp(TYPO)], "B": daily(), "C": daily()}, END),
    "a monthly rate": ({"XA": monthly("2019-11-30", "2020-12-31"), "XB": monthly("2019-11-30")}, "2019-11-30"),
    "all, in the future": ({"A": daily(TODAY, NEXT_YEAR), "B": daily(TODAY, NEXT_YEAR)}, str(TODAY)),
}
RIGHT = {
    "one": ({"A": daily()}, END),
    "one that was suspended": ({"A": daily("2019-11-01", END)}, END),
    "most delisted": ({"A": daily(), "B": daily("2015-01-01"), "C": daily("2012-01-01")}, END),
    "a feed that stopped for most": ({"A": daily(), "B": daily("2019-11-25"), "C": daily("2019-11-25")}, END),
    "all resume": ({"A": daily(END, TYPO), "B": daily(END, TYPO)}, TYPO),
    "one resumes for good": ({"A": daily(END, *pd.date_range(end=TYPO, periods=6)), "B": daily()}, TYPO),
    "a month end after the firms": ({"A": daily(), "B": daily(), "XA": monthly("2019-12-31")}, "2019-12-31"),
    "a currency a month ahead": ({"XA": monthly("2019-12-31"), "XB": monthly("2019-11-30")}, "2019-12-31"),
    "a market a day ahead": ({"A": daily(TODAY + timedelta(1)), "B": daily(TODAY)}, str(TODAY + timedelta(1))),
}


@pytest.mark.parametrize("case", MISTYPED | RIGHT)
def test_only_a_mistyped_date_is_passed_over(case):
    series, newest = (MISTYPED | RIGHT)[case]
    with holding(series) as connection:
        assert str(as_date(data_period(connection)[1])) == newest
        warnings = " ".join(health.warnings(connection, 5, None))
    assert (f"taken to end on {newest}" in warnings) == (case in MISTYPED)
    if case in MISTYPED and case != "the only survivor":
        assert "stopped arriving" not in warnings


def test_a_mistyped_curve_is_named_and_stops_no_other_series():
    with holding({"A": daily()}) as connection:
        connection.execute(f"""
            insert into rates by name select 'USD' as currency, date, 'data/rates.csv' as file, 1234 as line
            from (select date from prices union all select date '{TYPO}')
        """)
        assert health.warnings(connection, 5, date(2019, 12, 11)) == [
            "data/rates.csv, line 1,234: USD is dated 2020-12-10, 366 days after the rest, so the data is taken to end "
            "on 2019-12-10. If the date is wrong, correct it in the file and remove the stored row: "
            "underkeel forget USD --table rates --date 2020-12-10"
        ]
