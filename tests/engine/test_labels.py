"""pandas arguments are matched by their labels, or refused. What is expected is the same call on arrays in order."""

from dataclasses import astuple, is_dataclass

import numpy as np
import pandas as pd
import pytest

from underkeel.engine import basel, baskets, cds, isda, local_liabilities, merton, portfolio
from underkeel.engine.default_curve import DefaultCurve, FlatHazardCurve
from underkeel.engine.models import (
    altman,
    black_cox,
    cir,
    creditgrades,
    duan,
    gram_charlier,
    kmv,
    market_implied,
    naive,
)
from underkeel.engine.volatility import garch

NAMES = ["A", "B", "C"]
EQUITY, VOL, DEBT, SHARE = (
    pd.Series(each, NAMES) for each in ([3, 50, 20.0], [0.8, 0.3, 0.4], [10, 1, 15.0], [0.01, 0.05, 0.2])
)
TENORS = pd.Series([1, 3, 5.0], NAMES)
QUARTERS = pd.DataFrame(1 - np.exp(-np.outer(SHARE, cds.premium_times(1))), NAMES)


def numbers(result):
    if isinstance(result, DefaultCurve):
        return result.default_probability([1, 5]).ravel()
    parts = astuple(result) if is_dataclass(result) else result if isinstance(result, tuple) else [result]
    return np.concatenate([np.ravel(each) for each in parts])


def test_hulls_firm_is_found_whatever_the_order():
    found = merton.solve(EQUITY, VOL[::-1], DEBT[["B", "C", "A"]], 0.05, 1)
    assert (found.asset_value["A"], found.asset_vol["A"]) == pytest.approx((12.40, 0.2123), rel=5e-4)
    assert merton.value(found.asset_value, found.asset_vol, DEBT[::-1], 0.05, 1).pd["A"] == pytest.approx(0.127, 2e-3)
    assert type(merton.solve(EQUITY, VOL, DEBT, 0.05, 1).asset_value) is np.ndarray


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (merton.distance_to_default, (EQUITY + DEBT, VOL, DEBT, SHARE, TENORS)),
        (merton.MertonCurve, (EQUITY + DEBT, VOL, DEBT, SHARE)),
        (black_cox.BlackCoxCurve, (EQUITY + DEBT, VOL, DEBT, SHARE)),
        (creditgrades.assets, (EQUITY, VOL, DEBT)),
        (creditgrades.CreditGradesCurve, (EQUITY + DEBT, VOL, DEBT)),
        (gram_charlier.solve, (EQUITY, VOL, DEBT, 0.05, 1, -SHARE, 1 + SHARE)),
        (gram_charlier.GramCharlierCurve, (EQUITY + DEBT, VOL, DEBT, 0.05, -SHARE, 1 + SHARE)),
        (naive.assets, (EQUITY, VOL, DEBT)),
        (kmv.simple_distance, (EQUITY + DEBT, VOL, DEBT)),
        (altman.z_score, (SHARE, VOL, SHARE, VOL, EQUITY / DEBT)),
        (cir.CirCurve, (SHARE, VOL, SHARE / 2, VOL / 10)),
        (local_liabilities.value, (EQUITY, DEBT, TENORS, np.nan, SHARE, 0.02, 5)),
        (basel.risk_weight, (SHARE, VOL, TENORS)),
        (portfolio.risk, (SHARE, EQUITY, VOL, 0.99)),
        (market_implied.bootstrap, (TENORS, 100 + 10 * TENORS)),
        (isda.convert, ("2025-05-14", "2030-06-20", 0.02, 0.01, 0.4, TENORS, SHARE)),
        (cds.price, (QUARTERS, [1], cds.Discounts.flat([0.05] * 3, 1), VOL)),
        (baskets.price, (QUARTERS, VOL, SHARE, 1, 1, cds.Discounts.flat(0.05, 1))),
    ],
)
def test_the_order_of_later_arguments_does_not_matter(function, arguments):
    first, *others = [at for at, each in enumerate(arguments) if isinstance(each, pd.Series | pd.DataFrame)]
    plain = [each.to_numpy() if at in (first, *others) else each for at, each in enumerate(arguments)]
    turned = [each[::-1] if at in others else each for at, each in enumerate(arguments)]
    np.testing.assert_array_equal(numbers(function(*turned)), numbers(function(*plain)))
    turned[others[0]] = turned[others[0]].rename({"A": "Z"})
    with pytest.raises(ValueError, match=r"different labels: only one has \['A', 'Z'\]"):
        function(*turned)


def test_a_curve_and_its_prices_remember_their_rows():
    curve, discounts = FlatHazardCurve(SHARE), cds.Discounts.flat(SHARE, 5)
    prices = curve.cds([5], discounts, VOL[::-1])
    np.testing.assert_array_equal(prices.par_spread, curve.cds([5], discounts, VOL.to_numpy()).par_spread)
    np.testing.assert_array_equal(prices.upfront(SHARE[::-1]).loc[NAMES], prices.upfront(SHARE.to_numpy()))
    assert curve.loss([1], VOL[::-1])[0].loc["A", 0] == pytest.approx(0.2 * -np.expm1(-0.01))
    with pytest.raises(ValueError, match="discounts cannot be reordered"):
        curve.cds([5], cds.Discounts.flat(SHARE[::-1], 5), 0.4)


def test_a_panel_is_matched_on_both_axes_and_a_series_to_its_columns():
    equity = pd.DataFrame([EQUITY, 2 * EQUITY], ["monday", "tuesday"])
    found = merton.solve(equity, (equity * 0 + VOL).iloc[::-1, ::-1], DEBT[::-1], 0.05, 1).asset_value
    np.testing.assert_array_equal(
        found, merton.solve(equity.to_numpy(), VOL.to_numpy(), DEBT.to_numpy(), 0.05, 1).asset_value
    )
    assert found.loc["monday", "A"] == pytest.approx(12.395, abs=1e-3)


def test_days_are_put_in_order_of_time():
    returns = pd.Series(np.random.default_rng(0).standard_t(4, 300) / 50, pd.bdate_range("2020-01-01", periods=300))
    equity, debt = 50 * np.exp(returns.cumsum()), 80 + returns.cumsum()
    assert garch.fit(returns[::-1]) == garch.fit(returns.to_numpy())
    assert duan.fit(equity[::-1], debt, 0.03) == duan.fit(equity.to_numpy(), debt.to_numpy(), 0.03)


def test_what_cannot_be_matched_is_refused():
    with pytest.raises(ValueError, match="barrier cannot be reordered"):
        merton.solve(EQUITY, VOL[::-1], [10, 1, 15], 0.05, 1)
    with pytest.raises(ValueError, match="a label repeats"):
        merton.solve(EQUITY[["A", "A", "B"]], VOL[["A", "B", "A"]], 10, 0.05, 1)


def test_a_missing_value_of_a_nullable_column_spoils_only_itself():
    found = merton.solve(pd.Series([3, None], dtype="Int64"), 0.8, 10, 0.05, 1)
    assert found.status.tolist() == [merton.Status.OK, merton.Status.INVALID_INPUT]
