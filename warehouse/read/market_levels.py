"""The spreads and the risk-free curve at which a contract is priced on a day."""

from datetime import date

from ..connection import Connection

Dated = tuple[date, dict[float, float]]
"""A day, and its figures by tenor in years."""


def quoted_spreads(connection: Connection, entity_id: str, first: date, last: date) -> Dated | None:
    """In basis points."""
    rows = (
        "select date, tenor_years, spread_bp as figure from market_spreads where entity_id = ? and instrument = 'cds'"
    )
    return _newest(connection, rows, [entity_id], first, last)


def model_spreads(connection: Connection, entity_id: str, model: str, first: date, last: date) -> Dated | None:
    """In basis points."""
    rows = "select date, tenor_years, par_spread_bp as figure from cds_prices where entity_id = ? and model = ?"
    return _newest(connection, rows, [entity_id, model], first, last)


def zero_rates(connection: Connection, currency: str, first: date, last: date) -> Dated | None:
    rows = "select date, tenor_years, rate as figure from rates where currency = ?"
    return _newest(connection, rows, [currency], first, last)


def defaulted_on(connection: Connection, entity_id: str, day: date) -> date | None:
    """When the default began in which the entity is on that day."""
    query = (
        "select max(date) from default_events where entity_id = $1 and date <= $2 and coalesce(ended_on >= $2, true)"
    )
    return connection.execute(query, [entity_id, day]).fetchall()[0][0]


def _newest(connection: Connection, rows: str, parameters: list[str], first: date, last: date) -> Dated | None:
    found = connection.execute(
        f"from ({rows}) where date between '{first}' and '{last}' and figure is not null "
        "qualify date = max(date) over () order by tenor_years",
        parameters,
    ).fetchall()
    return (found[0][0], {tenor: figure for _, tenor, figure in found}) if found else None
