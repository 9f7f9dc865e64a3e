"""Rates for firms listed outside the dollar: the ECB's zero curve, else a central bank's rate from the BIS."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from ...data_contracts.tables.inputs import RATES
from .services import ecb
from .session import Session, csv_cells, numbers
from .store import data_file
from .web import Service, SourceError

_BIS = Service("the BIS", 0.25)
_EURO_TENORS = {"SR_3M": 0.25, "SR_6M": 0.5} | {f"SR_{years}Y": years for years in (1, 2, 3, 5, 7, 10, 20, 30)}
# A currency's code begins with its country's.
_POLICY_RATES = {
    "AUD", "BRL", "CAD", "CHF", "CLP", "CNY", "COP", "CZK", "DKK", "GBP", "HKD", "HUF", "IDR", "ILS", "INR", "ISK",
    "JPY", "KRW", "KWD", "MAD", "MXN", "MYR", "NOK", "NZD", "PEN", "PHP", "PLN", "RON", "RSD", "RUB", "SAR", "SEK",
    "THB", "TRY", "ZAR",
}  # fmt: skip
_POLICY_TENOR = 0.02  # About a week. A curve is flat beyond its ends.


def fetch_curve(session: Session, currency: str) -> None:
    if currency == "EUR":
        key = f"B.U2.EUR.4F.G_N_A.SV_C_YM.{'+'.join(_EURO_TENORS)}"
        url = f"{session.settings.ecb_url.rstrip('/')}/service/data/YC/{key}"
        _update(session, currency, ecb.SERVICE, url, "csvdata", _zero_rates)
    elif currency in _POLICY_RATES:
        is_new = not data_file(session.project, RATES.name, "bis", currency).exists()
        url = f"{session.settings.bis_url.rstrip('/')}/api/v2/data/dataflow/BIS/WS_CBPOL/1.0/D.{currency[:2]}"
        _update(session, currency, _BIS, url, "csv", _policy_rates)
        if is_new:
            session.notes.append(
                f"The central bank's policy rate stands in for the whole {currency} curve. "
                "If you have a curve, import it."
            )
    else:
        raise SourceError("neither the ECB nor the BIS has any. Import them from a file, or set fallback_rate")


def _zero_rates(body: bytes) -> pd.DataFrame:
    """Those of AAA governments, already compounded continuously."""
    cells = csv_cells(body, "DATA_TYPE_FM", "TIME_PERIOD", "OBS_VALUE")
    tenors = [_EURO_TENORS[name] for name in cells["DATA_TYPE_FM"]]
    return pd.DataFrame(
        {"date": cells["TIME_PERIOD"], "tenor_years": tenors, "rate": numbers(cells["OBS_VALUE"]) / 100}
    )


def _policy_rates(body: bytes) -> pd.DataFrame:
    cells = csv_cells(body, "TIME_PERIOD", "OBS_VALUE")
    rate = np.log1p(numbers(cells["OBS_VALUE"]) / 100 * _POLICY_TENOR) / _POLICY_TENOR  # From simple interest.
    return pd.DataFrame({"date": cells["TIME_PERIOD"], "tenor_years": _POLICY_TENOR, "rate": rate})


def _update(
    session: Session, currency: str, service: Service, url: str, style: str, parse: Callable[[bytes], pd.DataFrame]
) -> None:
    def rates(body: bytes) -> pd.DataFrame:
        if not body.strip():
            return pd.DataFrame()
        rows = parse(body).dropna()
        days = pd.to_datetime(rows["date"], format="%Y-%m-%d").dt.strftime("%Y-%m-%d")
        return rows.assign(currency=currency, date=days).reindex(columns=[*RATES.key, "rate"])

    def download(since: date) -> list[bytes]:
        params = {"format": style, "detail": "dataonly", "startPeriod": since.isoformat()}
        reply = session.web.get(service, url, rates, params, also=(204, 404))  # A period with no observations.
        return [reply.body if reply.status == 200 else b""]

    session.update(RATES, "ecb" if currency == "EUR" else "bis", currency, download, rates)
