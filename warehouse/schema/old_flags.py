"""Flags for rows written before format 8, which have only a status. Those releases' wording can no longer change."""

from ...data_contracts.contract import Table
from . import literal

_WORDING = {
    "accounts_tiny": "accounts tiny beside",
    "below_barrier": "assets are below the barrier",
    "carried_from_bond": "carried forward from a bond spread",
    "debt_jump": "debt jumped",
    "debt_vast": "debt vast beside",
    "extreme_volatility": "equity volatility above",
    "fallback_rate": "fallback_rate:",
    "few_returns_to_fit": "returns before this month",
    "fit_absurd": "fit is absurd",
    "fit_by_arch": "taken over by arch",
    "fit_not_converged": "fit did not converge",
    "flat_hazard": "flat hazard:",
    "from_bonds": "from bond spreads",
    "fx_interest_missing": "no fx_interest_due",
    "fx_jump": "exchange rate inverted",
    "fx_volatility_only": "FX volatility only",
    "hidden_split": "a split that is not shown",
    "in_fit_period": "inside the period on which",
    "long_run_lowered": "long_run_intensity lowered",
    "look_ahead": "look-ahead",
    "missing_statistic": "leverage taken as typical",
    "no_benchmark_bond": "too few benchmark bond prices",
    "no_debt": "no debt",
    "no_total_liabilities": "no total_liabilities",
    "not_smoothed": "not smoothed",
    "pd_capped": "PD capped at 1",
    "price_jump": "price jumped",
    "restated_close": "did not move with its split",
    "reversion_cap": "mean_reversion lowered",
    "reversion_floor": "mean_reversion raised",
    "shares_jump": "share count jumped",
    "short_history": "under a year of returns",
    "still_before_month": "did not move before this month",
    "tenor_rounded": "moved to the nearest quarter",
    "typical_size": "size taken as typical",
    "variance_absurd": "variance became absurd",
}
_CODES = ", ".join(
    f"case when contains(status, {literal(words)}) then '{code}' end" for code, words in sorted(_WORDING.items())
)
OLD_FLAGS = (
    f"case when status <> 'ok' then string_split(coalesce(nullif(concat_ws(' ', {_CODES}), ''), 'other'), ' ') end"
)


def lacks_flags(table: Table, version: int) -> bool:
    """Whether that format stored the table with a status but no flags."""
    return "flags" in table and max(table.since, table["status"].since) <= version < table["flags"].since
