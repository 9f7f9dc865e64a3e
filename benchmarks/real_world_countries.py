"""real_world for countries: its fit on the month ends of 2000 to 2024, and its scores on countries left out."""

from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.fitting import days_of, default_scores, folds, grade_scores
from underkeel.engine.models.real_world.coefficients import PdCoefficients, Score, as_pd
from underkeel.engine.models.real_world.fitting import fit_line, fit_odds, fit_reversion
from underkeel.engine.models.real_world.model import assess, rating_term, with_record
from underkeel.engine.models.real_world.sample import Sample, sample_of
from underkeel.warehouse.read.history import as_day

FIRST, LAST = date(2000, 1, 1), date(2024, 12, 31)
OF_GRADE = (
    *("governance", "economy", "income", "debt", "interest"),
    *("current_account", "reserves", "inflation", "past_default", "growth"),
)
OF_PD = ("standing", "debt", "interest", "growth", "reserves", "depreciation", "past_default")
STAND_INS = {"governance": ("income",), "income": ("governance",), "interest": ("debt", "governance")}
MOST_RELIEF = 20
"""Statistics come a year late, so a country's rating knows far more than a firm's does."""


@cache
def panel(data: Path) -> Sample:
    days, _ = days_of(data / "world", "sovereign", FIRST, LAST)
    return sample_of(days, as_day(LAST))


def fit(sample: Sample) -> PdCoefficients:
    profile, rated = sample.profile, sample.agencies < 22
    stand_ins = {name: fit_line(profile.steady, others, profile.steady[name]) for name, others in STAND_INS.items()}
    nothing = Score(0, {}, {})
    draft = PdCoefficients(str(FIRST), str(LAST), nothing, stand_ins, nothing, None, nothing, MOST_RELIEF)
    steady = draft.completed(sample.take(rated).profile.steady)
    draft = replace(draft, grade=fit_line(steady, OF_GRADE, sample.agencies[rated], robust=True))
    seen = sample.take(sample.years_seen >= 1)
    failed, rated = seen.default_year == 1, seen.agencies < 22
    factors = assess(seen.profile, replace(draft, odds=Score(0, {"debt": 0}, {"debt": 0}))).factors
    odds = fit_odds(factors, OF_PD, failed)
    both = {"unrated": odds(factors)[rated], "notch": seen.agencies[rated]}
    draft = replace(draft, odds=odds, rated_odds=fit_odds(both, list(both), failed[rated]))
    pd = as_pd(odds(factors) + rating_term(odds(factors), seen.agencies, draft))
    yearly = seen.is_year_end
    return replace(draft, reversion=fit_reversion(pd[yearly], seen.default_year[yearly], seen.years_seen[yearly]))


def shipped(data: Path) -> PdCoefficients:
    return fit(panel(data))


def on_the_world(data: Path) -> dict[str, float]:
    """Countries at each month end of 2000 to 2024, outside default. Each is scored by a fit without its fold."""
    sample = panel(data)
    notch, rated, unrated, five = np.zeros((4, len(sample.day)))
    for fold in folds(sample.owner):
        part, fitted = sample.take(fold), fit(sample.take(~fold))
        sound = np.zeros(fold.sum(), bool)
        for into, agencies in ((unrated, part.agencies * np.nan), (rated, part.agencies)):
            found = with_record(part.profile, agencies, sound, fitted)
            into[fold], five[fold] = found.curve.default_probability([1, 5]).T
        notch[fold] = found.notch
    figures = grade_scores(notch, sample.agencies)
    figures["grade changes a year"] = 12 * np.mean((np.diff(notch) != 0)[np.diff(sample.owner) == 0])
    for name, pds, years in (("with ratings", rated, 1), ("without", unrated, 1), ("five years, rated", five, 5)):
        seen = sample.years_seen >= years
        scores = default_scores(pds[seen], sample.default_year[seen] <= years)
        # Each year is seen from twelve month ends.
        figures |= {f"{name}: {key}": value / (12 if "defaults" in key else 1) for key, value in scores.items()}
    return figures


MEASURES = (on_the_world,)
