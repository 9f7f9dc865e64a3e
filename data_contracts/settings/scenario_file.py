"""Scenarios as users write them, in flags or in a TOML file. Every number carries its unit."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from . import lenient_toml
from .settings_file import suggestion

SHARE, POINTS, LOCAL = "share", "points", "local"
_AMOUNT = "amount"
_MULTIPLES = {"": 0, "k": 3, "m": 6, "mn": 6, "bn": 9, "tn": 12}
_NUMBER = r"([+-]?)\s*((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?)\s*"


class _Kind(NamedTuple):
    subject: str
    units: tuple[str, ...]
    examples: str


SHOCKS = {
    "equity": _Kind("a firm's equity value", ("%", _AMOUNT), "-20%"),
    "volatility": _Kind("volatility", ("%", "pp"), "+50% (of itself) or +10pp (points)"),
    "rates": _Kind("every interest rate", ("bp", "pp"), "+100bp"),
    "fx": _Kind("the price of a dollar in local currency", ("%",), "+25% (a depreciation)"),
    "debt": _Kind("debt (a country's in foreign currency)", ("%", _AMOUNT), "+10% or '+5bn USD'"),
    "short_term_share": _Kind("the short-term share of debt", ("pp",), "+20pp"),
    "reserves": _Kind("the stock of reserves", ("%", _AMOUNT), "-30% or '-10bn USD'"),
    "base_money": _Kind("base money", ("%", _AMOUNT), "+10% or '+500bn local'"),
    "domestic_debt": _Kind("domestic debt", ("%", _AMOUNT), "+10% or '+500bn local'"),
    "local_liabilities": _Kind("the value of local-currency liabilities", ("%", _AMOUNT), "-20% or '+50bn USD'"),
    "guarantee": _Kind("the state guarantees", (_AMOUNT,), "'20bn USD' or '500bn local'"),
}


class Quantity(NamedTuple):
    shock: str
    size: float
    unit: str
    """SHARE, POINTS (of a decimal), LOCAL or a currency's code."""

    def in_words(self) -> str:
        size, subject = abs(self.size), SHOCKS[self.shock].subject
        if self.unit == SHARE:
            much = f"{size * 100:.10g}%"
        elif self.unit == POINTS:
            much = f"{size * 1e4:g} bp" if self.shock == "rates" else f"{size * 100:g} percentage points"
        else:
            much = f"{size:,.15g} in local currency" if self.unit == LOCAL else f"{self.unit} {size:,.15g}"
        if self.shock == "guarantee":
            return f"{subject} {much}"
        words = f"{subject} {'falls' if self.size < 0 else 'rises'} by {much}"
        if self.shock == "fx":
            words += f" (the currency {'gains' if self.size < 0 else 'loses'} {size / (1 + self.size):.1%})"
        return words


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: tuple[Quantity, ...] = ()
    hold_assets: bool = True

    def in_words(self, debt_moves: bool = False) -> str:
        words = [each.in_words() for each in self.changes] or ["no shock"]
        prices = ("equity", "volatility", "rates", "local_liabilities", "reserves", "fx")
        if debt_moves or any(each.shock not in prices for each in self.changes):
            words.append("assets are held" if self.hold_assets else "equity is held and assets are solved again")
        return "; ".join(words)


def scenario_of(name: str, given: Mapping[str, Any]) -> Scenario:
    changes, hold, seen = [], "assets", set()
    for spelt, value in given.items():
        key = re.sub(r"[- ]", "_", spelt.strip().lower())
        if key in seen:
            raise InputError(f"{key} is given twice.")
        seen.add(key)
        if key == "hold":
            if (hold := str(value).lower()) not in ("assets", "equity"):
                raise InputError(f"hold is {value!r}; write assets or equity.")
        elif key not in SHOCKS:
            raise InputError(f"there is no shock called {spelt}. {suggestion(key, [*SHOCKS, 'hold'])}")
        else:
            several = key == "guarantee" and isinstance(value, list)
            changes += [_quantity(key, str(each)) for each in (value if several else [value])]
    return Scenario(name, tuple(changes), hold == "assets")


def read_scenarios(path: Path) -> list[Scenario]:
    """Each table of the file is a scenario, named by its heading."""
    example = 'A scenario looks like this:\n[crash]\nequity = "-30%"'
    try:
        tables = lenient_toml.parse(lenient_toml.decode(path.read_bytes()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: {error}. {example}") from None
    if not tables:
        raise InputError(f"{path.name} holds no scenario. {example}")
    scenarios = []
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InputError(f"{path.name}: {name} stands outside any scenario. {example}")
        try:
            scenarios.append(scenario_of(name, table))
        except InputError as error:
            raise InputError(f"{path.name}, [{name}]: {error}") from None
    return scenarios


def _quantity(shock: str, given: str) -> Quantity:
    kind, text = SHOCKS[shock], given.strip().lower().replace("−", "-")

    def refused(why: str) -> InputError:
        return InputError(f"{shock} is {given!r}: {why}. Write it like {kind.examples}.")

    if (found := re.fullmatch(_NUMBER + "(%|pp|bp)s?", text)) and found[3] in kind.units:
        size, unit = float(found[2]) / (1e4 if found[3] == "bp" else 100), SHARE if found[3] == "%" else POINTS
    elif not found and _AMOUNT in kind.units and (found := re.fullmatch(_NUMBER + r"(\w*) +(local|[a-z]{3})", text)):
        if found[3] not in _MULTIPLES:
            raise refused("the multiples are k, m, bn and tn")
        size, unit = float(found[2]) * 10 ** _MULTIPLES[found[3]], LOCAL if found[4] == LOCAL else found[4].upper()
    else:
        raise refused("it needs a number and a unit that can be read only one way")
    if not math.isfinite(size):
        raise refused("that is too large")
    if shock == "guarantee" and found[1] == "-":
        raise refused("a guarantee cannot be negative")
    if shock != "guarantee" and size and not found[1]:
        raise refused("without + or - it could be a level or a change")
    size = -size if found[1] == "-" else size
    if unit == SHARE and (size < -1 or (size == -1 and shock in ("equity", "volatility", "fx", "local_liabilities"))):
        raise refused("it cannot fall that far")
    if shock in ("rates", "short_term_share") and abs(size) > 1:
        raise refused("that is more than 100 percentage points")
    return Quantity(shock, size, unit)
