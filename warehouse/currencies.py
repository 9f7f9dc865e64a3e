"""Currencies that count in minor units, and firms whose accounts are in another currency than their shares."""

from collections import defaultdict
from datetime import date

from duckdb import DuckDBPyConnection as Connection

from ..data_contracts.tables.inputs import MINOR_UNITS

OLDEST_RATE_DAYS = 92
"""For converting an amount. Monthly rates are published late."""


def whole_unit(currency: str) -> str:
    """The currency of the results, the curve and the exchange rate."""
    return MINOR_UNITS.get(currency, currency)


def whole_unit_sql(column: str) -> str:
    cases = " ".join(f"when '{part}' then '{whole}'" for part, whole in MINOR_UNITS.items())
    return f"case {column} {cases} else {column} end"


CONVERSIONS = f"""
    select distinct entity_id, unnest([accounts, listing]) as currency from (
        select distinct entity_id, {whole_unit_sql("b.currency")} as accounts, {whole_unit_sql("e.currency")} as listing
        from balance_sheets b join entities e using (entity_id) where b.currency <> e.currency and kind = 'corporate'
    ) where accounts <> listing
"""
"""A query for each firm that needs exchange rates, with the currencies on both sides."""


def conversions(connection: Connection) -> dict[str, set[str]]:
    found = defaultdict(set)
    for entity_id, currency in connection.execute(CONVERSIONS).fetchall():
        found[entity_id].add(currency)
    return dict(found)


def per_dollar_on(connection: Connection, day: date) -> dict[str, float]:
    """The latest rate of each currency that has a recent one."""
    recent = f"date between $1::date - {OLDEST_RATE_DAYS} and $1 and rate is not null"
    rows = connection.execute(f"select currency, arg_max(rate, date) from fx_rates where {recent} group by 1", [day])
    return dict(rows.fetchall()) | {"USD": 1.0}
