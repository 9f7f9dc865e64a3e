"""Fetching all that [sources] asks for. One failure becomes a warning, and the rest goes on."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pandas as pd

from ...data_contracts.errors import UnderkeelError
from ...data_contracts.inputs import CORPORATE, SOVEREIGN
from ...data_contracts.project import Project
from ...data_contracts.source_settings import Sources
from ..countries import country_code, country_name, currency_of
from . import ecb, edgar, fred, treasury, world_bank, yahoo
from .session import Session
from .store import data_file, read_rows, write_rows
from .web import SourceError, Web

log = logging.getLogger("underkeel")

_ENTITY_COLUMNS = ["entity_id", "kind", "currency", "name"]


def entities_file(project: Project) -> Path:
    return data_file(project, "entities", "live", "sources")


def fetched_entities(project: Project) -> dict[str, dict[str, str]]:
    return {row["entity_id"]: dict(row) for _, row in read_rows(entities_file(project)).iterrows()}  # type: ignore[misc]


def still_needed(settings: Sources) -> list[str]:
    """What the user has yet to provide, for all that is asked to be fetched."""
    needs = [f"{name}: {_NO_COUNTRY}" for name in settings.countries if not country_code(name)]
    if settings.tickers and not settings.offline:
        if settings.balance_sheets == "sec" and not edgar.contact(settings):
            needs.append(edgar.NO_CONTACT)
        if settings.prices == "yahoo" and not yahoo.is_installed():
            needs.append(yahoo.NOT_INSTALLED)
    return needs


_NO_COUNTRY = "no country has this code. Use three letters, such as BRA"


def fetch_all(project: Project, settings: Sources, listed: Mapping[str, str | None], today: date) -> list[str]:
    """Returns the warnings. `listed` gives the user's own entities, with their currencies where known."""
    with Web(settings) as web:
        fetch = _Fetch(Session(project, settings, web, today), listed)
        for ticker in settings.tickers:
            fetch.firm(ticker)
        for name in settings.countries:
            fetch.country(name)
        fetch.curve()
        fetch.exchange_rates()
        fetch.write_entities()
        return [web.redacted(warning) for warning in fetch.warnings()]


class _Fetch:
    def __init__(self, session: Session, listed: Mapping[str, str | None]) -> None:
        self.session, self.settings, self.listed = session, session.settings, listed
        self.entities = fetched_entities(session.project)
        self.currencies = set(self.settings.currencies)
        self.edgar = edgar.Edgar(session)
        self.failures = defaultdict[tuple[str, str], list[str]](list)

    @contextmanager
    def trying(self, what: str, name: str) -> Iterator[None]:
        log.info("%s %s of %s", "Replaying" if self.settings.offline else "Fetching", what, name)
        try:
            yield
        except UnderkeelError as error:
            self.failures[what, str(error).rstrip(".")].append(name)
        except (ValueError, LookupError, TypeError, EOFError, OSError, zlib.error) as error:
            # A service may change its format on any day, and a kept file may be damaged.
            self.failures[what, f"{type(error).__name__}: {str(error)[:200]}"].append(name)

    def firm(self, ticker: str) -> None:
        name = currency = None
        accounts = set[str]()
        if self.settings.prices == "yahoo":
            with self.trying("prices", ticker):
                name, currency = yahoo.fetch_prices(self.session, ticker, self.listed.get(ticker))
        if self.settings.balance_sheets == "sec":
            with self.trying("balance sheets", ticker):
                filer, accounts = self.edgar.fetch(ticker)
                name = filer or name
        before = self.entities.get(ticker, {})
        # The SEC's tickers are those of US exchanges.
        currency = self.listed.get(ticker) or currency or before.get("currency") or ("USD" if accounts else None)
        if currency:
            self.add(ticker, CORPORATE, currency, before.get("name") or name or ticker)
            if accounts - {currency}:
                self.currencies |= {currency, *accounts}

    def country(self, name: str) -> None:
        with self.trying("statistics", name):
            if not (code := country_code(name)) or not (currency := self.listed.get(code) or currency_of(code)):
                raise SourceError(_NO_COUNTRY)
            if code in self.settings.tickers:
                raise SourceError("it is also among the tickers, and two entities cannot share a name")
            self.add(code, SOVEREIGN, currency, country_name(code))
            self.currencies.add(currency)
            world_bank.fetch_statistics(self.session, code)

    def add(self, *row: str) -> None:
        self.entities[row[0]] = dict(zip(_ENTITY_COLUMNS, row, strict=True))

    def curve(self) -> None:
        if self.settings.curve == "treasury":
            with self.trying("rates", "USD"):
                treasury.fetch_curve(self.session)
        for series in fred.CURVE if self.settings.curve == "fred" else ():
            with self.trying("rates", series):
                fred.fetch_tenor(self.session, series)

    def exchange_rates(self) -> None:
        for currency in sorted(self.currencies - {"USD"}) if self.settings.fx != "none" else ():
            with self.trying("exchange rates", currency):
                if currency in fred.EXCHANGE_RATES and (self.settings.fx == "fred" or currency not in ecb.CURRENCIES):
                    fred.fetch_fx(self.session, currency)
                elif currency in ecb.CURRENCIES:
                    ecb.fetch_fx(self.session, currency)
                else:
                    raise SourceError("neither the ECB nor FRED quotes it daily. Import its rates from a file")

    def write_entities(self) -> None:
        rows = [row for name, row in sorted(self.entities.items()) if name not in self.listed]
        if rows or entities_file(self.session.project).exists():
            write_rows(entities_file(self.session.project), pd.DataFrame(rows).reindex(columns=_ENTITY_COLUMNS))

    def warnings(self) -> list[str]:
        """One for each cause, however many names it struck."""
        failed = [
            f"Could not fetch {what} of {', '.join(names[:8])}"
            f"{f' and {len(names) - 8:,} more' if len(names) > 8 else ''}: {cause}."
            for (what, cause), names in self.failures.items()
        ]
        return failed + self.session.notes
