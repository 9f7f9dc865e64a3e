import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from underkeel.engine.numerics import normal


def test_cdf_and_pdf_match_scipy_into_both_tails():
    x = np.linspace(-37, 37, 2961)
    # SciPy rounds x², which costs it three digits in the far tail.
    assert_allclose([normal.cdf(point) for point in x], special.ndtr(x), rtol=5e-13)
    assert_allclose([normal.pdf(point) for point in x], stats.norm.pdf(x), rtol=5e-13)


def test_pdf_is_right_to_the_last_digits_where_the_square_is_exact():
    x = np.arange(0, 37, 1 / 64)
    assert_allclose([normal.pdf(point) for point in x], np.exp(-x * x / 2) / np.sqrt(2 * np.pi), rtol=1e-15)


def test_mills_ratio_matches_the_scaled_error_function():
    x = np.concatenate([np.linspace(0, 40, 2001), np.logspace(1, 300, 300)])
    expected = special.erfcx(x / np.sqrt(2)) * np.sqrt(np.pi / 2)
    assert_allclose([normal.mills_ratio(point) for point in x], expected, rtol=3e-15)


@pytest.mark.parametrize(("x", "expected"), [(-np.inf, 0), (-1e300, 0), (-39.0, 0), (1e300, 1), (np.inf, 1)])
def test_limits(x, expected):
    assert normal.cdf(x) == expected
    assert normal.pdf(x) == 0


def test_nan_gives_nan():
    assert np.isnan([normal.cdf(np.nan), normal.pdf(np.nan), normal.mills_ratio(np.nan)]).all()
