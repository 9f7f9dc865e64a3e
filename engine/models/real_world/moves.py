"""How much of a change in real_world's PD came from each factor."""

import math
from collections.abc import Mapping


def shares_of_change(
    before: Mapping[str, float],
    after: Mapping[str, float],
    pd_before: float,
    pd_after: float,
    follower: str | None = None,
) -> dict[str, float]:
    """From each factor's multiple of the odds on two days. The parts add up to the change in the PD.

    The multiple of `follower` moved only in answer to the others, as that of an unchanged rating does. They share it.
    """
    moves = {name: math.log(after[name] / before[name]) for name in after}
    total = sum(moves.values())
    if follower and abs(others := total - moves[follower]) > 1e-3:
        moves = {name: move * total / others for name, move in moves.items()} | {follower: 0.0}
    slope = (pd_after - pd_before) / total if abs(total) > 1e-3 else pd_after * (1 - pd_after)
    return {name: slope * move for name, move in moves.items()}
