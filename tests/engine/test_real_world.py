from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from underkeel.engine.known.banks import is_financial_sector
from underkeel.engine.known.dollars import billions_of_2010
from underkeel.engine.models.real_world.coefficients import as_pd
from underkeel.engine.models.real_world.curve import RevertingCurve
from underkeel.engine.models.real_world.firms import Firms, quick_factors
from underkeel.engine.models.real_world.grades import bounded_notch, held_to_band
from underkeel.engine.models.real_world.model import rating_term
from underkeel.engine.models.real_world.moves import shares_of_change
from underkeel.engine.models.real_world.shipped import SHIPPED

FIRM = SHIPPED["corporate"]


def firm(is_financial=False, **changes):
    """In USD billions of 2010."""
    usual = {"equity": 2, "liabilities": 2, "assets": 3, "net_income": 0.1, "cash": 0.2, "volatility": 0.35}
    values = usual | {"past_return": 0, "to_billions": 1} | changes
    arrays = {name: np.array([value], float) for name, value in values.items()}
    return Firms(**arrays, is_financial=np.array([is_financial]))


def pd_of(firms):
    return as_pd(FIRM.odds(FIRM.completed(quick_factors(firms.ratios())))).item()


def notch_of(firms):
    return FIRM.grade(firms.steady_factors(firms.volatility)).item()


firms = st.builds(
    firm,
    st.booleans(),
    equity=st.floats(0.005, 500),
    liabilities=st.floats(0, 500),
    assets=st.floats(0.01, 800) | st.just(np.nan),
    net_income=st.floats(-20, 20) | st.just(np.nan),
    cash=st.floats(0, 20) | st.just(np.nan),
    volatility=st.floats(0.05, 3),
    past_return=st.floats(-4, 2),
)


@given(firms)
def test_every_factor_moves_the_pd_as_an_analyst_expects(usual):
    worse = {
        "volatility": usual.volatility * 1.2,
        "net_income": usual.net_income - 0.1,
        "cash": usual.cash / 2,
        "past_return": usual.past_return - 0.2,
    }
    if not np.isnan(usual.assets):
        worse |= {"liabilities": usual.liabilities * 1.2, "equity": usual.equity / 1.2}
    for name, value in worse.items():
        assert pd_of(replace(usual, **{name: value})) >= pd_of(usual) * (1 - 1e-9), name


def test_a_firm_with_no_debt_is_safe_but_not_riskless():
    assert 1e-5 <= pd_of(firm(liabilities=0)) < pd_of(firm()) < 0.005


def test_a_bank_is_not_condemned_for_its_leverage():
    accounts = {"equity": 30, "liabilities": 270, "assets": 300, "net_income": 3, "volatility": 0.25}
    assert pd_of(firm(True, **accounts)) < min(0.002, pd_of(firm(**accounts)))
    assert notch_of(firm(True, **accounts)) < 10


def test_a_firm_that_kept_pace_with_the_market_is_no_safer_in_2026():
    """US listed firms were worth about 17 trillion dollars in 2010, and about four times that in 2025."""
    to_billions = 1e9 * billions_of_2010(np.datetime64("2026-06-30").astype(np.int64))
    amounts = {"equity": 1, "liabilities": 2, "assets": 2.5, "net_income": 0, "cash": 0.1}
    later = firm(to_billions=to_billions, **{name: 3 * value for name, value in amounts.items()})
    assert pd_of(later) == pytest.approx(pd_of(firm(**amounts)), rel=0.15)
    assert notch_of(later) == pytest.approx(notch_of(firm(**amounts)), abs=0.3)


@pytest.mark.parametrize(
    ("sector", "expected"),
    [
        *((each, 1) for each in ("Financials", "Banks - Regional", "insurance", "Bancos", "Versicherung")),
        *((each, 0) for each in ("Non-financial", "Energy", "real estate")),
        *((each, np.nan) for each in (None, "", "4010")),
    ],
)
def test_sectors(sector, expected):
    assert is_financial_sector(sector) == pytest.approx(expected, nan_ok=True)


@given(st.floats(1e-5, 0.5))
def test_the_curve_rises_and_is_the_integral_of_its_hazard(pd):
    curve = RevertingCurve(pd, FIRM.reversion)
    pds = curve.default_probability([0.25, 1, 3, 5, 10, 30])[0]
    assert pds[1] == pytest.approx(pd, rel=1e-12)
    assert (np.diff(pds) > 0).all()
    integral, _ = quad(lambda years: curve.hazard(years).item(), 0, 10, points=[1])
    assert pds[4] == pytest.approx(1 - np.exp(-integral), rel=1e-7)


@given(st.floats(1, 17), st.floats(-15, 5), st.floats(0, 3), st.floats(1, 22) | st.just(np.nan))
def test_pd_and_grade_tell_one_story(steady, log_odds, recent_excess, agencies):
    odds = np.array([log_odds])
    (notch,) = notches = bounded_notch(np.array([steady]), as_pd(odds), as_pd(odds + recent_excess))
    (pd,) = held_to_band(as_pd(odds + rating_term(odds, np.array([agencies]), FIRM)), notches)
    assert pd >= 1e-5
    assert pd <= 0.03 or notch > 10
    assert pd <= 0.1 or notch >= 15
    assert pd >= 0.005 or notch < 17


def test_a_worse_rating_raises_the_pd_and_a_good_one_at_most_halves_it():
    terms = rating_term(np.full(21, -4.0), np.arange(1.0, 22), FIRM)
    assert (np.diff(terms) >= 0).all()
    assert (np.exp(terms[0]), terms[-1] > 0) == (pytest.approx(0.5), True)


def test_the_parts_of_a_move_add_up():
    parts = shares_of_change({"a": 1.0, "b": 2.0, "c": 3.0}, {"a": 4.0, "b": 1.0, "c": 3.0}, 0.01, 0.02)
    assert parts == pytest.approx({"a": 0.02, "b": -0.01, "c": 0})
