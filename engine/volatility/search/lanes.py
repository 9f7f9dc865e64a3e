"""Accumulators that let a compiled loop sum in the processor's vector lanes, and still round reproducibly.

The grouping into lanes follows from the loop's length alone, never from where the data lie in memory, provided that
a loop which accumulates does not also store. Fast-math on a whole function would be as quick, but it then rounds one
way when freshly compiled and another when loaded from Numba's cache.
"""

from ...numerics.arrays import compiled


@compiled(fastmath={"reassoc"})
def add(total: float, term: float) -> float:
    return total + term


@compiled(fastmath={"reassoc"})
def multiply(product: float, factor: float) -> float:
    return product * factor
