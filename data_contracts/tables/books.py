"""What a run computes for each portfolio. The warehouse adds run_id to each table."""

from ..contract import FLAGS, Column, Table, Type, number, text

LEVELS = {"99": 0.99, "999": 0.999}
"""By the suffix of their columns."""

_KEY = (text("portfolio", "The book."), Column("date", Type.DATE, "The day on which it is measured."))
_STATUS = text("status", "ok, or what to know about this row.")


def _figure(name: str, meaning: str) -> Column:
    return number(name, meaning, required=False)


PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "Each book's losses from default, in its currency. The figures cover all but exposure_without_pd.",
    key=("portfolio", "date"),
    columns=(
        *_KEY,
        Column("positions_date", Type.DATE, "The date of the positions that were in force."),
        text("currency", "Of every amount."),
        Column("positions", Type.INTEGER, "How many there are, apart from those that have matured."),
        Column("names", Type.INTEGER, "Their borrowers."),
        number("exposure", "Their sum, apart from any that lack an exchange rate."),
        number("exposure_without_pd", "The part whose risk is not known, and is in none of the figures."),
        number("exposure_in_default", "The part in default. Its loss is in every figure, as a certain one."),
        _figure("expected_loss", "Within a year. Like the figures below, it is empty if no position has a PD."),
        _figure("lifetime_expected_loss", "Over each position's life, not discounted."),
        _figure("value_at_risk_99", "The least loss within a year that is not exceeded with a probability of 99%."),
        _figure("expected_shortfall_99", "The mean loss in the worst 1% of years."),
        _figure("value_at_risk_999", "The same at 99.9%."),
        _figure("expected_shortfall_999", "The mean loss in the worst 0.1%."),
        _figure("risk_weighted_assets", "By Basel's internal-ratings formula."),
        _STATUS,
        FLAGS,
        text("fingerprint", "Of the settings and versions under which it was last checked."),
    ),
    since=8,
)

PORTFOLIO_POSITIONS = Table(
    "portfolio_positions",
    "Each position's part in portfolio_risk, in the book's currency. Its figures are empty, never 0, if not known.",
    key=("portfolio", "date", "position_id"),
    columns=(
        *_KEY,
        text("position_id", "The position."),
        text("entity_id", "Its borrower."),
        _figure("exposure", "Converted. 0 once it has matured, and empty without an exchange rate."),
        number("lgd", "The share lost in default."),
        number("life_years", "The time to its maturity."),
        _figure("pd_1y", "The borrower's PD within a year."),
        _figure("lifetime_pd", "The same within life_years."),
        text("pd_source", "real_world, own_pd, own_rating, default or none."),
        _figure("correlation", "The share of the borrower's variance that the common factor explains."),
        text("correlation_source", "returns, basel or setting."),
        text("grade", "The position's own rating, else the entity's grade.", required=False),
        text("sector", "The position's, else the entity's.", required=False),
        text("country", "The same, by domicile. A firm with none is told by its currency.", required=False),
        _figure("expected_loss", "exposure × lgd × pd_1y."),
        _figure("lifetime_expected_loss", "The same with lifetime_pd."),
        _figure("contribution_99", "Its mean loss in the book's worst 1% of years. They add up to the shortfall."),
        _figure("contribution_999", "The same in the worst 0.1%."),
        _figure("risk_weighted_assets", "Its own."),
        _STATUS,
        FLAGS,
    ),
    since=8,
)

PORTFOLIO_LOSSES = Table(
    "portfolio_losses",
    "Each book's distribution of a year's loss, for charts. Losses are rounded to about a thousandth of the highest.",
    key=("portfolio", "date", "level"),
    columns=(*_KEY, number("level", "A probability, up to 0.9999."), number("loss", "The value at risk at it.")),
    since=8,
)

BOOK_TABLES = {table.name: table for table in (PORTFOLIO_RISK, PORTFOLIO_POSITIONS, PORTFOLIO_LOSSES)}
