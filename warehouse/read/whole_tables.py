"""Any table or view, whole and in a fixed order."""

from typing import TYPE_CHECKING

from ..connection import Connection
from ..schema import STORED_TABLES
from ..schema.views import VIEWS

if TYPE_CHECKING:
    from pandas import DataFrame

TABLE_NAMES = (*STORED_TABLES, *(view.name for view in VIEWS))
_RANKED = ("scorecard", "latest")
"""These put the riskiest first."""


def whole_table(connection: Connection, name: str) -> "DataFrame":
    key = STORED_TABLES[name].key if name in STORED_TABLES else ()
    order = "" if name in _RANKED else "order by " + (", ".join(f'"{column}"' for column in key) or "all")
    return connection.execute(f"from {name} {order}").df()
