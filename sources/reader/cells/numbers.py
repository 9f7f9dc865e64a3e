"""Numbers as people write them: 1,234.5 and 1.234,5, $12, (300), 4.5%, 1.2M."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....data_contracts.frames import compute

_MISSING = {
    "",
    ".",
    "..",
    "...",
    "-",
    "--",
    "–",
    "—",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "nat",
    "nd",
    "null",
    "none",
    "\\n",
    "<na>",
}
_POWERS = {"k": 3, "m": 6, "mm": 6, "mn": 6, "b": 9, "bn": 9, "t": 12, "tn": 12}
_SIGN = r"(?:[A-Z]{0,2}\$|[€£¥₹₺₩₽₫₱₪฿]|[A-Z]{3}|TL|zł|kr\.?)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])?\s*{_SIGN}?\s*(?P<percent>%)?(?P<late_open>\()?\s*(?P<late_sign>-)?"
    r"(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?:[eE](?P<exponent>[-+]?\d{1,3}))?\s*"
    rf"(?P<unit>%|(?i:bps?)|p|GB[pX]|(?i:[kmbt]|mm|mn|bn|tn))?\s*{_SIGN}?(?P<last_sign>-)?(?P<close>\))?",
    re.ASCII,
)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_GROUPED = r"(?:\d+|[1-9]\d{0,2}(?:(?:X\d{3})+|(?:X\d\d)+X\d{3}))"  # In threes, or in the Indian way.
_UNITS = {"%": "percent", "bp": "bp", "bps": "bp", "p": "pence", "gbp": "pence", "gbx": "pence"}


@dataclass(frozen=True)
class Numbers:
    """One element for each text."""

    values: NDArray[np.float64]
    unreadable: NDArray[np.bool_]
    units: NDArray[np.object_]
    """percent, bp or pence where the text says so, else an empty string."""


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or text.startswith(("#N/A", "$$ER"))


def is_number(text: str) -> bool:
    return _match(text) is not None


def marks_shown(texts: list[str]) -> tuple[int, int]:
    """How many texts can only have a decimal point, and how many only a decimal comma."""
    strings = pa.array(texts, pa.string())

    def count(mark: str, other: str) -> int:
        only_so = (
            rf"[{other}' \x{{a0}}\x{{202f}}]\d{{3}}[{mark}]\d|[{other}]\d{{3}}[{other}]\d{{3}}"
            rf"|^[^.,]*(?:[{mark}](?:\d{{1,2}}|\d{{4,}})|(?:^|\D)0?[{mark}]\d+|\d{{4}}[{mark}]\d+)[^\d.,eE]*$"
        )
        return compute.sum(compute.match_substring_regex(strings, only_so)).as_py() or 0

    return count(".", ","), count(",", ".")


def parse_numbers(texts: list[str], mark_if_unsure: Callable[[str], str]) -> Numbers:
    """The decimal mark is the one that the column shows. If it shows none, `mark_if_unsure` is given an example."""
    strings = pa.array(texts, pa.string())
    points, commas = marks_shown(texts)
    mark = "." if points >= commas else ","
    if points == commas:
        either_way = compute.match_substring_regex(strings, r"^\D*[1-9]\d{0,2}[.,]\d{3}[^\d.,eE]*$")
        mark = next((mark_if_unsure(text) for text in strings.filter(either_way).to_pylist()), mark)

    plain = r"^-?\d+(\.\d+)?[eE][-+]?\d{1,2}$|^-?\d{1,99}" + (r"(\.\d+)?$" if mark == "." else "$")
    is_plain = compute.match_substring_regex(strings, plain)
    values = np.array(compute.if_else(is_plain, strings, None).cast(pa.float64()).to_numpy(zero_copy_only=False))
    numbers = Numbers(values, np.zeros(len(texts), bool), np.full(len(texts), "", object))
    for index in np.flatnonzero(np.isnan(values)):
        if not is_missing(texts[index]):
            values[index], numbers.units[index] = _parse(texts[index], mark)
            numbers.unreadable[index] = np.isnan(values[index])
    return numbers


def shifted(values: NDArray[np.float64], power: int) -> NDArray[np.float64]:
    """values × 10^power as if written so: 4.87% is the very same number as 0.0487."""
    texts = compute.binary_join_element_wise(pa.array(values).cast(pa.string()), f"e{power}", "")
    exact = compute.if_else(compute.match_substring_regex(texts, r"^-?[\d.]+e-?\d+$"), texts, None).cast(pa.float64())
    moved = exact.to_numpy(zero_copy_only=False)
    return np.where(np.isnan(moved), values * 10.0**power, moved)


def _match(text: str) -> re.Match[str] | None:
    bare = (
        unicodedata.normalize("NFKC", text).translate(_SPELLINGS).removeprefix("'").removeprefix('="').removesuffix('"')
    )
    return _NUMBER.fullmatch(bare) if len(bare) < 100 else None


def _parse(text: str, mark: str) -> tuple[float, str]:
    found = _match(text)
    if not found or bool(found["open"] or found["late_open"]) != bool(found["close"]):
        return np.nan, ""
    whole, _, fraction = found["digits"].strip().partition(mark)
    is_grouped = re.fullmatch(_GROUPED.replace("X", "[.,' ]"), whole or "0")
    if not is_grouped or (fraction and not fraction.isdigit()):
        return np.nan, ""
    unit = (found["unit"] or found["percent"] or "").lower()
    power = int(found["exponent"] or 0) + _POWERS.get(unit, 0)
    value = float(f"{re.sub(r'[^0-9]', '', whole)}.{fraction}e{power}")
    is_negative = found["close"] or "-" in (found["sign"], found["late_sign"], found["last_sign"])
    return (-value if is_negative else value) if np.isfinite(value) else np.nan, _UNITS.get(unit, "")
