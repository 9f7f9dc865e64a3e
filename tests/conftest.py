import pytest
from hypothesis import settings

from tests.support.market import simulated_market
from underkeel.cli.prefect_session import prefect_session
from underkeel.tasks.prefect_server import LocalServer

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def prefect_url():
    """One real Prefect server for all the tests of a process."""
    server = LocalServer()
    try:
        yield server.url_when_ready()
    finally:
        server.stop()


@pytest.fixture(scope="session")
def flows(prefect_url):
    """The flows, run in this process against that server."""
    from prefect.settings import temporary_settings

    with temporary_settings({"PREFECT_API_URL": prefect_url}), pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", prefect_url)
        with prefect_session() as flows:
            yield flows


@pytest.fixture
def market():
    return simulated_market()
