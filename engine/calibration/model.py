"""The calibrated model's entry: from entity-days to a curve, and to the terms that explain it."""

import numpy as np

from ..arrays import Floats
from ..days import Input
from ..firm_days import FirmDays
from ..model import Estimate
from ..notes import LOOK_AHEAD, Notes
from ..sovereign_days import SovereignDays
from ..timeline import pick
from .factors import ACROSS_ENTITIES, factors_of
from .observations import SHAPE
from .regression import Terms, predict
from .shipped import SHIPPED
from .term_structure import PILLARS, curve_through, log_ratio

# Quarterly premiums cannot exceed 8·(1 − R) a year, and half of that is default for every purpose.
_HIGHEST_BP = 40_000


def estimate(days: FirmDays | SovereignDays) -> Estimate:
    seen, shipped = days.history.peers, SHIPPED[days.assumptions.kind]
    if seen is None:
        raise ValueError("the history holds no peers; give it an empty timeline if there are no quotes")
    factors = factors_of(days)
    terms = predict(factors.values, days.history.as_peer[days.owner], days.day, seen, shipped)
    notes = Input.made_of(terms.log_spread, factors, days.curves)
    notes.gaps.add(~notes.gaps.present & np.isnan(factors.values[:, 0]), "the distance to default could not be solved")
    log_spread = np.where(
        notes.gaps.present, np.nan, np.minimum(notes.values, np.log(_HIGHEST_BP * (1 - days.recovery)))
    )

    by_rule = log_ratio(log_spread[:, None], PILLARS)
    as_quoted = np.column_stack([pick(seen[name], terms.own_row) for name in SHAPE])
    shape = by_rule + terms.own_weight[:, None] * np.nan_to_num(as_quoted - by_rule)
    curve, flat = curve_through(np.exp(log_spread[:, None] + shape), days.curves.discounts(PILLARS[-1]), days.recovery)

    first, last = (np.datetime64(day).astype(np.int64) for day in (shipped.first_day, shipped.last_day))
    in_fit_period = (days.day >= first) & (days.day <= last)
    notes.status.add(in_fit_period, "inside the period on which the shipped coefficients were fitted")
    notes.status.add(pick(seen["is_bond"], terms.own_row) == 1, "carried forward from a bond spread")
    notes.status.add(flat, "flat hazard: none fits the term structure")
    if days.assumptions.interpolate_reports or days.assumptions.volatility.smoothing == "two_sided":
        notes.status.add(terms.peers > 0, f"{LOOK_AHEAD}: through the peers' factors")
    columns = _columns(terms, log_spread) | {
        "own_quote_date": pick(seen.day, terms.own_row),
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
        "own_quote_bp": np.exp(terms.own_quote),
        "fundamentals_multiple": np.exp(terms.fundamentals_term),
        "peers_multiple": np.exp(terms.peers_term),
        "own_weight": terms.own_weight,
    }
