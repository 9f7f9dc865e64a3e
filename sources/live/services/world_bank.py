"""The World Bank's yearly indicators, each for all countries at once."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from ....data_contracts.settings.source_settings import Sources
from ...countries import statistical_code
from ...governance import DIMENSIONS, published_on
from ..session import Session
from ..store import Replies
from ..web import Service, SourceError, TryAgainError
from ..yearly import Figures, Series, Values

_SERVICE = Service("the World Bank", 0.02, refusals_pass=True)

RESERVES, ALL_DEBT, SHORT_DEBT = "FI.RES.TOTL.CD", "DT.DOD.DECT.CD", "DT.DOD.DSTC.CD"
LONG_DEBT = {"public": "DT.DOD.DPPG.CD", "all": "DT.DOD.DLXF.CD"}
INTEREST = {"public": "DT.INT.DPPG.CD", "all": "DT.INT.DECT.CD"}
BROAD_MONEY, GOVERNMENT_DEBT, PER_USD = "FM.LBL.BMNY.CN", "GC.DOD.TOTL.CN", "PA.NUS.FCRF"
GDP, GDP_PER_HEAD = "NY.GDP.MKTP.CD", "NY.GDP.PCAP.CD"
GOVERNANCE = tuple(f"GOV_WGI_{dimension.upper()}.EST" for dimension in DIMENSIONS)
# These are only in the International Debt Statistics, which have a path and a format of their own.
_DEBT_STATISTICS = (*INTEREST.values(), LONG_DEBT["all"])

PROXIES = (
    "From the World Bank, base_money is a set share of broad money and domestic_debt is government debt less public "
    "external debt. Results that use these proxies are rough. Set base_money_share = 0 under [sources] to leave both "
    "out, and import your own."
)


def series(settings: Sources) -> list[Series]:
    debts = (ALL_DEBT, SHORT_DEBT, LONG_DEBT[settings.sovereign_debt], INTEREST[settings.sovereign_debt])
    proxies = (BROAD_MONEY, GOVERNMENT_DEBT, PER_USD, LONG_DEBT["public"]) if settings.base_money_share else ()
    return [
        Series("worldbank", code, code, (code,), partial(_download, code), _values, published_on)
        for code in dict.fromkeys((RESERVES, GDP, GDP_PER_HEAD, *debts, *proxies, *GOVERNANCE))
    ]


def add_single_countries(session: Session, figures: Figures) -> None:
    """Earlier versions asked for one country at a time. Their replies still say when each revision was seen."""
    for folder in sorted(Replies.of(session.project, "worldbank", "").folder.parent.glob("worldbank-???")):
        for seen_on, body in Replies(folder).dated():
            figures.add(_values(body, date.fromisoformat(seen_on)), seen_on, published_on)


def fetch_statistics(session: Session, country: str) -> None:
    """One country's files, from the World Bank alone. A run does all countries at once, and adds the IMF."""
    from ..country_tables import write_country

    figures = Figures()
    add_single_countries(session, figures)
    for each in series(session.settings):
        each.replay(session, figures)
        each.update(session, figures)
    if not write_country(session, country, figures):
        raise SourceError("the World Bank has no recent figures for it")


def _download(indicator: str, session: Session) -> bytes:
    path, params = f"country/all/indicator/{indicator}", {"format": "json", "per_page": 20_000}
    if indicator in _DEBT_STATISTICS:
        path = f"sources/6/country/all/series/{indicator}/counterpart-area/WLD/time/all"
    elif indicator in GOVERNANCE:
        params["source"] = 3
    url, pages, count = f"{session.settings.world_bank_url.rstrip('/')}/v2/{path}", [], 0
    while len(pages) < 100:
        body = session.web.get(_SERVICE, url, _check, {**params, "page": len(pages) + 1}).body
        pages.append(body.removeprefix(b"\xef\xbb\xbf"))
        about, entries = _parts(json.loads(body))
        count += len(entries)
        if len(pages) >= int(about["pages"]):
            if count < int(about["total"]):
                break
            return b"[" + b",".join(pages) + b"]"
    raise SourceError("the World Bank sent fewer rows than it announced")


def _check(body: bytes) -> None:
    """Errors come with status 200."""
    page = json.loads(body)
    if "message" in (about := page if isinstance(page, dict) else page[0]):
        raise TryAgainError(f"refused: {str(about['message'][0]['value'])[:300]}")
    about, entries = _parts(page)
    if not (entries and int(about["pages"]) and int(about["total"])):
        raise TryAgainError("sent no rows")
    list(_observations(page))


def _parts(page: Any) -> tuple[dict[str, Any], list[Any]]:
    return (page, page["source"]["data"]) if isinstance(page, dict) else (page[0], page[1] or [])


def _observations(page: Any) -> Iterator[tuple[str, str, int, float]]:
    for entry in _parts(page)[1]:
        if entry["value"] is None:
            continue
        if "variable" in entry:
            ids = {each["concept"]: each["id"] for each in entry["variable"]}
            yield ids["Country"], ids["Series"], int(ids["Time"].removeprefix("YR")), float(entry["value"])
        else:
            country = entry["countryiso3code"] or entry.get("country", {}).get("id", "")
            yield country, entry["indicator"]["id"], int(entry["date"]), float(entry["value"])


def _values(body: bytes, seen_on: date) -> Values:
    values: Values = defaultdict(dict)
    for page in json.loads(body):
        for code, indicator, year, value in _observations(page):
            # The debt statistics project interest years ahead, and replace a year's in December of the next.
            first_seen = date(year + 1, 12 if indicator in INTEREST.values() else 1, 1)
            if (country := statistical_code(code)) and seen_on >= first_seen:
                values[country, indicator][year] = value
    return values
