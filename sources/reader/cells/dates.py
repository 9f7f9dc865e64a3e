"""Dates as people write them. The order of day and month is decided from whole columns, never cell by cell."""

import calendar
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache

from ..options import ReadOptions, Remarks, Unreadable
from ..vocabulary import plain_words

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "tr")
_TIME = re.compile(
    r"(?:T|,?\s+)(?P<hour>\d{1,2}):\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AaPp]\.?[Mm]\.?)?\s*"
    r"(?:(?P<utc>Z|UTC|GMT|[+-]00:?(?:00)?)|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?|[A-Z]{3,4})?(?:\s*\[?\w+/\w+\]?)?$"
)
_FISCAL_YEAR = re.compile(r"(?i)FY[- '’]?(?:(?:\d\d){1,2}[-/])?((?:\d\d){1,2})A?|(\d{4})[- ]?(?:FY|A)")
_MONTH_AND_YEAR = re.compile(r"([^\W\d_]{3,})\.?[-/, ]*['’]?((?:\d\d){1,2})")
_EXCEL_EPOCH = date(1899, 12, 30)
_SUNDAY, _FRIDAY = 6, 4


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    months = {"sept": 9, "mrz": 3}
    for language in reversed(_LANGUAGES):
        for width in ("wide", "abbreviated"):
            months |= {plain_words(name): number for number, name in get_month_names(width, locale=language).items()}
    return months


def is_date(text: str) -> bool:
    """Whether it is written as a date, rather than being a number that might stand for one."""
    is_bare_number = re.fullmatch(r"[-+]?[\d]*[.,]?\d*(e\d+)?", text) and not re.fullmatch(r"(19|20)\d{6}", text)
    return not is_bare_number and any(_parse(text, order, True) for order in ("dmy", "mdy"))


def is_period(text: str) -> bool:
    return is_date(text) or re.fullmatch(r"(19|20)\d\d", text) is not None


def last_day_of(period: str) -> date | None:
    """Of a year, a quarter or a month."""
    with suppress(ValueError):
        return _period_end(period)
    return None


def date_order(texts: list[str], options: ReadOptions, remarks: Remarks) -> str:
    """For the dates, if any, that are three numbers and do not begin with a four-digit year."""
    unclear = [text for text in texts if re.match(r"'?(?:[^\W\d]+\.?,? )?\d{1,2}[-/. ]+\d{1,2}[-/. ]+\d{2,4}\b", text)]
    if not unclear:
        return "dmy"
    readings = {order: [_parse(text, order, False) for text in unclear] for order in _ORDER_NAMES}
    readable = {order: [day for day in days if day] for order, days in readings.items()}
    best = [order for order in readings if len(readable[order]) == max(map(len, readable.values()))]
    if "ymd" in best and readable["ymd"]:
        # With two-digit years most texts parse either way, but the wrong way scatters them over decades.
        span = {order: max(readable[order]) - min(readable[order]) for order in best}
        is_year_first = all(4 * span["ymd"] < span[order] for order in best if order != "ymd")
        best = (
            ["ymd"]
            if is_year_first
            else [each for each in best if each != "ymd" or span["ymd"] < 4 * min(span.values())]
        )
    if all("." in text[:3] for text in unclear) and "dmy" in best and not options.date_order:
        best = ["dmy"]  # No country writes the month first with dots.
    if options.date_order in best:
        best = [options.date_order]
    order = best[0]
    for other in best[1:]:
        for text, one, another in zip(unclear, readings[order], readings[other], strict=True):
            if one != another:
                raise Unreadable(
                    f"the date {text} could be {one or 'wrong'} or {another or 'wrong'}, and no other date settles it. "
                    f"{options.remedy('date_order', *best)}"
                )
    _refuse_mixed_orders(unclear, readings, order)
    remarks.note(f"Dates such as {unclear[0]} are {_ORDER_NAMES[order]}")
    return order


def _refuse_mixed_orders(texts: list[str], readings: dict[str, list[date | None]], order: str) -> None:
    """If several dates go the other way, there is no telling which way those that fit both go."""
    other = {"dmy": "mdy", "mdy": "dmy"}.get(order, order)
    strays = [
        text for text, ours, theirs in zip(texts, readings[order], readings[other], strict=True) if theirs and not ours
    ]
    if len(strays) > 2:
        raise Unreadable(
            f"most dates are {_ORDER_NAMES[order]}, but {strays[0]} and others are not. Write them one way"
        )


def parse_dates(texts: list[str], order: str, periods: bool, remarks: Remarks) -> list[date | None]:
    """With `periods`, a year, quarter or month stands for its last day."""
    days = [_parse(text, order, periods) for text in texts]
    for text, day in zip(texts, days, strict=True) if periods else ():
        if day and _FISCAL_YEAR.fullmatch(text):
            remarks.caution(
                f"{text} is taken to end on {day}, and other fiscal years likewise. If they end in another month, "
                f"write it in their place, such as Mar {day.year}"
            )
            break
        if day and _MONTH_AND_YEAR.fullmatch(text):
            remarks.note(f"Periods such as {text} are a month and a year, and end on its last day: {day}")
            break
    late_in_utc = [index for index, text in enumerate(texts) if _utc_hour(text) >= 11 and days[index]]
    weekdays = {day.weekday() for index in late_in_utc if (day := days[index])}
    if _SUNDAY in weekdays and _FRIDAY not in weekdays and len(late_in_utc) > 3:
        remarks.note("Stamps in UTC run from Sunday to Thursday: they are midnights east of Greenwich, a day later")
        for index in late_in_utc:
            days[index] = (day := days[index]) and day + timedelta(days=1)
    return days


def _utc_hour(text: str) -> int:
    if stamp := _from_epoch(text):
        return stamp.hour
    time = _TIME.search(text)
    return int(time["hour"]) if time and time["utc"] else -1


def _from_epoch(text: str) -> datetime | None:
    if re.fullmatch(r"\d{9,10}(?:\d{3}|\d{9})?", text):  # Seconds, milliseconds or nanoseconds.
        return datetime.fromtimestamp(int(text) // 1000 ** ((len(text) - 9) // 3), UTC)
    return None


def _parse(text: str, order: str, periods: bool) -> date | None:
    """A stamp keeps the day that is written in it, which is the exchange's."""
    if len(text) > 60:
        return None
    text = text.removeprefix("'")
    with suppress(ValueError, OverflowError):
        if stamp := _from_epoch(text):
            return stamp.date()
        if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+(?:e0)?)?", text):
            return _EXCEL_EPOCH + timedelta(days=int(serial[1]))
        if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
            return date(*map(int, compact.groups()))
        bare = _TIME.sub("", text)
        return (periods and _period_end(bare)) or _calendar_date(bare, order)
    return None


def _period_end(text: str) -> date | None:
    if found := re.fullmatch(r"(?:YR)?([12]\d{3})(?: \[YR\d{4}\]|\.0)?", text):
        return date(int(found[1]), 12, 31)
    if found := _FISCAL_YEAR.fullmatch(text):
        return date(_full_year(found[1] or found[2]), 12, 31)
    if found := re.fullmatch(r"(?P<year>\d{4})[- ]?Q(?P<n>[1-4]).*", text) or re.fullmatch(
        r"(?=Q|\dQ)Q?(?P<n>[1-4])Q?[- /'’]{0,2}(?P<year>(?:\d\d){1,2})", text
    ):
        year, month = _full_year(found["year"]), 3 * int(found["n"])
    elif found := re.fullmatch(r"(\d{4})(?:[- ]?M|-(?=\d\d)|年)(\d\d?)月?", text):
        year, month = int(found[1]), int(found[2])
    elif (found := _MONTH_AND_YEAR.fullmatch(text)) and plain_words(found[1]) in _months():
        if len(found[2]) == 2 and date.today().year % 100 < int(found[2]) <= 31:
            return None  # Dec 31 is a day with no year.
        year, month = _full_year(found[2]), _months()[plain_words(found[1])]
    else:
        return None
    return date(year, month, calendar.monthrange(year, month)[1])


def _calendar_date(text: str, order: str) -> date | None:
    numbers = re.findall(r"\d+", text, re.ASCII)
    if len(numbers) == 2:
        # The last, since a weekday such as the French "mar." may come first.
        months = [_months()[word] for word in map(plain_words, re.findall(r"[^\W\d_]{3,}", text)) if word in _months()]
        if not months:
            return None
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        parts = {"d": day, "m": str(months[-1]), "y": year}
    elif len(numbers) == 3 and re.fullmatch(r"(?:[^\W\d]+\.?,? )?[\d\-/. 年月日년월일]+", text):
        parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    else:
        return None
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    return date(_full_year(parts["y"]), int(parts["m"]), int(parts["d"]))


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if year >= 100 else year + (2000 if 2000 + year <= date.today().year + 1 else 1900)
