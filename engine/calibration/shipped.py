"""Written by benchmarks/calibration.py. docs/calibration.md says on which data."""

from .regression import Coefficients

SHIPPED = {
    "corporate": Coefficients(
        first_day="2003-03-26",
        last_day="2016-12-30",
        typical=(-1.2162, 1.3333, -1.1492),
        variance=(0.5076, 0.9422, 0.8737),
        level=4.0846,
        slopes=(0.8402, 0.0182, 0.1866),
        peer_slopes=(0.5186, 0.1069, 0.2251),
        carry=(0.1382, 0.1334, 0.1112),
        peers_carry=0.8827,
        shipped_error=0.7549,
        peers_error=0.5482,
        own_error=0.028,
    ),
    "sovereign": Coefficients(
        first_day="2003-01-01",
        last_day="2016-12-30",
        typical=(-2.0399, 1.0177, 0.0),
        variance=(0.1294, 0.1945, 0.0),
        level=5.1818,
        slopes=(1.1249, 0.5302, 0.0),
        peer_slopes=(1.1249, 0.5302, 0.0),
        carry=(0.083, 0.0747, 1.1159),
        peers_carry=1.099,
        shipped_error=0.725,
        peers_error=0.6357,
        own_error=0.0173,
    ),
}
