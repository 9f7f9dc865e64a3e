"""Daily prices from Yahoo Finance, through the yfinance package."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from ....data_contracts.tables.inputs import MINOR_DIGITS, MINOR_UNITS, PRICES
from ...listings import us_symbol
from ...splits import as_traded
from ..session import BrokenLinkError, Session
from ..web import Service, SourceError, TryAgainError, UnreachableError

SERVICE = Service("Yahoo", 0.25)
NOT_INSTALLED = "prices and accounts from Yahoo need an extra. In Underkeel's checkout, run: pip install '.[yahoo]'"

_SPELLINGS = {"GBp": "GBX", "ZAc": "ZAC"}
_COLUMNS = {"Close": "close", "Adj Close": "adj_close", "Stock Splits": "split_ratio", "Dividends": "dividend"}
_SETTLING = pd.Timedelta(minutes=30)  # The closing auction, and the delay of Yahoo's quotes.
_NOISE = 2e-6  # Yahoo's single-precision figures vary from one request to the next.


def is_installed() -> bool:
    return find_spec("yfinance") is not None


def fetch_prices(session: Session, ticker: str, listed_currency: str | None) -> tuple[str | None, str | None]:
    """Writes the ticker's prices. Returns its name and currency."""
    last: dict[str, Any] = {}

    def download(since: date) -> list[bytes]:
        return [session.web.persist(SERVICE, lambda: _ask(ticker, since, session.settings.timeout_seconds))]

    def prices(body: bytes) -> pd.DataFrame:
        reply = json.loads(body)
        if not reply["date"]:
            return pd.DataFrame()
        quoted = reply["currency"] = str(_SPELLINGS.get(reply["currency"], reply["currency"]))
        last.update(name=reply["name"], currency=MINOR_UNITS.get(quoted, quoted))
        if listed_currency and listed_currency != last["currency"]:
            raise SourceError(f"Yahoo quotes it in {last['currency']}, but your entities give {listed_currency}")
        return _prices(reply).assign(entity_id=ticker).reindex(columns=PRICES.names[:5])

    session.update(PRICES, "yahoo", ticker, download, prices, _linked)
    return last.get("name"), last.get("currency")


def symbol(ticker: str) -> str:
    return us_symbol(ticker) or ticker


@contextmanager
def library() -> Iterator[Any]:
    """yfinance, with its failures turned into ours."""
    try:
        import yfinance
        from yfinance import exceptions
    except ImportError:
        raise SourceError(NOT_INSTALLED) from None
    # Otherwise a failure looks like a ticker with no prices.
    hidden, yfinance.config.debug.hide_exceptions = yfinance.config.debug.hide_exceptions, False
    try:
        yield yfinance
    except exceptions.YFRateLimitError:
        raise TryAgainError("is limiting requests", whole_service=True) from None
    except exceptions.YFTickerMissingError:
        raise SourceError("Yahoo has no prices for it. It may be misspelt or delisted") from None
    except Exception as error:  # Its HTTP library's errors come through as they are.
        if type(error).__name__ in ("ConnectionError", "DNSError", "ProxyError", "ConnectTimeout"):
            raise UnreachableError from None
        raise TryAgainError(f"failed with {type(error).__name__}") from None
    finally:
        yfinance.config.debug.hide_exceptions = hidden


def _ask(ticker: str, since: date, timeout: float) -> bytes:
    """yfinance hides the reply itself, so its frame is what is kept."""
    with library() as yfinance:
        listing = yfinance.Ticker(symbol(ticker))
        frame = listing.history(start=since.isoformat(), auto_adjust=False, actions=True, timeout=timeout)
        about = listing.get_history_metadata() if len(frame) else {}
    if frame.empty:
        return b'{"date": []}'
    if not about.get("currency"):
        raise TryAgainError("did not say in which currency it quotes")
    days = pd.DatetimeIndex(frame.index)
    reply = {
        "name": about.get("longName") or about.get("shortName"),
        "currency": about["currency"],
        "finished_through": _last_finished_day(about, pd.Timestamp.now(days.tz or "UTC")).isoformat(),
        "date": list(days.strftime("%Y-%m-%d")),
    }
    return json.dumps(reply | {name: frame[name].tolist() for name in _COLUMNS if name in frame}).encode()


def _last_finished_day(about: Any, now: pd.Timestamp) -> date:
    """During trading hours, today's Close is only the last trade."""
    end: Any = ((about.get("currentTradingPeriod") or {}).get("regular") or {}).get("end")
    if isinstance(end, int | float):
        end = pd.Timestamp(end, unit="s", tz="UTC")
    is_over = end is not None and (now >= end + _SETTLING or end.tz_convert(now.tz).date() > now.date())
    return date.fromordinal(now.toordinal() - (0 if is_over else 1))


def _prices(reply: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame({ours: reply[theirs] for theirs, ours in _COLUMNS.items() if theirs in reply}, dtype=float)
    frame["date"] = pd.to_datetime(reply["date"])
    frame = frame.drop_duplicates("date", keep="last").sort_values("date").reset_index(drop=True)
    # A split on a day with no price belongs to the next day that has one.
    priced = frame["close"] > 0
    next_priced = pd.Series(frame.index).where(priced).bfill().fillna(len(frame) - 1)
    ratios = frame["split_ratio"].where(frame["split_ratio"] > 0, 1.0)
    frame["split_ratio"] = ratios.groupby(next_priced).prod().rename(int).replace(1.0, 0.0)
    # Today's row is dropped only afterwards: a split of today has already restated the days before it.
    rows = as_traded(frame.loc[priced | (frame.index == len(frame) - 1)].reset_index(drop=True))
    rows["date"] = pd.to_datetime(rows["date"]).dt.strftime("%Y-%m-%d")
    rows[["close", "adj_close"]] /= 10 ** MINOR_DIGITS.get(reply["currency"], 0)
    return rows.loc[(rows["close"] > 0) & (rows["date"] <= reply["finished_through"])]


def _linked(stored: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Each dividend or split rescales Yahoo's whole adj_close. New rows are put on the scale of the stored ones."""
    new = new.reset_index(drop=True)
    old = stored.set_index("date").reindex(new["date"]).reset_index()
    shared = np.flatnonzero(old["adj_close"].notna() & new["adj_close"].notna())
    continues = len(shared) and np.isclose(new["close"][shared[0]], old["close"][shared[0]], rtol=0.01, atol=0)
    if not continues and min(new["date"]) > min(stored["date"]):
        raise BrokenLinkError("Yahoo's prices no longer match those stored. Delete its file in data/prices/")
    if len(shared):
        new["adj_close"] *= old["adj_close"][shared[0]] / new["adj_close"][shared[0]]
    for name in ("close", "adj_close"):
        new[name] = np.where(np.isclose(new[name], old[name], rtol=_NOISE, atol=0), old[name], new[name])
    return new
