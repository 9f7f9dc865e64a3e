"""Currencies that count in minor units, and firms whose accounts are in another currency than their shares."""

from collections import defaultdict

from ..data_contracts.inputs import MINOR_UNITS
from .connection import Connection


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
