"""Modules that have moved since they were released. The old path gives the very same module as the new."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# By the old folder and the new one.
_FOLDERS: dict[tuple[str, str], str] = {
    ("cli", "api"): "calibration_story explanation lookup",
    ("cli", "cli.commands"): "asking checking demo evaluating importing pricing reporting running scenarios starting",
    ("cli", "tasks"): "prefect_server prefect_server_process",
    ("data_contracts", "data_contracts.settings"): "lenient_toml scenario_file section settings_file source_settings",
    ("data_contracts", "data_contracts.tables"): "evaluation inputs records results",
    ("engine", "engine.known"): (
        "conversion days firm_days history notes quote_days reports sovereign_days timeline unit_flags"
    ),
    ("engine", "engine.known.market"): "returns trailing_year zero_curves",
    ("engine", "engine.models"): (
        "altman black_cox cir creditgrades duan gram_charlier kmv market_implied model naive registry "
        "sovereign_reserves structural"
    ),
    ("engine", "engine.numerics"): "arrays merton_search normal",
    ("engine", "engine.scenarios"): "attribution shocked_days shocks target_spread",
    ("engine.volatility", "engine.volatility.search"): "garch_likelihood garch_search lanes",
    ("sources", "sources.filings"): "sec",
    ("sources.live", "sources.live.services"): "ecb edgar fred treasury world_bank yahoo",
    ("sources.reader", "sources.reader.cells"): "dates numbers quantities",
    ("sources.reader", "sources.reader.formats"): "other_formats plain text_files",
    ("tasks", "api"): "contract_pricing scenarios",
    ("tasks", "tasks.compute"): "computing loading peers result_rows what_if",
    ("tasks", "tasks.ingest"): "arrivals fetching forgetting importing ingestion new_entities screening",
    ("tasks", "tasks.plan"): "periods planning steps",
    ("tasks", "tasks.report"): "alerts artifact evaluation",
    ("warehouse", "warehouse.read"): "baselines evaluation export health history overview report_data trace",
    ("warehouse", "warehouse.schema"): "latest macros migrations views",
    ("warehouse", "warehouse.write"): "alerts inputs newest price_links removal results staging",
}
MOVED = {
    f"underkeel.{old}.{name}": f"underkeel.{new}.{name}"
    for (old, new), names in _FOLDERS.items()
    for name in names.split()
}


class _Forwarder:
    """A finder and a loader. Python takes whatever a loader has left in `sys.modules` for the module."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # pyright: ignore[reportArgumentType]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_importable() -> None:
    """First in line, so that a file left behind by an earlier installation is not taken for the module."""
    sys.meta_path.insert(0, _Forwarder())
