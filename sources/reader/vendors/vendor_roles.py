"""Columns that lose to a better name, and still say something: a vendor's firm numbers, and second-best lines."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....data_contracts.contract import Table
from ..vocabulary import plain_words

if TYPE_CHECKING:
    from ..roles import Role

ID_HELPERS = ("permanent_id", "issue")
BESIDE = ", else"
"""In the name of a helper that serves only where a column is empty."""
FILLED = ("short_term_debt", "long_term_debt", "total_liabilities", "total_assets")

_PERMANENT = ("permno", "gvkey")
_EVIDENCE = {
    "currentcapitalleaseobligation": f"short_term_debt{BESIDE} less leases",
    "longtermcapitalleaseobligation": f"long_term_debt{BESIDE} less leases",
    "totaldebt": f"debt{BESIDE} total",
}


def permanent_ids(found: list["Role"], keys: list["Role"], table: Table) -> list["Role"]:
    """CRSP's and Compustat's own numbers, unless the user has said which column names the firm."""
    named = next((role for role in keys if role.column == "entity_id"), None)
    if table.name not in ("prices", "balance_sheets") or not named or (named.meaning.rank or 0) <= 0:
        return []
    by_name = {plain_words(role.field.heading): role for role in found}
    if not (number := next((name for name in _PERMANENT if name in by_name), None)):
        return []
    issue = by_name.get("iid") if number == "gvkey" and table.name == "prices" else None
    if by_name[number].field is named.field and not issue:
        return []
    return [_as(role, name) for role, name in zip((by_name[number], issue), ID_HELPERS, strict=True) if role]


def stand_ins(chosen: list["Role"], candidates: list["Role"], table: Table) -> list["Role"]:
    """The lines that could fill a chosen one's empty cells, best first. A column of ours or the user's has none."""
    if table.name != "balance_sheets":
        return []
    helpers = {}
    for best in chosen:
        if best.column not in FILLED or best.field.heading == best.column or (best.meaning.rank or 0) < 0:
            continue
        for role in sorted(candidates, key=lambda role: role.meaning.rank or 0):
            if role.meaning.series != best.meaning.series or role.field is best.field:
                continue
            name = next((_EVIDENCE[word] for word in map(plain_words, role.field.labels) if word in _EVIDENCE), None)
            if role.column == best.column:
                name = f"{best.column}{BESIDE} {role.meaning.name}"
            elif role.column:
                continue
            if name:
                helpers.setdefault((name, role.meaning.series), _as(role, name))
    return list(helpers.values())


def _as(role: "Role", column: str) -> "Role":
    return replace(role, meaning=replace(role.meaning, column=column))
