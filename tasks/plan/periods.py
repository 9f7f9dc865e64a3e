"""Sets of days, held as sorted periods that neither overlap nor touch."""

from collections.abc import Iterable

from ...warehouse.ledger import Period

Periods = tuple[Period, ...]


def union(periods: Iterable[Period]) -> Periods:
    merged: list[Period] = []
    for first, last in sorted(periods):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(merged[-1][1], last))
        else:
            merged.append((first, last))
    return tuple(merged)


def intersection(these: Periods, those: Periods) -> Periods:
    overlaps = ((max(a[0], b[0]), min(a[1], b[1])) for a in these for b in those)
    return tuple((first, last) for first, last in overlaps if first <= last)


def difference(these: Periods, those: Periods) -> Periods:
    if not these:
        return ()
    firsts = (these[0][0], *(last + 1 for _, last in those))
    lasts = (*(first - 1 for first, _ in those), these[-1][1])
    return intersection(these, tuple(zip(firsts, lasts, strict=True)))
