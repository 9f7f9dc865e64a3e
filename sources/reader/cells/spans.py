"""Words that say how many months a flow, such as net income, covers."""

import re

YEAR = 12
UNKNOWN = 0
"""For a span from which twelve months cannot be made, such as the year to date."""

_IN_WORDS = {
    YEAR: r"ttm|ltm|t12m|trailing|(?:12|twelve) months?|annual|yearly|(?<!half )years? ended",
    6: r"(?:6|six) months?|half year(?:ly)?|semi ?annual",
    3: r"(?:3|three) months?|quarter(?:ly)?|qtr|mrq|fq|(?:\d{4})?q[1-4]?",
    UNKNOWN: r"ytd|year to date|cumulative|(?:9|nine) months?",
}
_IN_CODES = {YEAR: r"fy|12m|10 k|20 f|[am]r[ty]", 6: r"h[12]|[12]h|6m", 3: r"[1-4]q|3m|10 q|arq", UNKNOWN: r"9m"}


def months_in(text: str) -> int | None:
    """Of a heading or a title. None if it names no span, or several."""
    words = _words(text).replace("semi annual", "semiannual")
    found = [months for months, pattern in _IN_WORDS.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return found[0] if len(found) == 1 else None


def months_of_period(text: str) -> int | None:
    """Of a cell that is nothing but a kind of period, with or without its year: Q1, 2023Q1, FY, 10-K, Quarterly."""
    words = _words(text)
    for months, pattern in _IN_WORDS.items():
        if re.fullmatch(
            rf"(?:(?:fy ?)?\d{{4}} ?)?(?:{pattern}|{_IN_CODES[months]})(?: ?(?:fy ?)?(?:\d\d){{1,2}})?", words
        ):
            return months
    return None


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower()))
