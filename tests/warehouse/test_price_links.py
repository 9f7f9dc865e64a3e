"""Windows of prices on a new base, merged with those stored before them."""

from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from underkeel.data_contracts.summary import InputCounts
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.warehouse.schema import STORED_TABLES, statements_for_format
from underkeel.warehouse.write.inputs import KnownFile, merge_layers, remember_files

NAN = np.nan


def window(first, close, adj_close=None, split_ratio=NAN):
    days = [date(2024, 1, first + i) for i in range(len(close))]
    columns = {"close": close, "adj_close": close if adj_close is None else adj_close, "split_ratio": split_ratio}
    return pd.DataFrame(columns, dtype=float).assign(entity_id="A", date=days, line=np.arange(len(close)) + 2)


def merged(*runs):
    """Each run maps the names of files to their rows."""
    connection = duckdb.connect()
    for version in range(1, max(column.since for table in STORED_TABLES.values() for column in table.columns) + 1):
        for statement in statements_for_format(version):
            connection.execute(statement)
    for run_id, files in enumerate(runs):
        rows = pd.concat([rows.assign(file=name) for name, rows in files.items()], ignore_index=True)
        layers = [
            pa.Table.from_pandas(each, preserve_index=False)
            for _, each in rows.groupby(rows.groupby("date").cumcount())
        ]
        merge_layers(connection, PRICES, layers, run_id, InputCounts())
        remember_files(connection, [KnownFile(name, "prices", "", "", False) for name in files], run_id)
    return connection.execute("select close, adj_close from prices order by date").df()


STORED = window(1, [100, 102, 104, 100])
DIVIDEND = window(3, [104, 100, 99], [102.96, 99, 99])  # 1 is paid on the 5th.
LINKED = [99, 100.98, 102.96, 99, 99]
HALVED, TRADED, SPLIT = [50, 51, 52, 50, 51], [100, 102, 104, 100, 51], [NAN, NAN, 2]


@pytest.mark.parametrize(
    ("arriving", "close", "adj_close"),
    [
        pytest.param(DIVIDEND, [100, 102, 104, 100, 99], LINKED, id="dividend"),
        pytest.param(DIVIDEND[1:], [100, 102, 104, 100, 99], LINKED, id="one row in common"),
        pytest.param(window(3, [104, 100, 51], [52, 50, 51], SPLIT), TRADED, HALVED, id="split"),
        pytest.param(window(3, [52, 50, 51], None, SPLIT), TRADED, HALVED, id="restated closes"),
        pytest.param(window(3, [52, 50, 51]), [100, 102, 52, 50, 51], HALVED, id="split not shown"),
        pytest.param(window(2, [102, 104], [51, 52]), [100, 102, 104, 100], HALVED[:4], id="in the middle"),
        pytest.param(window(4, [100], [90]), [100, 102, 104, 100], [100, 102, 104, 90], id="one correction"),
        pytest.param(window(3, [104, 100], [90, 100]), [100, 102, 104, 100], [100, 102, 90, 100], id="among others"),
    ],
)
def test_linking(arriving, close, adj_close):
    prices = merged({"a": STORED}, {"b": arriving})
    np.testing.assert_allclose(prices.T, [close, adj_close], rtol=1e-12)
    pd.testing.assert_frame_equal(merged({"a": STORED, "b": arriving}), prices, check_exact=True)


def test_closes_restated_with_no_adj_close_keep_their_true_return():
    prices = merged({"a": window(1, [100, 102, 104, 100], NAN)}, {"b": window(3, [52, 50, 51], NAN)})
    np.testing.assert_allclose(prices.adj_close, [NAN, 51, 52, NAN, NAN])


def test_mending_a_break_does_not_move_the_rows_that_were_right():
    broken = window(1, [100, 102, 104, 100], [100, 102, 10400, 10000])
    assert merged({"a": broken}, {"b": STORED[2:]}).adj_close.tolist() == [100, 102, 104, 100]


def test_reading_the_old_file_again_undoes_nothing():
    np.testing.assert_allclose(merged({"a": STORED}, {"b": DIVIDEND}, {"a": STORED}).adj_close, LINKED)


def test_many_windows_together_equal_the_same_in_turn():
    close, files = 100 + np.sin(np.arange(12)), {}
    for last in range(4, 13):
        paid = np.prod([np.where(np.arange(12) < day, 0.987, 1) for day in (0, 6, 8) if day < last], axis=0)
        files[f"{last:02}"] = window(1, close, close * paid)[last - 4 : last]
    in_turn = merged(*({name: rows} for name, rows in files.items()))
    np.testing.assert_allclose(in_turn.adj_close / close, [0.987**2] * 6 + [0.987] * 2 + [1] * 4)
    pd.testing.assert_frame_equal(merged(files), in_turn, check_exact=True)
