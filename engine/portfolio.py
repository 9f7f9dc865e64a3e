"""The loss of a book in the one-factor Gaussian copula, without simulation.

Given the factor the names are independent, so the distribution is a convolution, integrated over the factor.
Value at risk is the least loss whose cumulative probability reaches the level, and

    expected shortfall = VaR + E[(loss − VaR)⁺]/(1 − level)

A name's contribution is its mean loss over those same outcomes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .numerics.arrays import Floats
from .numerics.labels import Labelled, by_index
from .numerics.lattice import convolve, parts_in
from .numerics.one_factor import factor_nodes, given_factor

_COARSE_POINTS, _FINE_POINTS, _POINTS_A_DEFAULT = 256, 4096, 4
_TIE = 1e-6
"""Of the tail's probability. A level that is reached exactly must not be missed by the error of the integral."""


@dataclass(frozen=True)
class Risk:
    """In the unit of the losses."""

    expected_loss: float
    value_at_risk: float
    expected_shortfall: float
    contributions: Floats
    """One for each name. They add up to the expected shortfall."""


@by_index()
def risk(pd: ArrayLike, loss: ArrayLike, correlation: ArrayLike, level: float = 0.999) -> Risk:
    """The expected loss, value at risk and expected shortfall of a book, and each name's contribution.

    Parameters
    ----------
    pd
        Each name's probability of default, as a decimal. 1 is a loss already.
    loss
        What its default costs, which is exposure times loss given default. Add up the positions in one name.
    correlation
        The share of its variance that the common factor explains, from 0 to 1. One number serves all.
    level
        Such as 0.99.

    Examples
    --------
    >>> found = risk([0.02, 0.005], [100, 300], 0.0, 0.99)
    >>> round(found.value_at_risk, 6), round(found.expected_shortfall, 6)
    (100.0, 201.0)
    """
    return LossDistribution(pd, loss, correlation).risk(level)


class LossDistribution(Labelled):
    """Takes the arguments of `risk`, and answers for several levels at less cost."""

    @by_index()
    def __init__(self, pd: ArrayLike, loss: ArrayLike, correlation: ArrayLike) -> None:
        given = np.broadcast_arrays(*(np.ravel(np.asarray(each, np.float64)) for each in (pd, loss, correlation)))
        for name, values, highest in zip(("pd", "loss", "correlation"), given, (1, 1e100, 1), strict=True):
            if len(bad := np.flatnonzero(~((values >= 0) & (values <= highest)))):
                rule = "a decimal from 0 to 1" if highest == 1 else "an amount of 0 or more"
                raise ValueError(f"{name} is {values[bad[0]]} at position {bad[0]}; it must be {rule}")
        pds, losses, correlations = given
        self.expected_loss = float(np.sum(pds * losses))
        self._certain = np.where(pds == 1, losses, 0.0)
        uncertain = np.flatnonzero((pds > 0) & (pds < 1) & (losses > 0))
        # Small losses come first, which keeps the convolution narrow for longest.
        self._names = uncertain[np.lexsort([each[uncertain] for each in (correlations, pds, losses)])]
        self._pd, self._loss, self._correlation = (each[self._names] for each in given)
        factor, self._weights = factor_nodes(self._pd, self._correlation)
        self._given = given_factor(self._pd, self._correlation, factor)

    def risk(self, level: float) -> Risk:
        lattice, contributions = self._lattice_for(level), self._certain.copy()
        at_the_quantile, in_the_tail = lattice.default_probabilities(level)
        contributions[self._names] = self._loss * in_the_tail
        # The true losses of the names that make up that point take the lattice's rounding out again.
        quantile = lattice.point_of(level) * lattice.step if lattice.is_exact else np.sum(self._loss * at_the_quantile)
        shortfall = float(contributions.sum())
        return Risk(self.expected_loss, min(float(self._certain.sum() + quantile), shortfall), shortfall, contributions)

    def quantiles(self, levels: ArrayLike) -> Floats:
        """For a chart: each is rounded to about a thousandth of the highest."""
        wanted = np.ravel(np.asarray(levels, np.float64))
        lattice = self._lattice_for(wanted.max(), _FINE_POINTS // 4)
        found = np.array([lattice.point_of(level) for level in wanted]) * lattice.step
        return self._certain.sum() + np.minimum(found, self._loss.sum())

    def _lattice_for(self, level: float, points: int = _FINE_POINTS) -> "_Lattice":
        """One that ends just beyond the quantile, so that a vast and unlikely loss does not blur the others."""
        if not 0 < level < 1:
            raise ValueError(f"level is {level}; it must be a decimal between 0 and 1, such as 0.999")
        if not len(self._loss) or self._weights @ np.prod(1 - self._given, axis=1) >= _reached(level):
            return self._lattice(self._loss.min() if len(self._loss) else 1.0, 1)
        reach = self._loss.sum()
        while True:
            coarse = self._lattice(reach / _COARSE_POINTS, _COARSE_POINTS + 2)
            last, reach = reach, 1.1 * (coarse.point_of(level) + 2) * coarse.step
            if reach > last / 8:
                break
        defaults = given_factor(self._pd, self._correlation, np.array([-ndtri(level)])).sum()
        points = max(points, int(_POINTS_A_DEFAULT * defaults * points / _FINE_POINTS))
        while True:
            step = self._common_step if reach <= 2 * points * self._common_step else reach / points
            lattice = self._lattice(step, int(reach / step) + 2)
            if lattice.point_of(level) < lattice.size:
                return lattice
            reach *= 1.5

    @cached_property
    def _common_step(self) -> float:
        """The largest amount that divides all the losses, or 0."""
        for unit in (1.0, 0.01, self._loss[0]):
            units = self._loss / unit
            if units[-1] < 2**53 and np.allclose(units, np.rint(units), rtol=1e-13, atol=0):
                return float(np.gcd.reduce(np.rint(units).astype(np.int64)) * unit)
        return 0.0

    def _lattice(self, step: float, size: int) -> "_Lattice":
        return _Lattice(self._given, self._weights, self._loss, step, size)


def _reached(level: float) -> float:
    return level - _TIE * min(level, 1 - level)


class _Lattice:
    """The losses 0, step, 2·step and so on. What lies beyond the last point is known only as the missing mass."""

    def __init__(self, given: Floats, weights: Floats, loss: Floats, step: float, size: int) -> None:
        self.step, self.size, self._given, self._weights = step, size, given, weights
        steps = np.minimum(loss / step, size)
        steps = np.where(abs(steps - np.rint(steps)) < 1e-12 * steps, np.rint(steps), steps)
        self._whole, self._part = steps.astype(np.int64), steps % 1
        self.is_exact = not self._part.any()
        self._windows = np.empty((len(loss), 2), np.int64)
        self._by_node = np.zeros((len(weights), size))
        # Maurer's bound on the lower tail of a sum of positive terms shows the nodes that cannot reach the lattice.
        beyond = np.maximum(given @ steps - size, 0) ** 2 > 80 * (given @ (steps + 1) ** 2)
        self._lengths = [0 if skip else self._convolve(node, np.empty(0)) for node, skip in enumerate(beyond)]
        self._cumulative = np.cumsum(weights @ self._by_node)

    def point_of(self, level: float) -> int:
        return int(np.searchsorted(self._cumulative, _reached(level)))

    def default_probabilities(self, level: float) -> tuple[Floats, Floats]:
        """Each name's, given that the loss is at the quantile, and given that it is among the worst 1 − level."""
        point, names = self.point_of(level), len(self._whole)
        less, equal = self._by_node[:, :point].sum(axis=1), self._by_node[:, point]
        is_open = self._weights * np.minimum(1 - less, less + equal) > 1e-10 * (1 - level)
        at, from_there = np.zeros(names), (self._weights * (~is_open & (less < 0.5))) @ self._given
        history, found = np.empty(max(np.array(self._lengths)[is_open], default=0)), np.empty((2, names))
        for node in np.flatnonzero(is_open).tolist():
            kept = history[: self._lengths[node]]
            self._convolve(node, kept)
            for event, out in zip((slice(point), slice(point, point + 1)), found, strict=True):
                work = np.zeros((2, 2 * self.size + 1))
                work[:, event] = 1
                parts_in(self._given[node], self._whole, self._part, work, self._windows, kept, out)
            from_there += self._weights[node] * (self._given[node] - found[0])
            at += self._weights[node] * found[1]
        at /= max(self._weights[is_open] @ equal[is_open], np.finfo(float).tiny)
        # Of the outcomes at the quantile, only so many count as fill the tail.
        excess = level - self._weights @ less
        return at, np.clip((from_there - excess * at) / (1 - level), 0, 1)

    def _convolve(self, node: int, history: Floats) -> int:
        work = np.zeros((2, 2 * self.size + 1))
        return convolve(self._given[node], self._whole, self._part, work, self._windows, history, self._by_node[node])
