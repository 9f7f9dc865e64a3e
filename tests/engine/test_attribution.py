import numpy as np
import pytest

from underkeel.engine import merton
from underkeel.engine.scenarios.attribution import attribute

HULL = [3, 0.8, 10, 0.05]


def pd_of(equity, vol, barrier, rate):
    assets = merton.solve(equity, vol, barrier, rate, 1)
    return merton.value(assets.asset_value, assets.asset_vol, barrier, rate, 1).pd


def test_two_moves_share_their_interaction_equally():
    equity, vol, debt, rate = attribute(np.array([HULL]), np.array([[2, 1.1, 10, 0.05]]), np.ones(1), 1)[0]
    first, last = pd_of(2, 0.8, 10, 0.05) - 0.126971, pd_of(2, 1.1, 10, 0.05) - pd_of(3, 1.1, 10, 0.05)
    assert equity == pytest.approx((first + last) / 2, abs=1e-6)
    assert equity + vol == pytest.approx(pd_of(2, 1.1, 10, 0.05) - 0.126971, abs=1e-6)
    assert debt == rate == 0
