"""The ECB's reference rates. They are per euro, so each is crossed with the dollar's of the same day."""

from datetime import date

import pandas as pd

from ....data_contracts.tables.inputs import FX_RATES
from ..session import Session, csv_cells, numbers
from ..web import Service

SERVICE = Service("the ECB", 0.1)

CURRENCIES = {
    "AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "HKD", "HUF", "IDR", "ILS", "INR", "ISK", "JPY",
    "KRW", "MXN", "MYR", "NOK", "NZD", "PHP", "PLN", "RON", "SEK", "SGD", "THB", "TRY", "ZAR",
}  # fmt: skip


def fetch_fx(session: Session, currency: str) -> None:
    def rates(body: bytes) -> pd.DataFrame:
        if not body.strip():
            return pd.DataFrame()
        cells = csv_cells(body, "CURRENCY", "TIME_PERIOD", "OBS_VALUE")
        cells["date"] = pd.to_datetime(cells["TIME_PERIOD"], format="%Y-%m-%d").dt.strftime("%Y-%m-%d")
        cells["value"] = numbers(cells["OBS_VALUE"])
        per_euro = cells.pivot(index="date", columns="CURRENCY", values="value").assign(EUR=1.0)
        per_euro = per_euro.reindex(columns=[currency, "USD"]).where(lambda quotes: quotes > 0).dropna()
        rate = (per_euro[currency] / per_euro["USD"]).to_numpy()
        return pd.DataFrame({"currency": currency, "date": per_euro.index, "rate": rate})

    def download(since: date) -> list[bytes]:
        quoted = "USD" if currency == "EUR" else f"{currency}+USD"
        url = f"{session.settings.ecb_url.rstrip('/')}/service/data/EXR/D.{quoted}.EUR.SP00.A"
        params = {"format": "csvdata", "detail": "dataonly", "startPeriod": since.isoformat()}
        # A period with no observations comes as a 404, or as a 200 with no body.
        reply = session.web.get(SERVICE, url, rates, params, also=(404,))
        return [reply.body if reply.status == 200 else b""]

    session.update(FX_RATES, "ecb", currency, download, rates)
