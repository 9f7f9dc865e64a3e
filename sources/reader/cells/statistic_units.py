"""Whether countries' statistics are in our units. Most publishers give percent and billions, and few files say so."""

import re
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from ..options import ReadOptions

RATIOS = {
    "government_debt_to_gdp": 5,
    "gdp_growth": 0.25,
    "fiscal_balance_to_gdp": 0.3,
    "interest_to_revenue": 0.8,
    "current_account_to_gdp": 0.6,
    "inflation": 0.3,
}
"""Each with a size that its median over some years hardly ever has as a decimal."""
_DOUBLING_PRICES = 1
_MANY_COUNTRIES = 5
_FEWEST_PEOPLE, _SMALLEST_GDP, _LOWEST_INCOME = 5000, 5e7, 50


def with_units(names: list[str]) -> list[str]:
    """Headings for a file that we write, so that hyperinflation or a tiny state raises no question."""
    units = dict.fromkeys(RATIOS, "decimal") | {"gdp": "whole USD", "gdp_per_head": "whole USD"}
    return [f"{name} ({units[name]})" if name in units else name for name in names]


def says_our_unit(heading: str) -> bool:
    return re.search(r"(?i)\((?:as a )?(?:decimal|whole)", heading) is not None


def doubt_about_units(
    columns: Mapping[str, NDArray[np.float64]], stated: Collection[str], countries: int, options: ReadOptions
) -> str | None:
    """The cause and the remedy, if a column whose unit is not `stated` cannot be in the contract's."""
    sizes = {name: np.abs(values[np.isfinite(values) & (values != 0)]) for name, values in columns.items()}
    typical = {name: float(np.median(values)) for name, values in sizes.items() if len(values)}
    limits = {name: limit for name, limit in RATIOS.items() if name in typical and name not in stated}
    if "inflation" in limits and len(limits) > 1 and countries < _MANY_COUNTRIES:
        limits["inflation"] = _DOUBLING_PRICES  # Beside other decimals, 0.5 is more likely Argentina than Japan.
    if doubted := [name for name, limit in limits.items() if typical[name] > limit]:
        name, others = doubted[0], f" (as with {', '.join(doubted[1:])})" if doubted[1:] else ""
        return (
            f"{name} is typically {typical[name]:g}, which looks like percent, not a decimal{others}. "
            f'Head each such column like "{name} (%)", or like "{name} (decimal)" if it is one. '
            f"Are they all alike? {options.remedy('unit', 'percent', 'decimal')}"
        )
    if "gdp_per_head" not in stated and typical.get("gdp_per_head", np.inf) < _LOWEST_INCOME:
        return (
            f"gdp_per_head is typically {typical['gdp_per_head']:g}, which is too little for dollars. "
            'Head it with its unit, like "gdp_per_head (thousands)"'
        )
    smallest = _FEWEST_PEOPLE * typical["gdp_per_head"] if "gdp_per_head" in typical else _SMALLEST_GDP
    if "gdp" not in stated and typical.get("gdp", np.inf) < smallest:
        return (
            f"gdp is typically {typical['gdp']:,.10g}, which is too little for whole dollars. "
            f'Head it like "gdp (billions)" or "gdp (whole USD)". Or give its scale. '
            + options.remedy("scale", "1e9", "1e6", "1")
        )
    return None
