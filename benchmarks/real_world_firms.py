"""real_world for firms: its fit, in two stages, and its scores.

The long history of bankruptcies has no volatility, so it gives the slopes of the other factors. The set of 2016 then
gives the slope of the distance to default and the level, and its ratings give the grade.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.fitting import days_of, default_scores, folds, grade_scores
from underkeel.data_contracts.ratings import DEFAULT_NOTCH, NOTCHES
from underkeel.engine.known.dollars import billions_of_2010
from underkeel.engine.known.standing import agency_notch, in_default
from underkeel.engine.models.real_world.coefficients import Factors, PdCoefficients, Reversion, Score, as_pd
from underkeel.engine.models.real_world.curve import RevertingCurve
from underkeel.engine.models.real_world.firms import Firms, profile_of, quick_factors
from underkeel.engine.models.real_world.fitting import fit_line, fit_odds, fit_reversion
from underkeel.engine.models.real_world.grades import held_to_band
from underkeel.engine.models.real_world.model import assess, rating_term
from underkeel.engine.models.real_world.profile import Profile
from underkeel.engine.numerics.arrays import Bools, Floats
from underkeel.warehouse.read.history import as_day

FROM_HISTORY = ("leverage", "profit", "past_return", "size")
CASH_SLOPE = -2.13
"""Campbell, Hilscher and Szilagyi's (2008). The history has no cash, and 21 failures are too few to fit it."""
LAST_YEAR_SEEN, COHORT = 2015, date(2015, 12, 31)


@dataclass(frozen=True)
class Years:
    """Firm-years of the long history."""

    factors: Factors
    fiscal_year: np.ndarray
    default_year: Floats
    notch: Floats

    def take(self, rows: Bools) -> "Years":
        factors = {name: values[rows] for name, values in self.factors.items()}
        return Years(factors, self.fiscal_year[rows], self.default_year[rows], self.notch[rows])


@cache
def firm_years(data: Path) -> Years:
    rows = pd.read_csv(data / "firm_history" / "firm_years.csv")
    unknown, year_ends = np.full(len(rows), np.nan), np.array([as_day(date(year, 12, 31)) for year in rows.fiscal_year])
    amounts = rows[["market_cap", "total_liabilities", "total_assets", "net_income"]].to_numpy(float).T
    growth = np.log(rows.market_cap / rows.market_cap_prior).to_numpy()
    firms = Firms(*amounts, unknown, unknown, growth, billions_of_2010(year_ends), np.zeros(len(rows), bool))
    until_default = (rows.bankruptcy_year - rows.fiscal_year).to_numpy()
    return Years(
        quick_factors(firms.ratios()), rows.fiscal_year.to_numpy(), until_default, rows.rating.map(NOTCHES).to_numpy()
    )


@cache
def cohort(data: Path) -> tuple[Profile, Bools, Floats]:
    """The firms of 2016 on the eve of that year, whether each failed in it, and its rating."""
    days, _ = days_of(data / "us2016", "corporate", COHORT, COHORT)
    profile, history = profile_of(days), days.history
    sound = ~profile.gaps.present
    failed = in_default(history.defaults, days.owner, days.day + 366)
    agencies = agency_notch(history.ratings, history.defaults, days.owner, days.day)
    return profile.take(sound), failed[sound], agencies[sound]


def fit_history(years: Years, last_year_seen: int = LAST_YEAR_SEEN) -> tuple[Score, Score, Reversion]:
    """The odds, the odds with a rating, and the term structure."""
    failed, rated = years.default_year == 1, years.notch < DEFAULT_NOTCH
    odds = fit_odds(years.factors, FROM_HISTORY, failed)
    unrated = odds(years.factors)
    both = {"unrated": unrated[rated], "notch": years.notch[rated]}
    reversion = fit_reversion(as_pd(unrated), years.default_year, last_year_seen - years.fiscal_year)
    return odds, fit_odds(both, list(both), failed[rated]), reversion


@cache
def _whole_history(data: Path) -> tuple[Score, Score, Reversion]:
    return fit_history(firm_years(data))


def shipped(data: Path, rows: Bools | None = None) -> PdCoefficients:
    """`rows` are the firms of 2016 to fit on."""
    first, rated_odds, reversion = _whole_history(data)
    profile, failed, agencies = cohort(data)
    rows = np.ones(len(failed), bool) if rows is None else rows
    own, rated = profile.take(rows), rows & (agencies < DEFAULT_NOTCH)
    typical = first.typical | {"liquidity": float(np.nanmean(own.quick["liquidity"]))}
    given = Score(first.level, first.slopes | {"liquidity": CASH_SLOPE}, typical)
    second = fit_odds(own.quick, ["distance"], failed[rows], given(own.quick))
    odds = Score(given.level + second.level, second.slopes | given.slopes, second.typical | given.typical)
    profit = fit_line(own.quick, ("distance", "past_return"), own.quick["profit"])
    grade = fit_line(profile.take(rated).steady, list(profile.steady), agencies[rated], robust=True)
    return PdCoefficients("2001-01-01", "2016-12-31", odds, {"profit": profit}, rated_odds, reversion, grade)


def on_later_years(data: Path) -> dict[str, float]:
    """The long history, fitted to fiscal 2009 and scored on the later years. It has no distance or cash."""
    years = firm_years(data)
    odds, rated_odds, reversion = fit_history(years.take(years.fiscal_year <= 2009), 2010)
    later = years.take(years.fiscal_year > 2009)
    unrated, failed, rated = odds(later.factors), later.default_year == 1, later.notch < DEFAULT_NOTCH
    fitted = PdCoefficients("", "", odds, {}, rated_odds, reversion, odds)
    with_ratings = as_pd(unrated + rating_term(unrated, later.notch, fitted))
    of_2010 = later.fiscal_year == 2010
    five_years = RevertingCurve(as_pd(unrated[of_2010]), reversion).default_probability(5)[:, 0]
    return {
        **default_scores(as_pd(unrated), failed),
        "rated firms: AUC without their ratings": default_scores(as_pd(unrated[rated]), failed[rated])["AUC"],
        "rated firms: AUC with them": default_scores(with_ratings[rated], failed[rated])["AUC"],
        **{
            f"five years from 2010: {name}": value
            for name, value in default_scores(five_years, later.default_year[of_2010] <= 5).items()
        },
    }


def on_2016(data: Path) -> dict[str, float]:
    """The firms of 2016 on 2015-12-31, without ratings. Each is scored by a fit without its fold."""
    profile, failed, agencies = cohort(data)
    pds, notches = np.zeros((2, len(failed)))
    for fold in folds(np.arange(len(failed))):
        found = assess(profile.take(fold), shipped(data, ~fold))
        pds[fold], notches[fold] = held_to_band(found.pd, found.notch), found.notch
    return default_scores(pds, failed) | {"median PD": np.median(pds)} | grade_scores(notches, agencies)


def through_the_crisis(data: Path) -> dict[str, float]:
    """The firms of the crisis years, 2005 to 2016, without ratings. No coefficient is fitted on this set."""
    days, names = days_of(data / "real", "corporate", date(2005, 1, 1), date(2016, 12, 31))
    profile, history = profile_of(days), days.history
    found = assess(profile, shipped(data))
    alive = ~profile.gaps.present & ~in_default(history.defaults, days.owner, days.day)
    agencies = agency_notch(history.ratings, history.defaults, days.owner, days.day)
    changes = (np.diff(found.notch[alive]) != 0) & (np.diff(days.owner[alive]) == 0)
    figures = {"grade changes an entity-year": changes.sum() / (alive.sum() / 252)}
    for who, financial in (("financials", 1), ("others", 0)):
        rows = alive & (profile.steady["financial"] == financial)
        figures |= {f"{who}: {name}": value for name, value in grade_scores(found.notch[rows], agencies[rows]).items()}
    (eve,) = np.flatnonzero((names == "LEH") & (days.day == as_day(date(2008, 9, 12))))
    return figures | {"Lehman on 2008-09-12: PD": found.pd[eve], "Lehman on 2008-09-12: notch": found.notch[eve]}


MEASURES = (on_later_years, on_2016, through_the_crisis)
