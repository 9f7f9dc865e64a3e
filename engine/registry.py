"""Every model, by the name under which users choose it."""

from . import black_cox, sovereign_reserves
from .firm_days import FirmDays
from .model import Model
from .sovereign_days import SovereignDays
from .structural import merton_estimate

MODELS = {
    model.name: model
    for model in (
        Model(
            "merton",
            "Equity as a call on the assets; default at the horizon.",
            FirmDays,
            merton_estimate,
            by_default=True,
        ),
        Model(
            "black_cox",
            "Merton's assets; default at the first touch of the barrier.",
            FirmDays,
            black_cox.estimate,
            by_default=True,
        ),
        Model(
            "sovereign_cca",
            "Local-currency liabilities as a call on the country's assets.",
            SovereignDays,
            merton_estimate,
            by_default=True,
        ),
        Model(
            "sovereign_reserves",
            "Reserves against gross external debt.",
            SovereignDays,
            sovereign_reserves.estimate,
            by_default=True,
        ),
    )
}
