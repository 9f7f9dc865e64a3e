import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from underkeel.engine.local_liabilities import Moments, moments, value, volatility

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NAN = np.nan


def reports(count, seed=4):
    random = np.random.default_rng(seed)
    return np.cumsum(random.uniform(0.25, 2, count)), np.exp(np.cumsum(random.normal(0.05, 0.1, (3, count)), axis=1))


def test_value_with_a_forward_with_parity_and_without_a_local_curve():
    grown = 100 * np.exp(0.08 * 5)
    liabilities, share = value(100, 300, 4, [5, NAN, NAN, 5], [0.08, 0.08, NAN, NAN], 0.02, 5)
    discounted = (grown + 300) * np.exp(-0.02 * 5)
    assert_allclose(liabilities, [discounted / 5, discounted / (4 * np.exp(0.06 * 5)), 100, 100])
    assert_allclose(share, [grown / (grown + 300)] * 2 + [0.25] * 2)


def test_a_bad_element_spoils_only_itself():
    liabilities, share = value([1, 0, NAN, -1, 1, 1], [3, 0, 3, 3, 3, 3], [2, 2, 2, 2, 0, NAN], NAN, NAN, 0.02, 5)
    assert_array_equal(liabilities, [2, 0, NAN, NAN, NAN, NAN])
    assert_array_equal(share, [0.25, 0, NAN, NAN, NAN, NAN])


def test_moments_are_the_sample_statistics_of_the_last_ten_changes():
    years, levels = reports(15)
    changes = (np.diff(np.log(levels)) / np.sqrt(np.diff(years)))[:, -10:]
    correlations = np.corrcoef(changes)[np.triu_indices(3, 1)]
    assert moments(years, *levels) == approx((*changes.std(axis=1, ddof=1)[:2], *correlations, 10))


@given(st.floats(0, 1), st.integers(0, 1000))
def test_volatility_is_that_of_the_weighted_changes(share, seed):
    years, levels = reports(11, seed)
    money, debt, fx = np.diff(np.log(levels)) / np.sqrt(np.diff(years))
    expected = np.std(share * money + (1 - share) * debt - fx, ddof=1)
    assert volatility(share, fx.std(ddof=1), moments(years, *levels)) == approx(expected)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_too_few_changes_leave_only_the_exchange_rate(count):
    years, levels = reports(count)
    few = moments(years, *levels)
    assert few == (0, 0, 0, 0, 0, max(count - 1, 0))
    assert volatility(0.3, 0.12, few) == approx(0.12)


@pytest.mark.parametrize("series", range(3))
@pytest.mark.parametrize("bad", [0, NAN, -1, np.inf])
def test_a_report_with_an_unusable_value_is_passed_over(series, bad):
    years, levels = reports(13)
    levels[series, 7] = bad
    assert moments(years, *levels) == moments(np.delete(years, 7), *np.delete(levels, 7, axis=1))


@pytest.mark.parametrize("money", [np.zeros(5), np.full(5, 7.0), 1.1 ** np.arange(5)])
def test_absent_constant_or_steadily_growing_money_has_no_volatility_or_correlation(money):
    _, (_, debt, fx) = reports(5)
    found = moments(np.arange(5), money, debt, fx)
    assert (found.money_vol, found.money_debt_correlation, found.money_fx_correlation, found.changes) == (0, 0, 0, 4)
    assert found.debt_vol == approx(np.diff(np.log(debt)).std(ddof=1))


def test_reports_out_of_order_are_refused():
    with pytest.raises(ValueError, match="in order"):
        moments([2, 1], [1, 1], [1, 1], [1, 1])


def test_a_perfect_hedge_rounds_to_zero_and_nan_stays_nan():
    assert_allclose(volatility(np.linspace(0, 1, 101), 0.1, Moments(0.1, 0.1, 1, 1, 1, 10)), 0, atol=1e-8)
    assert np.isnan(volatility(0.5, NAN, Moments(0.1, 0.1, 0, 0, 0, 10)))
