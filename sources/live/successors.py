"""One history from the company facts of a firm that has filed under several CIKs."""

from collections.abc import Iterator, Sequence
from typing import Any

Facts = dict[str, Any]

_ASSETS = ("Assets", "LiabilitiesAndStockholdersEquity", "EquityAndLiabilities")
_SHELL = 0.01  # A new holding company may report before it owns anything.
_NEVER = "9999"


def joined(filers: Sequence[Facts]) -> Facts:
    """Each counts until the next takes over: a predecessor often goes on filing, as a subsidiary."""
    if len(filers) == 1:
        return filers[0]
    in_order = sorted(filers, key=_first_filing)
    chain = [("", in_order[0])]
    for filer in in_order[1:]:
        if day := _takeover(chain[-1][1], filer):
            chain.append((day, filer))
    facts: Facts = {}
    for (since, filer), until in zip(chain, [*(day for day, _ in chain[1:]), _NEVER], strict=True):
        for taxonomy, tag, unit, entry in _entries(filer):
            if since <= entry["filed"] < until:
                concept = facts.setdefault(taxonomy, {}).setdefault(tag, {"units": {}})
                concept["units"].setdefault(unit, []).append(entry)
    return chain[-1][1] | {"facts": facts}


def _entries(filer: Facts) -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    for taxonomy, concepts in filer["facts"].items():
        for tag, concept in concepts.items():
            for unit, entries in concept["units"].items():
                yield from ((taxonomy, tag, unit, entry) for entry in entries if entry.get("filed"))


def _first_filing(filer: Facts) -> str:
    return min((entry["filed"] for *_, entry in _entries(filer)), default=_NEVER)


def _assets(filer: Facts) -> dict[str, float]:
    """By the day of filing, oldest first, those of its latest period."""
    found = [(entry["filed"], entry["end"], entry["val"]) for _, tag, _, entry in _entries(filer) if tag in _ASSETS]
    return {filed: value for filed, _, value in sorted(found)}


def _takeover(old: Facts, new: Facts) -> str | None:
    """The day of the first filing in which the new filer is more than a shell."""
    before, after = _assets(old), _assets(new)
    for day, assets in after.items():
        if assets >= _SHELL * next((before[filed] for filed in reversed(before) if filed <= day), 0):
            return day
    return None if after else _first_filing(new)
