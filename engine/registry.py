"""Every model, by the name under which users choose it."""

from . import black_cox, sovereign_reserves, structural
from .firm_days import FirmDays
from .model import Model
from .sovereign_days import SovereignDays

_FIRM = "close and shares_outstanding (or market_cap); short_term_debt and long_term_debt (or total_liabilities)"

MODELS = {
    model.name: model
    for model in (
        Model(
            "merton",
            "Equity as a call on the assets; default at the horizon.",
            FirmDays,
            structural.firm_estimate,
            _FIRM,
            by_default=True,
        ),
        Model(
            "black_cox",
            "Merton's assets; default at the first touch of the barrier.",
            FirmDays,
            black_cox.estimate,
            _FIRM,
            by_default=True,
        ),
        Model(
            "sovereign_cca",
            "Local-currency liabilities as a call on the country's assets.",
            SovereignDays,
            structural.sovereign_estimate,
            "fx_rates; base_money, domestic_debt, short_term_fx_debt, long_term_fx_debt",
            by_default=True,
        ),
        Model(
            "sovereign_reserves",
            "Reserves against gross external debt.",
            SovereignDays,
            sovereign_reserves.estimate,
            "fx_rates; reserves, gross_external_debt; ideally a benchmark bond in prices",
            by_default=True,
        ),
    )
}
