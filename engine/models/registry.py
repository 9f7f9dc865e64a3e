"""Every model, by the name under which users choose it."""

from ..calibration import model as calibration
from ..known.country_days import CountryDays
from ..known.firm_days import FirmDays
from ..known.history import QUOTE_HISTORY_DAYS
from ..known.quote_days import QuoteDays
from ..known.sovereign_days import SovereignDays
from . import (
    altman,
    black_cox,
    cir,
    creditgrades,
    duan,
    gram_charlier,
    kmv,
    market_implied,
    naive,
    sovereign_reserves,
    structural,
)
from .model import Measure, Model
from .real_world import model as real_world

_A_YEAR_OF_PRICES = 36_500  # 252 prices of a thinly traded share can span any number of days.
_FIRM = "close and shares_outstanding (or market_cap); short_term_debt and long_term_debt (or total_liabilities)"

MODELS = {
    model.name: model
    for model in (
        Model(
            "real_world",
            "How likely default really is, fitted to actual defaults, with a grade.",
            FirmDays,
            real_world.estimate,
            "what merton needs, but no curve; for a country, country_statistics; ratings help",
            Measure.PHYSICAL,
            by_default=True,
            other_days=CountryDays,
            also_reads=("ratings", "default_events", "fx_rates"),
        ),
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
            "gram_charlier",
            "Merton with the skewness and kurtosis of the year's returns.",
            FirmDays,
            gram_charlier.estimate,
            _FIRM,
        ),
        Model(
            "kmv",
            "Asset volatility and drift, iterated on the trailing year.",
            FirmDays,
            kmv.estimate,
            _FIRM,
            Measure.PHYSICAL,
            memory_days=_A_YEAR_OF_PRICES,
        ),
        Model(
            "duan",
            "The same by maximum likelihood, with standard errors.",
            FirmDays,
            duan.estimate,
            _FIRM,
            Measure.PHYSICAL,
            memory_days=_A_YEAR_OF_PRICES,
        ),
        Model(
            "naive",
            "Bharath and Shumway's shortcut, with nothing to solve.",
            FirmDays,
            naive.estimate,
            _FIRM,
            Measure.PHYSICAL,
        ),
        Model("creditgrades", "First passage to an uncertain barrier.", FirmDays, creditgrades.estimate, _FIRM),
        Model(
            "altman_z",
            "Altman's score and zone, in the table altman_scores.",
            FirmDays,
            altman.estimate,
            "a market value; working_capital, retained_earnings, ebit, revenue, total_assets, total_liabilities",
            Measure.SCORE,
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
        Model(
            "market_implied",
            "The hazard curve that reprices the day's quotes.",
            QuoteDays,
            market_implied.estimate,
            "CDS or bond quotes in market_spreads",
            by_default=True,
        ),
        Model(
            "cir",
            "A mean-reverting default intensity, fitted to the quotes' history.",
            QuoteDays,
            cir.estimate,
            "a history of quotes in market_spreads",
            memory_days=QUOTE_HISTORY_DAYS,
        ),
        Model(
            "calibrated",
            "A spread at the market's level, from fundamentals and the quotes known on the day.",
            FirmDays,
            calibration.estimate,
            "what merton needs; for a country, country_statistics or fx_rates; ratings and quotes help",
            by_default=True,
            version=2,
            other_days=CountryDays,
            reads_peers=True,
            also_reads=("ratings", "default_events"),
        ),
    )
}
