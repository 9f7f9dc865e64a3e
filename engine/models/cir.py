"""Default at the first jump of a Cox process whose intensity follows dλ = k(θ − λ)dt + η√λ·dW. Time is in years.

With γ = √(k² + 2η²), m = 1 − e^(−γT) and z = (γ − k)·m/(2γ), survival is the CIR bond price e^(−λB − θC):

    B = m/(γ(1 − z))        C = k·∫B = 2k/(γ + k)·(T + m·ln(1 − z)/(γz))        hazard = λ·dB/dT + kθB

Unlike the usual form, this one never divides by η². k, θ and η are fitted to past quotes, and λ reprices the day's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..cds import QUARTERLY
from ..default_curve import ParametricCurve, as_times
from ..hazard_bootstrap import FITTED, OFF_GRID, TOO_LOW, bond_cumulative_hazard, match_cds, quarters
from ..known.history import QUOTE_HISTORY_DAYS
from ..known.notes import Flag
from ..known.quote_days import QuoteDays
from ..known.timeline import Timeline, sort_key
from ..numerics.arrays import Bools, Floats, Ints, compiled
from ..numerics.labels import by_index
from .market_implied import IntensityCurve
from .model import Estimate

MIN_CHANGES, MIN_DAYS_COVERED = 20, 90
MAX_STEP_DAYS = 62
# Half-lives of 14 years and 4 months. Any faster, and a five-year quote says next to nothing about λ.
MIN_REVERSION, MAX_REVERSION = 0.05, 2.0

_MAX_TENOR_CHANGE = 0.5
_DAYS_A_YEAR = 365.25
_SERIES_BELOW = 0.005


class CirCurve(ParametricCurve, IntensityCurve):
    """From λ, k, θ and η. A row in which one is negative or NaN gives NaN.

    Parameters
    ----------
    intensity, long_run_intensity
        Defaults a year, now and in the end, as decimals.
    mean_reversion, intensity_vol
        k and η, with time in years.

    Examples
    --------
    >>> CirCurve(0.01, 0.5, 0.03, 0.1).default_probability([1, 5]).round(4)
    array([[0.0141, 0.1063]])
    """

    @by_index()
    def __init__(
        self, intensity: ArrayLike, mean_reversion: ArrayLike, long_run_intensity: ArrayLike, intensity_vol: ArrayLike
    ) -> None:
        super().__init__(intensity, mean_reversion, long_run_intensity, intensity_vol)

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        return self._at(times, True)

    def hazard(self, times: ArrayLike) -> Floats:
        return self._at(times, False)

    def _at(self, times: ArrayLike, integrate: bool) -> Floats:
        years, (intensity, reversion, long_run, vol) = as_times(times), self.parameters
        by_time = np.empty((len(years), len(self)))
        _read_curve(intensity, reversion, long_run, vol, years, integrate, by_time)
        return by_time.T


class Dynamics(NamedTuple):
    """For each day: k, θ and η, which are NaN with too little history, and the number of changes behind them."""

    mean_reversion: Floats
    long_run_intensity: Floats
    intensity_vol: Floats
    observations: Floats


def estimate(days: QuoteDays) -> Estimate:
    notes, is_bond, past = days.fresh_notes(), days.quotes.is_bond, days.benchmarks
    hazards = np.empty(len(past))
    _implied_hazards(
        past.owner % 2 == 1, past["tenor"], past["spread"], days.history.recovery_of(past.owner // 2), hazards
    )
    series = Timeline(past.owner, past.day, {**past.columns, "hazard": hazards})
    reversion, usual, vol, observations = fit(series, days.series, days.day)

    (tenor, spread), discounts = days.benchmark, days.discounts
    intensity, long_run = np.full(len(days), np.nan), usual.copy()
    market = is_bond, tenor, spread, discounts.factors, discounts.index, days.recovery
    scratch = np.zeros((2, 2, discounts.factors.shape[1])), np.zeros((2, 3))
    _reprice(*market, reversion, vol, *scratch, intensity, long_run)

    for instrument, rows in (("CDS", ~is_bond), ("bond", is_bond)):
        notes.gaps.add(
            rows & np.isnan(reversion),
            f"too little history: needs {MIN_CHANGES} changes in the {instrument} spread, at most {MAX_STEP_DAYS} days "
            f"apart and covering {MIN_DAYS_COVERED} of the last {QUOTE_HISTORY_DAYS} days; add earlier market_spreads",
        )
    notes.gaps.add(
        np.isnan(intensity) & ~notes.gaps.present,
        "the spread nearest 5 years is more than certain default would lose: check market_spreads and the recovery",
    )
    notes.status.add(is_bond, Flag("from_bonds", "from bond spreads"))
    notes.status.add(~is_bond & (abs(tenor - np.rint(tenor * QUARTERLY) / QUARTERLY) > 1e-9), OFF_GRID)
    notes.status.add(
        reversion == MIN_REVERSION, Flag("reversion_floor", f"mean_reversion raised to its floor of {MIN_REVERSION:g}")
    )
    notes.status.add(
        reversion == MAX_REVERSION, Flag("reversion_cap", f"mean_reversion lowered to its cap of {MAX_REVERSION:g}")
    )
    notes.status.add(
        long_run < usual, Flag("long_run_lowered", "long_run_intensity lowered to fit the quote with an intensity of 0")
    )
    parameters = {
        "intensity": intensity,
        "mean_reversion": reversion,
        "long_run_intensity": long_run,
        "intensity_vol": vol,
        "observations": observations,
        "status": notes.status,
    }
    curve = CirCurve(intensity, reversion, long_run, vol)
    return Estimate(curve, notes.gaps, notes.status, tables={"cir_parameters": parameters})


def fit(series: Timeline, owner: Ints, day: Ints, window_days: int = QUOTE_HISTORY_DAYS) -> Dynamics:
    """k, θ and η from the trailing changes in `hazard`. The columns `spread` and `tenor` tell which quotes are new.

    θ is the time average of the hazard h. With g = 1 − e^(−kΔ) for a change over Δ years, k and η match its moments:

        mean = (θ − h)·g        variance = η²·(h·g·(1 − g) + θ·g²/2)/k

    Such a k is too high by about 4/(years covered), which is taken off before it is bounded.
    """
    spread, hazard = series["spread"], series["hazard"]
    switched = (np.diff(series.owner) != 0) | (abs(np.diff(series["tenor"])) > _MAX_TENOR_CHANGE)
    # A repeated quote is stale rather than a change of zero: the next change spans the whole wait.
    new = np.flatnonzero(switched | (np.diff(spread) != 0)) + 1
    before, after = new[:-1], new[1:]
    elapsed = (series.day[after] - series.day[before]).astype(np.int64)
    usable = ~switched[after - 1] & (series.owner[before - 1] == series.owner[before]) & (elapsed <= MAX_STEP_DAYS)
    usable &= np.isfinite(hazard[before]) & np.isfinite(hazard[after])
    before, after = before[usable], after[usable]
    # Only the row before tells that a quote is new. It must be in the window too, or older history would matter.
    first = np.searchsorted(series.key[before - 1], sort_key(owner, day) - window_days)
    stop = np.searchsorted(series.key[after], sort_key(owner, day), side="right")
    found = np.full((3, len(day)), np.nan)
    sums = np.zeros((MAX_STEP_DAYS + 1, 6))
    _fit_windows(hazard[before], hazard[after] - hazard[before], elapsed[usable], first, stop, sums, found)
    return Dynamics(found[0], found[1], found[2], np.maximum(stop - first, 0).astype(np.float64))


@compiled()
def _loadings(reversion: float, vol: float, years: float) -> tuple[float, float]:
    """B and C."""
    gamma = math.sqrt(reversion * reversion + 2.0 * vol * vol)
    if gamma == 0.0:
        return years, 0.0
    x = gamma * years
    m = -math.expm1(-x)
    z = vol * vol / (gamma + reversion) * m / gamma
    # x − m and −ln(1 − z)/z − 1, each of which cancels when its argument is small.
    lag = x * x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x / 720)))) if x < _SERIES_BELOW else x - m
    bend = (
        z * (1 / 2 + z * (1 / 3 + z * (1 / 4 + z * (1 / 5 + z / 6)))) if z < _SERIES_BELOW else -math.log1p(-z) / z - 1
    )
    return m / (gamma * (1.0 - z)), 2.0 * reversion / (gamma + reversion) * (lag - m * bend) / gamma


@compiled()
def _read_curve(
    intensity: Floats, reversion: Floats, long_run: Floats, vol: Floats, times: Floats, integrate: bool, by_time: Floats
) -> None:
    for j in range(len(times)):
        for i in range(len(intensity)):
            k, eta = reversion[i], vol[i]
            if not (intensity[i] >= 0.0 and k >= 0.0 and long_run[i] >= 0.0 and eta >= 0.0):
                by_time[j, i] = np.nan
                continue
            b, c = _loadings(k, eta, times[j])
            if integrate:
                by_time[j, i] = intensity[i] * b + long_run[i] * c
            else:
                x = math.sqrt(k * k + 2.0 * eta * eta) * times[j]
                ratio = b * x / (times[j] * math.expm1(-x)) if x > 0.0 else 1.0
                by_time[j, i] = intensity[i] * math.exp(-x) * ratio * ratio + k * long_run[i] * b


@compiled()
def _implied_hazards(is_bond: Bools, tenor: Floats, spread: Floats, recovery: Floats, hazard: Floats) -> None:
    """The constant hazard that gives each spread; not finite if none does.

    A CDS is taken at a rate of zero, so past days need no curve. That overstates the hazard by a share of about r/8.
    """
    for i in range(len(hazard)):
        if is_bond[i]:
            hazard[i] = bond_cumulative_hazard(spread[i], tenor[i], recovery[i]) / tenor[i]
        else:
            share = spread[i] / (2 * QUARTERLY * (1.0 - recovery[i]))
            hazard[i] = 2 * QUARTERLY * math.atanh(share) if share < 1.0 else np.nan


@compiled()
def _fit_windows(
    level: Floats, change: Floats, elapsed: Ints, first: Ints, stop: Ints, sums: Floats, found: Floats
) -> None:
    """Each window is summed afresh. Its changes are grouped by their length in days, so few exponentials are needed."""
    for i in range(len(first)):
        if stop[i] - first[i] < MIN_CHANGES:
            continue
        origin, covered, longest = float(level[first[i]]), 0, 0
        for row in range(first[i], stop[i]):
            # Unsigned, to spare the checks for a negative index.
            x, y, n = level[np.uint64(row)] - origin, change[np.uint64(row)], elapsed[np.uint64(row)]
            group = np.uint64(n)
            sums[group, 0] += 1.0
            sums[group, 1] += x
            sums[group, 2] += x * x
            sums[group, 3] += y
            sums[group, 4] += x * y
            sums[group, 5] += y * y
            covered, longest = covered + n, max(longest, n)
        if covered >= MIN_DAYS_COVERED:
            found[0, i], found[1, i], found[2, i] = _match_moments(sums, longest, origin, covered)
        for n in range(longest + 1):
            for moment in range(6):
                sums[n, moment] = 0.0


@compiled()
def _match_moments(sums: Floats, longest: int, origin: float, covered: int) -> tuple[float, float, float]:
    """Row n of `sums` has the count, Σx, Σx², Σy, Σxy and Σy² of the changes y over n days, from levels origin + x."""
    mean = 0.0
    for n in range(1, longest + 1):
        mean += n * (sums[n, 1] + 0.5 * sums[n, 3]) / covered
    theta, pull = origin + mean, 0.0
    for n in range(1, longest + 1):
        # From here on columns 2 and 4 hold Σ(θ − h)² and Σ(θ − h)·y.
        sums[n, 2] += mean * (mean * sums[n, 0] - 2.0 * sums[n, 1])
        sums[n, 4] = mean * sums[n, 3] - sums[n, 4]
        pull += sums[n, 4]

    # Σ(θ − h)²·g is concave in k, so Newton's method climbs to the root without passing it.
    k, bias = MIN_REVERSION, 4.0 * _DAYS_A_YEAR / covered
    for _ in range(50):
        shortfall, slope = pull, 0.0
        for n in range(1, longest + 1):
            if sums[n, 0] > 0.0:
                g = -math.expm1(-k * n / _DAYS_A_YEAR)
                shortfall -= sums[n, 2] * g
                slope += sums[n, 2] * (1.0 - g) * n / _DAYS_A_YEAR
        step = shortfall / slope
        if not step > 1e-10:
            break
        k += step
        if k > MAX_REVERSION + bias:
            k = MAX_REVERSION + bias + 1e-9
            break

    squares, scale = 0.0, 0.0
    for n in range(1, longest + 1):
        if sums[n, 0] > 0.0:
            g = -math.expm1(-k * n / _DAYS_A_YEAR)
            squares += sums[n, 5] - g * (2.0 * sums[n, 4] - g * sums[n, 2])
            scale += ((origin * sums[n, 0] + sums[n, 1]) * (1.0 - g) + 0.5 * theta * g * sums[n, 0]) * g / k
    return min(max(k - bias, MIN_REVERSION), MAX_REVERSION), theta, math.sqrt(max(squares, 0.0) / scale)


@compiled()
def _reprice(
    is_bond: Bools,
    tenor: Floats,
    spread: Floats,
    factors: Floats,
    curve: Ints,
    recovery: Floats,
    reversion: Floats,
    vol: Floats,
    lines: Floats,
    legs: Floats,
    intensity: Floats,
    long_run: Floats,
) -> None:
    """Solve for λ. Where even λ = 0 gives too wide a spread, lower θ: the curve stays continuous in the quote."""
    for i in range(len(tenor)):
        if not (reversion[i] > 0.0 and tenor[i] > 0.0 and factors[curve[i], 0] > 0.0):
            continue
        if is_bond[i]:
            target = bond_cumulative_hazard(spread[i], tenor[i], recovery[i])
            b, c = _loadings(reversion[i], vol[i], tenor[i])
            if target < long_run[i] * c:
                intensity[i], long_run[i] = 0.0, target / c
            elif target < math.inf:
                intensity[i] = (target - long_run[i] * c) / b
            continue
        # A plain 0 would have Numba compile match_cds again, for that constant.
        first, last, guess = int(np.int64(0)), quarters(tenor[i]), spread[i] / (1.0 - recovery[i])
        for j in range(last):
            b, c = _loadings(reversion[i], vol[i], (j + 1) / QUARTERLY)
            lines[0, 0, j], lines[0, 1, j], lines[1, 1, j] = long_run[i] * c, b, c
        discount = factors[curve[i]]
        intensity[i], outcome = match_cds(lines[0], first, last, discount, spread[i], recovery[i], guess, legs)
        if outcome == TOO_LOW:
            lowered, outcome = match_cds(lines[1], first, last, discount, spread[i], recovery[i], guess, legs)
            if outcome == FITTED:
                intensity[i], long_run[i] = 0.0, lowered
