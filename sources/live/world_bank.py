"""Countries' yearly statistics from the World Bank, as whole rows dated by when they were published."""

import json
from collections import defaultdict
from typing import Any

import pandas as pd

from ...data_contracts.source_settings import Sources
from .session import Session
from .store import Replies, data_file, write_rows
from .web import RefusedError, Service, SourceError

_SERVICE = Service("the World Bank", 0.02)

_RESERVES, _ALL_DEBT, _SHORT_DEBT = "FI.RES.TOTL.CD", "DT.DOD.DECT.CD", "DT.DOD.DSTC.CD"
_LONG_DEBT = {"public": "DT.DOD.DPPG.CD", "all": "DT.DOD.DLXF.CD"}
_INTEREST = {"public": "DT.INT.DPPG.CD", "all": "DT.INT.DECT.CD"}
_BROAD_MONEY, _GOVERNMENT_DEBT, _PER_USD = "FM.LBL.BMNY.CN", "GC.DOD.TOTL.CN", "PA.NUS.FCRF"
_ESSENTIAL = (_RESERVES, _ALL_DEBT)
_OTHERS = (_SHORT_DEBT, *_LONG_DEBT.values(), *_INTEREST.values(), _BROAD_MONEY, _GOVERNMENT_DEBT, _PER_USD)

PROXIES = (
    "From the World Bank, base_money is a set share of broad money and domestic_debt is government debt less public "
    "external debt. Results that use these proxies are rough. Set base_money_share = 0 under [sources] to leave both "
    "out, and import your own."
)


def fetch_statistics(session: Session, country: str) -> None:
    replies = Replies.of(session.project, "worldbank", country)
    if not session.may_reuse(replies):
        pages = [page for indicator in (*_ESSENTIAL, *_OTHERS) for page in _pages(session, country, indicator)]
        body = b"[" + b",".join(pages) + b"]"
        if replies.labels() and replies.bodies()[-1] == body:
            replies.confirm()
        elif _years(json.loads(body), session.settings):
            replies.keep(session.today.isoformat(), body)
        else:
            raise SourceError(
                "the World Bank sent no reserves and external debt for it. It has none for high-income countries"
            )
    versions, latest = {}, {}
    for number, (seen_on, body) in enumerate(zip(replies.labels(), replies.bodies(), strict=True)):
        for year, row in _years(json.loads(body), session.settings).items():
            if latest.get(year) != row:
                # External debt at the end of a year comes out in December of the next. A figure that was
                # not in the first reply cannot have been used before the day it was seen.
                known_on = max(f"{year + 1}-12-31", seen_on if number else "")
                versions[year, known_on] = latest[year] = row
    rows = [
        {"entity_id": country, "period_end": f"{year}-12-31", "available_on": known_on, **row}
        for (year, known_on), row in sorted(versions.items())
    ]
    write_rows(data_file(session.project, "sovereign_balance_sheets", "worldbank", country), pd.DataFrame(rows))
    if session.settings.base_money_share and PROXIES not in session.notes:
        session.notes.append(PROXIES)


def _pages(session: Session, country: str, indicator: str) -> list[bytes]:
    url = f"{session.settings.world_bank_url.rstrip('/')}/v2/country/{country}/indicator/{indicator}"
    pages: list[bytes] = []
    while len(pages) < 100:
        params = {"format": "json", "per_page": 1000, "page": len(pages) + 1}
        try:
            body = session.web.get(_SERVICE, url, _check, params).body
        except RefusedError:
            if indicator in _ESSENTIAL or pages:
                raise
            return []  # Indicators are withdrawn now and then.
        pages.append(body.removeprefix(b"\xef\xbb\xbf"))
        about, entries = json.loads(body)
        if not entries and int(about["total"] or 0):
            break
        if len(pages) >= int(about["pages"]):
            return pages
    raise SourceError("the World Bank sent fewer rows than it announced")


def _check(body: bytes) -> None:
    """Errors come with status 200."""
    page = json.loads(body)
    if "message" in page[0]:
        raise RefusedError(f"the World Bank refused: {str(page[0]['message'][0]['value'])[:300]}")
    int(page[0]["pages"])
    _values([page])


def _values(pages: list[Any]) -> dict[int, dict[str, float]]:
    values = defaultdict[int, dict[str, float]](dict)
    for _, entries in pages:
        for entry in entries or ():
            if entry["value"] is not None:
                values[int(entry["date"])][entry["indicator"]["id"]] = float(entry["value"])
    return values


def _years(pages: list[Any], settings: Sources) -> dict[int, dict[str, Any]]:
    """Reserves come out months before debt, and no model can use them alone, so a year waits for both."""
    return {year: _row(values, settings) for year, values in _values(pages).items() if set(_ESSENTIAL) <= set(values)}


def _row(values: dict[str, float], settings: Sources) -> dict[str, float | None]:
    row = {
        "reserves": values[_RESERVES],
        "short_term_fx_debt": values.get(_SHORT_DEBT),
        "long_term_fx_debt": values.get(_LONG_DEBT[settings.sovereign_debt]),
        "gross_external_debt": values[_ALL_DEBT],
        "fx_interest_due": values.get(_INTEREST[settings.sovereign_debt]),
        "base_money": None,
        "domestic_debt": None,
    }
    if settings.base_money_share and _BROAD_MONEY in values:
        row["base_money"] = settings.base_money_share * values[_BROAD_MONEY]
    if settings.base_money_share and {_GOVERNMENT_DEBT, _LONG_DEBT["public"], _PER_USD} <= set(values):
        domestic = values[_GOVERNMENT_DEBT] - values[_LONG_DEBT["public"]] * values[_PER_USD]
        row["domestic_debt"] = domestic if domestic > 0 else None
    return row
