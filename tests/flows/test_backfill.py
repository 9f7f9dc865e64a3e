from datetime import date

import numpy as np
import pytest

from tests.support.market import FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, query, results, scalar
from underkeel.data_contracts.errors import InputError
from underkeel.engine import merton
from underkeel.warehouse.write import results as stored_results

STRUCTURAL = 'models = ["merton", "black_cox", "sovereign_cca", "sovereign_reserves"]\n'


def test_running_a_period_again_changes_nothing(flows, market, tmp_path):
    flows.backfill(market.write(tmp_path), FIRST_DAY, LAST_DAY)
    before = results(tmp_path, with_runs=True)
    summary = flows.backfill(market.write(tmp_path), FIRST_DAY, LAST_DAY)
    assert (summary.batches, summary.inputs) == (0, {})
    assert_same_results(results(tmp_path, with_runs=True), before)


def test_results_do_not_depend_on_batches_file_format_or_row_order(flows, market, tmp_path):
    flows.backfill(market.write(tmp_path / "whole"), FIRST_DAY, LAST_DAY)
    pieces = tmp_path / "pieces"
    (pieces / "data").mkdir(parents=True)
    (pieces / "underkeel.toml").write_text("[run]\nbatch_size = 1")
    for name, frame in market.tables.items():
        frame.sample(frac=1, random_state=0).to_parquet(pieces / "data" / f"{name}.parquet")
    flows.backfill(pieces, date(2019, 3, 14), date(2019, 8, 20))
    flows.backfill(pieces, FIRST_DAY, LAST_DAY)
    assert_same_results(results(pieces), results(tmp_path / "whole"))


def test_each_due_day_has_every_horizon_or_a_gap(flows, market, tmp_path):
    flows.daily(market.write(tmp_path, STRUCTURAL))
    due = 2 * (market["prices"].entity_id != "ATL").sum() + 2 * len(market["fx_rates"])
    made = due - scalar(tmp_path, "select count(*) from gaps")
    assert scalar(tmp_path, "select count(*) from solutions") == made
    for table in ("default_probabilities", "credit_spreads", "cds_prices"):
        assert scalar(tmp_path, f"select count(*) from {table} join runs using (run_id)") == 4 * made


@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_the_unit_of_money_changes_no_probability(flows, market, tmp_path, scale):
    flows.daily(market.write(tmp_path / "plain", STRUCTURAL), LAST_DAY)
    market["prices"]["close"] *= scale
    for name in ("balance_sheets", "sovereign_balance_sheets"):
        market[name][market[name].columns[3:].difference(["shares_outstanding"])] *= scale
    flows.daily(market.write(tmp_path / "scaled", STRUCTURAL), LAST_DAY)
    plain, scaled = (results(tmp_path / name)["default_probabilities"] for name in ("plain", "scaled"))
    assert plain.model.nunique() == 4
    np.testing.assert_allclose(scaled.pd, plain.pd, rtol=1e-6)


def test_a_batch_that_fails_halfway_leaves_nothing(flows, market, tmp_path, monkeypatch):
    publish = stored_results.publish_results

    def publish_then_fail(connection, computed):
        publish(connection, computed)
        raise InputError("failing before the commit")

    monkeypatch.setattr(stored_results, "publish_results", publish_then_fail)
    with pytest.raises(InputError):
        flows.daily(market.write(tmp_path))
    assert all(table.empty for table in results(tmp_path).values())
    assert query(tmp_path, "select outcome, message from runs").values.tolist() == [
        ["failed", "failing before the commit"]
    ]


def test_a_result_that_breaks_its_contract_becomes_a_gap(flows, market, tmp_path, monkeypatch):
    honest = merton.MertonCurve.loss

    def first_row_impossible(curve, times, recovery=None):
        expected_loss, spread = honest(curve, times)
        expected_loss[0, -1] = 1.5
        return expected_loss, spread

    monkeypatch.setattr(merton.MertonCurve, "loss", first_row_impossible)
    flows.daily(market.write(tmp_path, 'models = ["merton"]'), LAST_DAY)
    tables = results(tmp_path)
    assert tables["gaps"].entity_id.tolist() == ["005930"]
    assert "solutions.horizon_loss broke its contract" in tables["gaps"].reason[0]
    for name in ("solutions", "default_probabilities", "credit_spreads", "cds_prices"):
        assert set(tables[name].entity_id) == {"ACME", "NA"}


def test_a_broken_table_stops_the_run_before_anything_is_written(flows, market, tmp_path):
    market["rates"]["rate"] *= 100
    with pytest.raises(InputError, match=r"data/rates.csv, line 2: .* look like percentages"):
        flows.ingest(market.write(tmp_path))
    assert not (tmp_path / "underkeel.duckdb").exists()


def test_rows_of_an_unknown_entity_come_in_once_it_is_listed(flows, market, tmp_path):
    entities = market["entities"]
    market["entities"] = entities[entities.entity_id != "NA"]
    assert flows.daily(market.write(tmp_path)).quarantined == 522 + 11
    entities.to_csv(tmp_path / "data" / "entities.csv", index=False)
    flows.daily(tmp_path)
    assert scalar(tmp_path, "select count(*) from quarantine") == 0
    assert scalar(tmp_path, "select date from latest where entity_id = 'NA'").date() == LAST_DAY


def test_a_later_file_wins_in_the_columns_that_it_has(flows, market, tmp_path):
    folder = market.write(tmp_path) / "data" / "sovereign_balance_sheets"
    folder.mkdir()
    (folder / "a.csv").write_text("entity_id,period_end,reserves\nATL,2018-12-31,1\nLEM,2018-12-31,2\n")
    (folder / "b.csv").write_text("entity_id,period_end,reserves\nATL,2018-12-31,3\n")
    flows.ingest(tmp_path)
    rows = query(tmp_path, "from sovereign_balance_sheets where period_end = '2018-12-31' order by entity_id")
    assert rows.reserves.tolist() == [3, 2]
    original = market["sovereign_balance_sheets"]
    assert rows.base_money.tolist() == original.base_money[original.period_end == "2018-12-31"].tolist()
