"""real_world's entry: factors → the PD without ratings → the grade → the PD with ratings, held to the grade's band."""

from dataclasses import dataclass

import numpy as np

from ...known.country_days import CountryDays
from ...known.firm_days import FirmDays
from ...known.history import Assumptions
from ...known.notes import Flag, Notes
from ...known.standing import DEFAULT_NOTCH, agency_notch, in_default
from ...numerics.arrays import Bools, Floats, Ints
from ..model import Estimate
from . import countries, firms
from .coefficients import Factors, PdCoefficients, as_log_odds, as_pd
from .curve import RevertingCurve
from .grades import GRADES, bounded_notch, held_to_band
from .profile import Profile
from .shipped import SHIPPED

_WORST_STEADY_NOTCH = 17
"""Beyond CCC+ an agency speaks of a default in sight, which only the PD can show."""
_BEST_SPECULATIVE_NOTCH = 11


@dataclass(frozen=True)
class Assessment:
    """All that follows from the factors alone."""

    log_odds: Floats
    pd: Floats
    steady_notch: Floats
    notch: Ints
    factors: Factors
    """Those of the PD, with stand-ins for the unknown."""


@dataclass(frozen=True)
class Standing:
    """That, with the entity's ratings and defaults."""

    profile: Profile
    own: Assessment
    agencies: Floats
    defaulted: Bools
    rating_term: Floats
    band_term: Floats
    notch: Ints
    curve: RevertingCurve


def coefficients_for(assumptions: Assumptions) -> PdCoefficients:
    own = assumptions.fitted.get("real_world")
    return PdCoefficients.of(own) if own else SHIPPED[assumptions.kind]


def profile_of(days: FirmDays | CountryDays) -> Profile:
    return firms.profile_of(days) if isinstance(days, FirmDays) else countries.profile_of(days)


def assess(profile: Profile, coefficients: PdCoefficients) -> Assessment:
    steady = np.clip(coefficients.grade(coefficients.completed(profile.steady)), 1, _WORST_STEADY_NOTCH)
    # Debts that would sink a weak state are carried with ease by a large, rich and well-governed one.
    standing = {"standing": np.maximum(_BEST_SPECULATIVE_NOTCH - steady, 0) ** 2}
    today, worst = (coefficients.completed(each) | standing for each in (profile.quick, profile.worst_recent))
    log_odds = coefficients.odds(today)
    pd = as_pd(log_odds)
    return Assessment(log_odds, pd, steady, bounded_notch(steady, pd, as_pd(coefficients.odds(worst))), today)


def rating_term(log_odds: Floats, agencies: Floats, coefficients: PdCoefficients) -> Floats:
    """What the agencies' notch adds to the log odds."""
    rated = coefficients.rated_odds({"unrated": log_odds, "notch": agencies})
    return np.where(np.isnan(agencies), 0.0, np.maximum(rated - log_odds, -np.log(coefficients.most_relief)))


def standing_of(days: FirmDays | CountryDays) -> Standing:
    history, when = days.history, (days.owner, days.day)
    agencies, defaulted = agency_notch(history.ratings, history.defaults, *when), in_default(history.defaults, *when)
    return with_record(profile_of(days), agencies, defaulted, coefficients_for(days.assumptions))


def with_record(profile: Profile, agencies: Floats, defaulted: Bools, coefficients: PdCoefficients) -> Standing:
    own = assess(profile, coefficients)
    for_rating = rating_term(own.log_odds, agencies, coefficients)
    rated = as_pd(own.log_odds + for_rating)
    held = held_to_band(rated, own.notch)
    curve = RevertingCurve(np.where(defaulted, 1, held), coefficients.reversion)
    for_band, notch = as_log_odds(held) - as_log_odds(rated), np.where(defaulted, DEFAULT_NOTCH, own.notch)
    return Standing(profile, own, agencies, defaulted, for_rating, for_band, notch, curve)


def estimate(days: FirmDays | CountryDays) -> Estimate:
    found, coefficients = days.shared(standing_of), coefficients_for(days.assumptions)
    profile, own, agencies, defaulted = found.profile.with_own_notes(), found.own, found.agencies, found.defaulted
    notch, curve = found.notch, found.curve
    in_fit_period = within(days.day, coefficients.first_day, coefficients.last_day)
    if "real_world" in days.assumptions.fitted:
        profile.status.add(
            in_fit_period, Flag("in_fit_period", "inside the period on which the project's coefficients were fitted")
        )
    profile.evidence.add(~np.isnan(agencies), "agency rating")
    profile.status.add(defaulted, Flag("in_default", "in default"))
    profile.status.add(
        ~defaulted & (agencies == DEFAULT_NOTCH),
        Flag("rated_in_default", "an agency rates it in default: if so, add that to default_events"),
    )
    pd_1y, pd_5y = curve.default_probability([1, 5]).T
    terms = coefficients.odds.terms(own.factors)
    tables = {
        "grades": {"grade": Notes.chosen(notch - 1, GRADES), "notch": notch, "steady_notch": own.steady_notch.round(2)},
        "pd_terms": {
            "pd_1y": pd_1y,
            "pd_5y": pd_5y,
            "typical_pd": as_pd(np.full(len(days), coefficients.odds.level)),
            "unrated_pd_1y": own.pd,
            "agency_notch": agencies,
            "rating_multiple": _multiple(found.rating_term),
            "band_multiple": _multiple(found.band_term),
            "evidence": profile.evidence,
            "in_fit_period": in_fit_period,
            "status": profile.status,
        },
        profile.table: {
            "standing": own.steady_notch.round(2),
            **{name: values.round(4) for name, values in profile.ratios.items()},
            **{f"{name}_multiple": _multiple(term) for name, term in terms.items()},
        },
    }
    return Estimate(curve, profile.gaps, profile.status, tables=tables)


def within(day: Ints, first: str, last: str) -> Bools:
    return (day >= np.datetime64(first).astype(np.int64)) & (day <= np.datetime64(last).astype(np.int64))


def _multiple(term: Floats) -> Floats:
    """Rounded, since it is only there to be read, and short numbers take a quarter of the space."""
    return np.exp(term).round(4)
