import re

import numpy as np

from tests.support.data import ROOT
from tests.support.market import LAST_DAY
from tests.support.warehouses import query
from underkeel.engine.known.firm_days import FirmDays
from underkeel.engine.models.model import Model
from underkeel.engine.models.registry import MODELS


def test_the_manuals_example_takes_one_module_and_one_entry(flows, market, tmp_path, monkeypatch):
    module = {"__package__": "underkeel.engine.models"}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "models.md").read_text(), re.DOTALL)[1], module)
    monkeypatch.setitem(MODELS, "leverage_hazard", Model("leverage_hazard", "", FirmDays, module["estimate"], ""))
    flows.daily(market.write(tmp_path, 'models = ["merton", "leverage_hazard"]'), LAST_DAY)
    rows = query(
        tmp_path,
        """select par_spread_bp, barrier / (barrier + equity) as leverage
           from cds_prices c join solutions using (entity_id, date) where c.model = 'leverage_hazard'""",
    )
    assert len(rows) == 12
    np.testing.assert_allclose(rows.par_spread_bp, 1e4 * 0.6 * 0.05 * rows.leverage**2, rtol=0.01)
