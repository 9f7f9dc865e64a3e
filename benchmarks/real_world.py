"""Fits the coefficients that `real_world` ships with, and measures it outside the fit.

python -m benchmarks.real_world fit DATA       rewrites engine/models/real_world/shipped.py
python -m benchmarks.real_world measure DATA   prints the figures of docs/accuracy.md

DATA holds the third-party sets that docs/accuracy.md describes: firm_history/, us2016/, real/ and world/.
"""

import sys
from pathlib import Path

from benchmarks import real_world_countries, real_world_firms
from benchmarks.fitting import write_shipped

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("fit", "measure"):
        sys.exit(__doc__)
    data = Path(sys.argv[2])
    if sys.argv[1] == "fit":
        fits = {"corporate": real_world_firms, "sovereign": real_world_countries}
        write_shipped("models/real_world", {kind: each.shipped(data) for kind, each in fits.items()})
    else:
        for measure in (*real_world_firms.MEASURES, *real_world_countries.MEASURES):
            print(f"\n{measure.__doc__}")
            for name, value in measure(data).items():
                print(f"  {name:<68}{value:.6g}")
