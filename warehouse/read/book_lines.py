"""A book as people read it: its totals, its names and its groups."""

from dataclasses import dataclass
from typing import Any

from ...data_contracts.tables.books import PORTFOLIO_LOSSES, PORTFOLIO_POSITIONS, PORTFOLIO_RISK
from ..connection import Connection
from ..queries import fetch
from ..write.books import Book, rows_set_aside

Record = dict[str, Any]
_SUMS = ", ".join(
    f"sum({name} order by position_id) as {name}"
    for name in (
        "exposure",
        "expected_loss",
        "lifetime_expected_loss",
        "contribution_99",
        "contribution_999",
        "risk_weighted_assets",
    )
)
_LEFT_OUT = "list_has_any(flags, ['no_pd', 'no_exchange_rate'])"
_GROUPS = {
    "grade": ("coalesce(rtrim(grade, '+-'), if(pd_1y is null, 'no PD', 'own PD'))", "min(notch_of(grade)), 1"),
    "sector": ("coalesce(sector, 'not given')", "exposure desc, 1"),
    "country": ("coalesce(country, 'not given')", "exposure desc, 1"),
}


@dataclass(frozen=True)
class BookLines:
    totals: Record
    """Its row of portfolio_risk."""
    names: list[Record]
    """The largest contributor to the 99.9% shortfall first."""
    left_out: list[Record]
    """The names that have a position with no PD or exchange rate, with the exposure of those and why."""
    groups: dict[str, list[Record]]
    """By grade, sector and country."""
    losses: list[Record]
    rows_set_aside: int


def lines_of(connection: Connection, book: Book) -> BookLines:
    (totals,) = book[PORTFOLIO_RISK.name].drop_columns("fingerprint").to_pylist()
    connection.register("book", book[PORTFOLIO_POSITIONS.name])
    held = "(from book where exposure is distinct from 0)"
    names = f"""
        select entity_id, name, max(grade) as grade, max(pd_1y) as pd_1y, max(pd_source) as pd_source,
               max(correlation) as correlation, max(correlation_source) as correlation_source, {_SUMS},
               coalesce(string_agg(distinct nullif(status, 'ok'), '; ' order by nullif(status, 'ok')), 'ok') as status
        from {held} left join (select entity_id, name from entities) using (entity_id)
        group by entity_id, name order by contribution_999 desc nulls last, exposure desc, entity_id
    """
    left_out = f"""
        select entity_id, sum(exposure) as exposure, min(status) as status from book where {_LEFT_OUT}
        group by entity_id order by exposure desc nulls first, entity_id
    """
    groups = {
        name: fetch(connection, f'select {label} as "group", {_SUMS} from {held} group by 1 order by {order}').records()
        for name, (label, order) in _GROUPS.items()
    }
    return BookLines(
        totals,
        fetch(connection, names).records(),
        fetch(connection, left_out).records(),
        groups,
        book[PORTFOLIO_LOSSES.name].to_pylist(),
        rows_set_aside(connection, totals["portfolio"], totals["positions_date"]),
    )
