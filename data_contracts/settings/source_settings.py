"""The [sources] section of underkeel.toml: what to fetch, and from where."""

import re
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from .section import Section


def _plain_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s@?#]+", url):
        raise ValueError("it must start with http:// or https://, and hold no space, user name, ? or #")
    return url


_Url = Annotated[str, AfterValidator(_plain_address)]
ALL_COUNTRIES = "ALL"


class Sources(Section):
    tickers: tuple[str, ...] = ()
    """Firms to fetch, by their Yahoo tickers, such as ["F", "AAPL"]."""
    countries: tuple[str, ...] = ()
    """Countries to fetch, by their three-letter codes, such as ["BRA", "MEX"], or ["all"]."""
    currencies: tuple[str, ...] = ()
    """Exchange rates to fetch beside those that the firms and countries above need."""
    start: date | None = None
    """The first day of prices and rates to fetch, such as 2015-01-01. Without it, 1 January five years ago."""
    offline: bool = False
    """Replay the replies kept from earlier runs, and use no network."""
    prices: Literal["yahoo", "none"] = "yahoo"
    """Where the tickers' prices come from: yahoo or none."""
    balance_sheets: Literal["sec", "yahoo", "none"] = "sec"
    """Where the tickers' reports come from: sec (and Yahoo for a ticker that the SEC does not know), yahoo or none."""
    sec_ciks: dict[str, tuple[int, ...]] = {}  # noqa: RUF012 (pydantic copies it)
    """A ticker's numbers at the SEC, for a firm that reorganised or was delisted: { GOOGL = [1288776, 1652044] }."""
    rates: Literal["auto", "treasury", "fred", "none"] = "auto"
    """The USD curve: treasury, fred or none. auto is the Treasury's, and rates in each ticker's own currency."""
    fx: Literal["ecb", "fred", "none"] = "ecb"
    """Daily exchange rates: ecb, fred or none. What the one lacks comes from the other, else monthly from the IMF."""
    sec_barrier: Literal["borrowings", "current_and_noncurrent", "total_liabilities"] = "current_and_noncurrent"
    """The barrier of SEC facts: this, borrowings or total_liabilities. Unset, a project with borrowings keeps them."""
    # Excluded, because the settings of each run are stored in a warehouse that may be shared.
    sec_contact: str | None = Field(default=None, exclude=True, repr=False)
    """Your name and e-mail address, which the SEC requires. The variable UNDERKEEL_SEC_CONTACT comes first."""
    sovereign_debt: Literal["public", "all"] = "public"
    """A country's long-term foreign debt: public (and publicly guaranteed), or all, with the private sector's."""
    base_money_share: float = Field(default=0.2, ge=0, le=1)
    """A ROUGH PROXY. The World Bank has no base money, so this share of broad money stands in. 0 leaves it out."""
    refresh_hours: float = Field(default=6, ge=0, le=8760)
    """Filings and countries' statistics fetched more recently than this are not asked for again."""
    timeout_seconds: float = Field(default=45, gt=0, le=600)
    """How long a service may stay silent."""
    retries: int = Field(default=3, ge=0, le=10)
    """Further tries after a time-out, a cut-off reply, a server's error or a rate limit."""
    retry_seconds: float = Field(default=1, ge=0, le=60)
    """The first wait between tries. It doubles each time, unless the service asks for longer."""
    max_reply_mb: float = Field(default=200, gt=0, le=2000)
    """A reply that unpacks to more than this is refused."""
    sec_tickers_url: _Url = "https://www.sec.gov/files/company_tickers.json"
    """The SEC's list of tickers."""
    sec_url: _Url = "https://data.sec.gov"
    """The SEC's API."""
    treasury_url: _Url = "https://home.treasury.gov"
    """The US Treasury's site."""
    fred_url: _Url = "https://api.stlouisfed.org"
    """FRED's API, used when the variable FRED_API_KEY is set."""
    fred_keyless_url: _Url = "https://fred.stlouisfed.org"
    """FRED's site, used without a key."""
    ecb_url: _Url = "https://data-api.ecb.europa.eu"
    """The ECB's API."""
    world_bank_url: _Url = "https://api.worldbank.org"
    """The World Bank's API."""
    imf_url: _Url = "https://api.imf.org"
    """The IMF's API."""
    bis_url: _Url = "https://stats.bis.org"
    """The API of the Bank for International Settlements."""

    @property
    def curve(self) -> str:
        if self.rates != "auto":
            return self.rates
        return "treasury" if self.tickers or self.countries else "none"

    @property
    def asks_for_anything(self) -> bool:
        return bool(self.tickers or self.countries or self.currencies) or self.curve != "none"

    @field_validator("tickers", "countries", "currencies", mode="before")
    @classmethod
    def _one_name_needs_no_list(cls, value: object) -> object:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("tickers", "countries", "currencies")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(name.strip().upper() for name in names if name.strip()))
        if not all(name.isprintable() and len(name.encode()) <= 60 for name in names):
            raise ValueError("a name has at most 60 characters, all of them printable")
        return names

    @field_validator("sec_ciks", mode="before")
    @classmethod
    def _numbers_by_ticker(cls, given: object) -> dict[str, tuple[int, ...]]:
        advice = 'give each ticker its numbers, as in sec_ciks = { "BRK.B" = 1067983, GOOGL = [1288776, 1652044] }'
        if not isinstance(given, dict):
            raise ValueError(advice)
        found = {}
        for ticker, value in given.items():
            numbers = [str(each).strip() for each in (value if isinstance(value, list | tuple) else [value])]
            if not numbers or not all(re.fullmatch(r"0*[1-9][0-9]{0,9}", each) for each in numbers):
                raise ValueError(advice)
            found[ticker.strip().upper()] = tuple(dict.fromkeys(map(int, numbers)))
        return found

    @field_validator("currencies")
    @classmethod
    def _currency_codes(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch("[A-Z]{3}", code) for code in codes):
            raise ValueError("a currency is a three-letter code such as BRL")
        return codes
