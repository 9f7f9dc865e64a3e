import numpy as np
import pytest

from benchmarks import calibration
from tests.support.warehouses import copy_of_real_project
from underkeel.engine.calibration.shipped import SHIPPED

pytestmark = pytest.mark.slow


def test_calibrated_meets_its_targets_on_firms_left_out(flows, tmp_path):
    flows.ingest(copy_of_real_project("real", tmp_path))
    seen, (first, last) = calibration.cds_observations(tmp_path, "corporate"), calibration.FIRMS_PERIOD
    scores = calibration.scores(seen, (seen.day >= first) & (seen.day <= last))
    from_peers, stale = scores["peers' quotes only"], scores["own quotes until 20 days before"]
    assert from_peers["median error"] <= 0.29
    assert from_peers["R²"] >= 0.74
    assert 0.7 <= from_peers["in the 80% interval"] <= 0.9
    assert stale["median error"] <= 0.8 * scores["that last quote, carried forward"]["median error"]
    assert np.array(calibration.fit_slopes(seen).slopes) == pytest.approx(SHIPPED["corporate"].slopes, abs=0.005)
