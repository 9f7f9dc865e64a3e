"""The IMF's World Economic Outlook and its monthly exchange rates, each for all countries at once.

Replies are SDMX-ML. As CSV, each figure would come with a page of notes.
"""

import math
import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element, ParseError, fromstring

import pandas as pd

from ... import outlook
from ...countries import issuer_of, statistical_code
from ..session import Session
from ..store import Replies, data_file, write_rows
from ..web import Service, TryAgainError
from ..yearly import Series, Values

_SERVICE = Service("the IMF", 0.5, refusals_pass=True)
_SOURCE = "imf"


def is_monthly_file(name: str) -> bool:
    """Whether `fetch_fx` wrote it."""
    return re.fullmatch(rf"data/fx_rates/{_SOURCE}-[A-Z]{{3}}\.csv", name) is not None


def fetch_fx(session: Session, currencies: list[str]) -> list[str]:
    """The rate at each month's end. Returns the currencies that have none."""
    issuers = {currency: issuer_of(currency) for currency in currencies}
    if not any(issuers.values()):
        return currencies
    replies, since = Replies.of(session.project, _SOURCE, "rates"), f"{session.start:%Y-%m}"
    if not session.settings.offline and not (session.may_reuse(replies) and replies.labels() == [since]):
        body = _download(session, "IMF.STA,ER/.XDC_USD.EOP_RT.M", startPeriod=since)
        replies.keep(since, body, replaces_all=True)
    series = {each.get("COUNTRY"): each for each in _data_set(replies.bodies()[-1]).iterfind("{*}Series")}
    lacking = []
    for currency, issuer in issuers.items():
        quotes = _observations(series[issuer]) if issuer and issuer in series else ()
        rates = {_month_end(month): rate for month, rate in quotes if rate > 0}
        rows = [(currency, day.isoformat(), rate) for day, rate in sorted(rates.items()) if day <= session.today]
        if rows:
            frame = pd.DataFrame(rows, columns=pd.Index(["currency", "date", "rate"]))
            write_rows(data_file(session.project, "fx_rates", _SOURCE, currency), frame)
        else:
            lacking.append(currency)
    return lacking


def _month_end(period: str) -> date:
    """Of one such as 2024-M02."""
    year, month = int(period[:4]), int(period[-2:])
    return date(year, month, monthrange(year, month)[1])


def _download(session: Session, key: str, indicators: tuple[str, ...] = ("XDC_USD",), **params: str) -> bytes:
    def check(body: bytes) -> None:
        """A code that it does not know is no error to the IMF, only a series left out."""
        sent = {each.get("INDICATOR") for each in _data_set(body).iterfind("{*}Series") if list(_observations(each))}
        if not sent & set(indicators):
            raise TryAgainError("sent no figures")
        missing[:] = [code for code in indicators if code not in sent]

    missing: list[str] = []
    url = f"{session.settings.imf_url.rstrip('/')}/external/sdmx/2.1/data/{key}"
    body = session.web.get(_SERVICE, url, check, params).body
    if missing:
        session.notes.append(f"Could not fetch the figures of {', '.join(missing)}: the IMF left them out.")
    return body


def _data_set(body: bytes) -> Element:
    try:
        found = None if b"<!DOCTYPE" in body else fromstring(body).find("{*}DataSet")
    except ParseError:
        found = None
    if found is None:
        raise ValueError("not an SDMX data set")
    return found


def _observations(series: Element) -> Iterator[tuple[str, float]]:
    for each in series.iterfind("{*}Obs"):
        if math.isfinite(value := float(each.get("OBS_VALUE") or "nan")):
            yield each.attrib["TIME_PERIOD"], value


def _outlook(body: bytes, seen_on: date) -> Values:
    """Values are in whole units, whatever their SCALE says."""
    data = _data_set(body)
    edition = min(outlook.year_in(data.get("PUBLICATION_DATE", "")) or seen_on.year, seen_on.year)
    stated = defaultdict[str, dict[str, int]](dict)
    for each in data:
        if year := outlook.year_in(each.get("LATEST_ACTUAL_ANNUAL_DATA", "")):
            stated[each.get("COUNTRY", "")][each.get("INDICATOR", "")] = year
    values: Values = {}
    for series in data.iterfind("{*}Series"):
        code, indicator = series.attrib["COUNTRY"], series.attrib["INDICATOR"]
        last = outlook.last_actual_year(indicator, stated[code], edition)
        actual = {int(year): value for year, value in _observations(series) if int(year) <= last}
        if actual and (country := statistical_code(code)):
            values[country, indicator] = actual
    return values


def _download_outlook(session: Session) -> bytes:
    return _download(session, f"IMF.RES,WEO/.{'+'.join(outlook.INDICATORS)}.A", outlook.INDICATORS)


OUTLOOK = Series(
    _SOURCE, "WEO", "the World Economic Outlook", outlook.INDICATORS, _download_outlook, _outlook, outlook.published_on
)
