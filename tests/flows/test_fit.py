import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, Market
from tests.support.warehouses import assert_same_results, query, results, scalar
from underkeel.data_contracts.errors import InputError

pytestmark = pytest.mark.slow

SETTINGS = 'models = ["real_world"]\nhorizons = [1]\n[volatility]\nmethod = "historical"'
COHORT, END = date(2018, 12, 31), date(2019, 12, 31)


def many_firms(count=1200):
    random, days = np.random.default_rng(3), pd.bdate_range("2018-08-01", END)
    names = [f"F{number:04}" for number in range(count)]
    closes = 20 * np.exp(np.cumsum(random.normal(size=(count, len(days))) * random.uniform(0.02, 0.06, (count, 1)), 1))
    owed = 2e8 * random.lognormal(1, 1, count)
    report = {"period_end": "2018-06-30", "total_liabilities": owed, "total_assets": owed + 1e8}
    tables = {
        "entities": {"entity_id": names, "kind": "corporate", "currency": "USD", "sector": "industry"},
        "prices": {"entity_id": np.repeat(names, len(days)), "date": np.tile(days, count), "close": closes.ravel()},
        "balance_sheets": {"entity_id": names, **report, "shares_outstanding": 1e7},
    }
    return Market({name: pd.DataFrame(columns) for name, columns in tables.items()})


def test_firms_that_fail_three_times_as_often_are_counted_right_after_a_fit(flows, tmp_path):
    market = many_firms()
    flows.daily(market.write(tmp_path, SETTINGS), COHORT)
    before, random = query(tmp_path, "select entity_id, pd_1y from pd_terms order by 1"), np.random.default_rng(4)
    failed = before.entity_id[random.random(len(before)) < 3 * before.pd_1y]
    days = pd.Timestamp(COHORT) + pd.to_timedelta(random.integers(1, 300, len(failed)), "D")
    pd.DataFrame({"entity_id": failed, "date": days}).to_csv(tmp_path / "data" / "default_events.csv", index=False)
    assert before.pd_1y.sum() < 0.45 * len(failed)

    shown = underkeel("fit", cwd=tmp_path).stdout
    assert f"{len(failed)} defaulted" in shown
    assert "predicted defaults over actual" in shown
    assert flows.daily(tmp_path, COHORT).restated["pd_terms"] == len(before)
    assert scalar(tmp_path, "select sum(pd_1y) from pd_terms") == pytest.approx(len(failed), rel=0.25)
    assert scalar(tmp_path, "select bool_and(in_fit_period) from pd_terms")


def test_a_little_evidence_moves_little_and_deleting_the_file_undoes_it(flows, market, tmp_path):
    flows.daily(market.with_ratings_and_defaults().write(tmp_path), LAST_DAY)
    shipped = results(tmp_path)
    underkeel("fit", "--to", "2019-06-28", cwd=tmp_path)
    file = tmp_path / "coefficients.json"
    fitted = json.loads(file.read_text())["corporate"]
    assert set(fitted) == {"real_world", "calibrated"}
    assert fitted["real_world"]["last_day"] == fitted["calibrated"]["last_day"] == "2019-06-28"

    assert set(flows.daily(tmp_path, LAST_DAY).restated) >= {"pd_terms", "calibrations"}
    refitted = results(tmp_path)
    assert (refitted["pd_terms"].pd_1y / shipped["pd_terms"].pd_1y).between(1 / 4, 4).all()
    assert not refitted["pd_terms"].query("entity_id == 'ACME'").in_fit_period.any()
    pd.testing.assert_frame_equal(refitted["solutions"], shipped["solutions"])

    file.write_text(file.read_text().replace('"leverage"', '"gearing"'))
    with pytest.raises(InputError, match=r"coefficients\.json.*Delete it"):
        flows.daily(tmp_path, LAST_DAY)
    file.unlink()
    flows.daily(tmp_path, LAST_DAY)
    assert_same_results(results(tmp_path), shipped)


def test_with_nothing_to_fit_on_it_says_so(market, tmp_path):
    del market.tables["market_spreads"]
    assert "nothing to fit on" in underkeel("fit", cwd=market.write(tmp_path), status=1).stderr
    assert not (tmp_path / "coefficients.json").exists()
