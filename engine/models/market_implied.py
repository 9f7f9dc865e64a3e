"""Jarrow and Turnbull's model: the hazard is a step function of time that reprices the day's quotes.

Step i has hazard λ_i a year and ends at the i-th quoted tenor; the last step never ends. PD = 1 − e^(−∫λ).
"""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ..cds import QUARTERLY, Discounts, Prices, premium_times
from ..default_curve import DefaultCurve, as_columns, as_times
from ..hazard_bootstrap import FITTED, OFF_GRID, TOO_HIGH, TOO_LOW, fit_steps
from ..known.notes import Flag
from ..known.quote_days import BASIS_POINTS, QuoteDays, Quotes
from ..numerics.arrays import Floats, Ints, compiled
from ..numerics.labels import by_index
from .model import Estimate


class IntensityCurve(DefaultCurve):
    """A curve that is known by its integrated hazard H."""

    @abstractmethod
    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        """(n, m): H = −ln(survival)."""

    def default_probability(self, times: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(times))

    @by_index(apart="times")
    def loss(self, times: ArrayLike, recovery: ArrayLike) -> tuple[Floats, Floats]:
        expected_loss, spread = super().loss(times, recovery)
        # With no recovery the spread is H/T, which stays finite long after PD has rounded to 1.
        if (total := np.broadcast_to(np.asarray(recovery) == 0, len(spread))).any():
            spread[total] = self.cumulative_hazard(times)[total] / as_times(times)
        return expected_loss, spread


class StepHazardCurve(IntensityCurve):
    """Row i has steps `start[i]` to `stop[i]` of `ends` (years) and `hazards`. A row with none is NaN.

    An infinite hazard is default as soon as its step begins.
    """

    def __init__(self, start: Ints, stop: Ints, ends: Floats, hazards: Floats) -> None:
        self.start, self.stop, self.ends, self.hazards = start, stop, ends, hazards

    def __len__(self) -> int:
        return len(self.start)

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        return self._at(times, True)

    def hazard(self, times: ArrayLike) -> Floats:
        """(n, m): at a quoted tenor, that of the step which ends there. NaN where none survive."""
        return self._at(times, False)

    @by_index(apart="tenors")
    def cds(self, tenors: ArrayLike, discounts: Discounts, recovery: ArrayLike) -> Prices:
        """As `cds.price` gives them, with one exponential for each step instead of each period."""
        years, frequency = as_times(tenors), discounts.frequency
        periods = np.array([len(premium_times(each, frequency)) for each in years])
        factors = np.require(np.atleast_2d(discounts.factors), np.float64, ["C", "W"])
        index = np.require(discounts.index, np.int64, ["C", "W"])
        names_a_curve = index.shape == (len(self),) and ((index >= 0) & (index < len(factors))).all()
        if not names_a_curve or factors.shape[1] < 2 * periods.max():
            return super().cds(
                tenors, discounts, recovery
            )  # It says what is wrong. The compiled loop checks no bounds.
        on_default, on_survival = np.full((2, len(years), len(self)), np.nan)
        steps, order = (self.start, self.stop, self.ends, self.hazards), np.argsort(periods)
        _sum_steps(*steps, factors, index, float(frequency), periods, order, on_default, on_survival)
        recoveries = np.broadcast_to(np.asarray(recovery, np.float64), len(self))
        on_default[:, ~((recoveries >= 0) & (recoveries <= 1))] = np.nan
        return Prices(((1 - recoveries) * on_default).T, ((on_survival + 0.5 * on_default) / frequency).T)

    def _at(self, times: ArrayLike, integrate: bool) -> Floats:
        years = as_times(times)
        by_time = np.empty((len(years), len(self)))
        _read_steps(self.start, self.stop, self.ends, self.hazards, years, integrate, by_time)
        return by_time.T


def estimate(days: QuoteDays) -> Estimate:
    quotes, notes = days.quotes, days.fresh_notes()
    steps = fit_steps(quotes, days.discounts, days.recovery)
    for outcome in (TOO_LOW, TOO_HIGH):
        for is_bond in (False, True):
            failed = (steps.outcome == outcome) & (quotes.is_bond == is_bond)
            # A bond's tenor shortens daily, and each distinct text costs a pass over the days.
            tenors = np.where(failed, np.maximum(steps.failed_tenor.round(2), 0.01), np.nan)
            for tenor in np.unique(tenors[failed]):
                notes.gaps.add(tenors == tenor, f"{_misfit(outcome, tenor, is_bond)}: check it in market_spreads")
    notes.status.add(quotes.is_bond, Flag("from_bonds", "from bond spreads"))
    notes.status.add(steps.off_grid, OFF_GRID)
    certain = (steps.outcome == FITTED) & np.isinf(np.append(steps.hazard, 0.0)[steps.stop - 1])
    notes.status.add(
        certain,
        Flag("pd_capped", "PD capped at 1: a bond spread is more than certain default would lose at this recovery"),
    )
    curve = StepHazardCurve(quotes.start, steps.stop, steps.end, steps.hazard)
    return Estimate(curve, notes.gaps, notes.status)


@by_index("points")
def bootstrap(
    tenors: ArrayLike,
    spreads_bp: ArrayLike,
    rate: float | Discounts = 0.0,
    recovery: float = 0.4,
    instrument: str = "cds",
) -> StepHazardCurve:
    """One curve from quotes in basis points at tenors in years. Its `ends` and `hazards` are the steps.

    `rate` is a flat continuous rate, or one row of quarterly `Discounts`. `instrument` is "cds" or "bond".
    Raises ValueError, naming the tenor, if no non-negative hazard fits.

    Parameters
    ----------
    tenors, spreads_bp
        The quotes, in any order.
    rate, recovery
        Decimals.
    instrument
        What was quoted.

    Examples
    --------
    >>> bootstrap([1, 5], [60, 120], rate=0.03).default_probability([1, 5]).round(4)
    array([[0.0099, 0.096 ]])
    """
    years, quoted = as_times(tenors), as_columns(spreads_bp)[0]
    if instrument not in ("cds", "bond"):
        raise ValueError(f"instrument is {instrument!r}; choose cds or bond")
    if not 0 < len(years) == len(quoted) == len(np.unique(years)):
        raise ValueError(f"give one spread for each distinct tenor, not {quoted.tolist()} for {years.tolist()}")
    if not ((quoted >= 0) & (quoted < np.inf)).all():
        raise ValueError(f"spreads must be basis points, 0 or more, not {quoted.tolist()}")
    if not 0 <= recovery < 1:
        raise ValueError(f"recovery is {recovery}; it is a decimal from 0 to below 1")
    is_bond, order = instrument == "bond", np.argsort(years)
    discounts = _discounts(rate, np.array([1.0]) if is_bond else years)
    rows = np.array([0]), np.array([len(years)])
    quotes = Quotes(*rows, np.array([is_bond]), years[order], quoted[order] / BASIS_POINTS)
    steps = fit_steps(quotes, discounts, np.array([float(recovery)]))
    if steps.outcome[0] != FITTED:
        raise ValueError(_misfit(steps.outcome[0], steps.failed_tenor[0], is_bond))
    return StepHazardCurve(quotes.start, steps.stop, steps.end, steps.hazard)


def _discounts(rate: float | Discounts, tenors: Floats) -> Discounts:
    periods = np.rint(tenors * QUARTERLY)
    if (abs(tenors * QUARTERLY - periods) > 1e-9).any() or len(np.unique(periods[periods > 0])) < len(periods):
        raise ValueError(f"CDS tenors must be distinct multiples of 0.25 years, not {tenors.tolist()}")
    given = rate if isinstance(rate, Discounts) else Discounts.flat(rate, tenors.max())
    factors = np.array(np.atleast_2d(given.factors)[given.index], np.float64)
    # The compiled loop checks no bounds.
    if given.frequency != QUARTERLY or len(factors) != 1 or factors.shape[1] < 2 * periods.max():
        raise ValueError(f"rate must be a number, or one row of quarterly Discounts up to {tenors.max():g} years")
    if not ((factors > 0) & (factors < np.inf)).all():
        raise ValueError("rate must give positive, finite discount factors")
    return Discounts(factors, np.array([0]))


def _misfit(outcome: int, tenor: float, is_bond: bool) -> str:
    quote = f"the {tenor:g}-year {'bond' if is_bond else 'CDS'} spread"
    if outcome == TOO_LOW:
        return f"no non-negative hazard fits {quote}, which is too low beside the shorter tenors"
    return f"no hazard fits {quote}, which is too high for the recovery and any shorter tenors"


@compiled()
def _sum_steps(
    start: Ints,
    stop: Ints,
    ends: Floats,
    hazards: Floats,
    factors: Floats,
    index: Ints,
    frequency: float,
    periods: Ints,
    order: Ints,
    on_default: Floats,
    on_survival: Floats,
) -> None:
    """Σ ΔPD·D(middle) and Σ (1 − PD)·D(end) over each number of `periods`, which ascend when taken in `order`."""
    for i in range(len(start)):
        if start[i] == stop[i]:
            continue
        step, done, holds_until, discount = start[i], 0, 0.0, factors[index[i]]
        alive, chance, paid, survived = 1.0, 0.0, 0.0, 0.0
        for k in order:
            for j in range(done, periods[k]):
                if j + 1 > holds_until:  # The period reaches into another step, or several.
                    reached, hazard = float(j), 0.0
                    while step < stop[i] - 1 and ends[step] * frequency < j + 1:
                        if ends[step] * frequency > reached:
                            hazard += hazards[step] * (ends[step] * frequency - reached)
                            reached = ends[step] * frequency
                        step += 1
                    chance = -math.expm1(-(hazard + hazards[step] * (j + 1 - reached)) / frequency)
                    if reached == j:
                        holds_until = ends[step] * frequency if step < stop[i] - 1 else math.inf
                paid += alive * chance * discount[np.uint64(2 * j)]
                alive *= 1.0 - chance
                survived += alive * discount[np.uint64(2 * j + 1)]
            done, on_default[k, i], on_survival[k, i] = periods[k], paid, survived


@compiled()
def _read_steps(
    start: Ints, stop: Ints, ends: Floats, hazards: Floats, times: Floats, integrate: bool, by_time: Floats
) -> None:
    for i in range(len(start)):
        step, reached, cumulative = start[i], 0.0, 0.0
        for j in range(len(times)):
            if start[i] == stop[i]:
                by_time[j, i] = np.nan
                continue
            if times[j] <= reached:
                step, reached, cumulative = start[i], 0.0, 0.0
            while step < stop[i] - 1 and ends[step] < times[j]:
                cumulative += hazards[step] * (ends[step] - reached)
                step, reached = step + 1, ends[step]
            if integrate:
                by_time[j, i] = cumulative + hazards[step] * (times[j] - reached)
            else:
                by_time[j, i] = hazards[step] if hazards[step] < np.inf else np.nan
