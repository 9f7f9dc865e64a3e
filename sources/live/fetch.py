"""Fetching all that [sources] asks for. One failure becomes a warning, and the rest goes on."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path

import pandas as pd

from ...data_contracts.errors import UnderkeelError
from ...data_contracts.project import Project
from ...data_contracts.settings.source_settings import ALL_COUNTRIES, Sources
from ...data_contracts.tables.inputs import BALANCE_SHEETS, CORPORATE, MINOR_UNITS, RATES, SOVEREIGN
from ..countries import country_code, country_name, currency_of
from ..listings import listing_currency, us_symbol
from . import curves
from .country_tables import write_country
from .own_rows import own_subjects
from .services import ecb, edgar, fred, imf, treasury, world_bank, yahoo, yahoo_accounts
from .session import Session
from .store import data_file, read_rows, write_rows
from .web import SourceError, Web
from .yearly import Figures

log = logging.getLogger("underkeel")

_ENTITY_COLUMNS = ["entity_id", "kind", "currency", "name"]


def entities_file(project: Project) -> Path:
    return data_file(project, "entities", "live", "sources")


def fetched_entities(project: Project) -> dict[str, dict[str, str]]:
    return {row["entity_id"]: dict(row) for _, row in read_rows(entities_file(project)).iterrows()}  # type: ignore[misc]


def still_needed(settings: Sources) -> list[str]:
    """What the user has yet to provide, for all that is asked to be fetched."""
    needs = [
        f"{name}: {_NO_COUNTRY}" for name in settings.countries if name != ALL_COUNTRIES and not country_code(name)
    ]
    if settings.tickers and not settings.offline:
        at_the_sec = [edgar.may_know(settings, ticker) for ticker in settings.tickers]
        if any(at_the_sec) and not edgar.contact(settings):
            needs.append(edgar.NO_CONTACT)
        needs_yahoo = settings.prices == "yahoo" or (settings.balance_sheets != "none" and not all(at_the_sec))
        if needs_yahoo and not yahoo.is_installed():
            needs.append(yahoo.NOT_INSTALLED)
    return needs


_NO_COUNTRY = "no country has this code. Use three letters, such as BRA"
_NO_LISTING = "the currency of its shares is not known without Yahoo's prices. Give it in data/entities.csv"
_NO_RATES = "neither the ECB, FRED nor the IMF has any. Import them from a file"


def fetch_all(
    project: Project, settings: Sources, listed: Mapping[str, str | None], today: date, own_rates: Collection[str] = ()
) -> list[str]:
    """Returns the warnings. `listed` gives the user's own entities, with their currencies where known.

    The currencies in `own_rates` have rates from other files, and so get no monthly ones.
    """
    with Web(settings) as web:
        fetch = _Fetch(Session(project, settings, web, today), listed)
        for ticker in settings.tickers:
            fetch.firm(ticker)
        if settings.countries:
            fetch.countries()
        fetch.curve()
        fetch.other_curves()
        fetch.exchange_rates(own_rates)
        fetch.write_entities()
        return [web.redacted(warning) for warning in fetch.warnings()]


class _Fetch:
    def __init__(self, session: Session, listed: Mapping[str, str | None]) -> None:
        self.session, self.settings, self.listed = session, session.settings, listed
        self.entities = fetched_entities(session.project)
        self.currencies = set(self.settings.currencies)
        self.listings = set[str]()
        self.edgar = edgar.Edgar(session)
        self.failures = defaultdict[tuple[str, str], list[str]](list)

    @contextmanager
    def trying(self, what: str, *names: str, quietly: bool = False) -> Iterator[None]:
        if not quietly:
            log.info("%s %s of %s", "Replaying" if self.settings.offline else "Fetching", what, _listing(names))
        try:
            yield
        except UnderkeelError as error:
            self.failures[what, str(error).rstrip(".")] += names
        except (ValueError, LookupError, TypeError, EOFError, OSError, zlib.error) as error:
            # A service may change its format on any day, and a kept file may be damaged.
            self.failures[what, f"{type(error).__name__}: {str(error)[:200]}"] += names

    def firm(self, ticker: str) -> None:
        name = currency = None
        accounts = set[str]()
        if self.settings.prices == "yahoo":
            with self.trying("prices", ticker):
                name, currency = yahoo.fetch_prices(self.session, ticker, self.listed.get(ticker))
        before = self.entities.get(ticker, {})
        currency = self.listed.get(ticker) or currency or before.get("currency")
        if self.settings.balance_sheets != "none":
            with self.trying("balance sheets", ticker):
                usual = "USD" if us_symbol(ticker) else listing_currency(ticker)
                # Where an exchange quotes in pence, the user's own prices may be in pence or in pounds.
                if not currency and ticker not in self.listed and (not usual or usual in MINOR_UNITS):
                    raise SourceError(_NO_LISTING)
                filer, accounts = self.accounts(ticker)
                name, currency = filer or name, currency or (usual if accounts else None)
        if currency:
            # Abroad, Yahoo's name comes first: a stored one may be that of a US filer with a similar ticker.
            names = (before.get("name"), name) if us_symbol(ticker) else (name, before.get("name"))
            self.add(ticker, CORPORATE, currency, names[0] or names[1] or ticker)
            self.listings.add(whole := MINOR_UNITS.get(currency, currency))
            if accounts - {whole}:
                self.currencies |= {whole, *accounts}

    def accounts(self, ticker: str) -> tuple[str | None, set[str]]:
        """A failure at the SEC never leads to Yahoo, or one firm's reports would come from both."""
        if self.edgar.ciks(ticker):
            return self.edgar.fetch(ticker)
        from_sec, from_yahoo = (
            data_file(self.session.project, BALANCE_SHEETS.name, source, ticker) for source in ("sec", "yahoo")
        )
        if from_sec.exists():
            cause = (
                "the SEC lists no such ticker, so its stored reports may be another firm's"
                if self.settings.balance_sheets == "sec"
                else "it has reports from the SEC"
            )
            raise SourceError(
                f"{cause}. To go on with the SEC, give its number in sec_ciks. For Yahoo's instead, delete "
                f"data/balance_sheets/{from_sec.name} and run: underkeel forget {ticker} --table balance_sheets"
            )
        if self.settings.balance_sheets == "sec" and not from_yahoo.exists() and ticker in self.own_accounts:
            return None, set()
        is_new = not from_yahoo.exists()
        accounts = yahoo_accounts.fetch_accounts(self.session, ticker, self.settings.sec_barrier)
        if is_new and us_symbol(ticker) and accounts != {"USD"}:
            self.session.notes.append(
                f"{ticker} may be a depositary receipt. Check that Yahoo's shares_outstanding counts receipts, "
                "or use the ticker of its home exchange."
            )
        return None, accounts

    @cached_property
    def own_accounts(self) -> set[str]:
        return own_subjects(self.session.project, BALANCE_SHEETS)

    def countries(self) -> None:
        named = [name for name in self.settings.countries if name != ALL_COUNTRIES]
        wants_all = len(named) < len(self.settings.countries)
        codes = {name: country_code(name) for name in named}
        figures = self.figures() if wants_all or any(codes.values()) else Figures()
        if wants_all:
            found = figures.countries_with(*imf.OUTLOOK.indicators, world_bank.ALL_DEBT)
            codes |= {code: code for code in sorted(found - set(codes.values()))}
        for name, code in codes.items():
            with self.trying("statistics", name, quietly=True):
                if not code or not (currency := self.listed.get(code) or currency_of(code)):
                    raise SourceError(_NO_COUNTRY)
                if code in self.settings.tickers:
                    raise SourceError("it is also among the tickers, and two entities cannot share a name")
                self.add(code, SOVEREIGN, currency, country_name(code))
                self.currencies.add(currency)
                if not write_country(self.session, code, figures) and figures.is_complete:
                    raise SourceError("neither the IMF nor the World Bank has recent ones. Import them from a file")

    def figures(self) -> Figures:
        """All countries come at once. Where a request fails, what it gave before still counts."""
        figures = Figures()
        with self.trying("statistics", "earlier runs", quietly=True):
            world_bank.add_single_countries(self.session, figures)
        for series in (imf.OUTLOOK, *world_bank.series(self.settings)):
            with self.trying("the figures", series.title, quietly=True):
                series.replay(self.session, figures)
                log.info("%s %s", "Replaying" if self.settings.offline else "Fetching", series.title)
                series.update(self.session, figures)
        figures.is_complete = not any(what == "the figures" for what, _ in self.failures)
        return figures

    def add(self, *row: str) -> None:
        self.entities[row[0]] = dict(zip(_ENTITY_COLUMNS, row, strict=True))

    def curve(self) -> None:
        if self.settings.curve == "treasury":
            with self.trying("rates", "USD"):
                treasury.fetch_curve(self.session)
        for series in fred.CURVE if self.settings.curve == "fred" else ():
            with self.trying("rates", series):
                fred.fetch_tenor(self.session, series)

    def other_curves(self) -> None:
        if self.settings.rates == "auto" and (wanted := self.listings - {"USD"}):
            for currency in sorted(wanted - own_subjects(self.session.project, RATES)):
                with self.trying("rates", currency):
                    curves.fetch_curve(self.session, currency)

    def exchange_rates(self, own_rates: Collection[str]) -> None:
        """A currency's source never depends on a failure, or monthly rates would get among daily ones."""
        wanted = self.currencies - {"USD"} if self.settings.fx != "none" else set[str]()
        daily = wanted & {*ecb.CURRENCIES, *fred.EXCHANGE_RATES}
        for currency in sorted(daily):
            with self.trying("exchange rates", currency):
                if currency in fred.EXCHANGE_RATES and (self.settings.fx == "fred" or currency not in ecb.CURRENCIES):
                    fred.fetch_fx(self.session, currency)
                else:
                    ecb.fetch_fx(self.session, currency)
        if monthly := sorted(wanted - daily - set(own_rates)):
            with self.trying("exchange rates", *monthly):
                if lacking := imf.fetch_fx(self.session, monthly):
                    self.failures["exchange rates", _NO_RATES] += lacking

    def write_entities(self) -> None:
        rows = [row for name, row in sorted(self.entities.items()) if name not in self.listed]
        if rows or entities_file(self.session.project).exists():
            write_rows(entities_file(self.session.project), pd.DataFrame(rows).reindex(columns=_ENTITY_COLUMNS))

    def warnings(self) -> list[str]:
        """One for each cause, however many names it struck."""
        failed = [
            f"Could not fetch {what} of {_listing(names)}: {cause}." for (what, cause), names in self.failures.items()
        ]
        return failed + self.session.notes


def _listing(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
