import json
import time
from types import SimpleNamespace

import pandas as pd
import pytest

from tests.sources.live.services import TODAY, Services
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings.source_settings import Sources
from underkeel.sources.live import web
from underkeel.sources.live.fetch import fetch_all


@pytest.fixture
def services(monkeypatch):
    monkeypatch.setenv("UNDERKEEL_SEC_CONTACT", "Ann Lee ann@example.com")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    server = Services()
    yield server
    server.stop()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses that were asked for. None is taken."""
    asked = []
    monkeypatch.setattr(web, "time", SimpleNamespace(sleep=asked.append, monotonic=time.monotonic))
    return asked


@pytest.fixture(autouse=True)
def yahoo(monkeypatch):
    """Stands in for yfinance's Ticker and its connection, so that no test can reach Yahoo."""
    yfinance = pytest.importorskip("yfinance")

    class Ticker:
        frame, error = pd.DataFrame(), None
        about, starts = {"currency": "USD", "longName": "Keel Motors Inc."}, []

        currencies, symbols = {}, []
        accounts, replies, asked = {}, [], []
        """`accounts` holds, by symbol, {type: {day: value or (value, currency)}}. `replies` come before them."""

        def __init__(self, ticker):
            self.symbols.append(ticker)
            if ticker in self.currencies:
                self.about = {"currency": self.currencies[ticker], "longName": f"{ticker} Ltd"}

        def history(self, start, auto_adjust, actions, timeout):
            assert actions and not auto_adjust
            self.starts.append(start)
            if self.error:
                raise self.error
            return self.frame.loc[start:] if len(self.frame) else self.frame

        def get_history_metadata(self):
            return self.about

        @classmethod
        def quotes(cls, first_day, close, adjusted=None, splits=0.0, freq="B"):
            index = pd.date_range(first_day, periods=len(close), freq=freq, tz="America/New_York", name="Date")
            columns = dict.fromkeys(("Open", "High", "Low", "Close"), close) | {"Adj Close": adjusted or close}
            cls.frame = pd.DataFrame(columns | {"Volume": 100, "Dividends": 0.0, "Stock Splits": splits}, index=index)

    def point(day, figure):
        value, currency = figure if isinstance(figure, tuple) else (figure, "EUR")
        return {"asOfDate": day, "currencyCode": currency, "reportedValue": {"raw": value, "fmt": f"{value:g}"}}

    def timeseries(url, params, timeout):
        Ticker.asked.append(params["symbol"])
        if Ticker.replies:
            status, body = Ticker.replies.pop(0)
            return SimpleNamespace(status_code=status, content=body)
        figures, result = Ticker.accounts.get(params["symbol"], {}), []
        for name in params["type"].split(","):
            points = {name: [None, *(point(*each) for each in figures[name].items())]} if name in figures else {}
            result.append({"meta": {"symbol": [params["symbol"]], "type": [name]}} | points)
        return SimpleNamespace(status_code=200, content=json.dumps({"timeseries": {"result": result}}).encode())

    monkeypatch.setattr(yfinance, "Ticker", Ticker)
    monkeypatch.setattr(yfinance.data, "YfData", lambda: SimpleNamespace(get=timeseries))
    return Ticker


@pytest.fixture
def fetch(tmp_path, services):
    def fetch(listed=None, today=TODAY, **asked):
        defaults = {"start": "2024-02-01", "rates": "none", "refresh_hours": 0}
        return fetch_all(Project.at(tmp_path), Sources(**services.settings() | defaults | asked), listed or {}, today)

    return fetch


@pytest.fixture
def table(tmp_path):
    return lambda name: pd.concat(map(pd.read_csv, sorted((tmp_path / "data" / name).iterdir())), ignore_index=True)
