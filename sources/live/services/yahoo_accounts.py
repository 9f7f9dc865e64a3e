"""Balance sheets from Yahoo, for the firms that the SEC does not know.

Yahoo shows only the last few periods, as they stand today, and not when they were published. So each reply that
brings news is kept under its day, and the table is made by replaying them in order.
"""

import json
import math
import re
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from ....data_contracts.tables.inputs import BALANCE_SHEETS
from ..session import Session
from ..store import Replies, data_file, write_rows
from ..web import SourceError, TryAgainError
from . import yahoo

_URL = "https://query2.finance.yahoo.com/ws/fundamentals-timeseries/v1/finance/timeseries/"
_SINCE = 1_483_142_400  # The end of 2016. Yahoo gives four or five periods, whatever is asked.
_LIABILITIES, _NONCURRENT = "TotalLiabilitiesNetMinorityInterest", "TotalNonCurrentLiabilitiesNetMinorityInterest"
_EQUITY, _SHARES = "TotalEquityGrossMinorityInterest", "OrdinarySharesNumber"
_BORROWINGS = (
    ("CurrentDebt", "CurrentDebtAndCapitalLeaseObligation"),
    ("LongTermDebt", "LongTermDebtAndCapitalLeaseObligation"),
)
# For each column, the items that can give it. The first that is there is taken.
_STOCKS = {
    "total_assets": ("TotalAssets",),
    "working_capital": ("WorkingCapital",),
    "retained_earnings": ("RetainedEarnings",),
    "cash": ("CashCashEquivalentsAndShortTermInvestments", "CashAndCashEquivalents"),
    "shares_outstanding": (_SHARES,),
}
_FLOWS = {
    "net_income": ("NetIncome", "NetIncomeCommonStockholders"),
    "ebit": ("OperatingIncome", "EBIT"),
    "revenue": ("TotalRevenue", "OperatingRevenue"),
}
_ITEMS = [_LIABILITIES, _NONCURRENT, _EQUITY, "CurrentLiabilities", "TotalDebt"]
_ITEMS += [item for items in (*_BORROWINGS, *_STOCKS.values()) for item in items]
_TYPES = [span + item for span in ("annual", "quarterly") for item in _ITEMS]
_TYPES += [span + item for span in ("annual", "quarterly", "trailing") for items in _FLOWS.values() for item in items]
# Without interest_due, since an empty column would erase the user's own figures.
_COLUMNS = [
    name
    for name in BALANCE_SHEETS.names
    if name in {*BALANCE_SHEETS.key, *_STOCKS, *_FLOWS, "currency", "source_tags", "shares_as_of"}
    or name in ("short_term_debt", "long_term_debt", "total_liabilities")
]
# The EU's deadlines: four months for a year's accounts, and three for interim ones.
_ANNUAL_LAG, _INTERIM_LAG = timedelta(days=122), timedelta(days=92)
_QUARTER = range(80, 101)

Figures = dict[tuple[str, date], tuple[float, str]]
"""From Yahoo's type and the period's end to the value and its currency."""


class _Amount(NamedTuple):
    value: float
    tags: str


def fetch_accounts(session: Session, ticker: str, barrier: str) -> set[str]:
    """Writes the ticker's balance sheets. Returns the currencies of its accounts."""
    replies = Replies.of(session.project, "yahoo_accounts", ticker)
    if not session.may_reuse(replies):
        body = session.web.persist(yahoo.SERVICE, lambda: _ask(ticker, session))
        if not _periods(figures := _figures(body), session.today, barrier):
            raise SourceError("Yahoo has none for it either. Check its spelling, or import them from a file")
        if replies.labels() and figures == _figures(replies.bodies()[-1]):
            replies.confirm()
        else:
            replies.keep(session.today.isoformat(), body)
    days = map(date.fromisoformat, replies.labels())
    rows = pd.DataFrame(_versions(list(zip(days, replies.bodies(), strict=True)), barrier)).assign(entity_id=ticker)
    write_rows(data_file(session.project, BALANCE_SHEETS.name, "yahoo", ticker), rows.reindex(columns=_COLUMNS))
    if all(pd.isna(count) for count in rows["shares_outstanding"]):
        session.notes.append(f"Yahoo gives no share count for {ticker}. Give market_cap in prices.")
    return set(rows["currency"])


def _ask(ticker: str, session: Session) -> bytes:
    """Through yfinance's connection, but not its frames: they drop the currency of each figure."""
    symbol, until = yahoo.symbol(ticker), (session.today - date(1970, 1, 1)).days + 2
    params = {"symbol": symbol, "type": ",".join(_TYPES), "period1": _SINCE, "period2": until * 86_400}
    with yahoo.library() as yfinance:
        connection = yfinance.data.YfData()
        reply = connection.get(_URL + quote(symbol, safe=""), params=params, timeout=session.settings.timeout_seconds)
    if reply.status_code == 404:
        return b'{"timeseries": {"result": []}}'
    if reply.status_code != 200:
        raise TryAgainError(f"answered with status {reply.status_code}")
    try:
        _figures(reply.content)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise TryAgainError("sent something other than accounts") from None
    return reply.content


def _figures(body: bytes) -> Figures:
    """An amount that names no currency is left out: the listing's would be a guess."""
    figures = {}
    for series in json.loads(body)["timeseries"]["result"] or ():
        for name in series.keys() & _TYPES:
            for point in filter(None, series[name] or ()):
                value, currency = (point.get("reportedValue") or {}).get("raw"), point.get("currencyCode") or ""
                has_unit = name.endswith(_SHARES) or re.fullmatch("[A-Z]{3}", currency)
                if has_unit and isinstance(value, int | float) and math.isfinite(value):
                    figures[name, date.fromisoformat(point["asOfDate"])] = float(value), currency
    return figures


def _versions(replies: list[tuple[date, bytes]], barrier: str) -> list[dict[str, Any]]:
    """The first day's periods are dated by their deadlines, and whatever comes later by the day it was seen."""
    known: Figures = {}
    latest: dict[date, dict[str, Any]] = {}
    rows = {}
    for seen, body in replies:
        known |= _figures(body)  # A figure that has left Yahoo's window still counts.
        for end, row in _periods(known, seen, barrier).items():
            before = latest.get(end, {})
            if all(before.get(name) == value for name, value in row.items() if name != "source_tags"):
                continue
            deadline = end + (_ANNUAL_LAG if _is_year_end(known, end) else _INTERIM_LAG)
            available_on = min(deadline, seen) if seen == replies[0][0] else seen
            if count := row["shares_outstanding"]:
                # A count that has not moved has not been restated for any split since it was first seen.
                row["shares_as_of"] = before["shares_as_of"] if count == before.get("shares_outstanding") else seen
            latest[end] = rows[end, available_on] = row | {"period_end": end, "available_on": available_on}
    return [rows[key] for key in sorted(rows)]


def _is_year_end(figures: Figures, end: date) -> bool:
    return any(name.startswith("annual") and day == end for name, day in figures)


def _periods(figures: Figures, today: date, barrier: str) -> dict[date, dict[str, Any]]:
    ends = {end for _, end in figures if end <= today}
    return {end: row for end in sorted(ends) if (row := _Period(figures, end).row(barrier))}


class _Period:
    """One day's figures, in the currency of its totals."""

    def __init__(self, figures: Figures, end: date) -> None:
        self._figures, self._end = figures, end
        totals = (
            span + item for item in (_LIABILITIES, _NONCURRENT, "TotalAssets") for span in ("annual", "quarterly")
        )
        self._currency = next((figures[name, end][1] for name in totals if (name, end) in figures), None)

    def row(self, barrier: str) -> dict[str, Any] | None:
        if not (liabilities := self._liabilities()) or liabilities.value <= 0:
            return None
        short, long = self._split(barrier, liabilities) or (None, None)
        amounts = {"short_term_debt": short, "long_term_debt": long, "total_liabilities": liabilities}
        amounts |= {name: self._stock(*items) for name, items in _STOCKS.items()}
        amounts |= {name: self._twelve_months(items) for name, items in _FLOWS.items()}
        if (count := amounts["shares_outstanding"]) and count.value <= 0:
            amounts["shares_outstanding"] = None
        tags = "; ".join(f"{name}: {amount.tags}" for name, amount in amounts.items() if amount)
        values = {name: amount.value if amount else None for name, amount in amounts.items()}
        return values | {"currency": self._currency, "source_tags": tags}

    def _value(self, name: str, end: date) -> float | None:
        value, currency = self._figures.get((name, end), (None, None))
        return value if currency == self._currency or name.endswith(_SHARES) else None

    def _stock(self, *items: str) -> _Amount | None:
        for item in items:
            for span in ("annual", "quarterly"):
                if (value := self._value(span + item, self._end)) is not None:
                    return _Amount(value, item)
        return None

    def _liabilities(self) -> _Amount | None:
        if total := self._stock(_LIABILITIES):
            return total
        if (current := self._stock("CurrentLiabilities")) and (rest := self._stock(_NONCURRENT)):
            return _Amount(current.value + rest.value, f"{current.tags} + {rest.tags}")
        if (assets := self._stock("TotalAssets")) and (equity := self._stock(_EQUITY)):
            return _Amount(assets.value - equity.value, f"{assets.tags} - {equity.tags}")
        return None

    def _split(self, barrier: str, liabilities: _Amount) -> tuple[_Amount, _Amount] | None:
        if barrier == "current_and_noncurrent":
            if (current := self._stock("CurrentLiabilities")) and 0 <= current.value <= liabilities.value:
                return current, _Amount(liabilities.value - current.value, f"{liabilities.tags} - {current.tags}")
        elif barrier == "borrowings":
            short, long = (self._stock(*items) for items in _BORROWINGS)
            # Yahoo leaves out a zero. A missing side is one only if the other makes up all the debt.
            total, with_leases = self._stock("TotalDebt"), [self._stock(*reversed(items)) for items in _BORROWINGS]
            if total and math.isclose(total.value, sum(each.value for each in with_leases if each), rel_tol=1e-3):
                short, long = (each or _Amount(0.0, "none in TotalDebt") for each in (short, long))
            if short and long and min(short.value, long.value) >= 0:
                return short, long
        return None

    def _twelve_months(self, items: tuple[str, ...]) -> _Amount | None:
        """A fiscal year, else Yahoo's trailing figure, else four quarters in a row."""
        for item in items:
            for span in ("annual", "trailing"):
                if (value := self._value(span + item, self._end)) is not None:
                    return _Amount(value, item if span == "annual" else f"{item} (last twelve months)")
            name = f"quarterly{item}"
            ends = sorted(end for each, end in self._figures if each == name and end <= self._end)[-4:]
            values = [value for end in ends if (value := self._value(name, end)) is not None]
            if len(values) == 4 and ends[-1] == self._end and all((b - a).days in _QUARTER for a, b in pairwise(ends)):
                return _Amount(sum(values), f"{item} (last four quarters)")
        return None
