"""The distribution of a sum of independent losses on a lattice, and each one's part in an event.

A loss of `whole + part` steps is one of `whole` steps or, with probability `part`, of one more, which keeps its mean.
Only the points below the lattice's size are followed, and among them only the window that has any probability.
"""

import numpy as np

from .arrays import Floats, Ints, compiled

_NEGLIGIBLE = 1e-18


@compiled(fastmath={"contract"})
def convolve(pd: Floats, whole: Ints, part: Floats, work: Floats, windows: Ints, history: Floats, out: Floats) -> int:
    """Fills `out` with the probabilities, and `windows` (names, 2) with the window before each name.

    `work` is zeros of (2, 2·len(out) + 1), and `whole` at most len(out). The contents of the windows go to `history`,
    unless that is empty. Returns the length that they take.
    """
    size = len(out)
    pad, low, high, used = size + 1, 0, 1, 0
    work[0, pad] = 1.0
    for i in range(len(pd)):
        old, new = i & 1, 1 - (i & 1)
        windows[i, 0], windows[i, 1] = low, high
        # Unsigned indexes spare the check for negative ones, which would keep the loops from being vectorised.
        start, before = np.uint64(pad + low), np.uint64(pad + low - whole[i] - 1)
        if len(history):
            for x in range(np.uint64(high - low)):
                history[np.uint64(used) + x] = work[old, start + x]
        used += high - low
        first, last = low, min(high + whole[i] + 1, size)
        survives, near, far = 1.0 - pd[i], pd[i] * (1.0 - part[i]), pd[i] * part[i]
        for x in range(np.uint64(last - low)):
            moved = near * work[old, before + x + np.uint64(1)] + far * work[old, before + x]
            work[new, start + x] = survives * work[old, start + x] + moved
        while first < last and work[new, pad + first] < _NEGLIGIBLE:
            work[new, pad + first] = work[old, pad + first] = 0.0
            first += 1
        while first < last and work[new, pad + last - 1] < _NEGLIGIBLE:
            last -= 1
            work[new, pad + last] = work[old, pad + last] = 0.0
        low, high = first, last
    for x in range(size):
        out[x] = work[len(pd) & 1, pad + x]
    return used


@compiled(fastmath={"contract", "reassoc"})
def parts_in(pd: Floats, whole: Ints, part: Floats, work: Floats, windows: Ints, history: Floats, out: Floats) -> None:
    """For each name, the probability that it defaults and the sum falls in an event.

    Both rows of `work` begin with the event's indicator on the lattice. `history` has exactly what `convolve` left.
    Going back through the names, a row holds the probability of the event given the sum so far.
    """
    used = len(history)
    for i in range(len(pd) - 1, -1, -1):
        later, now = i & 1, 1 - (i & 1)
        width = windows[i, 1] - windows[i, 0]
        used -= width
        start, after = np.uint64(windows[i, 0]), np.uint64(windows[i, 0] + whole[i])
        survives, near, far = 1.0 - pd[i], pd[i] * (1.0 - part[i]), pd[i] * part[i]
        total = 0.0
        for x in range(np.uint64(width)):
            defaults = near * work[later, after + x] + far * work[later, after + x + np.uint64(1)]
            total += history[np.uint64(used) + x] * defaults
            work[now, start + x] = survives * work[later, start + x] + defaults
        out[i] = total
