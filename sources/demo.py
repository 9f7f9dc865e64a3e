"""A sample project: nine fictional firms and three fictional countries, 2013 to 2018.

Every price, report, rating and quote is simulated. They move with the real market history that ships with `arch`
(the S&P 500, WTI crude, the VIX, Treasury bills and Moody's corporate yields), so that the 2015-16 oil slump and the
sell-off of late 2018 show in them. The quotes follow a rule of thumb, not any of the models, which therefore have
something to be compared with.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .demo_book import book_tables

_Floats = NDArray[np.float64]
_Tables = dict[str, list[pd.DataFrame]]

_SEED = 2018
_FIRST_DAY, _LAST_DAY = "2013-01-02", "2018-12-31"
_FIRST_REPORT = "2012-06-30"
_TRADING_DAYS = 252
_CURVE_TENORS = (0.25, 1, 3, 5, 10)
_ALL_TENORS = (1, 3, 5, 10)
_BILLION = 1e9

_SETTINGS = """\
# A sample project. Its firms, countries and currencies are fictional, and all of its data is simulated.

[run]
stale_after_days = 0  # The simulation ends in 2018, so no newer data is expected.

[alerts]
models = ["real_world"]
pd_level = 0.05
pd_jump = 0.1

[report]
after_each_run = true
"""


@dataclass(frozen=True)
class _Firm:
    entity_id: str
    name: str
    sector: str
    equity: float  # USD billions, on the first day
    liabilities: float  # likewise
    market_beta: float
    oil_beta: float
    own_vol: float
    growth: float  # yearly log return beyond what the market and oil explain
    margin: float  # EBIT over revenue
    cds_tenors: tuple[int, ...]
    split: tuple[str, int] | None = None
    defaults: bool = False


@dataclass(frozen=True)
class _Country:
    entity_id: str
    name: str
    currency: str
    fx_rate: float  # local per USD, on the first day
    fx_vol: float
    oil_beta: float
    inflation: float  # above that of the USD
    local_liabilities: float  # USD billions, on the first day
    fx_debt: float  # likewise
    reserves: float  # likewise
    spread_bp: float  # at five years, in an ordinary market
    cds_tenors: tuple[int, ...]
    has_bond_spread: bool
    has_local_curve: bool
    gdp: float  # USD billions, on the first day
    gdp_per_head: float
    governance: float


_FIRMS = (
    _Firm("BRLW", "Brellow Foods", "consumer staples", 48, 22, 0.6, 0.0, 0.13, 0.02, 0.17, (5,)),
    _Firm("QNTX", "Quentrix Software", "technology", 30, 6, 1.2, 0.0, 0.22, 0.12, 0.28, (), split=("2017-06-12", 4)),
    _Firm("HLVN", "Halvenmoor Power", "utilities", 16, 27, 0.5, 0.03, 0.16, 0.0, 0.19, (5,)),
    _Firm("OSTV", "Ostravel Medical", "health care", 7, 4, 0.9, 0.0, 0.29, 0.03, 0.14, ()),
    _Firm("TRNK", "Tarnwick Motors", "industrials", 21, 58, 1.3, 0.0, 0.24, -0.08, 0.06, _ALL_TENORS),
    _Firm("CLDB", "Caldbrook Bank", "financials", 26, 210, 1.4, 0.04, 0.19, -0.05, 0.24, _ALL_TENORS),
    _Firm("ZPHA", "Zephrane Airways", "airlines", 4, 14, 1.4, -0.25, 0.38, -0.08, 0.07, (5,)),
    _Firm("MRWK", "Marrowick Stores", "retail", 5, 7, 1.2, 0.0, 0.52, -0.38, 0.01, (5,)),
    _Firm("DRSK", "Dunrask Oil", "energy", 7, 6, 1.0, 0.55, 0.22, -0.08, 0.12, _ALL_TENORS, defaults=True),
)
_COUNTRIES = (
    _Country("NVA", "Norvalia", "XNV", 6.2, 0.08, 0.02, 0.01, 320, 70, 150, 55, (5,), False, True, 900, 38_000, 1.2),
    _Country(
        "KST", "Kestrany", "XKS", 31.0, 0.14, 0.18, 0.04, 190, 130, 75, 170, _ALL_TENORS, True, True, 620, 11_000, 0.1
    ),
    _Country("ORQ", "Orquesa", "XOQ", 4.8, 0.25, 0.06, 0.13, 60, 110, 24, 460, (5,), True, False, 190, 5_500, -0.5),
)

_ABROAD = {"CLDB": "KST", "TRNK": "KST", "DRSK": "ORQ"}

# A fictional agency, which is as late to the collapse as real ones often are.
_RATINGS = {
    "BRLW": {"2012-03-15": "A+"},
    "HLVN": {"2012-05-08": "BBB+", "2016-09-20": "A-"},
    "TRNK": {"2012-02-21": "BBB+", "2016-04-12": "BBB"},
    "CLDB": {"2012-11-06": "A", "2015-12-02": "A-"},
    "ZPHA": {"2012-08-14": "B+", "2015-06-09": "BB-"},
    "MRWK": {"2012-04-03": "BBB", "2016-03-22": "BBB-"},
    "DRSK": {"2012-10-09": "BBB-", "2016-02-09": "BB-", "2018-12-05": "B-", "2018-12-31": "D"},
    "NVA": {"2011-06-14": "AA"},
    "KST": {"2012-01-17": "BBB", "2016-02-17": "BBB-"},
    "ORQ": {"2012-09-11": "BB-", "2015-08-25": "B+", "2018-06-05": "B"},
}

# The defaulting firm's own returns on its worst days, as its lenders lose patience.
_COLLAPSE = {
    "2018-10-24": -0.09,
    "2018-11-09": -0.14,
    "2018-11-13": -0.12,
    "2018-11-20": -0.18,
    "2018-11-21": 0.11,
    "2018-11-27": -0.21,
    "2018-11-29": -0.16,
    "2018-12-04": -0.24,
    "2018-12-10": -0.19,
    "2018-12-12": 0.22,
    "2018-12-17": -0.33,
    "2018-12-20": -0.28,
    "2018-12-26": 0.25,
    "2018-12-27": -0.42,
    "2018-12-28": -0.35,
    "2018-12-31": -0.55,
}


@dataclass(frozen=True)
class _Market:
    """The real history, on each trading day."""

    days: pd.DatetimeIndex
    stocks: _Floats  # log returns
    oil: _Floats  # log returns
    fear: _Floats  # the VIX over its mean
    credit: _Floats  # Baa less Aaa, over its mean
    short_rate: _Floats
    long_rate: _Floats

    @property
    def years(self) -> _Floats:
        return np.arange(len(self.days)) / _TRADING_DAYS

    def usd_rate(self, tenor: float) -> _Floats:
        return self.short_rate + (self.long_rate - self.short_rate) * np.expm1(-tenor / 5) / np.expm1(-2)


def write_demo_project(folder: Path) -> None:
    """Write `underkeel.toml` and the input tables under `data/`, replacing files of the same names."""
    market = _load_market()
    tables: _Tables = {"rates": _curve("USD", market, 0.0), "ratings": [_ratings(name) for name in _RATINGS]}
    tables |= book_tables()
    for number, entity in enumerate((*_FIRMS, *_COUNTRIES)):
        # A stream for each entity, so that changing one leaves the others as they were.
        random = np.random.default_rng([_SEED, number])
        made = _firm(entity, market, random) if isinstance(entity, _Firm) else _country(entity, market, random)
        for name, frames in made.items():
            tables.setdefault(name, []).extend(frames)

    data = folder / "data"
    data.mkdir(parents=True, exist_ok=True)
    for name, frames in tables.items():
        pd.concat(frames).to_csv(data / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "underkeel.toml").write_text(_SETTINGS, encoding="utf-8")


def _load_market() -> _Market:
    # Importing arch takes a second or more, which no other command should pay.
    from arch.data import default, frenchdata, sp500, vix, wti

    stocks = sp500.load().loc[_FIRST_DAY:_LAST_DAY]
    days = pd.DatetimeIndex(stocks.index)

    def daily(frame: pd.DataFrame, column: str) -> _Floats:
        """Interpolated between observations and flat beyond them: the VIX starts only in 2014."""
        known = frame[[column]].dropna()
        observed = pd.DatetimeIndex(known.index).to_julian_date()
        return np.asarray(np.interp(days.to_julian_date(), observed, known[column]))

    def returns(prices: _Floats) -> _Floats:
        return np.diff(np.log(prices), prepend=np.log(prices[0]))

    yields = default.load()
    fear, credit = daily(vix.load(), "vix"), daily(yields, "BAA") - daily(yields, "AAA")
    # Bill returns are in percent a month, to two decimals: averaging takes out the steps.
    bills = pd.DataFrame(frenchdata.load().rolling(3).mean())
    return _Market(
        days=days,
        stocks=returns(daily(stocks, "Close")),
        oil=returns(daily(wti.load(), "DCOILWTICO")),
        fear=fear / fear.mean(),
        credit=credit / credit.mean(),
        short_rate=12 * np.log1p(daily(bills, "RF") / 100),
        long_rate=np.log1p((daily(yields, "AAA") - 1.4) / 100),  # Aaa yields ran about this far above Treasuries
    )


def _firm(firm: _Firm, market: _Market, random: np.random.Generator) -> _Tables:
    days = market.days
    returns = firm.market_beta * market.stocks + firm.oil_beta * market.oil + firm.growth / _TRADING_DAYS
    returns += _shocks(firm.own_vol, market, random)
    if firm.defaults:
        returns[days.get_indexer(pd.to_datetime(list(_COLLAPSE)))] += np.log1p(list(_COLLAPSE.values()))
    equity = firm.equity * _BILLION * np.exp(np.cumsum(returns))

    periods = _quarters()
    first_shares = firm.equity * _BILLION / random.uniform(30, 90)
    split_ratio, shares = np.ones(len(days)), np.full(len(periods), first_shares)
    if firm.split:
        day, ratio = firm.split
        split_ratio[days == day] = ratio
        shares[periods >= day] *= ratio
    close = equity / (first_shares * np.cumprod(split_ratio))

    liabilities = firm.liabilities * _BILLION * _walk(len(periods), 0.02, 0.03, random)
    book_equity = 0.5 * firm.equity * _BILLION * _walk(len(periods), firm.growth / 2 + 0.04, 0.04, random)
    assets = liabilities + book_equity
    revenue = assets * (0.06 if firm.sector == "financials" else 0.8) * random.lognormal(0, 0.03, len(periods))
    amounts = {
        "short_term_debt": 0.3 * liabilities,
        "long_term_debt": 0.6 * liabilities,
        "total_liabilities": liabilities,
        "shares_outstanding": shares,
        "total_assets": assets,
        "working_capital": assets * random.normal(firm.margin / 2, 0.01, len(periods)),
        "retained_earnings": 0.7 * book_equity,
        "ebit": revenue * random.normal(firm.margin, 0.01, len(periods)),
        "revenue": revenue,
        "cash": assets * (0.04 + firm.margin / 3),
    }
    interest = 0 if firm.sector == "financials" else 0.03 * liabilities  # A bank's is a cost of its trade.
    amounts["net_income"] = 0.7 * (amounts["ebit"] - interest)

    # Spreads widen with leverage and with recent volatility, far more gently than a structural model's do.
    debt = liabilities[periods.searchsorted(days) - 1]
    variance = pd.Series(returns**2).ewm(halflife=60).mean().to_numpy(np.float64)
    vol = np.sqrt(_TRADING_DAYS * variance + firm.own_vol**2 / 4)
    spread_bp = (15 + 1150 * (debt / (debt + equity)) ** 0.8 * vol**1.7) * _sentiment(market, random)

    tables = {
        "entities": [_entity(firm.entity_id, "corporate", "USD", firm.name, firm.sector)],
        "prices": [_prices(firm.entity_id, market, close, split_ratio)],
        "balance_sheets": [_reports(firm.entity_id, random.integers(28, 46, len(periods)), amounts)],
        "market_spreads": [_quotes(firm.entity_id, market, "cds", tenor, spread_bp) for tenor in firm.cds_tenors],
    }
    if firm.defaults:
        tables["default_events"] = [pd.DataFrame({"entity_id": firm.entity_id, "date": days[-1:]})]
    return tables


def _country(country: _Country, market: _Market, random: np.random.Generator) -> _Tables:
    # The currency weakens when stocks or oil fall, beyond its drift with inflation.
    weakness = np.cumsum(_shocks(country.fx_vol, market, random) - 0.2 * market.stocks - country.oil_beta * market.oil)
    fx_rate = country.fx_rate * np.exp(weakness + country.inflation * market.years)

    count = len(_quarters())
    local = country.local_liabilities * _BILLION * country.fx_rate
    fx_debt = country.fx_debt * _BILLION * _walk(count, 0.03, 0.04, random)
    amounts = {
        "reserves": country.reserves * _BILLION * _walk(count, 0.01, 0.08, random),
        "short_term_fx_debt": 0.25 * fx_debt,
        "long_term_fx_debt": 0.75 * fx_debt,
        "gross_external_debt": 1.5 * fx_debt,
        "fx_interest_due": fx_debt * (0.025 + country.spread_bp / 1e4),
        "base_money": 0.25 * local * _walk(count, country.inflation + 0.03, 0.09, random),
        "domestic_debt": 0.75 * local * _walk(count, country.inflation + 0.03, 0.06, random),
    }

    spread_bp = country.spread_bp * np.exp(0.9 * (weakness - weakness.mean())) * _sentiment(market, random)
    bond_spread_bp = 1.1 * spread_bp * random.lognormal(0, 0.01, len(spread_bp))
    # The benchmark is always a ten-year bond with a 5% annual coupon.
    discounts = np.exp(-np.outer(market.usd_rate(10) + bond_spread_bp / 1e4, np.arange(1, 11)))
    bond_price = 5 * discounts.sum(axis=1) + 100 * discounts[:, -1]

    day_of_quarter = np.minimum(market.days.searchsorted(_quarters()), len(fx_rate) - 1)
    rates, weakness_by_quarter = fx_rate[day_of_quarter], weakness[day_of_quarter]
    quotes = [_quotes(country.entity_id, market, "cds", tenor, spread_bp) for tenor in country.cds_tenors]
    if country.has_bond_spread:
        quotes.append(_quotes(country.entity_id, market, "bond", 5, bond_spread_bp))
    return {
        "entities": [_entity(country.entity_id, "sovereign", country.currency, country.name, "government")],
        "prices": [_prices(country.entity_id, market, bond_price, np.ones(len(bond_price)))],
        "sovereign_balance_sheets": [_reports(country.entity_id, random.integers(60, 90, count), amounts)],
        "country_statistics": [_statistics(country, fx_debt + amounts["domestic_debt"] / rates, weakness_by_quarter)],
        "fx_rates": [pd.DataFrame({"currency": country.currency, "date": market.days, "rate": fx_rate.round(4)})],
        "rates": _curve(country.currency, market, country.inflation) if country.has_local_curve else [],
        "market_spreads": quotes,
    }


def _statistics(country: _Country, debt: _Floats, weakness: _Floats) -> pd.DataFrame:
    """Yearly. A weak currency goes with slow growth, and shrinks the economy in dollars."""
    periods = _quarters()
    size = np.exp(0.01 * np.arange(len(periods)) - weakness / 2)
    debt_to_gdp = debt / (country.gdp * _BILLION * size)
    columns = {
        "gdp": (country.gdp * _BILLION * size).round(-6),
        "gdp_per_head": (country.gdp_per_head * size).round(),
        "gdp_growth": 0.025 - 0.08 * (weakness - np.append(np.zeros(4), weakness[:-4])),
        "inflation": 0.02 + country.inflation,
        "government_debt_to_gdp": debt_to_gdp,
        "interest_to_revenue": debt_to_gdp * (0.025 + country.spread_bp / 1e4) / 0.3,
        "current_account_to_gdp": 0.03 * country.governance - 0.01,
        "governance": country.governance,
    }
    key = {"entity_id": country.entity_id, "period_end": periods, "available_on": periods + pd.Timedelta(days=100)}
    return pd.DataFrame(key | columns).round(dict.fromkeys(columns, 4)).loc[periods.is_year_end]


def _shocks(vol: float, market: _Market, random: np.random.Generator) -> _Floats:
    """Fat-tailed daily returns that grow with the VIX. They sum to zero, so no entity's story is left to luck."""
    degrees = 6
    unit = random.standard_t(degrees, len(market.days)) * np.sqrt((degrees - 2) / degrees)
    shocks = vol / np.sqrt(_TRADING_DAYS) * market.fear**0.7 * unit
    return shocks - shocks.mean()


def _sentiment(market: _Market, random: np.random.Generator) -> _Floats:
    """A factor near 1 on a spread: the market's price of credit risk, and slow noise of the entity's own."""
    noise = np.convolve(random.normal(0, 0.015, len(market.days)), 0.99 ** np.arange(500))[: len(market.days)]
    return market.credit**0.5 * market.fear**0.15 * np.exp(noise)


def _walk(quarters: int, growth: float, vol: float, random: np.random.Generator) -> _Floats:
    """A quarterly lognormal path from about 1, with yearly growth and volatility."""
    return np.exp(np.cumsum(random.normal(growth / 4, vol / 2, quarters)))


def _quarters() -> pd.DatetimeIndex:
    """The ends of the quarters that have been reported by the last day."""
    return pd.date_range(_FIRST_REPORT, _LAST_DAY, freq="QE")[:-1]


def _entity(entity_id: str, kind: str, currency: str, name: str, sector: str) -> pd.DataFrame:
    row = {"entity_id": entity_id, "kind": kind, "currency": currency, "name": f"{name} (simulated)", "sector": sector}
    return pd.DataFrame([row | {"domicile": None if kind == "sovereign" else _ABROAD.get(entity_id, "NVA")}])


def _ratings(entity_id: str) -> pd.DataFrame:
    days, ratings = zip(*_RATINGS[entity_id].items(), strict=True)
    return pd.DataFrame({"entity_id": entity_id, "date": days, "agency": "Simulated", "rating": ratings})


def _prices(entity_id: str, market: _Market, close: _Floats, split_ratio: _Floats) -> pd.DataFrame:
    quoted = np.where(close < 10, close.round(4), close.round(2))
    return pd.DataFrame({"entity_id": entity_id, "date": market.days, "close": quoted, "split_ratio": split_ratio})


def _reports(entity_id: str, delay_days: NDArray[np.int64], amounts: dict[str, _Floats]) -> pd.DataFrame:
    periods = _quarters()
    published = periods + pd.to_timedelta(delay_days, unit="D")
    rounded = {name: values.round(-3).astype(np.int64) for name, values in amounts.items()}
    return pd.DataFrame({"entity_id": entity_id, "period_end": periods, "available_on": published, **rounded})


def _curve(currency: str, market: _Market, premium: float) -> list[pd.DataFrame]:
    """Weekly zero curves, `premium` above the USD's, from the first day."""
    days = market.days[::5]
    rates = {tenor: (market.usd_rate(tenor)[::5] + premium).round(6) for tenor in _CURVE_TENORS}
    return [
        pd.DataFrame({"currency": currency, "date": days, "tenor_years": tenor, "rate": rate})
        for tenor, rate in rates.items()
    ]


def _quotes(entity_id: str, market: _Market, instrument: str, tenor: int, five_year_bp: _Floats) -> pd.DataFrame:
    """Curves slope up for a sound name and invert for a distressed one, mildly enough for hazards to stay positive."""
    slope = 0.05 - 0.25 * np.tanh(np.log(five_year_bp / 500))
    spread_bp = (five_year_bp * (tenor / 5) ** np.maximum(slope, -0.04)).round(1)
    key = {"entity_id": entity_id, "date": market.days, "instrument": instrument, "tenor_years": tenor}
    return pd.DataFrame({**key, "spread_bp": spread_bp})
