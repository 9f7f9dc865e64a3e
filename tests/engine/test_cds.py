import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from tests.support.data import reference
from underkeel.engine import cds
from underkeel.engine.cds import Discounts
from underkeel.engine.merton import MertonCurve
from underkeel.engine.models.black_cox import BlackCoxCurve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(("model", "curve"), [("merton", MertonCurve), ("black_cox", BlackCoxCurve)])
def test_matches_the_reference(model, curve):
    for tenor, cases in reference("cds").query("model == @model").groupby("tenor"):
        curves = curve(cases.asset_value, cases.asset_vol, cases.barrier, cases.rate)
        prices = curves.cds([tenor], Discounts.flat(cases.rate, tenor), cases.recovery)
        assert_allclose(prices.risky_annuity[:, 0], cases.risky_annuity, rtol=1e-11)
        assert_allclose(prices.par_spread[:, 0] * 1e4, cases.par_spread_bp, rtol=1e-11)


def test_hull():
    prices = cds.price(1 - 0.98 ** np.arange(1, 6), [5], Discounts.flat(0.05, 5, frequency=1), 0.4)
    assert prices.risky_annuity.item() == approx(4.070448 + 0.042587, abs=1e-6)
    assert prices.protection.item() == approx(0.051104, abs=5e-7)
    assert prices.par_spread.item() * 1e4 == approx(124, abs=0.5)
    assert prices.upfront(0.01).item() == approx(0.051104 - 0.04113035, abs=1e-6)


def test_matches_a_plain_sum_over_survival_on_several_curves_and_unordered_tenors():
    random = np.random.default_rng(2)
    pd = np.sort(random.uniform(0, 0.8, (9, 20))) + random.uniform(0, 0.1, (9, 20))  # falls here and there
    factors = np.exp(-random.uniform(-0.01, 0.1, (3, 40)) * cds.discount_times(5))
    index, recovery = random.integers(3, size=9), random.uniform(0, 1, 9)
    survival = np.minimum.accumulate(1 - pd, axis=1)
    on_default = np.cumsum(-np.diff(survival, prepend=1) * factors[index, 0::2], axis=1)
    annuity = (np.cumsum(survival * factors[index, 1::2], axis=1) + on_default / 2) / 4

    prices = cds.price(pd, [5, 0.25, 2.5, 5], Discounts(factors, index), recovery)

    assert_allclose(prices.protection, (1 - recovery[:, None]) * on_default[:, [19, 0, 9, 19]], rtol=1e-13)
    assert_allclose(prices.risky_annuity, annuity[:, [19, 0, 9, 19]], rtol=1e-13)
    assert_allclose(prices.upfront(prices.par_spread), 0, atol=1e-15)
    assert_allclose(prices.upfront(prices.par_spread[:, 1])[:, 1], 0, atol=1e-15)


def test_a_tiny_probability_keeps_its_digits():
    prices = cds.price([1e-40, 2e-40, 3e-40, 4e-40], [1], Discounts.flat(0, 1), 0.4)
    assert_allclose(prices.par_spread, [[2.4e-40]], rtol=1e-14)


def test_certain_default_pays_half_a_period_of_premium():
    prices = cds.price(np.ones(20), [1, 5], Discounts.flat(0.05, 5), 0.4)
    assert_allclose(prices.par_spread, [[0.6 / 0.125] * 2])


def test_a_bad_row_spoils_only_itself():
    pd = np.full((5, 4), 0.1)
    pd[1, 1] = np.nan
    prices = cds.price(pd, [1], Discounts.flat([0, 0, np.nan, 0, 0], 1), [0.4, 0.4, 0.4, np.nan, 1.5])
    for field in (prices.protection, prices.risky_annuity, prices.par_spread, prices.upfront(0.01)):
        assert_array_equal(np.isnan(field[:, 0]), [False, True, True, True, True])


def test_grids():
    assert_array_equal(cds.premium_times(0.5), [0.25, 0.5])
    assert_array_equal(cds.discount_times(0.5), [0.125, 0.25, 0.375, 0.5])


@pytest.mark.parametrize("tenor", [0, -1, 0.3, np.nan, np.inf])
def test_a_tenor_off_the_grid_is_refused(tenor):
    with pytest.raises(ValueError, match="positive multiples of 1/4"):
        cds.price(np.zeros(4), [tenor], Discounts.flat(0, 1), 0.4)


@pytest.mark.parametrize(
    ("periods", "times", "index"), [(3, 8, [0]), (4, 7, [0]), (4, 8, [1]), (4, 8, [-1]), (4, 8, [0, 0])]
)
def test_inputs_that_do_not_fit_together_are_refused(periods, times, index):
    with pytest.raises(ValueError, match="discount"):
        cds.price(np.zeros(periods), [1], Discounts(np.ones((1, times)), np.array(index)), 0.4)
