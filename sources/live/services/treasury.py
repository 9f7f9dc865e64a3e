"""The US Treasury's daily par yield curve: one CSV file for each year, with no key."""

import re
from datetime import date

import pandas as pd

from ....data_contracts.tables.inputs import RATES
from ...units import continuous_from_par
from ..session import Session, csv_cells, numbers
from ..web import Service

_SERVICE = Service("the US Treasury", 0.1)
_PATH = "/resource-center/data-chart-center/interest-rates/daily-treasury-rates.csv/{year}/all"
_FIRST_YEAR = 1990


def fetch_curve(session: Session) -> None:
    def year_file(year: int) -> bytes:
        url = session.settings.treasury_url.rstrip("/") + _PATH.format(year=year)
        params = {"type": "daily_treasury_yield_curve", "field_tdr_date_value": year, "page": "", "_format": "csv"}
        return session.web.get(_SERVICE, url, _rates, params).body

    def download(since: date) -> list[bytes]:
        return [year_file(year) for year in range(max(since.year, _FIRST_YEAR), session.today.year + 1)]

    session.update(RATES, "treasury", "USD", download, _rates)


def _rates(body: bytes) -> pd.DataFrame:
    if not body.strip():
        return pd.DataFrame()  # A year before its first trading day.
    cells, tenors = csv_cells(body, "Date"), []
    days = pd.to_datetime(cells["Date"], format="%m/%d/%Y").dt.strftime("%Y-%m-%d")
    for header in cells.columns:
        if found := re.match(r"([\d.]+) (Mo|Yr|Year)", header):
            years = round(float(found[1]) / (12 if found[2] == "Mo" else 1), 6)
            rate = continuous_from_par(numbers(cells[header]) / 100)
            tenors.append(pd.DataFrame({"currency": "USD", "date": days, "tenor_years": years, "rate": rate}))
    return pd.concat(tenors).dropna()
