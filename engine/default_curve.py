"""A term structure of default probabilities for each of n rows, and the spreads and CDS prices that follow from it."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from . import cds as pricer
from .numerics.arrays import Floats, compiled
from .numerics.labels import Labelled, by_index

# Ten years of quarterly probabilities for this many rows fit in a core's own cache.
_BLOCK_ROWS = 2000


class DefaultCurve(Labelled, ABC):
    """A model need only give its default probabilities. Times are positive, in years. A NaN row gives NaN."""

    @abstractmethod
    def default_probability(self, times: ArrayLike) -> Floats:
        """(n, m): the probability of default by each of m times."""

    def hazard(self, times: ArrayLike) -> Floats:
        """(n, m): the default rate a year among survivors, −d ln(1 − PD)/dT. Not finite where none survive.

        By central differences, for a model with no closed form.
        """
        years = as_times(times)
        step = 1e-6 * years
        with np.errstate(all="ignore"):
            before, after = (np.log1p(-self.default_probability(years + side)) for side in (-step, step))
            return (before - after) / (2 * step)

    @by_index(apart="times")
    def loss(self, times: ArrayLike, recovery: ArrayLike) -> tuple[Floats, Floats]:
        """Expected loss (1 − R)·PD per unit of exposure, and the decimal spread −ln(1 − loss)/T, each (n, m).

        Certain default with no recovery has an infinite spread.
        """
        years = as_times(times)
        by_time = np.require(self.default_probability(years).T, np.float64, ["C", "W"])
        recoveries = np.array(np.broadcast_to(np.asarray(recovery, np.float64), by_time.shape[1]))
        expected_loss, spread = np.empty_like(by_time), np.empty_like(by_time)
        _fixed_recovery_loss(by_time, years, recoveries, expected_loss, spread)
        return expected_loss.T, spread.T

    @by_index(apart="tenors")
    def cds(self, tenors: ArrayLike, discounts: pricer.Discounts, recovery: ArrayLike) -> pricer.Prices:
        """CDS prices, (n, tenors). `recovery` is one number or (n,)."""
        years = as_times(tenors)
        times = pricer.premium_times(years.max(), discounts.frequency)
        size = len(discounts.index)
        recoveries = np.broadcast_to(np.asarray(recovery, np.float64), size)
        # Converted here, so that no block has to copy all the curves again.
        discounts = replace(discounts, factors=np.require(discounts.factors, np.float64, ["C", "W"]))
        protection, annuity = np.empty((2, size, len(years)))
        start = 0
        for block in self.blocks():
            probability = block.default_probability(times)
            rows = slice(start, start + len(probability))
            prices = pricer.price(probability, years, replace(discounts, index=discounts.index[rows]), recoveries[rows])
            protection[rows], annuity[rows] = prices.protection, prices.risky_annuity
            start = rows.stop
        if start != size:
            raise ValueError(f"the discount index has {size} rows but the default curve has {start}")
        return pricer.Prices(protection, annuity)

    def blocks(self) -> Iterator["DefaultCurve"]:
        """The rows in order, in pieces that are priced one at a time. Splitting saves only memory and time."""
        yield self


class ParametricCurve(DefaultCurve):
    """A curve fixed by a few numbers for each row, held in `parameters` as (n,) arrays."""

    def __init__(self, *parameters: ArrayLike) -> None:
        self.parameters = as_columns(*parameters)

    def __len__(self) -> int:
        return len(self.parameters[0])

    def blocks(self) -> Iterator[DefaultCurve]:
        for start in range(0, len(self), _BLOCK_ROWS):
            block = copy.copy(self)
            block.parameters = [column[start : start + _BLOCK_ROWS] for column in self.parameters]
            yield block


class FlatHazardCurve(ParametricCurve):
    """PD = 1 − e^(−λT), for a constant hazard λ ≥ 0 a year.

    Parameters
    ----------
    hazard
        Defaults a year among survivors, as a decimal.

    Examples
    --------
    >>> FlatHazardCurve([0.02, 0.1]).default_probability(5).round(4).tolist()
    [[0.0952], [0.3935]]
    """

    @by_index()
    def __init__(self, hazard: ArrayLike) -> None:
        super().__init__(hazard)

    def default_probability(self, times: ArrayLike) -> Floats:
        years = as_times(times)
        by_time = np.empty((len(years), len(self)))
        _flat_hazard_probability(self.parameters[0], years, by_time)
        return by_time.T


def as_columns(*values: ArrayLike) -> list[Floats]:
    """Broadcast and flatten into the one array type for which the loops are compiled, copying only where needed."""
    arrays = [np.asarray(value, np.float64) for value in values]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    full = (array if array.shape == shape else np.broadcast_to(array, shape) for array in arrays)
    return [np.require(array.ravel(), np.float64, ["C", "W"]) for array in full]


def as_times(times: ArrayLike) -> Floats:
    """Times as an (m,) array. They are shared by all rows, so a bad one is an error rather than a NaN."""
    (years,) = as_columns(times)
    if not ((years > 0) & (years < np.inf)).all():
        raise ValueError(f"times must be positive numbers of years, not {years.tolist()}")
    return years


@compiled()
def _fixed_recovery_loss(by_time: Floats, times: Floats, recovery: Floats, loss: Floats, spread: Floats) -> None:
    for j in range(len(times)):
        for i in range(len(recovery)):
            loss[j, i] = (1.0 - recovery[i]) * by_time[j, i] if 0.0 <= recovery[i] <= 1.0 else np.nan
            spread[j, i] = -math.log1p(-loss[j, i]) / times[j]


@compiled()
def _flat_hazard_probability(hazard: Floats, times: Floats, by_time: Floats) -> None:
    for j in range(len(times)):
        for i in range(len(hazard)):
            by_time[j, i] = -math.expm1(-hazard[i] * times[j]) if hazard[i] >= 0.0 else np.nan
