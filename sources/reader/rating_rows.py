"""Which rows of a file of ratings are an agency's long-term ratings of the issuer."""

from typing import Any

import pandas as pd

from ...data_contracts.wording import some_of
from ..ratings import names_other_scale
from .options import ReadOptions, Remarks, Unreadable
from .roles import Roles
from .vocabulary import EMPTY_MEANS_UNRATED

_LOCAL, _FOREIGN = r"(?i)local|(?<![a-z])(?:lt)?lc(?![a-z])", r"(?i)foreign|(?<![a-z])(?:lt)?fc(?![a-z])"


def long_term_ratings(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    rows = rows.reset_index(drop=True)
    if options.agency:
        rows["agency"] = rows.agency.astype(object).fillna(options.agency) if "agency" in rows else options.agency
    if not {"entity_id", "date", "agency", "rating"} <= set(rows):
        return rows
    if any(role.meaning.name in EMPTY_MEANS_UNRATED for role in roles.values):
        rows = _with_withdrawals(rows, remarks)
    if "rating_type" in rows:
        rows = _of_one_type(rows, remarks)
    if options.agency and (others := sorted(set(rows.agency) - {options.agency})):
        if options.agency not in set(rows.agency):
            raise Unreadable(
                f"it has no ratings by {options.agency}, only by {some_of(others, 10)}. Leave out --agency"
            )
        remarks.caution(f"skipped, as not asked for: the ratings by {some_of(others, 10)}")
        return rows[rows.agency == options.agency]
    return rows


def _with_withdrawals(rows: Any, remarks: Remarks) -> Any:
    """In a monthly panel, the rating would otherwise hold for good."""
    before = rows.sort_values("date").groupby(["entity_id", "agency"], observed=True).rating.shift()
    has_ended = rows.rating.isna() & before.notna()
    if has_ended.any():
        remarks.note("An empty month after a rated one is a withdrawal")
    return rows.assign(rating=rows.rating.astype(object).mask(has_ended, "NR")).dropna(subset="rating")


def _of_one_type(rows: Any, remarks: Remarks) -> Any:
    """B, C and D are short-term symbols too, so only the file's own word can tell them apart."""
    types = rows.rating_type.astype(object).fillna("").astype(str)
    is_other = types.isin([each for each in set(types) if names_other_scale(each)])
    is_foreign = pd.Series(types.str.contains(_FOREIGN) & ~is_other)
    has_foreign = is_foreign.groupby([rows.entity_id, rows.agency], observed=True, dropna=False).transform("any")
    skipped = is_other | (has_foreign & ~is_foreign & types.str.contains(_LOCAL))
    if skipped.any():
        remarks.caution(
            f"{skipped.sum():,} ratings were skipped, since global long-term ones are read, in foreign currency if "
            f"there is a choice: those marked {some_of(sorted(set(types[skipped])), 5)}"
        )
    return rows[~skipped]
