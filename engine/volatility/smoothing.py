"""The Hodrick-Prescott trend τ of a series y, which minimises Σ (y − τ)² + λ·Σ (τ[t+1] − 2·τ[t] + τ[t−1])²."""

import numpy as np

from ..numerics.arrays import Floats, compiled


@compiled()
def one_sided(values: Floats, smoothing: float) -> Floats:
    """For each t, the last point of the trend through `values[: t + 1]`.

    That is the Kalman filter of y = τ + noise of variance 1, where τ's second difference has variance 1/λ. With no
    prior, the first two values are their own trend, with unit variances.
    """
    trend = values.copy()
    now, both, before = 1.0, 0.0, 1.0  # The covariance of τ[t] and τ[t−1].
    previous = values[0] if values.size else 0.0
    for t in range(2, values.size):
        expected = 2.0 * trend[t - 1] - previous
        now, both, before = 4.0 * (now - both) + before + 1.0 / smoothing, 2.0 * now - both, now
        now, both, before = now / (now + 1.0), both / (now + 1.0), before - both**2 / (now + 1.0)
        previous = trend[t - 1] + both * (values[t] - expected)
        trend[t] = expected + now * (values[t] - expected)
    return trend


def two_sided(values: Floats, smoothing: float) -> Floats:
    """The trend through all the values, each point of which depends on later ones."""
    from scipy.linalg import solveh_banded  # Only research runs need it.

    if values.size < 3:
        return values.copy()
    # With D the second difference, τ = y − Dᵀ·(I/λ + D·Dᵀ)⁻¹·D·y, whose matrix has constant bands.
    bands = np.repeat([[1.0], [-4.0], [6.0 + 1.0 / smoothing]], values.size - 2, axis=1)
    return values - np.convolve(solveh_banded(bands, np.diff(values, 2)), [1.0, -2.0, 1.0])
