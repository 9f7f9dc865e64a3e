"""What underkeel.toml may say. Every setting has a default."""

import re
from pathlib import PurePath
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from ..tables.results import HEADLINE_MODELS
from .section import Section
from .source_settings import Sources

VolatilityMethod = Literal["garch", "gjr", "egarch", "ewma", "historical"]


class Volatility(Section):
    method: VolatilityMethod = "garch"
    """How volatility is estimated: garch, gjr, egarch, ewma or historical."""
    corporate_method: VolatilityMethod | None = None
    """Another method for firms."""
    sovereign_method: VolatilityMethod | None = None
    """Another method for countries."""
    errors: Literal["normal", "student_t"] = "normal"
    """The shocks of garch, gjr and egarch: normal or student_t."""
    forecast: Literal["average", "next_day", "fitted"] = "average"
    """average (over the horizon, decaying to the window's variance), next_day, or fitted (to the model's own)."""
    smoothing: Literal["none", "one_sided"] = "none"
    """none, or one_sided for a Hodrick-Prescott trend that uses no later day."""
    smoothing_lambda: float = Field(default=10_000, gt=0, le=1e12)
    """The stiffness of that trend."""
    window: int = Field(default=750, ge=250, le=10_000)
    """The number of returns on which each month's model is fitted."""
    trading_days: int = Field(default=252, ge=200, le=366)
    """Trading days in a year. Bond markets use 260."""


class Corporate(Section):
    horizon_years: float = Field(default=1, gt=0, le=50)
    """The horizon at which firms' models are solved."""
    max_report_age_days: int = Field(default=550, gt=0, le=36_500)
    """A firm whose latest period_end is older than this has a gap."""


class Sovereign(Section):
    horizon_years: float = Field(default=5, gt=0, le=50)
    """The horizon at which countries' models are solved."""
    max_report_age_days: int = Field(default=1100, gt=0, le=36_500)
    """A country whose latest period_end is older than this has a gap."""


class GramCharlier(Section):
    scale_moments: bool = False
    """Scale the daily skewness and kurtosis to the horizon, as if returns were independent."""
    pd_form: Literal["expansion", "normal"] = "expansion"
    """expansion, or normal for N(-d) as some papers report."""


class CreditGrades(Section):
    mean_recovery: float = Field(default=0.5, gt=0, le=1)
    """The mean of the uncertain barrier, as a share of the debt."""
    recovery_deviation: float = Field(default=0.3, ge=0, le=5)
    """The standard deviation of its logarithm."""


class Research(Section):
    two_sided_smoothing: bool = False
    """LOOKS AHEAD. Smooth volatility with the two-sided Hodrick-Prescott filter."""
    interpolate_reports: bool = False
    """LOOKS AHEAD. Interpolate balance sheets between their periods."""


class ReadingSettings(Section):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """dmy or mdy, for files in which a date such as 01/02/2024 could be either."""
    decimal_mark: Literal[".", ","] | None = None
    """The decimal mark, for files in which a number such as 1.234 could be read either way."""
    encoding: str | None = None
    """The code page, such as "cp1250", of files that are not Unicode."""


class RunSettings(Section):
    max_bad_share: float = Field(default=0.2, ge=0, le=1)
    """A larger share of bad rows in a table, over all its files, stops the run, unless under ten or of one entity."""
    wait_seconds: float = Field(default=600, ge=0)
    """How long to wait for another run, or for a SQL client that holds the warehouse."""
    batch_size: int = Field(default=480_000, gt=0)
    """About how many entity-days, summed over the models, are computed and committed at a time."""
    stale_after_days: int = Field(default=5, ge=0, le=36_500)
    """Warn of data that has not arrived for longer than this. 0 turns the warnings off."""
    dask_address: str | None = None
    """The scheduler of a Dask cluster on which to compute, such as "tcp://scheduler:8786"."""
    read_only_copy: str | None = None
    """A file, such as "for-bi.duckdb", that each successful run replaces with a copy of the warehouse."""

    @field_validator("read_only_copy")
    @classmethod
    def _not_the_warehouse(cls, path: str | None) -> str | None:
        if path is not None and (not path.endswith(".duckdb") or PurePath(path).name == "underkeel.duckdb"):
            raise ValueError("give a name that ends in .duckdb, other than the warehouse's own")
        return path


class Alerts(Section):
    pd_level: float | None = Field(default=None, gt=0, lt=1)
    """Alert when the one-year PD rises past this, as a decimal: 0.05 is 5%."""
    pd_jump: float | None = Field(default=None, gt=0, lt=1)
    """Alert when it rises by this much from one day to the next: 0.02 is two percentage points."""
    rating_change: bool = False
    """Alert when real_world's grade changes, or the rating implied by another model's five-year PD."""
    models: tuple[str, ...] = tuple(HEADLINE_MODELS.values())
    """The models that are watched. `underkeel init` sets ["real_world"], which is the scorecard's."""

    @property
    def are_on(self) -> bool:
        return bool(self.pd_level or self.pd_jump or self.rating_change)


class Portfolio(Section):
    currency: str | None = None
    """The currency of every book's figures, such as "EUR". Without it: that of all its positions, else USD."""
    correlation: Literal["returns", "basel"] | float = "returns"
    """returns (of a book's firms, with Basel's formula for the other names), basel, or one number such as 0.2."""
    maturity_years: float = Field(default=2.5, gt=0, le=100)
    """The life of a position that has no maturity."""

    @field_validator("currency")
    @classmethod
    def _a_code(cls, code: str | None) -> str | None:
        if code is not None and not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError('give the three letters of a currency, such as "EUR"')
        return code and code.upper()

    @field_validator("correlation", mode="before")
    @classmethod
    def _a_method_or_a_share(cls, value: object) -> object:
        if value not in ("returns", "basel") and not (isinstance(value, int | float) and 0 <= value <= 1):
            raise ValueError('give "returns", "basel" or a decimal from 0 to 1')
        return value


class Report(Section):
    file: str = "report.html"
    """Where `underkeel report` writes, relative to the project."""
    after_each_run: bool = False
    """Write the report at the end of every run and backfill."""

    @field_validator("file")
    @classmethod
    def _is_a_page(cls, file: str) -> str:
        if not file.lower().endswith((".html", ".htm")):
            raise ValueError("it must end in .html or .htm")
        return file


class Schedule(Section):
    cron: str = "0 22 * * 1-5"
    """When `underkeel serve` starts the daily flow: minute, hour, day of month, month, day of week."""
    timezone: str = "UTC"
    """The time zone of that schedule, such as "America/New_York"."""
    port: int = Field(default=4200, ge=0, le=65_535)
    """The port of the local Prefect server. If it is taken, or 0, a free one is chosen."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('name a time zone such as "Europe/London"') from None


class Settings(Section):
    models: tuple[str, ...] | Literal["all", "default"] = "default"
    """A list of names, "all", or "default": real_world, calibrated, merton, black_cox, both sovereign models and
    market_implied."""
    horizons: tuple[Annotated[float, Field(gt=0, le=50)], ...] = (1, 3, 5, 10)
    """The horizons of probabilities and spreads, and the tenors of CDS, in years. Multiples of 0.25."""
    long_term_debt_weight: float = Field(default=0.5, ge=0, le=1)
    """The share of long-term debt that counts towards the barrier."""
    report_lag_days: int = Field(default=90, ge=0, le=3650)
    """Days after period_end on which a report with no available_on is taken to be known."""
    fallback_rate: float | None = Field(default=None, ge=-0.1, le=1)
    """The rate, as a decimal, on days with no curve. Without it such days are gaps."""
    recovery: float = Field(default=0.4, ge=0, lt=1)
    """The recovery rate of entities that do not set their own."""
    cds_coupon_bp: float = Field(default=100, ge=0, le=10_000)
    """The standard coupon for which upfront is quoted: usually 100 or 500."""
    volatility: Volatility = Volatility()
    corporate: Corporate = Corporate()
    sovereign: Sovereign = Sovereign()
    gram_charlier: GramCharlier = GramCharlier()
    creditgrades: CreditGrades = CreditGrades()
    research: Research = Research()
    reading: ReadingSettings = ReadingSettings()
    run: RunSettings = RunSettings()
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    portfolio: Portfolio = Portfolio()
    report: Report = Report()
    sources: Sources = Sources()
    fitted: str | None = None
    """No setting, but the text of coefficients.json, which so reaches workers and the record of each run."""

    @model_validator(mode="after")
    def _alerts_have_their_horizons(self) -> "Settings":
        implied = self.alerts.rating_change and self.alerts.models != ("real_world",)
        for is_on, years in ((self.alerts.pd_level or self.alerts.pd_jump, 1), (implied, 5)):
            if is_on and years not in self.horizons:
                raise ValueError(f"these alerts watch the {years}-year PD, so add {years} to horizons")
        return self

    def options_of(self, model: str) -> dict[str, object]:
        """The section named after a model, if there is one."""
        section = getattr(self, model, None)
        return section.model_dump() if isinstance(section, Section) else {}

    @field_validator("models", mode="before")
    @classmethod
    def _in_any_spelling(cls, value: object) -> object:
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list | tuple) or not names:
            raise ValueError('name one or more models, such as ["merton"]')
        names = [re.sub("[- ]", "_", str(name).lower()) for name in names]
        return names[0] if names in (["all"], ["default"]) else names

    @field_validator("horizons", mode="before")
    @classmethod
    def _one_horizon_needs_no_list(cls, value: object) -> object:
        return [value] if isinstance(value, int | float) else value

    @field_validator("horizons")
    @classmethod
    def _whole_quarters(cls, horizons: tuple[float, ...]) -> tuple[float, ...]:
        if not horizons or any(horizon % 0.25 for horizon in horizons):
            raise ValueError("give one or more multiples of 0.25 years, since CDS premiums are quarterly")
        return tuple(sorted(set(horizons)))


Run, Reading = RunSettings, ReadingSettings  # Their released names.
