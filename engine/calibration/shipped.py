"""Written by benchmarks/calibration.py. docs/accuracy.md says on which data, and credits it."""

from .coefficients import Coefficients

SHIPPED = {
    "corporate": Coefficients.of(
        {
            "first_day": "2001-01-05",
            "last_day": "2018-10-31",
            "typical": [-1.216, 1.333, -1.211, 6.837, 0.01651],
            "variance": [0.5076, 0.9422, 0.8791, 4.656, 3.073],
            "level": 4.085,
            "slopes": [0.7588, 0.09932, 0.1724, 0.06674, 0.1932],
            "peer_slopes": [0.4781, 0.1499, 0.1763, 0.03202, 0.3021],
            "carry": [0.1362, 0.1017, 0.1794],
            "peers_carry": 0.8626,
            "shipped_error": 0.7108,
            "peers_error": 0.4552,
            "own_error": 0.02501,
            "grade_errors": [0.7671, 0.4756],
            "ungraded_errors": [0.9897, 0.4493],
            "speculative_from": 10,
            "bond_basis": 0,
            "bond_error": 0.334,
        }
    ),
    "sovereign": Coefficients.of(
        {
            "first_day": "2000-01-07",
            "last_day": "2024-12-31",
            "typical": [0.05754, 0.9858, 0.0, 8.743, 0.4011],
            "variance": [0.009763, 0.1593, 0.0, 21.03, 1.22],
            "level": 4.894,
            "slopes": [1.519, 0.1948, 0.0, 0.1734, 0.1048],
            "peer_slopes": [0.6979, 0.2546, 0.0, 0.2044, 0.05756],
            "carry": [0.2314, 0.0, 1.042],
            "peers_carry": 1.073,
            "shipped_error": 0.9547,
            "peers_error": 0.5665,
            "own_error": 0.02685,
            "grade_errors": [1.019, 0.6411],
            "ungraded_errors": [1.573, 1.372],
            "speculative_from": 13,
            "bond_basis": 0.07635,
            "bond_error": 0.334,
        }
    ),
}
