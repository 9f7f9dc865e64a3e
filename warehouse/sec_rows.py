"""Telling from source_tags that a report came from SEC facts, with borrowings as its barrier."""

import re

from .connection import Connection

_FROM_SEC = r"total_liabilities: (Liabilities|Assets|EquityAndLiabilities|CurrentLiabilities)"
# Earlier versions did not name the setting, so there the tag of the short-term debt tells.
_OTHER_BARRIER = r"sec_barrier: (current_and|total)|short_term_debt: (LiabilitiesCurrent|CurrentLiabilities);"


def shows_sec_borrowings(source_tags: str) -> bool:
    return bool(re.search(_FROM_SEC, source_tags)) and not re.search(_OTHER_BARRIER, source_tags)


def has_sec_borrowings(connection: Connection) -> bool:
    query = "from balance_sheets where regexp_matches(source_tags, ?) and not regexp_matches(source_tags, ?) limit 1"
    return bool(connection.execute(query, [_FROM_SEC, _OTHER_BARRIER]).fetchall())
