"""Other people's names for our columns. In each list the better name comes first.

Besides the contracts' columns there are helpers from which those are derived, such as `book_equity`, and the
`item` and `value` of a long table.
"""

import re
import unicodedata
from functools import cache

from ...data_contracts.tables.inputs import INPUT_TABLES
from ..ratings import agency_name, tidy_rating

_ENTITY = (
    "entity, ticker, tic, symbol, ticker symbol, stock symbol, ric, country code, countryiso3code, iso3, iso code, "
    "ref area, permno, gvkey, isin, cusip, id, identifier, code, security, stock, issuer, company, firm, country, "
    "country name, country.value, instrument, name, company name"
)
_DATE = (
    "trade date, trading date, observation date, price date, quote date, dlycaldt, mthcaldt, datadate, time period, "
    "dates, exchange date, as of date, as of, datetime, timestamp, window start, day, dt, time, period, datum, data, "
    "fecha, tarih, дата"
)
_PERIOD_END = (
    "period end date, period ending, period ended, fiscal period end, fiscal date ending, datadate, "
    "balance sheet date, as of date, end date, quarter end, report date, date, time period, period, end, year, time"
)
_AVAILABLE_ON = (
    "available, available date, filing date, filed, date filed, fdate, rdq, publish date, published, release date"
)
_CURRENCY = "ccy, currency code, curr, cur, curcdq, curcd, reported currency, währung, devise, moneda, moeda"
_LAST = (
    "close, close/last, closing price, close price, px last, last, last price, price, mid, px mid, último, ultimo, "
    "şimdi, kapanış, schluss, schlusskurs, zuletzt, dernier, clôture, cierre, fechamento, chiusura, zamkniecie, цена"
)
_VALUE = "value, obs value, observation value, amount"
_ITEM = (
    "indicator code, indicator.id, series code, series id, indicator, indicator name, series name, series, field, "
    "item, line item, variable, metric"
)
_TENOR = "tenor, maturity years, maturity, term, years"
_CASH_WITH_INVESTMENTS = (
    "cash cash equivalents and short term investments, cash and short term investments, cash & short term investments, "
    "total cash and short term investments, cash & st investments, cash and st investments, cheq, che, "
    "c&ce and sti detailed, cash and marketable securities, total cash"
)
_CASH_ALONE = (
    "cash and cash equivalents, cash & cash equivalents, cash and equivalents, cash & equivalents, "
    "cash and cash equivalents at carrying value, bs cash near cash item, cashneq"
)
_YEARS_INCOME = (
    "net income ttm, ttm net income, net income ltm, ltm net income, trailing net income, annual net income, "
    "net income 12m, trail 12m net inc, ni"
)
_QUARTERS_INCOME = "niq, quarterly net income, net income quarterly"
_ANY_INCOME = (
    "net income loss, net profit, net earnings, profit after tax, net income after taxes, netinc, "
    "net income common stockholders, net income applicable to common shares, net income to common, "
    "profit for the period, profit for the year, net profit loss, net result"
)

_SYNONYMS = {
    "entities": {
        "entity_id": _ENTITY.removesuffix(", instrument, name, company name"),
        "kind": "type, entity type, entity kind",
        "currency": _CURRENCY,
        "name": "entity name, company name, long name, short name, conm, title, company, country name, country",
        "sector": "industry, gics sector",
        "recovery": "recovery rate",
        "domicile": "country of domicile, country of risk, country of incorporation",
    },
    "prices": {
        "entity_id": _ENTITY,
        "date": _DATE,
        "close": f"prc, dlyprc, mthprc, prccd, prccm, official close, {_LAST}, close close price adjusted for splits",
        "adj_close": "adjusted close, close adj, adjusted, adj price, adjusted price, adjusted closing price, "
        "adj close adjusted close price adjusted for splits and dividend and/or capital gain distributions, "
        "tot return index gross dvds",
        "split_ratio": "split, split factor, split coefficient, stock splits, splits",
        "market_cap": "market capitalization, market capitalisation, market value, mkt cap, mcap, cur mkt cap, "
        "dlycap, mthcap",
        "shares": "shrout, cshoc, cshom, shares outstanding",
        "total_return": "ret, dlyret, mthret",
        "share_factor": "ajexdi, ajexm, cfacshr, dlycumfacshr, mthcumfacshr",
        "price_factor": "cfacpr, dlycumfacpr, mthcumfacpr",
        "return_factor": "trfd, trfm",
        "split_adjusted": "split adjusted close",
        "dividend": "dividends",
        "price_currency": f"currency, curcdd, {_CURRENCY}",
    },
    "balance_sheets": {
        "entity_id": _ENTITY,
        "period_end": _PERIOD_END,
        "available_on": _AVAILABLE_ON,
        "short_term_debt": (
            "st debt, current debt, dlcq, dlc, debt in current liabilities, bs st borrow, short term borrowings, "
            "current debt and capital lease obligation"
        ),
        "long_term_debt": (
            "lt debt, long term debt noncurrent, noncurrent debt, dlttq, dltt, bs lt borrow, long term borrowings, "
            "long term debt and capital lease obligation"
        ),
        "total_liabilities": "liabilities, total liabilities net minority interest, total liab, ltq, lt, bs tot liab2",
        "shares_outstanding": (
            "shares, ordinary shares number, common shares outstanding, common stock shares outstanding, cshoq, csho, "
            "bs sh out, shares out, share count, number of shares, outstanding shares, shares basic, share issued"
        ),
        "treasury_shares": "treasury shares number",
        "total_assets": "assets, atq, at, bs tot asset",
        "working_capital": "wcapq, wcap",
        "retained_earnings": "req, re",
        "revenue": "total revenue, revenues, sales, revt, sale",
        "currency": _CURRENCY,
        "net_income": f"{_YEARS_INCOME}, {_QUARTERS_INCOME}, {_ANY_INCOME}",
        "cash": f"{_CASH_WITH_INVESTMENTS}, {_CASH_ALONE}",
        "short_term_investments": "st investments, other short term investments, bs mkt sec other st invest",
        "book_equity": (
            "total equity gross minority interest, total equity, teqq, teq, stockholders equity, shareholders equity, "
            "total stockholders equity, total shareholder equity, seqq, seq, common stock equity, ceqq, ceq"
        ),
        "current_assets": "total current assets, actq, act",
        "current_liabilities": "total current liabilities, lctq, lct",
    },
    "sovereign_balance_sheets": {
        "entity_id": _ENTITY,
        "period_end": _PERIOD_END,
        "available_on": _AVAILABLE_ON,
        "reserves": "FI.RES.TOTL.CD, FI.RES.XGLD.CD, total reserves, international reserves, fx reserves, RAXG_USD",
        "short_term_fx_debt": "DT.DOD.DSTC.CD, short term external debt, external debt stocks short-term",
        "long_term_fx_debt": (
            "DT.DOD.DPPG.CD, DT.DOD.DLXF.CD, long term external debt, external debt stocks public and publicly "
            "guaranteed, external debt stocks long-term"
        ),
        "gross_external_debt": "DT.DOD.DECT.CD, external debt, total external debt, external debt stocks total",
        "fx_interest_due": "DT.INT.DPPG.CD, DT.INT.DECT.CD",
        "base_money": "monetary base, reserve money, m0",
        "domestic_debt": "local currency debt",
    },
    "country_statistics": {
        "entity_id": _ENTITY.replace("iso3, ", "iso3, iso, "),
        "period_end": _PERIOD_END,
        "available_on": _AVAILABLE_ON,
        "gdp": "NY.GDP.MKTP.CD, nominal gdp, gross domestic product",
        "gdp_per_head": "NY.GDP.PCAP.CD, gdp per capita",
        "gdp_growth": "NY.GDP.MKTP.KD.ZG, real gdp growth, growth",
        "inflation": "FP.CPI.TOTL.ZG, inflation consumer prices, cpi inflation, inflation rate",
        "government_debt_to_gdp": (
            "government debt/gdp, debt to gdp, debt/gdp, general government gross debt, government debt, public debt, "
            "gross debt, debt, GC.DOD.TOTL.GD.ZS"
        ),
        "fiscal_balance_to_gdp": "fiscal balance/gdp, fiscal balance, budget balance, GC.NLD.TOTL.GD.ZS",
        "interest_to_revenue": "GC.XPN.INTP.RV.ZS, interest/revenue",
        "current_account_to_gdp": "BN.CAB.XOKA.GD.ZS, current account/gdp, current account balance, current account",
    },
    "fx_rates": {
        "currency": _CURRENCY,
        "date": _DATE,
        "rate": f"fx rate, exchange rate, fx, spot, spot rate, {_LAST}",
        "forward_rate": "forward",
        "base_currency": "currency denom, base",
        "item": f"pair, currency pair, symbol, ticker, {_ITEM}",
    },
    "rates": {
        "currency": _CURRENCY,
        "date": _DATE,
        "tenor_years": _TENOR,
        "rate": f"zero rate, interest rate, risk free rate, spot rate, yield, par yield, {_LAST}",
    },
    "market_spreads": {
        "entity_id": _ENTITY.replace(" instrument,", ""),
        "date": _DATE,
        "instrument": "instrument type, type",
        "tenor_years": _TENOR,
        "spread_bp": f"spread, cds spread, par spread, mid spread, cds, z spread, oas, bond spread, embi, {_LAST}",
    },
    "default_events": {
        "entity_id": _ENTITY,
        "date": (
            f"default date, event date, bankruptcy date, {_DATE}, date of default, defaulted on, default start, "
            "start date, start, petition date, filing date, date filed"
        ),
        "ended_on": (
            "ended, end date, default end, default end date, end of default, emergence date, date emerged, emerged, "
            "emerged on, resolution date, resolved on, cure date, exit date, end, until"
        ),
    },
    "ratings": {
        "entity_id": f"{_ENTITY}, issuer name, obligor, obligor name, entity name, sovereign",
        "date": f"rating date, rating action date, action date, effective date, date of rating, rated on, {_DATE}",
        "agency": "rating agency, rating agency name, agency name, credit rating agency, cra, rater, rated by",
        "rating": (
            "long term rating, lt rating, long term issuer rating, issuer rating, issuer credit rating, credit rating, "
            "rating symbol, new rating, current rating, curr rtg, to rating, rtg"
        ),
        "rating_type": "rating type term, rating term, term, rating type, rating scale, scale, type",
    },
    "positions": {
        "portfolio": "portfolio name, portfolio id, book, fund, account",
        "position_id": "position, loan id, facility id, facility, trade id, deal id, holding id, isin, cusip, id",
        "date": "as of date, as of, position date, reporting date, report date, valuation date",
        "entity_id": "entity, ticker, obligor id, obligor, borrower id, borrower, counterparty, issuer",
        "exposure": "ead, exposure at default, outstanding, balance, amount, notional, market value, face value",
        "currency": _CURRENCY,
        "maturity": "maturity date, final maturity, due date",
        "lgd": "loss given default",
        "pd": "probability of default, default probability, pd 1y, one year pd",
        "rating": "credit rating, internal rating",
        "sector": "industry",
        "country": "country of risk, domicile",
    },
    "guarantees": {
        "guarantor_id": "guarantor, sovereign, state, country",
        "entity_id": "entity, ticker, bank, firm, company, borrower",
        "date": "effective date, start date, from",
        "share": "guaranteed share, coverage",
    },
}


# Exchanges' and databases' own codes, and Chinese, Japanese and Korean. They rank after the names above.
_ASIAN_ENTITY = "stkcd, tckrsymb, 股票代码, 证券代码, 代码, 證券代號, 股票代號, 銘柄コード, コード, 종목코드"
_ASIAN_NAMES = {
    "prices": {
        "entity_id": _ASIAN_ENTITY,
        "date": "trddt, date1, traddt, 日期, 交易日期, 年月日, 日付, 일자, 날짜",
        "close": "clsprc, clspric, 收盘价, 日收盘价, 收盘, 收盤價, 終値, 종가",
        "adj_close": "adjprcwd, adjprcnd, 調整後終値, 수정종가",
        "market_cap": "dsmvtll, 总市值, 總市值, 時価総額, 시가총액",
        "total_return": "dretwd",
    },
    "balance_sheets": {
        "entity_id": _ASIAN_ENTITY,
        "period_end": "accper, 会计期间, 统计截止日期, 报告期, 決算期",
        "available_on": "公告日期",
        "total_liabilities": "A002000000, 负债合计, 負債總額, 負債合計, 부채총계",
        "total_assets": "A001000000, 资产总计, 資產總額, 資産合計, 자산총계",
        "book_equity": "A003000000, 所有者权益合计, 純資産合計, 자본총계",
        "current_assets": "A001100000, 流动资产合计",
        "current_liabilities": "A002100000, 流动负债合计",
        "cash": "A001101000, 货币资金",
    },
}


def plain_words(text: str) -> str:
    """Lower case, without accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return "".join(letter for letter in letters if letter.isalnum())


def _in_plain_words(names: str) -> set[str]:
    return set(map(plain_words, names.split(", ")))


# Database mnemonics whose unit their vendor fixes, as a power of ten.
_COMPUSTAT = "dlc dltt lt csho at wcap re revt sale teq seq ceq act lct ni che"
FIXED_POWERS = {name + quarterly: 6 for name in _COMPUSTAT.split() for quarterly in ("", "q")}
FIXED_POWERS |= dict.fromkeys(("shrout", "dlycap", "mthcap", "dsmvtll"), 3)
# Plain words that are in millions only in the company of those mnemonics.
ALSO_COMPUSTAT = {"ebit"}
# Compustat's has a row for every month.
EMPTY_MEANS_UNRATED = {"splticrm"}
CASH_WITH_INVESTMENTS = _in_plain_words(_CASH_WITH_INVESTMENTS)
INCOME_MONTHS = dict.fromkeys(_in_plain_words(_YEARS_INCOME), 12) | dict.fromkeys(_in_plain_words(_QUARTERS_INCOME), 3)
STILL_LASTS = {"ongoing", "open", "present", "current", "unresolved", "pending"}
SCALE_COLUMNS = {"unitmult", "unitmultiplier", "scale", "unit", "units"}
NEGATIVE_MEANS_MIDPOINT = {"prc", "dlyprc", "mthprc"}
RESTATED_SHARE_COUNTS = {"ordinarysharesnumber", "shareissued"}
SPLITS_OF_RESTATED_CLOSES = {"stocksplits", "splits"}
BOND_SPREADS = {"zspread", "oas", "bondspread", "embi"}
NOT_TICKERS = {"open", "high", "low", "volume", "vol", "change", "bid", "ask"}
# Alone each of these letters is a ticker, so they count only in a file that has o, h, l and c.
BAR_LETTERS = {"o": "open", "h": "high", "l": "low", "c": "close", "t": "date", "T": "ticker"}

_TEXT_VALUES = {
    "kind": dict.fromkeys(("firm", "company", "corp", "corporation"), "corporate")
    | dict.fromkeys(("country", "government", "sov"), "sovereign"),
    "instrument": {"bonds": "bond"},
}
_SUBUNITS = {"GBp": "GBX", "ZAc": "ZAC", "ILa": "ILA"}


@cache
def names_of(table: str) -> dict[str, tuple[str, int]]:
    """From a name in plain words to our column and the name's rank, which is 0 for our own."""
    synonyms = {"item": _ITEM, "value": _VALUE} if INPUT_TABLES[table].date and table != "positions" else {}
    names = {plain_words(name): (name, 0) for name in INPUT_TABLES[table].names}
    for ours, theirs in (synonyms | _SYNONYMS[table]).items():
        for rank, name in enumerate([*theirs.split(", "), ours], start=1):
            names.setdefault(plain_words(name), (ours, rank))
    for ours, theirs in _ASIAN_NAMES.get(table, {}).items():
        last = max(rank for column, rank in names.values() if column == ours)
        for rank, name in enumerate(theirs.split(", "), start=last + 1):
            names.setdefault(plain_words(name), (ours, rank))
    return names


def is_known_name(text: str) -> bool:
    return any(plain_words(text) in names_of(table) for table in INPUT_TABLES)


def tidy_text(column: str, text: str) -> str:
    """A text cell as its contract spells it. Identifiers keep their case."""
    is_code = column.endswith("currency") or column in _TEXT_VALUES
    text = unicodedata.normalize("NFKC" if is_code else "NFC", text).replace("\xa0", " ")
    text = re.sub(r'^="(.*)"$|^\'(?=[\d=+@-])', r"\1", text.strip())
    if column in ("rating", "agency"):
        return tidy_rating(text) if column == "rating" else agency_name(text)
    if column.endswith("currency"):
        text = re.sub(r"^([A-Z]{3}): .*", r"\1", text)  # SDMX's "BRL: Brazilian real".
        return _SUBUNITS.get(text, text.upper())
    return _TEXT_VALUES[column].get(text.lower(), text.lower()) if column in _TEXT_VALUES else text
