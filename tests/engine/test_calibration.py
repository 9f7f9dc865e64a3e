from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from underkeel.engine.calibration import regression
from underkeel.engine.calibration.factors import FACTORS, factors_of
from underkeel.engine.calibration.shipped import SHIPPED
from underkeel.engine.days import Input
from underkeel.engine.firm_days import FirmDays
from underkeel.engine.notes import Notes
from underkeel.engine.reports import KnownReport
from underkeel.engine.timeline import Timeline

FIRMS = SHIPPED["corporate"]


def peers(factors, log_spreads, days=100):
    size = len(log_spreads)
    columns = dict(zip(FACTORS, np.transpose(factors), strict=True)) | {
        "log_spread": log_spreads,
        "is_bond": np.zeros(size),
    }
    return Timeline(np.arange(size), np.broadcast_to(days, size), columns)


def test_the_daily_regression_is_least_squares_with_the_shipped_coefficients_as_extra_rows():
    random = np.random.default_rng(0)
    factors = random.normal([*FIRMS.typical, 0], 0.7, (30, 4))
    centred = sm.add_constant(factors[:, :3] - FIRMS.typical)
    log_spreads = centred @ [5, 0.7, 0.2, 0.3] + random.normal(0, 0.2, 30)
    days = np.where(np.arange(30) < 25, 100, [71, 101] * 15)  # The last five are too old, or not yet known.
    terms = regression.predict(factors[3:4], np.array([3]), np.array([100]), peers(factors, log_spreads, days), FIRMS)

    others = [index for index in range(25) if index != 3]
    prior = [FIRMS.level, *(np.array(FIRMS.peer_slopes) * 24 + FIRMS.slopes) / 25]
    weights = [*[1] * 24, regression.LEVEL_WEIGHT, *(regression.SLOPE_WEIGHT * np.array(FIRMS.variance))]
    fit = sm.WLS([*log_spreads[others], *prior], np.vstack([centred[others], np.eye(4)]), np.array(weights)).fit()
    assert (terms.peers[0], terms.log_spread[0]) == (24, pytest.approx(fit.predict(centred[3])[0]))


def firm_factors(liabilities, vol):
    size, nothing = len(liabilities), Timeline(np.zeros(0, int), np.zeros(0, int), {"rate": np.zeros(0)})
    zeros = np.zeros(size, int)
    amounts = dict.fromkeys(("total_liabilities", "short_term_debt", "long_term_debt"), np.array(liabilities))
    days = Mock(
        FirmDays,
        equity=Input.made_of(np.full(size, 1e9)),
        equity_vol=Input.made_of(np.array(vol)),
        debt_report=KnownReport(Timeline(zeros, zeros, amounts), np.arange(size), Notes(size), Notes(size)),
        history=SimpleNamespace(currency=zeros, currencies=("USD",), exchange=nothing),
        owner=zeros,
        day=zeros,
    )
    return factors_of(days).values


@given(st.floats(7.1, 11.5), st.floats(0.05, 4), st.floats(1.01, 2))
def test_spreads_rise_with_leverage_and_volatility_even_among_perverse_peers(log_debt, vol, more):
    debt = 10**log_debt
    factors = firm_factors([debt, debt * more, debt], [vol, vol, vol * more])
    theirs = np.random.default_rng(1).normal([*FIRMS.typical, 0], 1, (200, 4))
    for seen in (peers(theirs[:0], np.zeros(0)), peers(theirs, -theirs.sum(axis=1), days=99)):
        for own in (-1, len(seen) - 1):
            base, levered, volatile = regression.predict(
                factors, np.full(3, own), np.full(3, 100), seen, FIRMS
            ).log_spread
            assert levered > base < volatile
