"""Written by benchmarks/calibration.py. docs/accuracy.md says on which data, and credits it."""

# ln(spread/five-year spread): a row for each pillar, and a column for each knot.
LOG_RATIOS = (
    (-1.547, -1.367, -0.07),
    (-0.609, -0.454, 0.078),
    (0.0, 0.0, 0.0),
    (0.357, 0.121, -0.102),
    (0.581, 0.149, -0.169),
)
