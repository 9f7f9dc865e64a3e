"""How well a model's spreads agree with the market's. Rows are sorted by entity, then day; spreads are in bp."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats
from ..numerics.labels import by_index
from .figures import FEWEST_POINTS, OK, Figures, is_flat, newey_west_lags, quietly, too_few

Codes = NDArray[np.integer[Any]]
SMALLEST_SPREAD_BP = 0.01


def steps(entity: Codes, day: Codes) -> Codes:
    """The rows that follow on from the row before: the same entity, and no hole in its series.

    A hole is over a week and over three times the entity's usual spacing, so monthly quotes have changes too.
    """
    found = [np.empty(0, np.intp)]
    for rows in np.split(np.arange(len(day)), np.flatnonzero(np.diff(entity)) + 1):
        if len(gaps := np.diff(day[rows])):
            found.append(rows[1:][gaps <= max(7, 3 * np.median(gaps))])
    return np.concatenate(found)


@by_index("points")
def compare(model: Floats, market: Floats, entity: Codes, day: Codes, is_spread: bool = True) -> list[Figures]:
    """In levels, then in changes. Values that are no spreads, such as PDs, get rank statistics only."""
    later = steps(entity, day)
    levels = _fit(model, market, entity, day, is_spread)
    changes = _fit(
        model[later] - model[later - 1], market[later] - market[later - 1], entity[later], day[later], is_spread
    )
    if is_spread and len(model) >= FEWEST_POINTS:
        levels |= level_errors(model, market)
    return [levels | {"basis": "levels", "zero_values": int(np.sum(model == 0))}, changes | {"basis": "changes"}]


@by_index("points")
def level_errors(model: Floats, market: Floats) -> Figures:
    log_error = np.log(np.maximum(model, SMALLEST_SPREAD_BP) / market)
    return {
        "median_abs_log_error": np.median(np.abs(log_error)),
        "median_ratio": np.median(model / market),
        "log_r_squared": None if is_flat(market) else 1 - np.mean(log_error**2) / np.var(np.log(market)),
        "mean_error_bp": np.mean(model - market),
        "rmse_bp": np.sqrt(np.mean((model - market) ** 2)),
    }


@by_index("points")
def regress(y: Floats, x: Floats, entity: Codes, day: Codes) -> Figures:
    """Least squares with Newey-West errors.

    In a panel the scores are first summed by day (Driscoll and Kraay), so that no lag runs from one entity into the
    next and entities may move together. That needs many days; with few, the errors are clustered by entity.
    """
    from statsmodels.regression.linear_model import OLS

    days, period = np.unique(day, return_inverse=True)
    lags = newey_west_lags(len(days))
    if np.ptp(entity) == 0:
        errors, kind, options = "newey_west", "HAC", {"maxlags": lags}
    elif len(days) >= FEWEST_POINTS:
        errors, kind, options = "driscoll_kraay", "hac-groupsum", {"time": period, "maxlags": lags}
    else:
        errors, kind, options = "clustered", "cluster", {"groups": entity}
    with quietly():
        fit = OLS(y, np.column_stack([np.ones(len(x)), x])).fit(cov_type=kind, cov_kwds=options)  # pyright: ignore
        return {
            "intercept_bp": fit.params[0],
            "intercept_se_bp": fit.bse[0],
            "slope": fit.params[1],
            "slope_se": fit.bse[1],
            "slope_p": fit.pvalues[1],
            "r_squared": fit.rsquared,
            "errors": errors,
            "lags": options.get("maxlags"),
        }


def _fit(model: Floats, market: Floats, entity: Codes, day: Codes, is_spread: bool) -> Figures:
    from scipy import stats

    figures: Figures = {"observations": len(model)}
    if len(model) < FEWEST_POINTS:
        return figures | {"status": too_few(len(model), "observations", FEWEST_POINTS)}
    if is_flat(market) or np.ptp(model) == 0:
        return figures | {"status": f"not scored: the {'market' if is_flat(market) else 'model'} is constant"}
    figures["spearman"], figures["spearman_p"] = stats.spearmanr(model, market)
    if not is_spread:
        return figures | {"status": "ranks only: the model gives no spread"}
    if is_flat(model):
        return figures | {"status": "ranks only: the model's spread barely moves"}
    figures["pearson"], figures["pearson_p"] = stats.pearsonr(model, market)
    return figures | regress(market, model, entity, day) | {"status": OK}
