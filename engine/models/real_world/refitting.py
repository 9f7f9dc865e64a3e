"""real_world on a project's own history: the shipped coefficients are the prior, so little evidence moves them little.

An entity's months are not independent. A default is seen from twelve month ends and counts once; a rating counts once
for each entity.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.stats import rankdata

from ...known.standing import DEFAULT_NOTCH
from ...numerics.arrays import Bools, Floats
from .coefficients import Factors, PdCoefficients, Score, as_pd
from .model import Standing, assess, with_record
from .sample import Sample

# The prior's standard deviations: of a level in log odds and in notches, and of a slope as a share of itself.
_ODDS_DOUBT, _NOTCH_DOUBT, _SLOPE_DOUBT = 0.75, 0.75, 0.25
_RATING_ERROR = 1.8
_LATER_YEARS, _PRIOR_DEFAULTS = np.arange(2, 6), 4
_MONTHS, _FOLDS = 12, 5


def refit(sample: Sample, prior: PdCoefficients) -> PdCoefficients:
    """With no default on record the odds stay: that more likely means no record than no risk."""
    fitted = _with_grade(sample.take(sample.agencies < DEFAULT_NOTCH), prior)
    seen = sample.take(sample.years_seen >= 1)
    if (failed := seen.default_year == 1).any():
        factors, rated = assess(seen.profile, fitted).factors, seen.agencies < DEFAULT_NOTCH
        odds = _pulled(prior.odds, factors, _ODDS_DOUBT, _deviance(failed))
        both = {"unrated": odds(factors)[rated], "notch": seen.agencies[rated]}
        rated_odds = _pulled(prior.rated_odds, both, _ODDS_DOUBT, _deviance(failed[rated]))
        fitted = _with_long_run(seen, replace(fitted, odds=odds, rated_odds=rated_odds))
    return fitted


def _pulled(prior: Score, factors: Factors, level_doubt: float, loss: Callable[[Floats], float]) -> Score:
    """The most probable score. No slope can change its sign."""
    terms = np.column_stack(list(prior.terms(factors).values()))
    doubt = np.array([level_doubt, *[_SLOPE_DOUBT] * terms.shape[1]])

    def cost(change: Floats) -> float:
        return loss(prior.level + change[0] + terms @ np.exp(change[1:])) + float(((change / doubt) ** 2).sum()) / 2

    shift, *scales = minimize(cost, np.zeros(len(doubt))).x.tolist()
    slopes = {name: slope * float(np.exp(by)) for (name, slope), by in zip(prior.slopes.items(), scales, strict=True)}
    return Score(prior.level + shift, slopes, prior.typical)


def _deviance(failed: Bools) -> Callable[[Floats], float]:
    return lambda log_odds: -float(np.log(np.where(failed, pd := as_pd(log_odds), 1 - pd)).sum()) / _MONTHS


def _with_grade(rated: Sample, prior: PdCoefficients) -> PdCoefficients:
    weight = 1 / np.bincount(rated.owner)[rated.owner]

    def loss(notch: Floats) -> float:  # Grows like the absolute error, so that a few odd ratings cannot pull.
        return float(weight @ np.sqrt(1 + ((notch - rated.agencies) / _RATING_ERROR) ** 2)) * 2

    return replace(prior, grade=_pulled(prior.grade, prior.completed(rated.profile.steady), _NOTCH_DOUBT, loss))


def _with_long_run(seen: Sample, fitted: PdCoefficients) -> PdCoefficients:
    """The long-run hazard, scaled by the defaults of years two to five over those that were expected."""
    at_risk = (seen.years_seen[:, None] >= _LATER_YEARS) & ~(seen.default_year[:, None] < _LATER_YEARS)
    yearly = -np.expm1(-np.diff(_standing(seen, fitted).curve.cumulative_hazard(np.append(1, _LATER_YEARS))))
    views = _MONTHS * len(_LATER_YEARS)
    actual, expected = (seen.default_year[:, None] == _LATER_YEARS)[at_risk].sum(), yearly[at_risk].sum()
    scale = float((actual / views + _PRIOR_DEFAULTS) / (expected / views + _PRIOR_DEFAULTS))
    return replace(fitted, reversion=replace(fitted.reversion, level=fitted.reversion.level * scale))


def _standing(sample: Sample, coefficients: PdCoefficients) -> Standing:
    return with_record(sample.profile, sample.agencies, np.zeros(len(sample.day), bool), coefficients)


def held_out_scores(sample: Sample, prior: PdCoefficients) -> dict[str, tuple[float, float]]:
    """Each figure for the prior and for a refit, where each fifth of the entities is scored by a fit without it."""
    before = _standing(sample, prior)
    pds, notches = before.curve.default_probability(1)[:, 0], before.notch
    new_pds, new_notches = pds.copy(), notches.copy()
    fold = np.unique(sample.owner, return_inverse=True)[1] % _FOLDS
    for rows in (fold == each for each in np.unique(fold)):
        if not rows.all():
            after = _standing(sample.take(rows), refit(sample.take(~rows), prior))
            new_pds[rows], new_notches[rows] = after.curve.default_probability(1)[:, 0], after.notch
    old, new = _scores(sample, pds, notches), _scores(sample, new_pds, new_notches)
    return {name: (old[name], new[name]) for name in old}


def _scores(sample: Sample, pd: Floats, notch: np.ndarray) -> dict[str, float]:
    scores, seen, rated = {}, sample.years_seen >= 1, sample.agencies < DEFAULT_NOTCH
    failed = sample.default_year[seen] == 1
    if 0 < (count := failed.sum()) < len(failed):
        scores["predicted defaults over actual"] = pd[seen].sum() / count
        scores["AUC of the one-year PD"] = (rankdata(pd[seen])[failed].mean() - (count + 1) / 2) / (~failed).sum()
    if rated.any():
        scores["mean error of the grade, in notches"] = abs(notch - sample.agencies)[rated].mean()
    return scores
