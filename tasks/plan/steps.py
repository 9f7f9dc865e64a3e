"""From the settings to the steps that they call for, and to the fingerprint that tells when a step is stale."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Settings
from ...data_contracts.settings.settings_file import suggestion
from ...data_contracts.tables.inputs import CORPORATE, SOVEREIGN
from ...data_contracts.tables.results import REAL_WORLD, VOLATILITY_STEP
from ...engine.calibration.shipped import SHIPPED as SHIPPED_SPREADS
from ...engine.known.history import Assumptions
from ...engine.models.model import Model
from ...engine.models.real_world.shipped import SHIPPED
from ...engine.models.registry import MODELS
from ...engine.volatility.rolling import VolatilitySpec

# Raise it when a change outside any one model (inputs as known, volatility, the CDS pricer) alters stored numbers.
SHARED_VERSION = 5
BOOKS_VERSION = 1


@dataclass(frozen=True)
class Step:
    name: str
    tables: tuple[str, ...]
    """The input tables that it reads."""
    fingerprint: str
    looks_ahead: bool
    """If so, a change of inputs reaches back to earlier days too."""
    memory_days: int = 0
    reads_peers: bool = False
    reads_size: bool = False
    """Whether it compares firms by their size in USD, and so reads the exchange rate of their own currency."""
    has_month_ends: bool = False

    @classmethod
    def of(cls, model: Model, fingerprint: str = "", looks_ahead: bool = False) -> "Step":
        tables, peers = (*model.days.tables, *model.also_reads), model.reads_peers
        size = peers or "fx_rates" in model.also_reads
        return cls(
            model.name, tables, fingerprint, looks_ahead, model.memory_days, peers, size, model.days.has_month_ends
        )


def chosen_models(settings: Settings) -> list[Model]:
    """A model with a variant for each kind of entity is listed once for each."""
    names = settings.models
    if isinstance(names, str):
        names = [model.name for model in MODELS.values() if model.by_default or names == "all"]
    for name in (*names, *settings.alerts.models):
        if name not in MODELS:
            raise InputError(f"underkeel.toml: there is no model called {name!r}. {suggestion(name, MODELS)}")
    return [variant for model in MODELS.values() if model.name in names for variant in model.variants]


def assumptions_for(settings: Settings, kind: str) -> Assumptions:
    of_kind = settings.corporate if kind == CORPORATE else settings.sovereign
    volatility = settings.volatility.model_dump()
    by_kind = {each: volatility.pop(f"{each}_method") for each in (CORPORATE, SOVEREIGN)}
    volatility["method"] = by_kind[kind] or volatility["method"]
    if settings.research.two_sided_smoothing:
        volatility["smoothing"] = "two_sided"
    return Assumptions(
        kind=kind,
        horizon_years=float(of_kind.horizon_years),
        max_report_age_days=of_kind.max_report_age_days,
        report_lag_days=settings.report_lag_days,
        long_term_debt_weight=settings.long_term_debt_weight,
        fallback_rate=settings.fallback_rate,
        recovery=settings.recovery,
        volatility=VolatilitySpec(horizon_years=float(of_kind.horizon_years), **volatility),
        interpolate_reports=settings.research.interpolate_reports,
        fitted=_fitted(settings.fitted, kind),
    )


@cache
def _fitted(text: str | None, kind: str) -> dict[str, Any]:
    fitted = json.loads(text or "{}").get(kind, {})
    shipped = {REAL_WORLD: asdict(SHIPPED[kind]), "calibrated": asdict(SHIPPED_SPREADS[kind])}
    if not isinstance(fitted, dict) or not all(_is_like(own, shipped.get(name)) for name, own in fitted.items()):
        raise InputError(
            f"coefficients.json: its {kind} coefficients are not those of this release's models. "
            "Delete it, and run `underkeel fit` again."
        )
    return fitted


def _is_like(own: Any, shipped: Any) -> bool:
    if isinstance(shipped, dict):
        return isinstance(own, dict) and set(own) == set(shipped) and all(_is_like(own[k], shipped[k]) for k in own)
    if isinstance(shipped, tuple | list):
        return isinstance(own, list) and len(own) == len(shipped) and all(map(_is_like, own, shipped))
    if isinstance(shipped, int | float):
        return isinstance(own, int | float) and math.isfinite(own)
    return type(own) is type(shipped)


def steps_for(settings: Settings, kind: str) -> list[Step]:
    assumptions = assumptions_for(settings, kind)
    models = [model for model in chosen_models(settings) if kind in model.days.kinds]
    pricing = [float(each) for each in (*settings.horizons, settings.cds_coupon_bp)]
    two_sided = settings.research.two_sided_smoothing

    def fitted_for(model: Model) -> object:
        """calibrated reads the grade, so both depend on all of the project's own coefficients."""
        return assumptions.fitted if model.name in (REAL_WORLD, "calibrated") else None

    steps = [
        Step.of(
            model,
            _fingerprint(model.version, assumptions, pricing, settings.options_of(model.name), fitted_for(model)),
            two_sided or assumptions.interpolate_reports,
        )
        for model in models
    ]
    if any("prices" in step.tables for step in steps):
        series = ("entities", "prices", "fx_rates") if kind == SOVEREIGN else ("entities", "prices", "balance_sheets")
        steps.insert(0, Step(VOLATILITY_STEP, series, _fingerprint(kind, assumptions.volatility), two_sided))
    return steps


def books_fingerprint(settings: Settings) -> str:
    pds = [
        step.fingerprint
        for kind in (CORPORATE, SOVEREIGN)
        for step in steps_for(settings, kind)
        if step.name == REAL_WORLD
    ]
    return _fingerprint(BOOKS_VERSION, settings.portfolio.model_dump(), settings.recovery, settings.fitted, pds)


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr((SHARED_VERSION, *parts)).encode()).hexdigest()[:16]
