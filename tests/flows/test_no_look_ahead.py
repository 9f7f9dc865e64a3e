from datetime import date

import pandas as pd
import pytest

from tests.support.market import FIRST_DAY, LAST_DAY
from tests.support.warehouses import assert_same_results, results

# A report is restated later, and the day falls between a split and the first count that includes it.
DAY = date(2019, 7, 17)
SETTINGS = {
    "garch": "",
    "historical": '[volatility]\nmethod = "historical"',
    "short window": "[volatility]\nwindow = 250",
}


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_a_day_depends_only_on_what_was_known(flows, market, tmp_path, settings):
    settings = f'models = "all"\n{settings}'
    restated = market["balance_sheets"][market.rows("balance_sheets", "ACME", "2019-03-31", "2019-03-31")]
    restated = restated.assign(available_on=pd.Timestamp("2019-07-18"), short_term_debt=9e9)
    market["balance_sheets"] = pd.concat([market["balance_sheets"], restated])

    everything = market.write(tmp_path / "everything", settings)
    flows.backfill(everything, FIRST_DAY, LAST_DAY)
    known_then = market.known_on(DAY).write(tmp_path / "known_then", settings)
    flows.backfill(known_then, FIRST_DAY, LAST_DAY)
    one_day = market.write(tmp_path / "one_day", settings)
    flows.daily(one_day, DAY)

    assert_same_results(results(known_then), results(everything, f"date <= '{DAY}'"))
    assert_same_results(results(one_day), results(everything, f"date = '{DAY}'"))
