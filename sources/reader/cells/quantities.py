"""From a column's numbers to the unit of its contract."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....data_contracts.contract import Table
from ...units import continuous_from_par
from ..labels import share_power_in
from ..options import ReadOptions, Remarks, Unreadable
from ..roles import Role
from ..vocabulary import NEGATIVE_MEANS_MIDPOINT
from .numbers import Numbers, shifted
from .statistic_units import RATIOS, says_our_unit

Floats = NDArray[np.float64]

_POWERS = {
    "rate": {"percent": -2, "bp": -4, "decimal": 0},
    **{name: {"percent": -2, "decimal": 0} for name in (*RATIOS, "recovery", "lgd", "share")},
    "pd": {"percent": -2, "bp": -4, "decimal": 0},
    "total_return": {"percent": -2},
    "spread_bp": {"percent": 2, "decimal": 4, "bp": 0},
    **{name: {"pence": -2, "whole": 0} for name in ("close", "adj_close", "dividend", "split_adjusted")},
}
_SHARE_COUNTS = ("shares", "shares_outstanding", "treasury_shares")
# The second is how the SEC heads a statement whose scale is for dollars only.
_SHARES_APART = re.compile(r"except.* shares?\b|\(\$\)\s+\$ in ", re.IGNORECASE)


def in_contract_unit(
    role: Role, numbers: Numbers, table: Table, titles: list[str], options: ReadOptions, remarks: Remarks
) -> Floats:
    """One value for each of the column's texts. A unit that makes no sense for the column makes a text unreadable."""
    column, meaning, values = role.column, role.meaning, numbers.values.copy()
    powers = _POWERS.get(column, {}) if table.name != "fx_rates" else {}
    unit = options.unit if options.unit in powers else meaning.unit
    if table.name == "country_statistics":
        # One flag cannot speak for columns that state their own units.
        if says_our_unit(role.field.heading):
            unit, options = None, replace(options, scale=1)
        elif meaning.unit in powers:
            unit = meaning.unit
    if table.name == "positions" and meaning.unit in powers:
        unit = meaning.unit
    if column == "spread_bp" and not options.unit:
        _refuse_tiny_spreads(role, values[numbers.units == ""], options)
    units = np.where(numbers.units == "", unit if unit in powers else "", numbers.units)
    for name in set(units) - {""}:
        if name not in powers:
            numbers.unreadable[units == name] = True
        elif powers[name]:
            values[units == name] = shifted(values[units == name], powers[name])
            remarks.note(f"{column} is converted from {name}")

    if table.name == "rates" and (options.compounding or meaning.compounding) == "par":
        remarks.note("Par yields are converted to continuous rates")
        return continuous_from_par(values)
    if meaning.name in NEGATIVE_MEANS_MIDPOINT and (values < 0).any():
        remarks.note("A negative price marks the middle of bid and ask, and is taken as positive")
        return np.abs(values)
    if column == "gdp_per_head":
        return _scaled(role, values, titles, replace(options, scale=None), remarks)
    if table.name.endswith("balance_sheets") or column in ("market_cap", "shares", "gdp", "exposure"):
        return _scaled(role, values, titles, options, remarks)
    return values


def _scaled(role: Role, values: Floats, titles: list[str], options: ReadOptions, remarks: Remarks) -> Floats:
    factor = options.scale or 10.0 ** (role.meaning.power or 0)
    if role.column in _SHARE_COUNTS:
        if power := next(filter(None, map(share_power_in, titles)), None):
            factor = 10.0**power
        elif not options.share_scale and any(map(_SHARES_APART.search, titles)):
            raise Unreadable(
                f"its title gives share counts another unit than amounts. {options.remedy('share_scale', '1', '1000')}"
            )
        factor = options.share_scale or factor
    if factor == 1:
        return values
    remarks.note(f"{role.column} is multiplied by {factor:,.10g}")
    power = round(np.log10(factor))
    return shifted(values, power) if 10.0**power == factor else values * factor


def _refuse_tiny_spreads(role: Role, bare: Floats, options: ReadOptions) -> None:
    """A column of numbers below 1 is in no way basis points, and one around 2 is more likely percent."""
    bare = bare[bare > 0]
    says_bp = role.meaning.unit == "bp"
    if len(bare) and role.meaning.unit in (None, "bp") and (bare.max() < 0.5 if says_bp else np.median(bare) < 8):
        raise Unreadable(
            f"{role.field.heading} is typically {np.median(bare):g}, which is very little for basis points. "
            f"{options.remedy('unit', 'percent', 'decimal', 'bp')}"
        )
