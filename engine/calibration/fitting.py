"""Fitting calibrated's coefficients to observations, and scoring them on entities left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from ..known.timeline import Timeline, pick
from ..numerics.arrays import Bools, Floats
from .coefficients import BASES, Coefficients, basis_of
from .factors import FACTORS
from .observations import OWN_DAYS, RECENT_DAYS
from .regression import Terms, drift_of, predict

PRIOR_ENTITIES = 10.0
"""How many quoted entities the prior counts for."""
INSIDE = 0.8
_FOLDS = 5
_MOST_ROWS = 60_000
_YEAR_OF_WEEKS = 52
_WITHHELD = {"agencies": (), "grade": ("rating", "floor"), "none": ("rating", "grade", "floor")}


def refit(seen: Timeline, prior: Coefficients, pull: ArrayLike = PRIOR_ENTITIES) -> Coefficients:
    """`pull` is the prior's weight, in entities: one number, or one for each slope and the least for the rest."""
    if not len(seen):
        return prior
    fits = [(rows, fit_slopes(seen.take(~rows), prior, pull)) for rows in _folds(seen)]
    return with_errors(fit_slopes(seen, prior, pull), seen, fits, float(np.min(pull)))


def held_out_scores(seen: Timeline, prior: Coefficients) -> dict[str, tuple[float, float]]:
    """For the prior and for a refit, where each fifth of the entities is scored by a fit without it."""
    errors: dict[str, list[Floats]] = {"its peers' quotes only": [], "no quotes": []}
    for fold in _folds(seen):
        rows, fits = _scored(seen, fold), (prior, fit_slopes(seen.take(~fold), prior))
        for found, peers in zip(errors.values(), (seen, _none_of(seen)), strict=True):
            found.append(np.array([predicted(rows, peers, each).log_spread - rows["log_spread"] for each in fits]))
    if not (seen["is_bond"] == 0).any():
        return {}
    medians = {name: np.median(abs(np.hstack(parts)), axis=1) for name, parts in errors.items()}
    return {f"median log error, {name}": (float(old), float(new)) for name, (old, new) in medians.items()}


def predicted(rows: Timeline, seen: Timeline, coefficients: Coefficients, age: int = OWN_DAYS) -> Terms:
    """For observations, from own quotes that are at least `age` days old: by default, from none."""
    factors = np.column_stack([rows[name] for name in FACTORS])
    return predict(factors, rows.owner, rows.day, seen, coefficients, rows.day - age)


def fit_slopes(seen: Timeline, prior: Coefficients, pull: ArrayLike = PRIOR_ENTITIES) -> Coefficients:
    """All but the widths of the intervals. No slope takes the wrong sign."""
    if not len(seen):
        return prior
    least, entities = float(np.min(pull)), _entities(seen)
    fitted = _with_bonds(seen, prior, least)
    x, y, weights = prior.centred(seen.columns), fitted.as_cds(seen.columns), np.multiply(pull, prior.variance)
    # Log basis points are positive, so the level needs no exception from the rule of signs.
    level, *slopes = _ridge(
        np.column_stack([np.ones(len(y)), x]), y, entities, [prior.level, *prior.slopes], [least / 5, *weights]
    )
    week = np.unique(seen.day // 7, return_inverse=True)[1]
    *x_within, y_within = (each - (np.bincount(week, each) / np.bincount(week))[week] for each in (*x.T, y))
    peer_slopes = _ridge(np.column_stack(x_within), y_within, max(entities - 1, 0), prior.peer_slopes, weights)
    first, last = (str(np.datetime64(int(day), "D")) for day in (seen.day.min(), seen.day.max()))
    fitted = replace(fitted, first_day=first, last_day=last, level=level, slopes=tuple(slopes), peer_slopes=peer_slopes)

    rows = _scored(seen, np.ones(len(seen), bool))
    terms = predicted(rows, seen, fitted, RECENT_DAYS)
    carried = _is_plain(seen, terms)
    changes = np.column_stack([terms.factor_changes, terms.peers_move])[carried]
    *carry, peers_carry = _ridge(
        changes,
        (rows["log_spread"] - terms.own_quote)[carried],
        _entities(rows.take(carried)),
        [*prior.carry, prior.peers_carry],
        least * np.maximum((changes**2).sum(axis=0) / max(len(changes), 1), 1e-3),
    )
    return replace(fitted, carry=tuple(carry), peers_carry=peers_carry)


def with_errors(
    fitted: Coefficients, seen: Timeline, fits: list[tuple[Bools, Coefficients]], pull: float
) -> Coefficients:
    """The intervals' widths, from each fold's rows and the fit without them, pulled towards those of `fitted`."""
    parts, widths = [(_scored(seen, rows), each) for rows, each in fits], fitted.errors
    entities = _entities(seen)
    for index, basis in enumerate(BASES):
        peers, found = _without(seen, basis), []
        for rows, each in parts:
            rows = _without(rows, basis)
            rows = rows.take(basis_of(rows.columns) == index)
            alone, among = (predicted(rows, quotes, each) for quotes in (_none_of(seen), peers))
            errors = (terms.log_spread - rows["log_spread"] for terms in (alone, among))
            found.append(np.array([*errors, among.peers, rows.owner, rows.day]))
        alone, among, count, owner, day = np.hstack(found)
        weight = _entities(Timeline(owner.astype(np.int64), day, {}))
        widths[index, 0] = no_quotes = _pulled(_width(alone), weight, widths[index, 0], pull)
        # The width for endless peers that, at each row's number of them, would just have held the row's error.
        needed = ((among**2 * (1 + count) - no_quotes**2) / np.maximum(count, 1))[count > 0]
        with_peers = _pulled(_width(np.sqrt(needed.clip(0))), max(weight - 1, 0), widths[index, 1], pull)
        widths[index, 1] = min(with_peers, no_quotes)

    drifts = []
    for rows, each in parts:
        for age in (1, RECENT_DAYS):
            terms = predicted(rows, seen, each, age)
            drift = drift_of(rows.day - pick(seen.day, terms.own_row), terms.peers)
            drifts.append(((terms.log_spread - rows["log_spread"]) / drift)[_is_plain(seen, terms)])
    rated, graded, ungraded = (tuple(each) for each in widths.tolist())
    return replace(
        fitted,
        shipped_error=rated[0],
        peers_error=rated[1],
        own_error=_pulled(_width(np.concatenate(drifts)), entities, fitted.own_error, pull),
        grade_errors=graded,
        ungraded_errors=ungraded,
    )


def _with_bonds(seen: Timeline, prior: Coefficients, pull: float) -> Coefficients:
    both = seen.take((seen["is_bond"] == 0) & seen.having("bond_spread"))
    if not len(both):
        return prior
    excess, entities = both["bond_spread"] - both["log_spread"], _entities(both)
    basis = _pulled(float(np.median(excess)), entities, prior.bond_basis, pull)
    return replace(
        prior, bond_basis=basis, bond_error=_pulled(_width(excess - basis), entities, prior.bond_error, pull)
    )


def _ridge(x: Floats, y: Floats, entities: float, prior: ArrayLike, weights: ArrayLike) -> tuple[float, ...]:
    """Least squares with no negative coefficient. Together the rows weigh as much as that many entities."""
    scale, pull = np.sqrt(entities / max(len(y), 1)), np.sqrt(np.maximum(weights, 1e-9))
    return tuple(nnls(np.vstack([scale * x, np.diag(pull)]), np.append(scale * y, pull * prior))[0].tolist())


def _entities(seen: Timeline) -> float:
    """How many there are, where one with under a year of weekly quotes counts in part: its days are much alike."""
    weeks = np.unique((seen.owner.astype(np.int64) << 32) + seen.day.astype(np.int64) // 7 + 2**31) >> 32
    return float(np.sqrt(np.minimum(np.bincount(weeks) / _YEAR_OF_WEEKS, 1)).sum())


def _width(errors: Floats) -> float:
    return float(np.quantile(abs(errors), INSIDE)) if len(errors) else np.nan


def _pulled(value: float, entities: float, prior: float, pull: float) -> float:
    return float(prior if np.isnan(value) else (entities * value + pull * prior) / (entities + pull))


def _folds(seen: Timeline) -> Iterator[Bools]:
    fold = np.unique(seen.owner, return_inverse=True)[1] % _FOLDS
    return (fold == each for each in np.unique(fold))


def _scored(seen: Timeline, rows: Bools) -> Timeline:
    """Those of the rows that are CDS. In a large project, those of some days only."""
    when = np.unique(seen.day, return_inverse=True)[1]
    return seen.take(rows & (seen["is_bond"] == 0) & (when % (1 + len(seen) // _MOST_ROWS) == 0))


def _is_plain(seen: Timeline, terms: Terms) -> Bools:
    """Where the carried quote is a five-year CDS, and so needed no conversion."""
    return pick(seen["is_bond"] + abs(seen["tenor_gap"]), terms.own_row) == 0


def _without(seen: Timeline, basis: str) -> Timeline:
    return replace(seen, columns=seen.columns | dict.fromkeys(_WITHHELD[basis], np.full(len(seen), np.nan)))


def _none_of(seen: Timeline) -> Timeline:
    return seen.take(np.zeros(0, np.int64))
