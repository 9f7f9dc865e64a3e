"""Which large moves of a price were no returns: ticks that reversed, and splits that nobody stated.

A real collapse neither reverses to the tick nor leaves the market value as it was, so it stays. Each verdict has the
day on which it could first be reached.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..returns import PriceGrowth, growth
from ..timeline import Timeline, pick

NEVER = 2**30
SMALLEST_JUMP = 0.14
CONTEXT_ROWS = 60
_LONGEST_TICK, _CALM_ROWS = 5, 10
_SMALLEST_SPLIT = 0.28
_COUNT_DRIFT = 0.05
"""Buybacks and options move a share count by less than this between reports."""
_STATED_NEARBY_DAYS = 7


@dataclass(frozen=True)
class Jumps:
    """One element for each price. `step` is the log return as it looked on its own day."""

    step: Floats
    dropped_on: Ints
    ends_a_tick: Bools
    split: Floats
    """The log of an unstated split's ratio, which counts from `settled_on`. 0 if it was refuted."""
    is_suspect: Bools
    settled_on: Ints


def nearest_split(log_ratio: Floats | float) -> Floats:
    """In logs: 3 for 2, 5 for 2 or any whole number, either way."""
    ratio = np.exp(np.abs(log_ratio))
    return np.sign(log_ratio) * np.log(np.where(ratio < 2.75, np.maximum(np.rint(2 * ratio), 3) / 2, np.rint(ratio)))


def find_jumps(prices: Timeline, step: Floats, counts: Timeline) -> Jumps:
    """`counts` are the share counts in force, with the stated splits taken out."""
    size = len(prices)
    never, no = np.full(size, NEVER), np.zeros(size, bool)
    jumps = Jumps(step.copy(), never, no, np.zeros(size), no.copy(), never.copy())
    large = np.flatnonzero(abs(step) > SMALLEST_JUMP)
    if not len(large):
        return jumps
    by_value = np.log(growth(prices["market_cap"], prices.owner)[large])
    ratio = nearest_split(by_value - step[large])
    shown = (abs(by_value - step[large] - ratio) < 0.02) & (abs(by_value) < abs(step[large]) / 2)
    jumps.split[large[shown]], jumps.settled_on[large[shown]] = ratio[shown], prices.day[large[shown]]

    stated = prices.take(PriceGrowth(prices).already_restated)
    usual_moves, late_moves = _usual_moves(prices.owner, step, large)
    for row, usual, lately, value_moved in zip(large.tolist(), usual_moves, late_moves, by_value, strict=True):
        move = step[row]
        recent = slice(max(row - _CALM_ROWS, 0), row)
        stands = (prices.owner[recent] == prices.owner[row]) & (jumps.dropped_on[recent] > prices.day[row])
        follows_a_jump = (abs(jumps.step[recent][stands]) > max(abs(move) / 2, SMALLEST_JUMP)).any()
        if jumps.ends_a_tick[row] or jumps.split[row] or follows_a_jump or abs(move) < 4 * lately:
            continue  # A fault comes out of the blue. A crisis does not.
        if abs(move) > max(_SMALLEST_SPLIT, 5 * usual):
            is_round = abs(move - nearest_split(move)) < min(3 * usual + 0.01, 0.15)
            jumps.is_suspect[row] = is_round and not abs(value_moved - move) < 0.02
            jumps.split[row], jumps.settled_on[row] = _verdict(prices, row, move, usual, counts, stated)
        end = _reversal(prices.owner, step, row, usual)
        if end and not jumps.split[end] and not (jumps.split[row] and jumps.settled_on[row] <= prices.day[end]):
            jumps.dropped_on[row], jumps.ends_a_tick[end] = prices.day[end], True
            jumps.step[end] += move
    return jumps


def _usual_moves(owner: Ints, step: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Before each row: a robust daily volatility of three months, and the median move of three days."""
    before = np.maximum(rows[:, None] - np.arange(1, CONTEXT_ROWS + 1), 0)
    moves = abs(step[before])
    moves = np.where((owner[before] == owner[rows, None]) & (moves > 0), moves, np.inf)

    def median(values: Floats, least: int, otherwise: float) -> Floats:
        count = np.isfinite(values).sum(axis=1)
        return np.where(count >= least, np.sort(values)[np.arange(len(rows)), np.maximum(count - 1, 0) // 2], otherwise)

    return np.maximum(1.5 * median(moves, 10, 0.02), median(moves[:, :10], 5, 0)), median(moves[:, :3], 3, 0)


def _reversal(owner: Ints, step: Floats, row: int, usual: float) -> int | None:
    """The row whose move undoes this one at a stroke, with nothing but ordinary days between them."""
    move = step[row]
    if abs(move) < min(7 * usual, max(np.log(2), 4 * usual)):
        return None
    # What is left of the two moves must look like two ordinary days, and be small beside them.
    leeway = min(6 * usual, max(SMALLEST_JUMP, abs(move) / 6) if abs(move) > _SMALLEST_SPLIT else abs(move) / 4)
    for later in range(row + 1, min(row + _LONGEST_TICK + 1, len(step))):
        if owner[later] != owner[row]:
            break
        if abs(move + step[later]) < leeway:
            return later
        if abs(step[later]) > min(5 * usual, abs(move) / 2):
            break
    return None


def _verdict(
    prices: Timeline, row: int, move: float, usual: float, counts: Timeline, stated: Timeline
) -> tuple[float, int]:
    """The split that a misdated split_ratio or a later share count confirms, or 0, and the day."""
    owner, day = prices.owner[row], int(prices.day[row])

    def explains(split: float) -> bool:
        return abs(move + split) < min(max(4 * usual, 0.05), 0.3, abs(move) / 2)

    verdicts = [(0.0, NEVER)]
    for near in np.flatnonzero((stated.owner == owner) & (abs(stated.day - day) <= _STATED_NEARBY_DAYS)):
        if explains(split := float(np.log(stated["split_ratio"][near]))):
            verdicts.append((split, max(day, int(stated.day[near]))))
    (before,) = counts.latest(np.array([owner]), np.array([day - 1]))
    for later in range(before + 1, len(counts)) if before >= 0 else ():
        if counts.owner[later] != owner:
            break
        change = np.log(counts["before_any_split"][later] / counts["before_any_split"][before])
        split = float(nearest_split(change))
        is_confirmed = abs(change - split) < _COUNT_DRIFT and explains(split)
        if is_confirmed or counts["period_end"][later] >= day:
            verdicts.append((split if is_confirmed else 0.0, int(counts.day[later])))
            break
    return min(verdicts, key=lambda verdict: verdict[1])


def splits_shown_by_adj_close(prices: Timeline) -> Timeline:
    """Where close jumps by a round ratio and adj_close does not, with no split_ratio."""
    moves = PriceGrowth(prices)
    rows = np.flatnonzero(abs(np.log(moves.of_close)) > _SMALLEST_SPLIT)
    by_close, total = np.log(moves.of_close[rows]), np.log(moves.total[rows])
    split = nearest_split(total - by_close)
    shown = (abs(total - by_close - split) < 0.01) & (abs(total) < abs(by_close) / 2)
    shown &= ~(pick(prices["split_ratio"], rows) > 0)
    return Timeline(prices.owner[rows[shown]], prices.day[rows[shown]], {"split_ratio": np.exp(split[shown])})
