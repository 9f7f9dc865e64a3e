"""What the series of the IMF's World Economic Outlook mean, whether they come by its API or in a download."""

import re
from collections.abc import Mapping

GDP = "NGDPD"
_AS_THEY_ARE = {GDP: "gdp", "NGDPDPC": "gdp_per_head"}
_IN_PERCENT = {
    "NGDP_RPCH": "gdp_growth",
    "PCPIPCH": "inflation",
    "GGXWDG_NGDP": "government_debt_to_gdp",
    "GGXCNL_NGDP": "fiscal_balance_to_gdp",
    "BCA_NGDPD": "current_account_to_gdp",
}
_BALANCE, _PRIMARY_BALANCE, _REVENUE = "GGXCNL_NGDP", "GGXONLB_NGDP", "GGR_NGDP"
INDICATORS = (*_AS_THEY_ARE, *_IN_PERCENT, _PRIMARY_BALANCE, _REVENUE)


def published_on(year: int) -> str:
    """The April edition still has estimates of the last year for many countries; October's has most."""
    return f"{year + 1}-10-31"


def year_in(text: str) -> int | None:
    """Of 2024, of a date, or of a fiscal year such as FY2024/25, where the earlier is the safe one."""
    found = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", re.sub(r"^([12])\W(?=\d{3}$)", r"\1", text))  # Or 2,024.
    return int(found[0]) if found else None


def last_actual_year(indicator: str, stated: Mapping[str, int], edition: int) -> int:
    """Later years are the IMF's estimates and forecasts. `stated` has the country's series that say theirs."""
    of_the_others = stated.get("NGDP_RPCH") if indicator in _AS_THEY_ARE else None
    return min(stated.get(indicator) or of_the_others or min(stated.values(), default=edition - 2), edition - 1)


def statistics(figures: Mapping[str, float]) -> dict[str, float]:
    """The columns of country_statistics that one year's figures give. GDP is in whole dollars."""
    row = {ours: figures[theirs] for theirs, ours in _AS_THEY_ARE.items() if figures.get(theirs, 0) > 0}
    row |= {ours: round(figures[theirs] / 100, 10) for theirs, ours in _IN_PERCENT.items() if theirs in figures}
    if {_BALANCE, _PRIMARY_BALANCE} <= set(figures) and figures.get(_REVENUE, 0) > 0:
        # The primary balance is the balance before net interest.
        row["interest_to_revenue"] = round((figures[_PRIMARY_BALANCE] - figures[_BALANCE]) / figures[_REVENUE], 10)
    return row
