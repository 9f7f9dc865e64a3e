"""Ho and Tran's table for Vietnam, in USD billions: its other rows as shocks to the first."""

from datetime import date

import numpy as np
import pytest

from underkeel.api.scenarios import shock_of
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.settings.scenario_file import scenario_of
from underkeel.engine.known.days import Input
from underkeel.engine.known.history import History
from underkeel.engine.known.sovereign_days import SovereignDays
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.models.registry import MODELS
from underkeel.engine.scenarios.shocked_days import Shocked
from underkeel.tasks.plan.steps import assumptions_for

DAY, DONG, YEARS = (date(2016, 12, 30) - date(1970, 1, 1)).days, 20_000, 12.3


def one_row(**cells):
    return Timeline(np.array([0]), np.array([DAY]), {name: np.array([each], float) for name, each in cells.items()})


@pytest.fixture
def vietnam():
    settings = Settings.model_validate({"fallback_rate": 0.0065, "sovereign": {"horizon_years": YEARS}})
    nothing = one_row(close=0, adj_close=0, split_ratio=0, rate=0, tenor_years=0).take(np.array([False]))
    debts = {"short_term_fx_debt": 10.16e9, "long_term_fx_debt": 80e9, "gross_external_debt": 90.16e9}
    local = {"base_money": 105.6e9 * DONG, "domestic_debt": 200e9 * DONG}
    history = History(
        assumptions=assumptions_for(settings, "sovereign"),
        currencies=("USD", "VND"),
        currency=np.array([1]),
        recovery=np.array([np.nan]),
        wanted=one_row(last=DAY),
        prices=nothing,
        splits=nothing,
        reports=one_row(period_end=DAY, reserves=36e9, fx_interest_due=np.nan, **debts, **local),
        fx_rates=one_row(rate=DONG, forward_rate=np.nan),
        rates=nothing,
        quotes=nothing,
    )
    days = SovereignDays(history)
    days.fx_vol = Input.made_of(np.array([0.378]))
    return days


@pytest.mark.parametrize(
    ("flags", "assets", "distance", "pd", "spread"),
    [
        ({}, 349.7, 1.14, 0.127, 40.1),
        ({"local_liabilities": "+49.4bn USD", "debt": "+11.443%"}, 404.2, 1.16, 0.122, 38.5),
        ({"domestic_debt": "+49.4bn USD", "guarantee": "5.74bn USD"}, 404.2, 1.16, 0.122, 38.5),
        ({"local_liabilities": "+73.2bn USD", "guarantee": "17.14bn USD"}, 437.6, 1.10, 0.135, 43.1),
        ({"guarantee": ["1464tn VND", "17.14bn USD"]}, 437.6, 1.10, 0.135, 43.1),
    ],
)
def test_rows_of_the_table(vietnam, flags, assets, distance, pd, spread):
    shock = shock_of(scenario_of("row", flags | {"hold": "equity"}))
    found = Shocked(vietnam, shock).estimate(MODELS["sovereign_cca"], {})
    assert found.solution["asset_value"][0] == pytest.approx(assets * 1e9, rel=1e-3)
    assert found.solution["distance_to_default"][0] == pytest.approx(distance, abs=0.01)
    assert found.curve.default_probability(YEARS).item() == pytest.approx(pd, abs=0.002)
    assert found.curve.loss(YEARS)[1].item() * 1e4 == pytest.approx(spread, rel=0.015)


def test_losing_a_hundredth_of_the_assets_in_reserves(vietnam):
    def spread(**flags):
        found = Shocked(vietnam, shock_of(scenario_of("row", flags))).estimate(MODELS["sovereign_cca"], {})
        return found.curve.loss(YEARS)[1].item() * 1e4

    assert spread(reserves="-3.497bn USD") - spread() == pytest.approx(0.67, abs=0.02)
