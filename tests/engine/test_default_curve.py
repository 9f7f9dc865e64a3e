import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from underkeel.engine.cds import Discounts
from underkeel.engine.default_curve import DefaultCurve, FlatHazardCurve
from underkeel.engine.merton import MertonCurve
from underkeel.engine.models.black_cox import BlackCoxCurve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.array([1.0, 3, 5, 10])
CURVES = [MertonCurve, BlackCoxCurve, lambda assets, vol, barrier, rate: FlatHazardCurve(vol / assets)]


class TwoHazards(DefaultCurve):
    def default_probability(self, times):
        return 1 - np.exp(-np.outer([0.02, 0.3], times))


def results(curve, rate):
    prices = curve.cds(TIMES, Discounts.flat(rate, 10), 0.4)
    return np.array(
        [curve.default_probability(TIMES), *curve.loss(TIMES, 0.4), prices.par_spread, prices.upfront(0.01)]
    )


def test_a_model_need_only_give_its_probabilities():
    assert_allclose(results(TwoHazards(), [0.03, 0.01]), results(FlatHazardCurve([0.02, 0.3]), [0.03, 0.01]))


def test_loss_and_spread():
    loss, spread = FlatHazardCurve([0.02, 0.3, 1e-40]).loss(TIMES, [0, 0.4, 0.4])
    assert_allclose(spread[0], 0.02)
    assert_allclose(loss[1], 0.6 * (1 - np.exp(-0.3 * TIMES)))
    assert_allclose(np.exp(-spread[1] * TIMES), 1 - loss[1])
    assert_allclose(spread[2], 0.6e-40)


def test_a_flat_hazard_has_the_closed_form_par_spread_at_a_zero_rate():
    prices = FlatHazardCurve(0.2).cds(TIMES, Discounts.flat(0, 10), 0.4)
    assert_allclose(prices.par_spread, 0.6 * 8 * np.tanh(0.2 / 8), rtol=1e-13)


def test_a_negative_hazard_or_a_recovery_above_one_gives_nan():
    assert np.isnan(FlatHazardCurve([-0.1, 0.1]).loss(TIMES, [0.4, 1.1])).all()


@pytest.mark.parametrize("curve", CURVES)
def test_a_row_has_the_same_bits_alone_and_among_others(curve):
    draw, size = np.random.default_rng(3).uniform, 4103
    rows = np.array([10 ** draw(-0.2, 1, size), draw(0.01, 1, size), np.ones(size), draw(-0.01, 0.1, size)])
    rows[0, 5::7] = np.nan
    together = results(curve(*rows), rows[3])
    assert np.isnan(together[:, 5::7]).all()
    assert np.isfinite(np.delete(together, np.s_[5::7], axis=1)).all()
    for row in range(0, size, 43):
        assert_array_equal(results(curve(*rows[:, row]), rows[3, row])[:, 0], together[:, row])


@pytest.mark.parametrize("curve", CURVES)
def test_no_rows(curve):
    assert results(curve(*np.empty((4, 0))), []).shape == (5, 0, 4)


@pytest.mark.parametrize("time", [0, -1, np.nan, np.inf])
def test_a_bad_time_is_refused(time):
    with pytest.raises(ValueError, match="positive numbers of years"):
        FlatHazardCurve(0.1).default_probability([time])


@pytest.mark.parametrize("rates", [[0.01], [0.01] * 3])
def test_discounts_for_another_number_of_rows_are_refused(rates):
    with pytest.raises(ValueError, match="discount index"):
        FlatHazardCurve([0.1, 0.2]).cds([1], Discounts.flat(rates, 1), 0.4)
