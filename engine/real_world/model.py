"""real_world's entry: factors → the PD without ratings → the grade → the PD with ratings, held to the grade's band."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..firm_days import FirmDays
from ..known.standing import DEFAULT_NOTCH, agency_notch, in_default
from ..model import Estimate
from ..notes import Notes
from . import firms
from .coefficients import Coefficients, as_log_odds, as_pd
from .curve import RevertingCurve
from .grades import GRADES, bounded_notch, held_to_band
from .profile import Profile
from .shipped import SHIPPED

_WORST_STEADY_NOTCH = 17
"""Beyond CCC+ an agency speaks of a default in sight, which only the PD can show."""
_MOST_RELIEF = np.log(2)
"""Agencies are slow in a collapse, so a good rating at most halves the odds."""


@dataclass(frozen=True)
class Assessment:
    """All that follows from the factors alone."""

    log_odds: Floats
    pd: Floats
    steady_notch: Floats
    notch: Ints


def assess(profile: Profile, coefficients: Coefficients) -> Assessment:
    log_odds, at_worst = (
        coefficients.odds(coefficients.completed(each)) for each in (profile.quick, profile.worst_recent)
    )
    pd, steady = as_pd(log_odds), np.clip(coefficients.grade(profile.steady), 1, _WORST_STEADY_NOTCH)
    return Assessment(log_odds, pd, steady, bounded_notch(steady, pd, as_pd(at_worst)))


def rating_term(log_odds: Floats, agencies: Floats, coefficients: Coefficients) -> Floats:
    """What the agencies' notch adds to the log odds."""
    rated = coefficients.rated_odds({"unrated": log_odds, "notch": agencies})
    return np.where(np.isnan(agencies), 0.0, np.maximum(rated - log_odds, -_MOST_RELIEF))


def estimate(days: FirmDays) -> Estimate:
    history, coefficients, profile = days.history, SHIPPED[days.assumptions.kind], firms.profile_of(days)
    own = assess(profile, coefficients)
    agencies = agency_notch(history.ratings, history.defaults, days.owner, days.day)
    for_rating = rating_term(own.log_odds, agencies, coefficients)
    rated = as_pd(own.log_odds + for_rating)
    held, defaulted = held_to_band(rated, own.notch), in_default(history.defaults, days.owner, days.day)
    notch = np.where(defaulted, DEFAULT_NOTCH, own.notch)
    curve = RevertingCurve(np.where(defaulted, 1, held), coefficients.reversion)

    profile.evidence.add(~np.isnan(agencies), "agency rating")
    profile.status.add(defaulted, "in default")
    profile.status.add(
        ~defaulted & (agencies == DEFAULT_NOTCH), "an agency rates it in default: if so, add that to default_events"
    )
    pd_1y, pd_5y = curve.default_probability([1, 5]).T
    terms = coefficients.odds.terms(coefficients.completed(profile.quick))
    tables = {
        "grades": {"grade": Notes.chosen(notch - 1, GRADES), "notch": notch, "steady_notch": own.steady_notch.round(2)},
        "pd_terms": {
            "pd_1y": pd_1y,
            "pd_5y": pd_5y,
            "typical_pd": as_pd(np.full(len(days), coefficients.odds.level)),
            "unrated_pd_1y": own.pd,
            "agency_notch": agencies,
            "rating_multiple": _multiple(for_rating),
            "band_multiple": _multiple(as_log_odds(held) - as_log_odds(rated)),
            "evidence": profile.evidence,
            "in_fit_period": within(days.day, coefficients.first_day, coefficients.last_day),
            "status": profile.status,
        },
        profile.table: {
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
