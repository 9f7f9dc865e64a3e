import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import log_ndtr, ndtr

from tests.support.data import reference
from underkeel.engine.merton import MertonCurve
from underkeel.engine.models.black_cox import BlackCoxCurve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.array([0.25, 1, 5, 30])


@pytest.mark.parametrize("unit", [1, 1e-6, 1e12])
def test_matches_the_reference_in_any_unit_of_money(unit):
    for horizon, cases in reference("black_cox").groupby("horizon"):
        curve = BlackCoxCurve(cases.asset_value * unit, cases.asset_vol, cases.barrier * unit, cases.rate)
        assert_allclose(curve.default_probability([horizon])[:, 0], cases.pd, rtol=1e-11)
        assert_allclose(curve.hazard([horizon])[:, 0], cases.hazard, rtol=1e-11)


@given(st.floats(1.001, 100), st.floats(0.001, 3), st.floats(-0.05, 0.3))
def test_matches_the_formula_in_logs_rises_with_time_and_exceeds_merton(assets, vol, rate):
    x, m, s = np.log(assets), rate - vol**2 / 2, vol * np.sqrt(TIMES)
    expected = ndtr(-(x + m * TIMES) / s) + np.exp(-2 * m * x / vol**2 + log_ndtr((m * TIMES - x) / s))
    (pd,) = BlackCoxCurve(assets, vol, 1, rate).default_probability(TIMES)
    assert_allclose(pd, expected, rtol=1e-9, atol=1e-300)
    assert (pd <= 1).all()
    assert (pd[1:] >= pd[:-1] * (1 - 1e-12)).all()
    # Merton's A/K carries the same drift, and a path that ends below the barrier has touched it.
    assert (pd >= MertonCurve(assets, vol, 1, rate).default_probability(TIMES)[0] * (1 - 1e-9) - 1e-300).all()


def test_hazard_stays_right_after_survival_underflows():
    x, vol, m = np.log(1.01), 0.001, -0.05 - 0.001**2 / 2

    def log_survival(t):
        a, b = (m * t + x) / (vol * np.sqrt(t)), (m * t - x) / (vol * np.sqrt(t))
        return log_ndtr(a) + np.log(-np.expm1(-2 * m * x / vol**2 + log_ndtr(b) - log_ndtr(a)))

    expected = (log_survival(4.999) - log_survival(5.001)) / 0.002
    assert_allclose(BlackCoxCurve(1.01, vol, 1, -0.05).hazard([5]), [[expected]], rtol=1e-7)


@pytest.mark.parametrize("rate", [-0.01, 0.02, 0.1])
def test_at_the_barrier_below_it_without_debt_and_with_bad_inputs(rate):
    curve = BlackCoxCurve([10, 5, 10, np.nan, 5], [0.2, 0.2, 0.2, 0.2, -1], [10, 10, 0, 10, 10], rate)
    assert_array_equal(curve.default_probability([1])[:, 0], [1, 1, 0, np.nan, np.nan])
    assert_array_equal(curve.hazard([1])[:, 0], [np.inf, np.inf, 0, np.nan, np.nan])
