import re
import subprocess
import time

import httpx
import pytest

from tests.support.commands import UNDERKEEL, environment
from tests.support.market import LAST_DAY
from tests.support.warehouses import scalar

pytestmark = pytest.mark.slow


def eventually(find, log):
    deadline = time.monotonic() + 240
    while not (found := find()):
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.5)
    return found


def test_the_schedule_fires_on_a_real_server(market, tmp_path):
    market["entities"].loc[0, "entity_id"] = "<b>ACME"
    for name in ("prices", "balance_sheets", "market_spreads"):
        market[name]["entity_id"] = market[name].entity_id.replace("ACME", "<b>ACME")
    settings = '[schedule]\ncron = "* * * * *"\ntimezone = "Europe/Istanbul"\nport = 0'
    project, log = market.write(tmp_path / "project", settings), tmp_path / "serve.log"
    with log.open("w") as stream:
        serve = subprocess.Popen([UNDERKEEL, "serve"], cwd=project, env=environment(), stdout=stream, stderr=stream)
    try:
        ui = eventually(lambda: re.search(r"Prefect's UI: (http://127.0.0.1:\d+)", log.read_text()), log)[1]
        assert "<html" in httpx.get(ui, follow_redirects=True).text
        (artifact, *_) = eventually(lambda: httpx.post(f"{ui}/api/artifacts/filter").json(), log)
        deployments = httpx.post(f"{ui}/api/deployments/filter").json()
    finally:
        serve.terminate()
        serve.wait(60)

    by_flow = {each["entrypoint"].rpartition(".")[2]: each for each in deployments}
    assert by_flow["daily"]["schedules"][0]["schedule"]["timezone"] == "Europe/Istanbul"
    assert {"start", "end"} <= set(by_flow["backfill"]["parameter_openapi_schema"]["required"])
    assert all(part in artifact["data"] for part in ("| prices | 1 | 2088 |", "Largest moves", r"\<b\>ACME"))
    assert scalar(project, f"select count(*) from solutions where date = '{LAST_DAY}'") == 10
    assert "Traceback" not in log.read_text()
    with pytest.raises(httpx.ConnectError):
        httpx.get(ui)
