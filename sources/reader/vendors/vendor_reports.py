"""What vendors' balance sheets leave unsaid: empty lines, restated share counts and Bloomberg's millions."""

from typing import Any

import numpy as np
import pandas as pd

from ..cells.numbers import shifted
from ..options import ReadOptions, Remarks
from ..roles import Roles
from ..vocabulary import RESTATED_SHARE_COUNTS
from .vendor_roles import BESIDE, FILLED

_DEBTS = ("short_term_debt", "long_term_debt")
_LEASES = " less leases"
# Hardly a listed firm has all its figures below the first in whole units, or one above the second in millions.
_SURELY_MILLIONS, _SURELY_WHOLE = 1e7, 1e10


def with_gaps_filled(rows: Any, roles: Roles, remarks: Remarks) -> Any:
    """Only empty cells change, so a later report never alters an earlier one."""
    lines = {role.column: role for role in roles.values if BESIDE in role.column and _LEASES not in role.column}
    rows = rows.reset_index(drop=True)
    for name in (name for name in FILLED if name in rows):
        leases = rows.get(f"{name}{BESIDE}{_LEASES}", rows[name] * np.nan)
        for helper, role in lines.items():
            if not helper.startswith(name) or not (gaps := rows[name].isna() & rows[helper].notna()).any():
                continue
            has_leases = "lease" in (role.meaning.name or "")
            net = (rows[helper] - leases).where(lambda left: left >= 0) if has_leases else leases * np.nan
            rows[name] = rows[name].fillna(net).fillna(rows[helper])
            if net[gaps].notna().any():
                remarks.note(f"{name}, where empty, is {role.field.heading} less the leases")
            if (other := gaps & net.isna()).any():
                remarks.caution(
                    f"{name} is empty{_first(rows, other)}, and is taken from {role.field.heading}, which may cover "
                    f'more. For that line in all periods, add --column "{role.field.labels[-1]}={name}"'
                )
    total = rows.get(f"debt{BESIDE} total")
    for name, other in (_DEBTS, _DEBTS[::-1]) if total is not None and set(_DEBTS) <= set(rows) else ():
        of_other = rows[[other, *(helper for helper in lines if helper.startswith(other))]]
        if (is_nil := rows[name].isna() & of_other.eq(total, axis=0).any(axis=1)).any():
            remarks.note(f"{name} is 0 where it is empty and {other} is the whole debt")
            rows.loc[is_nil, name] = 0.0
    return rows


def _first(rows: Any, which: Any) -> str:
    days = rows.period_end[which].dropna() if "period_end" in rows else ()
    more = f" and {len(days) - 1:,} more" if len(days) > 1 else ""
    return f" for {min(days):%Y-%m-%d}{more}" if len(days) else ""


def with_dated_share_counts(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    """Yahoo restates old counts for every split up to the download, which only the file's own date tells."""
    names = {role.meaning.name for role in roles.values if role.column == "shares_outstanding"}
    if "shareissued" in names and "treasury_shares" in rows:
        remarks.note("shares_outstanding is the shares issued less those in treasury")
        rows["shares_outstanding"] = rows.shares_outstanding - rows.treasury_shares.fillna(0)
    if names & RESTATED_SHARE_COUNTS and "shares_as_of" not in rows and options.saved_on:
        remarks.note(f"shares_outstanding is taken as restated for splits up to {options.saved_on}, the file's date")
        day = pd.Series(pd.Timestamp(options.saved_on), rows.index)
        rows["shares_as_of"] = day.where(rows.shares_outstanding.notna())
    return rows


def from_bloombergs_millions(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    """Its histories are in millions unless the request said otherwise, and the file does not tell."""
    unscaled = [role for role in roles.values if not role.meaning.power and "_" in role.field.heading]
    names = {role.column for role in unscaled if (role.meaning.name or "").startswith("bs")}
    if options.scale or not names:
        return rows
    names |= {role.column for role in unscaled if role.meaning.name in ("trail12mnetinc", "cceandstidetailed")}
    names |= {role.column for role in unscaled if role.field.labels[-1] in ("NET_INCOME", "TOTAL_EQUITY")}
    names -= {"shares_outstanding"} if options.share_scale else set()
    largest = rows[sorted(names)].abs().max().max()
    if largest < _SURELY_MILLIONS:
        remarks.caution("Bloomberg's figures are taken to be in millions. If they are not, add --scale 1")
        return rows.assign(**{name: shifted(rows[name].to_numpy(float), 6) for name in names})
    if largest < _SURELY_WHOLE:
        remarks.caution("Bloomberg's figures are taken to be in whole units. For millions, add --scale 1000000")
    return rows
