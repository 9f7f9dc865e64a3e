"""The calibrated model's entry: from entity-days to a curve, and to the terms that explain it."""

import numpy as np

from ..known.days import Input
from ..known.firm_days import FirmDays
from ..known.history import Assumptions
from ..known.notes import LOOK_AHEAD, Flag, Notes
from ..known.sovereign_days import SovereignDays
from ..known.standing import last_day_in_default
from ..known.timeline import Timeline, pick
from ..models.model import Estimate
from ..models.real_world.model import within
from ..numerics.arrays import Floats
from .coefficients import BASES, Coefficients, basis_of, notch_of
from .factors import ACROSS_ENTITIES, FACTORS, fundamentals_of
from .observations import OWN_DAYS, SHAPE
from .peers import added, totals_of
from .peers_curves import curve_terms, shape_among_peers
from .regression import Terms, predict, regression_totals
from .shipped import SHIPPED
from .term_structure import BENCHMARK, PILLARS, curve_through


def coefficients_for(assumptions: Assumptions) -> Coefficients:
    own = assumptions.fitted.get("calibrated")
    return Coefficients.of(own) if own else SHIPPED[assumptions.kind]


def peer_totals(seen: Timeline, coefficients: Coefficients) -> Timeline:
    """These peers' part of `History.peer_totals`."""
    return added(regression_totals(seen, coefficients), totals_of(curve_terms(seen)))


def estimate(days: FirmDays | SovereignDays) -> Estimate:
    seen, coefficients = days.history.peers, coefficients_for(days.assumptions)
    if seen is None:
        raise ValueError("the history holds no peers; give it an empty timeline if there are no quotes")
    found, own = fundamentals_of(days), days.history.as_peer[days.owner]
    # After a default the debt is another debt, on which the earlier quotes have no bearing.
    last_default = last_day_in_default(days.history.defaults, days.owner, days.day)
    predates_default = pick(seen.day, seen.latest(own, days.day - 1)) <= last_default
    own_until, totals = days.day - np.where(predates_default, OWN_DAYS, 1), days.history.peer_totals
    terms = predict(found.factors.values, own, days.day, seen, coefficients, own_until, totals)
    notes = Input.made_of(terms.log_spread, found.factors, days.curves)
    log_spread = np.where(notes.gaps.present, np.nan, np.minimum(notes.values, found.ceiling))

    shape, peer_curves = shape_among_peers(log_spread, own, days.day, seen, totals=totals)
    as_quoted, own_weight = (
        np.column_stack([pick(seen[name], terms.own_row) for name in SHAPE]),
        terms.own_weight[:, None],
    )
    at_pillars = log_spread[:, None] + shape + own_weight * np.nan_to_num(as_quoted - shape)
    at_pillars += (1 - own_weight) * np.fmax(found.floors - at_pillars, 0)
    at_pillars[:, BENCHMARK] = log_spread
    spreads = np.exp(np.minimum(at_pillars, found.ceiling[:, None]))
    curve, flat = curve_through(spreads, days.curves.discounts(PILLARS[-1]), days.recovery)

    in_fit_period = within(days.day, coefficients.first_day, coefficients.last_day)
    if days.assumptions.fitted.get("calibrated"):
        notes.status.add(
            in_fit_period, Flag("in_fit_period", "inside the period on which the project's coefficients were fitted")
        )
    notes.status.add(
        pick(seen["is_bond"], terms.own_row) == 1, Flag("carried_from_bond", "carried forward from a bond spread")
    )
    notes.status.add(flat, Flag("flat_hazard", "flat hazard: none fits the term structure"))
    if days.assumptions.interpolate_reports or days.assumptions.volatility.smoothing == "two_sided":
        notes.status.add(terms.peers > 0, Flag("look_ahead", f"{LOOK_AHEAD}: through the peers' factors"))
    factors = dict(zip(FACTORS, found.factors.values.T, strict=True))
    columns = _columns(terms, log_spread) | {
        "own_quote_date": pick(seen.day, terms.own_row),
        "notch": notch_of(factors).round(2),
        "notch_from": Notes.chosen(basis_of(factors), BASES),
        "peer_curves": peer_curves,
        "in_fit_period": in_fit_period,
        "status": notes.status,
    }
    return Estimate(curve, notes.gaps, notes.status, tables={"calibrations": columns})


def _columns(terms: Terms, log_spread: Floats) -> dict[str, Floats | Notes]:
    evidence, has_own = Notes(len(log_spread)), terms.own_row >= 0
    evidence.add(has_own, "own_quotes")
    evidence.add(~has_own & (terms.peers > 0), "peers")
    evidence.add(~evidence.present, "shipped")
    return {
        "spread_5y_bp": np.exp(log_spread),
        "low_5y_bp": np.exp(log_spread - terms.half_width),
        "high_5y_bp": np.exp(log_spread + terms.half_width),
        "evidence": evidence,
        "peers": terms.peers,
        "level_bp": np.exp(terms.level),
        **{f"{name}_multiple": np.exp(terms.factor_terms[:, index]) for index, name in enumerate(ACROSS_ENTITIES)},
        "notch_multiple": np.exp(terms.factor_terms[:, -2] + terms.factor_terms[:, -1]),
        "distress_multiple": np.exp(np.asarray(terms.distress_term)),
        "own_quote_bp": np.exp(terms.own_quote),
        "fundamentals_multiple": np.exp(terms.fundamentals_term),
        "peers_multiple": np.exp(terms.peers_term),
        "own_weight": terms.own_weight,
    }
