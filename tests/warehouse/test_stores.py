"""The views must give back what the engine made, whatever the stores leave out."""

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tests.support.market import simulated_market
from underkeel.data_contracts.tables.results import RESULT_TABLES
from underkeel.data_contracts.tables.stores import PACKED_TABLES
from underkeel.tasks.compute import peers
from underkeel.tasks.compute.computing import compute_batch
from underkeel.tasks.compute.loading import read_inputs
from underkeel.tasks.ingest.ingestion import ingest_arrivals
from underkeel.tasks.plan.planning import make_plan
from underkeel.tasks.run import running
from underkeel.warehouse import ledger
from underkeel.warehouse.schema.migrations import migrate
from underkeel.warehouse.write.results import publish_results

pytestmark = pytest.mark.slow


def computed(folder, settings):
    market = simulated_market()
    market["prices"].loc[market.rows("prices", "ACME", "2019-12-16"), "close"] /= 2000
    market["entities"]["recovery"] = [0, 1 / 3, None, 0.25, None][: len(market["entities"])]
    with running(market.write(folder, settings), "ingest") as run:
        ingest_arrivals(run)
    with run.warehouse.reading() as connection:
        data = ledger.data_period(connection)
        asked = (data[1] - 40, data[1])
        for batch in make_plan(ledger.read_ledger(connection), (asked,), data, run.settings).batches:
            its_peers = peers.read_peers(connection, batch.kind, batch.span, run.settings)
            yield compute_batch(batch, read_inputs(connection, batch, run.settings, its_peers), run.settings, 1)


def warehouse():
    connection = duckdb.connect()
    migrate(connection)
    return connection


def assert_gives_back(connection, batches):
    for name, table in RESULT_TABLES.items():
        if not (made := [batch.rows[name] for batch in batches if name in batch.rows]):
            continue
        connection.register("made", pa.concat_tables(made))
        expected, actual = (
            connection.sql(f"select {', '.join(table.names)} from {rows} order by {', '.join(table.key)}").df()
            for rows in ("made", name)
        )
        if "upfront" in table:  # A difference, so its last digits are those of the notional.
            np.testing.assert_allclose(actual.pop("upfront"), expected.pop("upfront"), rtol=1e-13, atol=1e-15)
        pd.testing.assert_frame_equal(actual, expected, rtol=1e-13, atol=1e-300, obj=name)


@pytest.mark.parametrize("horizons", [[1, 3, 5, 10], [2], [0.25, 0.5, 1, 2, 3, 5, 7, 10, 50]])
def test_every_model_reads_back_as_it_was_computed(tmp_path, horizons):
    batches, written = list(computed(tmp_path, f'models = "all"\nhorizons = {horizons}')), {}
    with warehouse() as connection:
        for batch in batches:
            for name, count in publish_results(connection, batch)[0].items():
                written[name] = written.get(name, 0) + count
        assert_gives_back(connection, batches)
        assert written.keys() >= PACKED_TABLES.keys()
        assert written == {name: connection.sql(f"select count(*) from {name}").fetchall()[0][0] for name in written}
        days = connection.sql("select count(*) from solutions").fetchall()
        assert connection.sql("select count(*) from store_solved").fetchall() == days


def test_rows_in_any_order_and_with_holes_read_back(tmp_path):
    batches, random = list(computed(tmp_path, "")), np.random.default_rng(3)
    with warehouse() as connection:
        for batch in batches:
            for name, rows in batch.rows.items():
                batch.rows[name] = rows.take(random.permutation(len(rows))[: len(rows) * 9 // 10])
            publish_results(connection, batch)
        assert_gives_back(connection, batches)


def test_what_follows_from_other_figures_is_not_stored(tmp_path):
    with warehouse() as connection:
        for batch in computed(tmp_path, 'models = ["black_cox"]'):
            publish_results(connection, batch)
        query = "select count(*), count(spread_bp_3), count(horizon_pd) from store_solved where entity_id = 'ACME'"
        ((rows, spreads, pds),) = connection.sql(f"{query} and pd_4 between 1e-200 and 0.9").fetchall()
    assert rows > 10
    assert spreads == pds == 0


@pytest.mark.parametrize(("macro", "exact"), [("log_1p", np.log1p), ("exp_m1", np.expm1)])
def test_the_macros_keep_the_digits_of_small_numbers(macro, exact):
    x = np.concatenate([sign * np.logspace(-300, -0.001, 3000) for sign in (1, -1)])
    with warehouse() as connection:
        found = connection.execute(f"select {macro}(x) as y from (select unnest(?) as x)", [x.tolist()]).df().y
    np.testing.assert_allclose(found, exact(x), rtol=1e-15)
