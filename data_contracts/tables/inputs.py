"""The tables that users supply."""

from ..contract import (
    DATE,
    ENTITY_ID,
    Between,
    Column,
    Matches,
    OneOf,
    Table,
    Type,
    not_negative,
    number,
    positive,
    text,
)
from ..ratings import NOTCHES, WITHDRAWALS

CORPORATE, SOVEREIGN = "corporate", "sovereign"
HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
"""The codes under which exchanges quote pence, cents and agorot."""
MINOR_UNITS = HUNDREDTHS | {"KWF": "KWD"}
"""Those and Kuwait's fils, each with its whole unit."""
MINOR_DIGITS = dict.fromkeys(HUNDREDTHS, 2) | {"KWF": 3}
"""The power of ten that makes a whole unit of each."""

_CURRENCY_CODE = Matches(r"^[A-Z]{3}$", "a currency is a three-letter code such as USD")
_RATING = OneOf((*NOTCHES, *WITHDRAWALS), "a long-term rating on a global scale, such as BBB+ or Baa1, or NR")
_PERIOD_END = Column("period_end", Type.DATE, "The day that the report describes.")
_AVAILABLE_ON = Column(
    "available_on",
    Type.DATE,
    "The day the report became known. Empty means period_end plus the report_lag_days setting.",
    required=False,
)
_TENOR = number(
    "tenor_years", "Years to maturity.", Between("a tenor must be above 0 and at most 100 years", 0, 100, True)
)


def _amount(name: str, meaning: str, what: str = "a debt") -> Column:
    return number(name, meaning, not_negative(what), required=False)


ENTITIES = Table(
    "entities",
    "The firms and countries to follow.",
    key=("entity_id",),
    columns=(
        text("entity_id", "A ticker or any other name. Always text: NA and 005930 stay as they are."),
        text("kind", "corporate or sovereign.", OneOf((CORPORATE, SOVEREIGN))),
        text("currency", "The currency of a firm's prices, or a country's own currency.", _CURRENCY_CODE),
        text("name", "A name for people to read.", required=False),
        text(
            "sector",
            "Any grouping. A word such as bank, insurance or financial marks a financial firm.",
            required=False,
        ),
        number(
            "recovery",
            "The share of a claim recovered in default, as a decimal. Empty means the recovery setting.",
            Between("recovery is a decimal from 0 to below 1: write 0.4 for 40%", 0, 1, below_high=True),
            required=False,
        ),
        text("domicile", "A firm's country, by which a book's exposures are grouped.", required=False, since=8),
    ),
)

PRICES = Table(
    "prices",
    "Daily prices of a firm's shares, or of a country's benchmark bond.",
    key=("entity_id", "date"),
    columns=(
        ENTITY_ID,
        DATE,
        number("close", "The closing price as traded, in the entity's currency.", positive("a price")),
        number(
            "adj_close",
            "The close adjusted for splits and dividends. Used for returns only.",
            positive("a price"),
            required=False,
        ),
        number(
            "split_ratio",
            "New shares for each old one, on the first day of trading after a split: 2 for two-for-one.",
            positive("a split ratio (empty or 1 on other days)"),
            required=False,
        ),
        number(
            "market_cap",
            "The market value of all shares. Empty means close times the share count.",
            positive("a market value"),
            required=False,
        ),
    ),
)

BALANCE_SHEETS = Table(
    "balance_sheets",
    "Firms' reports, in whole units of currency. A restatement is a row with a later available_on.",
    key=("entity_id", "period_end", "available_on"),
    columns=(
        ENTITY_ID,
        _PERIOD_END,
        _AVAILABLE_ON,
        _amount("short_term_debt", "Debt due within a year."),
        _amount("long_term_debt", "Debt due after a year."),
        _amount("total_liabilities", "All liabilities. The barrier, where the split by maturity is missing."),
        number("shares_outstanding", "The share count, as reported.", positive("a share count"), required=False),
        _amount("total_assets", "Book value of assets.", "total assets"),
        _amount("interest_due", "Interest due within a year."),
        number("working_capital", "Current assets less current liabilities.", required=False),
        number("retained_earnings", "Accumulated earnings, negative for a deficit.", required=False),
        number("ebit", "Earnings before interest and tax over the last twelve months.", required=False),
        number("revenue", "Revenue over the last twelve months.", required=False),
        text("currency", "The currency of the accounts, if not the entity's.", _CURRENCY_CODE, required=False, since=4),
        text("source_tags", "Which of the source's items gave each column.", required=False, since=4),
        number(
            "net_income", "Profit after tax over the last twelve months, negative for a loss.", required=False, since=8
        ),
        number("cash", "Cash, equivalents and short-term investments.", required=False, since=8),
        Column(
            "shares_as_of",
            Type.DATE,
            "Only for a vendor that restates old share counts: the day up to whose splits this one is adjusted.",
            required=False,
            since=8,
        ),
    ),
    needs_one_of=(("short_term_debt", "long_term_debt"), ("total_liabilities",)),
)

SOVEREIGN_BALANCE_SHEETS = Table(
    "sovereign_balance_sheets",
    "Countries' statistics, in whole units of currency. Each model needs only its own columns.",
    key=("entity_id", "period_end", "available_on"),
    columns=(
        ENTITY_ID,
        _PERIOD_END,
        _AVAILABLE_ON,
        _amount("reserves", "International reserves, in USD.", "reserves"),
        _amount("short_term_fx_debt", "Foreign-currency debt due within a year, in USD."),
        _amount("long_term_fx_debt", "Foreign-currency debt due after a year, in USD."),
        _amount("gross_external_debt", "All external debt, public and private, in USD."),
        _amount("fx_interest_due", "Interest on foreign-currency debt due within a year, in USD."),
        _amount("base_money", "The monetary base, in local currency.", "base money"),
        _amount("domestic_debt", "Government debt in local currency."),
    ),
)


def _decimal(name: str, meaning: str, low: float, high: float) -> Column:
    rule = f"it is a decimal from {low:g} to {high:g}: write 0.05 for 5%"
    return number(name, f"{meaning}, as a decimal.", Between(rule, low, high), required=False)


COUNTRY_STATISTICS = Table(
    "country_statistics",
    "Countries' economies, public finances and institutions. Each column counts on its own: give any of them.",
    key=("entity_id", "period_end", "available_on"),
    columns=(
        ENTITY_ID,
        _PERIOD_END,
        _AVAILABLE_ON,
        number("gdp", "A year's GDP, in whole USD.", Between("GDP is in whole dollars", 1e6), required=False),
        number("gdp_per_head", "The same for each person.", positive("GDP per head"), required=False),
        _decimal("gdp_growth", "A year's real growth", -1, 2),
        number("inflation", "A year's rise in prices, as a decimal.", Between("it is above -1", -1), required=False),
        _decimal("government_debt_to_gdp", "Gross debt of the general government over GDP", 0, 10),
        _decimal("fiscal_balance_to_gdp", "Its surplus over GDP, negative for a deficit", -2, 2),
        _decimal("interest_to_revenue", "The interest that it pays over its revenue", -2, 2),
        _decimal("current_account_to_gdp", "The current account over GDP", -3, 3),
        number(
            "governance",
            "The mean of the World Bank's six governance estimates, from about -2.5 to 2.5.",
            Between("governance is an estimate from about -2.5 to 2.5, not a percentile", -3.5, 3.5),
            required=False,
        ),
    ),
    since=8,
)

FX_RATES = Table(
    "fx_rates",
    "Exchange rates, daily or monthly.",
    key=("currency", "date"),
    columns=(
        text("currency", "The local currency.", _CURRENCY_CODE),
        DATE,
        number("rate", "Units of local currency per USD.", positive("an exchange rate")),
        number(
            "forward_rate",
            "Local currency per USD for delivery at the sovereign models' horizon.",
            positive("an exchange rate"),
            required=False,
        ),
    ),
)

RATES = Table(
    "rates",
    "Risk-free zero curves.",
    key=("currency", "date", "tenor_years"),
    columns=(
        text("currency", "The curve's currency.", _CURRENCY_CODE),
        DATE,
        _TENOR,
        number("rate", "The continuously compounded zero rate, as a decimal: 0.05 is 5%. May be negative."),
    ),
)

MARKET_SPREADS = Table(
    "market_spreads",
    "Quoted credit spreads.",
    key=("entity_id", "date", "instrument", "tenor_years"),
    columns=(
        ENTITY_ID,
        DATE,
        text("instrument", "cds or bond.", OneOf(("cds", "bond"))),
        _TENOR,
        number("spread_bp", "The CDS par spread or the bond's spread, in basis points.", positive("a spread")),
    ),
)

DEFAULT_EVENTS = Table(
    "default_events",
    "Defaults that happened.",
    key=("entity_id", "date"),
    columns=(
        ENTITY_ID,
        DATE,
        Column("ended_on", Type.DATE, "The last day in default. Empty while it lasts.", required=False, since=8),
    ),
)

RATINGS = Table(
    "ratings",
    "Agencies' long-term ratings. Each holds until the same agency's next.",
    key=("entity_id", "date", "agency"),
    columns=(
        ENTITY_ID,
        Column("date", Type.DATE, "The day on which the rating became known."),
        text("agency", "S&P, Moody's, Fitch or any other."),
        text(
            "rating",
            "On S&P's, Fitch's or Moody's scale. SD, RD, DDD, DD and D are defaults; NR, WR and WD withdrawals.",
            _RATING,
        ),
    ),
    since=8,
)


def _share(name: str, meaning: str, required: bool = False) -> Column:
    return number(
        name, meaning, Between(f"{name} is a decimal from 0 to 1: write 0.4 for 40%", 0, 1), required=required
    )


POSITIONS = Table(
    "positions",
    "What each portfolio is owed. The rows of its latest date are its whole book.",
    key=("portfolio", "position_id", "date"),
    columns=(
        text("portfolio", "The book's name."),
        text("position_id", "The loan's or bond's own name within it."),
        Column("date", Type.DATE, "The day from which the book stood so."),
        text("entity_id", "The borrower. One that is not in entities needs a pd or a rating here."),
        number("exposure", "The amount owed at default, in whole units.", not_negative("an exposure")),
        text("currency", "Of that amount. Empty means the book's currency.", _CURRENCY_CODE, required=False),
        Column("maturity", Type.DATE, "The day it is repaid. Empty means maturity_years ahead.", required=False),
        _share("lgd", "The share lost in default. Empty means 1 less the entity's recovery."),
        _share("pd", "Your own one-year PD, in place of real_world's."),
        text("rating", "Your own rating, which gives the PD where pd is empty.", _RATING, required=False),
        text("sector", "In place of the entity's.", required=False),
        text("country", "In place of the entity's domicile.", required=False),
    ),
    since=8,
)

GUARANTEES = Table(
    "guarantees",
    "Who stands behind whose debt. Each row holds until the same pair's next.",
    key=("guarantor_id", "entity_id", "date"),
    columns=(
        text("guarantor_id", "The state, as named in entities."),
        text("entity_id", "The bank or other firm, as named in entities."),
        Column("date", Type.DATE, "The day from which the guarantee holds."),
        _share("share", "The share of the firm's debt that is guaranteed. 0 ends the guarantee.", required=True),
    ),
    since=8,
)

# Entities come first: the other tables are checked against them.
INPUT_TABLES = {
    table.name: table
    for table in (
        ENTITIES,
        PRICES,
        BALANCE_SHEETS,
        SOVEREIGN_BALANCE_SHEETS,
        FX_RATES,
        RATES,
        MARKET_SPREADS,
        DEFAULT_EVENTS,
        RATINGS,
        COUNTRY_STATISTICS,
        POSITIONS,
        GUARANTEES,
    )
}


def listed_columns(table: Table) -> list[str]:
    """Those that must name one of the entities. A position's borrower need not."""
    return [name for name in ("guarantor_id", "entity_id") if name in table and table is not POSITIONS]
