"""Which large moves of a price were no returns: ticks that reversed, and splits that nobody stated.

A real collapse neither reverses to the tick nor leaves the market value as it was, so it stays. Each verdict has the
day on which it could first be reached.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Bools, Floats, Ints
from ..timeline import Timeline
from .returns import PriceGrowth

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


def find_jumps(prices: Timeline, step: Floats, counts: Timeline, stated: Timeline) -> Jumps:
    """`counts` are the share counts in force, less the stated splits. `stated` are the splits that no close shows."""
    size = len(prices)
    never, no = np.full(size, NEVER), np.zeros(size, bool)
    jumps = Jumps(step.copy(), never, no, np.zeros(size), no.copy(), never.copy())
    large = np.flatnonzero(abs(step) > SMALLEST_JUMP)
    if not len(large):
        return jumps
    by_value = np.log(prices["market_cap"][large] / prices["market_cap"][large - 1])
    ratio = nearest_split(by_value - step[large])
    shown = (abs(by_value - step[large] - ratio) < 0.02) & (abs(by_value) < abs(step[large]) / 2)
    jumps.split[large[shown]], jumps.settled_on[large[shown]] = ratio[shown], prices.day[large[shown]]

    usual_moves, late_moves = _usual_moves(prices.owner, step, large)
    # A fault comes out of the blue. A crisis does not.
    sizes = abs(step[large])
    may_be_split = sizes > np.maximum(_SMALLEST_SPLIT, 5 * usual_moves)
    may_be_tick = sizes >= np.minimum(7 * usual_moves, np.maximum(np.log(2), 4 * usual_moves))
    is_round = abs(step[large] - nearest_split(step[large])) < np.minimum(3 * usual_moves + 0.01, 0.15)
    count_before = counts.latest(prices.owner[large], prices.day[large] - 1)
    for index in np.flatnonzero((sizes >= 4 * late_moves) & (may_be_split | may_be_tick)):
        row, usual, value_moved = int(large[index]), usual_moves[index], by_value[index]
        move = step[row]
        recent = slice(max(row - _CALM_ROWS, 0), row)
        stands = (prices.owner[recent] == prices.owner[row]) & (jumps.dropped_on[recent] > prices.day[row])
        follows_a_jump = (abs(jumps.step[recent][stands]) > max(abs(move) / 2, SMALLEST_JUMP)).any()
        if jumps.ends_a_tick[row] or jumps.split[row] or follows_a_jump:
            continue
        if may_be_split[index]:
            jumps.is_suspect[row] = is_round[index] and not abs(value_moved - move) < 0.02
            verdict = _verdict(prices, row, move, usual, counts, count_before[index], stated)
            jumps.split[row], jumps.settled_on[row] = verdict
        end = _reversal(prices.owner, step, row, usual) if may_be_tick[index] else None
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
    prices: Timeline, row: int, move: float, usual: float, counts: Timeline, before: int, stated: Timeline
) -> tuple[float, int]:
    """The split that a misdated split_ratio or a share count after row `before` confirms, or 0, and the day."""
    owner, day = prices.owner[row], int(prices.day[row])

    def explains(split: float) -> bool:
        return abs(move + split) < min(max(4 * usual, 0.05), 0.3, abs(move) / 2)

    verdicts = [(0.0, NEVER)]
    for near in np.flatnonzero((stated.owner == owner) & (abs(stated.day - day) <= _STATED_NEARBY_DAYS)):
        if explains(split := float(np.log(stated["split_ratio"][near]))):
            verdicts.append((split, max(day, int(stated.day[near]))))
    for later in range(before + 1, len(counts)) if before >= 0 else ():
        if counts.owner[later] != owner:
            break
        change = np.log(counts["before_any_split"][later] / counts["before_any_split"][before])
        split = float(nearest_split(change)) if abs(change) > _COUNT_DRIFT else 0.0
        is_confirmed = abs(change - split) < _COUNT_DRIFT and explains(split)
        if is_confirmed or counts["period_end"][later] >= day:
            verdicts.append((split if is_confirmed else 0.0, int(counts.day[later])))
            break
    return min(verdicts, key=lambda verdict: verdict[1])


def splits_shown_by_adj_close(moves: PriceGrowth) -> Timeline:
    """Where close jumps by a round ratio and adj_close does not, with no split_ratio."""
    prices, least = moves.prices, np.exp(_SMALLEST_SPLIT)
    rows = np.flatnonzero((moves.of_close > least) | (moves.of_close < 1 / least))
    by_close, total = np.log(moves.of_close[rows]), np.log(moves.total[rows])
    split = nearest_split(total - by_close)
    shown = (abs(total - by_close - split) < 0.01) & (abs(total) < abs(by_close) / 2)
    shown &= ~(prices["split_ratio"][rows] > 0)
    return Timeline(prices.owner[rows[shown]], prices.day[rows[shown]], {"split_ratio": np.exp(split[shown])})
