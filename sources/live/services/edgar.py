"""Fetching a ticker's company facts from the SEC's EDGAR."""

import json
import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

from ....data_contracts.settings.source_settings import Sources
from ...filings.sec import balance_sheets
from ...filings.sec_reports import cautions
from ...listings import us_symbol
from ..session import Session
from ..store import Replies, data_file, write_rows
from ..successors import joined
from ..web import Service, SourceError

_SERVICE = Service("the SEC", 0.125)  # Its limit is ten requests a second.
NO_CONTACT = (
    "the SEC requires a contact address. Set the variable UNDERKEEL_SEC_CONTACT, or sec_contact under [sources], "
    'to "Your Name you@example.com"'
)


def contact(settings: Sources) -> str | None:
    """In the plain ASCII of an HTTP header. None unless it holds an e-mail address."""
    given = os.environ.get("UNDERKEEL_SEC_CONTACT", "").strip() or settings.sec_contact or ""
    plain = " ".join("".join(each if " " <= each <= "~" else " " for each in given).split())
    return plain if "@" in plain else None


def may_know(settings: Sources, ticker: str) -> bool:
    """The SEC lists the tickers of US exchanges only."""
    return settings.balance_sheets == "sec" and bool(ticker in settings.sec_ciks or us_symbol(ticker))


class Edgar:
    def __init__(self, session: Session) -> None:
        self._session = session

    def ciks(self, ticker: str) -> tuple[int, ...]:
        """Empty for a ticker that the SEC does not know."""
        settings, symbol = self._session.settings, us_symbol(ticker)
        if not may_know(settings, ticker):
            return ()
        for name, given in settings.sec_ciks.items():
            if name == ticker or (symbol and us_symbol(name) == symbol):
                return given
        return (self._ciks[symbol],) if symbol and symbol in self._ciks else ()

    def fetch(self, ticker: str) -> tuple[str | None, set[str]]:
        """Writes the ticker's balance sheets. Returns the filer's name and the currencies of its accounts."""
        session = self._session
        if not (ciks := self.ciks(ticker)):
            raise SourceError("the SEC lists no such ticker. Import the firm's balance sheets from a file")
        bodies = [self._facts(cik) for cik in ciks]
        facts, body = joined([json.loads(each) for each in bodies]), b"".join(bodies)
        rows = balance_sheets(facts, session.settings.sec_barrier)
        recent = rows.loc[rows["period_end"].dt.year >= session.start.year - 1]  # Older reports give no result.
        session.notes += [f"{ticker}, from the SEC: {caution}." for caution in cautions(recent)]
        rows.insert(0, "entity_id", ticker)
        # interest_due is never filled here, and an empty column would erase the user's own figures.
        write_rows(data_file(session.project, "balance_sheets", "sec", ticker), rows.drop(columns="interest_due"))
        if b'"20-F"' in body and b'"10-K"' not in body:
            session.notes.append(
                f"{ticker} is a foreign filer, whose reports count ordinary shares. If its price is that of a "
                "depositary receipt for more or fewer than one share, give market_cap in prices."
            )
        return facts.get("entityName"), set(rows["currency"])

    def _facts(self, cik: int) -> bytes:
        url = f"{self._session.settings.sec_url.rstrip('/')}/api/xbrl/companyfacts/CIK{cik:010}.json"
        return self._document(f"CIK{cik:010}", url, lambda body: json.loads(body)["facts"])

    @cached_property
    def _ciks(self) -> dict[str, int]:
        return _by_ticker(self._document("tickers", self._session.settings.sec_tickers_url, _by_ticker))

    def _document(self, name: str, url: str, check: Callable[[bytes], Any]) -> bytes:
        """The SEC serves whole documents only, so the last reply replaces those before it."""
        session = self._session
        replies = Replies.of(session.project, "sec", name)
        if session.may_reuse(replies):
            return replies.bodies()[-1]
        if not (address := contact(session.settings)):
            raise SourceError(NO_CONTACT)
        session.web.keep_secret(address)
        headers = {"User-Agent": f"Underkeel {address}"}
        if (labels := replies.labels()) and labels[-1]:
            headers["If-None-Match"] = bytes.fromhex(labels[-1]).decode()
        unchanged = (304,) if labels else ()
        reply = session.web.get(_SERVICE, url, check, headers=headers, also=(*unchanged, 403, 404))
        if reply.status == 304:
            replies.confirm()
            return replies.bodies()[-1]
        if reply.status == 403:
            # Further requests would prolong the block.
            message = (
                "the SEC refused with status 403. Check the contact address, or wait ten minutes for its rate limit"
            )
            raise session.web.give_up(_SERVICE, message)
        if reply.status == 404:
            raise SourceError(f"the SEC has no such document (status 404 for {name}). Funds file no company facts")
        etag = reply.headers.get("etag", "")
        replies.keep(etag.encode().hex() if etag.isascii() and len(etag) < 100 else "", reply.body, replaces_all=True)
        return reply.body


def _by_ticker(body: bytes) -> dict[str, int]:
    if not (filers := json.loads(body)):
        raise ValueError("an empty list of tickers")
    return {str(filer["ticker"]).upper().replace(".", "-"): int(filer["cik_str"]) for filer in filers.values()}
