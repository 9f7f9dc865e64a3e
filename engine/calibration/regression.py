"""The log five-year spread, from three kinds of evidence.

    from fundamentals    a + b·(x − typical), tempered in distress, and at least what the real-world PD alone costs
    carried forward      the entity's last earlier quote + c·(the change in x since) + m·(its peers' move since)
    the value            w·(carried forward) + (1 − w)·(from fundamentals),    w = 1 − (the quote's age)/730 days

a and b are the shipped coefficients, updated by a ridge regression on each peer's latest quote of the last four
weeks. With no peers they stay as shipped, and with many the peers decide.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..known.timeline import Timeline, pick
from ..numerics.arrays import Floats, Ints
from .coefficients import SLOPES, Coefficients, basis_of
from .factors import FACTORS, OVER_TIME
from .observations import OWN_DAYS, RECENT_DAYS
from .peers import added, distinct, of_others, recent, sum_between, totals_of

# How many peers it takes to outweigh the shipped level, and the shipped slopes.
LEVEL_WEIGHT, SLOPE_WEIGHT = 1.0, 20.0
# The 80th percentile of the error in the five-year spread that the rule reads from a one-year and a ten-year quote.
_TENOR_ERRORS = np.log([1 / 5, 1, 10 / 5]), (0.6, 0, 0.2)
_ERROR_A_NOTCH = 0.15
"""Weak credits of one rating lie far apart, and few are in any fit, so each speculative notch widens the interval."""
_DISTRESS = np.log(2000)
"""Beyond this spread the factors all tell the same story, so they count half."""
_NEW_UNIT = np.log(0.2)
"""A currency that gains fivefold has struck off zeros."""
_SIZE = 1 + len(SLOPES)
_MOMENTS = np.triu_indices(_SIZE, m=_SIZE + 1)
"""The products that the regression needs, among 1, the factors and the log spread."""


@dataclass(frozen=True)
class Terms:
    """One element for each entity-day. The terms are in logs of basis points."""

    peers: Floats
    level: Floats
    factor_terms: Floats
    """(n, SLOPES)."""
    own_row: Ints
    """The entity's last earlier row among the observations, or -1."""
    own_weight: Floats
    own_quote: Floats
    factor_changes: Floats
    """(n, 3), in the order of OVER_TIME."""
    peers_move: Floats
    fundamentals_term: Floats
    peers_term: Floats
    half_width: Floats
    distress_term: Floats | float = 0.0
    """What tempers a distressed value from fundamentals, or lifts it to the cost of the real-world PD."""

    @property
    def from_fundamentals(self) -> Floats:
        return self.level + _row_sums(self.factor_terms) + self.distress_term

    @property
    def log_spread(self) -> Floats:
        carried = np.nan_to_num(self.own_quote + self.fundamentals_term + self.peers_term)
        return self.own_weight * carried + (1 - self.own_weight) * self.from_fundamentals


def predict(
    factors: Floats,
    own: Ints,
    day: Ints,
    seen: Timeline,
    shipped: Coefficients,
    own_until: Ints | None = None,
    totals: Timeline | None = None,
) -> Terms:
    """`own` is each entity-day's owner in `seen`, or -1. Its own quotes count up to the day before, or `own_until`.

    `factors` follow FACTORS. Those left out at the end, or not in `seen`, are unknown.
    Given the `totals` over all peers, `seen` need hold only the owners in `own`.
    """
    named = dict.fromkeys(FACTORS, np.full(len(day), np.nan)) | dict(zip(FACTORS, factors.T, strict=False))
    seen = _completed(seen, shipped)
    peers, coefficients = _regress(seen, own, day, shipped, totals)
    factor_terms = coefficients[:, 1:] * shipped.centred(named)
    plain = coefficients[:, 0] + _row_sums(factor_terms)

    own_row = seen.latest(own, day - 1 if own_until is None else own_until)
    age = day - pick(seen.day, own_row)
    own_row, age = np.where(age < OWN_DAYS, own_row, -1), np.where(age < OWN_DAYS, age, np.nan)
    changes = np.nan_to_num(np.column_stack([named[name] - pick(seen[name], own_row) for name in OVER_TIME]))
    changes[changes[:, -1] < _NEW_UNIT, -1] = 0
    move = _peers_move(seen, own_row, day, totals)

    alone, among_peers = shipped.errors[basis_of(named)].T
    for_weakness = _ERROR_A_NOTCH * shipped.uncentred(named)[:, -1]
    without_own = np.sqrt(among_peers**2 + (alone**2 - among_peers**2) / (1 + peers) + for_weakness**2)
    # The error for bonds was measured with the change of tenor in it.
    of_tenor = np.interp(np.nan_to_num(pick(seen["tenor_gap"], own_row)), *_TENOR_ERRORS)
    converted = np.maximum(of_tenor, shipped.bond_error * pick(seen["is_bond"], own_row))
    return Terms(
        peers=peers,
        level=coefficients[:, 0],
        factor_terms=factor_terms,
        own_row=own_row,
        own_weight=np.where(own_row >= 0, 1 - age / OWN_DAYS, 0.0),
        own_quote=pick(seen["log_spread"], own_row),
        factor_changes=changes,
        peers_move=move,
        fundamentals_term=np.where(own_row >= 0, _row_sums(changes * shipped.carry), np.nan),
        peers_term=np.where(own_row >= 0, shipped.peers_carry * move, np.nan),
        half_width=np.fmin(without_own, np.sqrt((shipped.own_error * drift_of(age, peers)) ** 2 + converted**2)),
        distress_term=np.fmax(named["floor"] - plain, np.minimum(_DISTRESS - plain, 0) / 2),
    )


def drift_of(age: Floats, peers: Floats) -> Floats:
    """How a carried quote's error grows with its age in days. With no peers, the market's move is unseen too."""
    return np.sqrt(age * (1 + 1 / (1 + peers)))


def regression_totals(seen: Timeline, shipped: Coefficients) -> Timeline:
    """What `predict` needs of these peers."""
    seen = _completed(seen, shipped)
    changes, counts = _move_terms(seen)
    return added(totals_of(_moment_terms(seen, shipped)), totals_of(changes, 0), totals_of(counts))


def _completed(seen: Timeline, shipped: Coefficients) -> Timeline:
    unknown = dict.fromkeys((*FACTORS, "tenor_gap"), np.full(len(seen), np.nan))
    return Timeline(seen.owner, seen.day, unknown | seen.columns | {"log_spread": shipped.as_cds(seen.columns)})


def _moment_terms(seen: Timeline, shipped: Coefficients) -> Timeline:
    x = np.vstack([np.ones(len(seen)), *shipped.centred(seen.columns).T, seen["log_spread"]])
    return Timeline(seen.owner, seen.day, {f"moment_{i}_{j}": x[i] * x[j] for i, j in zip(*_MOMENTS, strict=True)})


def _move_terms(seen: Timeline) -> tuple[Timeline, Timeline]:
    """Each quote's change, which counts only on its day, and a count of the peers."""
    follows = (np.diff(seen.owner) == 0) & (np.diff(seen.day) <= RECENT_DAYS) & (np.diff(seen["is_bond"]) == 0)
    change = np.zeros(len(seen))
    change[1:] = np.where(follows, np.diff(seen["log_spread"]), 0.0)
    return replace(seen, columns={"change": change}), replace(seen, columns={"count": np.ones(len(seen))})


def _regress(
    seen: Timeline, own: Ints, day: Ints, shipped: Coefficients, totals: Timeline | None
) -> tuple[Floats, Floats]:
    """For each day, with the entity `own` left out: the number of peers, and the level and slopes."""
    left_out, days, pair = distinct(own, day)
    sums = of_others(_moment_terms(recent(seen, day), shipped), left_out, days, totals)
    moments = np.zeros((_SIZE + 1, _SIZE + 1, len(days)))
    moments[_MOMENTS] = moments[_MOMENTS[::-1]] = sums
    moments = np.moveaxis(moments, -1, 0)

    peers = moments[..., 0, 0]
    alone, among_peers = (np.array([shipped.level, *each]) for each in (shipped.slopes, shipped.peer_slopes))
    prior = among_peers + (alone - among_peers) / (1 + peers[..., None])
    weights = np.array([LEVEL_WEIGHT, *(SLOPE_WEIGHT * np.maximum(shipped.variance, 1e-6))])
    left, right = moments[..., :_SIZE, :_SIZE] + np.diag(weights), moments[..., :_SIZE, _SIZE] + weights * prior
    fitted = np.asarray(np.linalg.solve(left, right[..., None])[..., 0], np.float64)
    # A few odd peers must not make more risk look cheaper.
    fitted[..., 1:] = np.maximum(fitted[..., 1:], prior[..., 1:] / 4)
    fitted[..., 0] = (right[..., 0] - _row_sums(left[..., 0, 1:] * fitted[..., 1:])) / left[..., 0, 0]
    return peers[pair], fitted[pair]


def _peers_move(seen: Timeline, own_row: Ints, day: Ints, totals: Timeline | None) -> Floats:
    """The peers' average change in log spread, chained from day to day so that one joining or leaving is no move."""
    move, has_quote = np.zeros(len(day)), own_row >= 0
    if not has_quote.any():
        return move
    left_out, which = np.unique(seen.owner[own_row[has_quote]], return_inverse=True)
    since, until = seen.day[own_row[has_quote]].astype(np.int64), day[has_quote].astype(np.int64)
    calendar = np.arange(since.min(), until.max() + 1)
    grid, (changes, counts) = (np.repeat(left_out, len(calendar)), np.tile(calendar, len(left_out))), _move_terms(seen)
    # The move of one or two peers is partly their own.
    daily = of_others(changes, *grid, totals, 0) / (of_others(counts, *grid, totals) + 1)
    by_day = np.ascontiguousarray(daily.reshape(len(left_out), len(calendar)).T)
    move[has_quote] = sum_between(by_day, which, since - calendar[0], until - calendar[0])
    return move


def _row_sums(terms: Floats) -> Floats:
    """In a fixed order, whatever the array's layout."""
    return sum((terms[..., index] for index in range(1, terms.shape[-1])), terms[..., 0])
