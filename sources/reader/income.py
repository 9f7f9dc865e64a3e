"""Net income over twelve months, from files that give it by the quarter or half-year, or do not say."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import pairwise
from math import fsum, inf, isnan, nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cells.spans import UNKNOWN, YEAR, months_of_period
from .labels import CHOSEN_BY_USER
from .options import ReadOptions, Remarks
from .roles import Role, Roles

# In days, for parts of 3 and of 6 months. Retailers' quarters have 12 to 17 weeks.
_BETWEEN_ENDS = {3: (77, 120), 6: (160, 205)}
_FIRST_TO_LAST_END = {3: (250, 290), 6: (160, 205)}
_A_YEAR_APART = 340
_PARTS = {3: "four consecutive quarters", 6: "two consecutive half-years"}
_SPANS = {3: "a quarter", 6: "half a year", YEAR: "twelve months"}


def over_twelve_months(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    role = next(role for role in roles.values if role.column == "net_income")
    if (options.income_months or role.meaning.months) == YEAR:
        return rows
    rows = rows.reset_index(drop=True)
    firms = rows.reindex(columns=["entity_id", "currency"]).astype(object).fillna("")
    end = _days(rows.period_end)
    dated = pd.DataFrame(
        {
            "firm": firms.groupby(["entity_id", "currency"]).ngroup(),
            "end": end,
            "known": np.nan_to_num(_days(rows.available_on), nan=-inf) if "available_on" in rows else -inf,
            "income": rows.net_income,
        }
    ).dropna(subset="end")
    reports = dated.dropna().assign(months=_months(dated, rows, role, roles, options, remarks))
    yearly = reports.income.where(reports.months == YEAR)
    # A fourth quarter and its year may share a key, and must then agree.
    totals = yearly.fillna(yearly.groupby([reports.firm, reports.end, reports.known]).transform("first"))
    for months, parts in _PARTS.items():
        if (is_part := reports.months == months).any():
            remarks.note(f"net_income is the sum of {parts}, as known on each report's day")
            totals = totals.fillna(_sums(reports[is_part], months))
    if len(left := totals.index[totals.isna()]):
        remarks.caution(
            f"net_income is left empty in {len(left):,} of {len(totals):,} reports, such as that for "
            f"{rows.period_end[left[0]]:%Y-%m-%d} on line {rows.line[left[0]]:,}: the file does not give the whole "
            "twelve months up to them. Add the earlier periods, or a column net_income that covers twelve months"
        )
    # The user's word must be able to undo an import that took quarters for years.
    if not options.income_months and (reports.months != YEAR).any():
        remarks.incomplete.add("net_income")
    return rows.assign(net_income=totals)


def _days(dates: Any) -> NDArray[np.float64]:
    return ((dates - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy(float)


def _months(dated: Any, rows: Any, role: Role, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    """What each figure covers: by the user, the heading, the row, the title, or else the spacing of the reports."""
    if (stated := options.income_months or role.meaning.months) is not None:
        return stated
    reports = dated.dropna()
    months = pd.Series(nan, reports.index)
    if "income_period" in rows:
        months = rows.income_period.astype(object).map(months_of_period, na_action="ignore")[reports.index]
    if roles.income_months is not None:
        months = months.where(months == YEAR, roles.income_months)
    months = months.astype(float)
    spaced = _by_spacing(reports)
    if spaced.isna().any():  # A firm's only figure is of the same kind as the file's other reports.
        others = _by_spacing(dated)
        spaced = spaced.fillna(others[reports.index]).fillna(min(others[others > UNKNOWN], default=YEAR))
    is_ours = role.meaning.rank == CHOSEN_BY_USER or (
        role.meaning.name == "netincome"
        and any(key.column == "entity_id" and not key.meaning.rank for key in roles.keys)
    )
    assumed = pd.Series(YEAR, reports.index) if is_ours else months.fillna(spaced)
    is_in_doubt = (months.fillna(spaced) != YEAR) if is_ours else (months != YEAR) | (spaced != YEAR)
    if spans := [words for span, words in _SPANS.items() if (assumed[is_in_doubt] == span).any()]:
        remarks.caution(
            f"{role.field.labels[-1]} is taken to cover {' or '.join(spans)}"
            + ("" if is_ours else ", going by the periods of the reports")
            + f". Does it cover another span? {options.remedy('income_months', '3', '6', '12')}"
        )
    return assumed


def _by_spacing(reports: Any) -> Any:
    months = {}
    for firm, ends in reports.groupby("firm").end:
        distinct = sorted(set(ends))
        months |= {(firm, end): each for end, each in zip(distinct, _spans_between(distinct), strict=True)}
    return pd.Series([months[key] for key in zip(reports.firm, reports.end, strict=True)], reports.index, float)


def _spans_between(ends: list[float]) -> list[int | None]:
    gaps = [later - earlier for earlier, later in pairwise(ends)]
    if not gaps:
        return [None]
    short = [gap for gap in gaps if gap < _A_YEAR_APART]
    # One long gap may be a hole among quarters, and one of six months a missing quarter.
    has_years = not short or len(gaps) - len(short) > 1
    part = 6 if len(short) > 1 and all(_is_within(gap, _BETWEEN_ENDS[6]) for gap in short) else 3
    spans: list[int | None] = []
    for before, after in pairwise([inf, *gaps, inf]):
        if has_years and min(before, after) >= _A_YEAR_APART:
            spans.append(YEAR)
        else:  # Where years give way to quarters, the report between them could be either.
            spans.append(UNKNOWN if _A_YEAR_APART <= before < inf and spans[-1] == YEAR else part)
    return spans


def _sums(reports: Any, months: int) -> Any:
    """Each report's figure and those of the periods before it, in the versions known on its day."""
    versions: dict[int, dict[float, dict[float, float]]] = defaultdict(lambda: defaultdict(dict))
    records = list(zip(reports.firm, reports.end, reports.known, reports.income, strict=True))
    for firm, end, known, income in records:
        # Rows that disagree go to quarantine, so neither is summed.
        versions[firm][end][known] = income if versions[firm][end].get(known, income) == income else nan
    ends = {firm: sorted(periods) for firm, periods in versions.items()}
    least, most = _BETWEEN_ENDS[months]

    def total(firm: int, end: float, known: float, income: float) -> float:
        parts, first, day = [income], end, max(known, end)
        while len(parts) < YEAR // months:
            before = ends[firm][bisect_left(ends[firm], first - most) : bisect_right(ends[firm], first - least)]
            if len(before) != 1 or not (seen := [each for each in versions[firm][before[0]] if each <= day]):
                return nan
            first = before[0]
            parts.append(versions[firm][first][max(seen)])
        return (
            fsum(parts) if _is_within(end - first, _FIRST_TO_LAST_END[months]) and not any(map(isnan, parts)) else nan
        )

    return pd.Series([total(*record) for record in records], reports.index, float)


def _is_within(days: float, bounds: tuple[int, int]) -> bool:
    return bounds[0] <= days <= bounds[1]
