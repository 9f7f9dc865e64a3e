import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

from underkeel.engine.models.creditgrades import CreditGradesCurve, assets

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.array([1e-9, 0.25, 1, 5, 30])


@pytest.mark.parametrize(("equity", "vol"), [(1, 1.5), (50, 0.5), (200, 3), (5000, 0.2)])
def test_matches_the_formula_down_to_tiny_probabilities(equity, vol):
    def pd(times):
        x, a = (equity + 50) / 50 * np.exp(0.09), np.sqrt((vol * equity / (equity + 50)) ** 2 * times + 0.09)
        return ndtr(a / 2 - np.log(x) / a) + x * ndtr(-np.log(x) / a - a / 2)

    curve = CreditGradesCurve(*assets(equity, vol, 100))
    assert_allclose(curve.default_probability(TIMES)[0], pd(TIMES), rtol=1e-11)
    assert curve.default_probability(TIMES)[0, 0] > 0
    times = TIMES[1:4]
    slope = (np.log1p(-pd(times - 1e-5)) - np.log1p(-pd(times + 1e-5))) / 2e-5
    assert_allclose(curve.hazard(times)[0], slope, rtol=1e-5)


def test_no_debt_certain_default_and_missing_rows():
    curve = CreditGradesCurve([1, 1, np.nan, 1], 0.3, [0, 2, 1, 1], [0.3, 0.3, 0.3, -1])
    assert_array_equal(curve.default_probability([1])[:, 0], [0, 1, np.nan, np.nan])
    assert_array_equal(curve.hazard([1])[:, 0], [0, np.inf, np.nan, np.nan])


def test_a_recovery_of_zero_is_refused():
    with pytest.raises(ValueError, match="mean_recovery"):
        assets(1, 0.3, 1, mean_recovery=0)
