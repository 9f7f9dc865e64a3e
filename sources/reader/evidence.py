"""Whether a file bears out two guesses: that its headings are names, and that its rates are decimals."""

import re

import numpy as np
import pandas as pd

from ...data_contracts.contract import Table
from ...data_contracts.wording import some_of
from ..countries import country_code, is_currency
from .cells.dates import is_date
from .cells.numbers import is_missing, is_number
from .cells.statistic_units import says_our_unit
from .layout import Layout
from .options import ReadOptions, Remarks, Unreadable
from .roles import Roles

# F, BRK-B, 005930, an ISIN, and anything with an exchange: RELIANCE.NS, VOD LN, NYSE:F.
_TICKER = re.compile(
    r"\^?[A-Z][A-Z0-9]{0,4}|\d{4,6}|[A-Z]{2}[A-Z0-9]{9}\d|[A-Z]+:[A-Z0-9.]+|"
    r"[A-Z0-9][A-Za-z0-9&-]*\.[A-Z]{1,3}|[A-Z0-9]{1,6}(?:[-/= ][A-Z]{1,2})+"
)
# As decimals, few currencies' rates lie outside this range or usually move by this much from one row to the next.
_USUAL_RATES, _USUAL_MOVE = (-0.015, 0.12), 0.005


def doubtful_names(layout: Layout, roles: Roles, table: Table) -> set[str]:
    """The headings that were taken for names, although they may as well be quantities in words that we lack."""
    names = {role.meaning.subject for role in roles.values if role.meaning.subject in role.field.labels} - {None}
    names = {name for name in names if name}
    if not names or any(role.column == table.subject for role in roles.keys):
        return set()
    if table.subject != "entity_id":
        return set() if any(is_currency(name.upper()) for name in names) else names
    if layout.has_dates_across and roles.has_row_of_names:
        return set()
    if not layout.has_dates_across and len(layout.fields[0].labels) == 1 and _is_no_wide_table(layout, roles):
        return names
    doubtful = {name for name in names if not _TICKER.fullmatch(name) and not roles.has_row_of_names}
    if table.name != "prices":
        doubtful = {name for name in doubtful if not country_code(name)}
    # Beside TCS and INFY, RELIANCE is a ticker too.
    are_few = 2 * len(doubtful) <= len(names)
    return {name for name in doubtful if not (are_few and re.fullmatch(r"[A-Z][A-Z0-9&-]+", name))}


def _is_no_wide_table(layout: Layout, roles: Roles) -> bool:
    """A table with a column for each name has a header, each date once, and no column of words."""
    used = {id(role.field) for role in (*roles.keys, *roles.values)}
    others = [each.cells.texts[:20] for each in layout.fields if id(each) not in used]
    has_words = any(
        texts and not any(is_number(text) or is_date(text) or is_missing(text) for text in texts) for texts in others
    )
    dates = [role.field for role in roles.keys if role.column == "date"]
    return has_words or any(is_date(each.heading) or 2 * len(each.cells.texts) <= len(each.lines) for each in dates)


def require_unit_of_rates(rows: pd.DataFrame, roles: Roles, options: ReadOptions, remarks: Remarks) -> None:
    """0.05 was a bill's yield in percent in 2021, and as a decimal in 2023."""
    bare = [
        role
        for role in roles.values
        if role.meaning.unit not in ("percent", "bp")
        and not says_our_unit(role.field.heading)
        and not any(re.search(r"(?i)%|bp", text) for text in role.field.cells.texts[:200])
    ]
    if options.unit in ("percent", "decimal", "bp") or not bare or not {"rate", "date"} <= set(rows):
        return
    headings = some_of([role.field.heading for role in bare], 3)
    remedy = options.remedy("unit", "percent", "decimal")
    if len(bare) < len(roles.values):
        if options.importing:
            raise Unreadable(f"it gives the unit of some rates, but not of {headings}. {remedy}")
        remarks.caution(f"the rates of {headings} are taken as decimals, unlike its others")
        return
    rates = rows["rate"].dropna().to_numpy(float)
    if not rates.any():
        return
    series = [name for name in ("currency", "tenor_years") if name in rows]
    by_date = rows.sort_values("date").assign(whole=0).groupby([*series, "whole"], observed=True, dropna=False)
    moves, days = np.abs(by_date["rate"].diff().to_numpy(float)), by_date["date"].diff().dt.days.to_numpy(float)
    moves = moves[(days > 0) & (days < 8) & (moves > 0)]
    jumps = len(moves) > 1 and np.median(moves) > _USUAL_MOVE
    # Percent is quoted to two or three places, which as a decimal would be too coarse to be a quote.
    is_coarse = np.array_equal(rates, rates.round(3))
    is_unusual = rates.min() < _USUAL_RATES[0] or rates.max() > _USUAL_RATES[1]
    is_ours = all(role.meaning.rank == 0 for role in bare)
    if options.importing and ((jumps and is_coarse) if is_ours else (jumps or is_coarse or is_unusual)):
        example = rates[np.abs(rates).argmax()]
        raise Unreadable(
            f"it gives no unit for {headings}, so {example:g} could be {example:g}% or {100 * example:g}%. {remedy}"
        )
    if not is_ours:
        remarks.caution(f"its rates are taken as decimals, so 0.05 is 5%. Are they in percent? {remedy}")
