"""The stored terms of real_world's PDs, with each factor under the name that people read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import pyarrow as pa

from ...data_contracts.factors import FACTORS
from ...data_contracts.tables.results import FACTOR_TABLES
from ..connection import Connection
from ..queries import fetch

RATING = "agency rating"


@dataclass(frozen=True)
class PdTerms:
    row: dict[str, Any]
    """Of pd_terms and grades."""
    multiples: dict[str, float]
    values: dict[str, str]
    """In words, for the factors that are known."""

    def change_since(self, then: "PdTerms") -> tuple[dict[str, float], dict[str, float], float, float, str | None]:
        """The arguments of `shares_of_change`."""
        follower = RATING if then.row["agency_notch"] == self.row["agency_notch"] else None
        return then.multiples, self.multiples, then.row["pd_1y"], self.row["pd_1y"], follower


def terms_on(connection: Connection, days: Iterable[tuple[str, date]]) -> dict[tuple[str, date], PdTerms]:
    """By entity and day, for those that have a PD and are not in default."""
    schema = pa.schema([("entity_id", pa.string()), ("date", pa.date32())])
    connection.register(
        "asked_days", pa.Table.from_pylist([dict(zip(schema.names, day, strict=True)) for day in days], schema)
    )
    found = {}
    for kind, table in FACTOR_TABLES.items():
        query = f"""
            select * exclude (run_id, look_ahead) from (from {table.name} semi join asked_days using (entity_id, date))
            join pd_terms using (entity_id, date) join grades using (entity_id, date) where pd_1y < 1
        """
        for row in fetch(connection, query).records():
            multiples = {factor.label: row[f"{name}_multiple"] for name, factor in FACTORS[kind].items()}
            multiples |= {RATING: row["rating_multiple"], "grade's band": row["band_multiple"]}
            values = {
                each.label: each.unknown or "" if row[name] is None else each.shown.format(row[name])
                for name, each in FACTORS[kind].items()
                if row[name] is not None or each.unknown
            }
            found[row["entity_id"], row["date"]] = PdTerms(row, multiples, values)
    return found
