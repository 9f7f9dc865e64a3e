"""Integrating over the common factor Z of a Gaussian copula, in which name i defaults when

√ρᵢ·Z + √(1 − ρᵢ)·εᵢ < N⁻¹(PDᵢ)
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from .arrays import Floats

_SURVEY = np.linspace(-8.5, 6.5, 76)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANEL_WIDTH = 6
"""In standard errors of Z, as the defaults would reveal it."""
_MOST_CELLS = 3e7
"""Nodes times names."""
_HIGHEST_CORRELATION = 0.9999


def given_factor(pd: Floats, correlation: Floats, factor: Floats) -> Floats:
    """The PDs at each value of the factor, which takes a new first axis."""
    return ndtr(_thresholds(pd, correlation, factor))


def factor_nodes(pd: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """Values of the factor and their weights, for PDs strictly between 0 and 1.

    Nothing that depends on the defaults can change faster in Z than the root of their Fisher information about it. So
    Gauss-Legendre panels are as wide as that allows: a few dozen nodes for ten names, some hundreds for ten thousand.
    """
    if not correlation.any():
        return np.zeros(1), np.ones(1)
    slope = np.minimum(correlation, _HIGHEST_CORRELATION) / (1 - np.minimum(correlation, _HIGHEST_CORRELATION))
    x = np.clip(_thresholds(pd, correlation, _SURVEY), -30, 30)
    information = np.exp(-x * x - log_ndtr(x) - log_ndtr(-x)) @ slope / (2 * np.pi)
    density = np.sqrt(9 + slope.max() + information)
    distance = np.append(0, np.cumsum(np.maximum(density[1:], density[:-1]) * np.diff(_SURVEY)))
    panels = min(distance[-1] / _PANEL_WIDTH, max(_MOST_CELLS / len(pd) / len(_POINTS), 40))
    edges = np.interp(np.linspace(0, distance[-1], int(panels) + 2), distance, _SURVEY)
    half = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
    weights = (half * _WEIGHTS).ravel() * np.exp(-nodes * nodes / 2)
    return nodes, weights / weights.sum()


def _thresholds(pd: Floats, correlation: Floats, factor: Floats) -> Floats:
    held = np.minimum(correlation, _HIGHEST_CORRELATION)
    return (ndtri(pd) - np.multiply.outer(factor, np.sqrt(held))) / np.sqrt(1 - held)
