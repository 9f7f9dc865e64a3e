import os
import subprocess
import sys

SCRIPT = """
import hashlib
import numpy as np
from underkeel.engine.volatility.rolling import VolatilitySpec, estimate

day = np.arange(3000)
returns = np.append(np.nan, np.random.default_rng(0).standard_t(4, 2999)) * np.exp(np.sin(day / 40))
print(hashlib.sha256(estimate(returns, day, 0 * day, day >= 0, VolatilitySpec()).volatility.tobytes()).hexdigest())
"""


def test_freshly_compiled_and_cached_loops_agree_to_the_bit(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment) for _ in range(2))
    assert fresh == cached
