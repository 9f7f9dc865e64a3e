"""Unit roots, cointegration and Granger causality of one entity's model and market spreads."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.labels import by_index
from .agreement import Codes, steps
from .figures import FEWEST_FOR_DYNAMICS, OK, Figures, is_flat, quietly, too_few

LAGS = 5
"""A trading week. A search for the best lag would cost ten times as much for each of thousands of series."""

_Outcome = tuple[float, float, int]


@by_index("points")
def series_tests(model: Floats, market: Floats, day: Codes) -> list[Figures]:
    later = steps(np.zeros(len(day), int), day)
    model_changes, market_changes = model[later] - model[later - 1], market[later] - market[later - 1]
    series = {"model": model, "market": market, "model_changes": model_changes, "market_changes": market_changes}
    return [
        *(_attempt("adf", name, _adf, values) for name, values in series.items()),
        *(_attempt("phillips_perron", name, _phillips_perron, values) for name, values in series.items()),
        _attempt("engle_granger", "both", _engle_granger, market, model),
        # On changes, since the F test does not hold for series with a unit root.
        _attempt("granger", "model_to_market", _granger, model_changes, market_changes),
        _attempt("granger", "market_to_model", _granger, market_changes, model_changes),
    ]


def _attempt(test: str, name: str, method: Callable[..., _Outcome], *series: Floats) -> Figures:
    from arch.utility.exceptions import InfeasibleTestException

    count = len(series[0])
    figures: Figures = {"test": test, "series": name, "observations": count}
    if count < FEWEST_FOR_DYNAMICS:
        return figures | {"status": too_few(count, "observations", FEWEST_FOR_DYNAMICS)}
    if any(map(is_flat, series)):
        return figures | {"status": "not scored: a series is constant"}
    try:
        with quietly():
            statistic, p_value, lags = method(*series)
    except (InfeasibleTestException, ValueError, np.linalg.LinAlgError):
        statistic, p_value, lags = np.nan, np.nan, 0
    if not np.isfinite([statistic, p_value]).all():
        return figures | {"status": "not scored: the test's regression is degenerate"}
    return figures | {"statistic": statistic, "p_value": p_value, "lags": lags, "status": OK}


def _adf(values: Floats) -> _Outcome:
    from arch.unitroot import ADF

    test = ADF(values, lags=LAGS)
    return test.stat, test.pvalue, LAGS


def _phillips_perron(values: Floats) -> _Outcome:
    from arch.unitroot import PhillipsPerron

    test = PhillipsPerron(values)
    return test.stat, test.pvalue, test.lags


def _engle_granger(market: Floats, model: Floats) -> _Outcome:
    from statsmodels.tsa.stattools import coint

    statistic, p_value, _ = coint(market, model, maxlag=LAGS, autolag=None)
    return float(statistic), float(p_value), LAGS


def _granger(cause: Floats, effect: Floats) -> _Outcome:
    """The F test of statsmodels' grangercausalitytests, which in some supported versions prints to standard output."""
    from statsmodels.regression.linear_model import OLS

    own, other = (np.lib.stride_tricks.sliding_window_view(each[:-1], LAGS) for each in (effect, cause))
    own = np.column_stack([np.ones(len(own)), own])
    alone, joint = (OLS(effect[LAGS:], past).fit() for past in (own, np.column_stack([own, other])))
    statistic, p_value, _ = joint.compare_f_test(alone)
    return statistic, p_value, LAGS
