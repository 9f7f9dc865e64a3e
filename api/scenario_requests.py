"""A what-if as users put it, checked before any warehouse is opened."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..data_contracts.errors import InputError, UsageError
from ..data_contracts.settings.scenario_file import Scenario, read_scenarios, scenario_of


@dataclass(frozen=True)
class Target:
    spread_bp: float
    solve_for: str
    """reserves or debt."""


@dataclass(frozen=True)
class WhatIf:
    scenarios: Sequence[Scenario]
    entity_id: str | None = None
    day: date | None = None
    models: Sequence[str] = ()
    horizon: float = 5.0
    target: Target | None = None
    among: Sequence[str] | None = None
    """Without an `entity_id`: these entities rather than all."""

    def __post_init__(self) -> None:
        if not 0 < self.horizon <= 50 or self.horizon % 0.25:
            raise UsageError("Premiums are quarterly, so the horizon must be a multiple of 0.25, up to 50 years.")
        solved = self.target and self.target.solve_for
        if any(change.shock == solved for each in self.scenarios for change in each.changes):
            raise UsageError(f"{solved} cannot be both shocked and solved for.")


def scenarios_from(shocks: Mapping[str, object], file: Path | str | None = None) -> list[Scenario]:
    """The one that the shocks make, or those in the file. A shock of None is not given."""
    given = {name: value for name, value in shocks.items() if value is not None}
    if file and given:
        raise UsageError(f"Give shocks or a file of scenarios, not both: move {', '.join(given)} to the file.")
    if file:
        return read_scenarios(Path(file))
    try:
        return [scenario_of("scenario", given)]
    except InputError as error:
        raise UsageError(str(error)) from None


def target_of(spread_bp: float | None, solve_for: str | None) -> Target | None:
    if spread_bp is None and solve_for is None:
        return None
    if spread_bp is None or solve_for not in ("reserves", "debt"):
        raise UsageError("A target spread and what to solve for, reserves or debt, go together.")
    if not 0 < spread_bp < math.inf:
        raise UsageError(f"The target spread is {spread_bp:g}. Give basis points above 0, like 150.")
    return Target(spread_bp, str(solve_for))
