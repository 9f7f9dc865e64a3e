import os
import subprocess
import sys

# A few of the loops that sum in vector lanes stand for all, since compiling the rest again is slow.
SCRIPT = """
import numpy as np
from underkeel.engine.volatility import garch_likelihood, historical

returns = np.random.default_rng(0).standard_t(4, 750)
print(historical.moments(returns), historical.dot(returns, returns**2), garch_likelihood.cost(returns, 0.1, returns**2))
"""


def test_freshly_compiled_and_cached_loops_agree_to_the_bit(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment) for _ in range(2))
    assert fresh == cached
