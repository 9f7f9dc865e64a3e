"""FRED: Treasury yields and the Federal Reserve's exchange rates, by the API with a key or as CSV without."""

import json
import os
from datetime import date

import pandas as pd

from ....data_contracts.tables.inputs import FX_RATES, RATES
from ...countries import FRED_CURRENCIES, QUOTED_IN_USD
from ...units import continuous_from_par
from ..session import Session, csv_cells, numbers
from ..web import RefusedError, Service, SourceError

_SERVICE = Service("FRED", 0.5)  # 120 requests a minute.

CURVE = {"DGS3MO": 0.25, "DGS6MO": 0.5, **{f"DGS{years}": years for years in (1, 2, 3, 5, 7, 10, 20, 30)}}
# A name that starts with DEXUS is in dollars per unit; the others are in units per dollar.
EXCHANGE_RATES = {
    currency: f"DEXUS{letters}" if currency in QUOTED_IN_USD else f"DEX{letters}US"
    for letters, currency in FRED_CURRENCIES.items()
    if currency != "USD"
}


def fetch_tenor(session: Session, series: str) -> None:
    def rates(body: bytes) -> pd.DataFrame:
        days, percent = _observations(body)
        rate = continuous_from_par(percent / 100)
        return pd.DataFrame({"currency": "USD", "date": days, "tenor_years": CURVE[series], "rate": rate}).dropna()

    session.update(RATES, "fred", series, lambda since: _download(session, series, since), rates)


def fetch_fx(session: Session, currency: str) -> None:
    series = EXCHANGE_RATES[currency]

    def rates(body: bytes) -> pd.DataFrame:
        days, quote = _observations(body)
        rate = quote.where(quote > 0) ** (-1 if series.startswith("DEXUS") else 1)
        return pd.DataFrame({"currency": currency, "date": days, "rate": rate}).dropna()

    session.update(FX_RATES, "fred", currency, lambda since: _download(session, series, since), rates)


def _download(session: Session, series: str, since: date) -> list[bytes]:
    web, settings = session.web, session.settings
    if not (key := os.environ.get("FRED_API_KEY", "").strip()):
        url = f"{settings.fred_keyless_url.rstrip('/')}/graph/fredgraph.csv"
        return [web.get(_SERVICE, url, _observations, {"id": series, "cosd": since.isoformat()}).body]
    web.keep_secret(key)
    url = f"{settings.fred_url.rstrip('/')}/fred/series/observations"
    params = {"series_id": series, "api_key": key, "file_type": "json", "observation_start": since.isoformat()}
    pages, offset = [], 0
    while len(pages) < 100:
        pages.append(web.get(_SERVICE, url, _observations, {**params, "offset": offset}).body)
        page = json.loads(pages[-1])
        offset += len(page["observations"])
        if offset >= page["count"]:
            return pages
        if not page["observations"]:
            break
    raise SourceError("FRED sent fewer observations than it announced")


def _observations(body: bytes) -> tuple[pd.Series, pd.Series]:
    if body.lstrip().startswith(b"{"):
        page = json.loads(body)
        if "error_message" in page:
            raise RefusedError(f"FRED refused: {str(page['error_message'])[:300]}")
        cells = pd.DataFrame(page["observations"]).reindex(columns=["date", "value"])
    else:
        cells = csv_cells(body.replace(b"DATE,", b"observation_date,", 1), "observation_date")
    days = pd.to_datetime(cells.iloc[:, 0], format="%Y-%m-%d").dt.strftime("%Y-%m-%d")
    return days, numbers(cells.iloc[:, 1])
