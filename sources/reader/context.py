"""What a file says about its values away from their own headings: in titles, its name and other columns."""

from dataclasses import replace

import numpy as np

from ...data_contracts.contract import Table
from .cells.numbers import is_missing, is_number
from .cells.spans import months_in
from .labels import Meaning, series_in, title_units, units_in
from .layout import Field, Layout
from .options import Unreadable
from .vocabulary import ALSO_COMPUSTAT, FIXED_POWERS, SCALE_COLUMNS, plain_words


def context_of(layout: Layout, table: Table, file_stem: str) -> Meaning:
    """What the titles and the file's name say about all the values."""
    context = Meaning()
    for title in layout.titles:
        units = title_units(title) if len(title) < 200 and not is_number(title) else Meaning()
        # Titles above prices are full of percentages that are about something else.
        may_be_percent = table.name in ("rates", "country_statistics")
        context |= replace(units, unit=None) if units.unit == "percent" and not may_be_percent else units
    if table.name in ("fx_rates", "rates"):
        for words in (*layout.titles, file_stem, *file_stem.split("_")):
            series = series_in(words, table) or Meaning()
            context |= series if series.base_currency or series.compounding else Meaning()
    if table.name == "rates" and any("realtime_start" in each.labels for each in layout.fields):
        context |= Meaning(unit="percent", compounding="par")  # A reply from FRED, which names no series.
    return context


def months_in_titles(layout: Layout, file_stem: str) -> int | None:
    stated = {months_in(title) for title in layout.titles if len(title) < 200} - {None}
    return months_in(file_stem) if not stated else stated.pop() if len(stated) == 1 else None


def with_stated_scale(meanings: list[Meaning], amounts: list[Field], layout: Layout) -> list[Meaning]:
    """The amounts' meanings, with the power of ten that the columns around them give."""
    is_compustat = sum(meaning.name in FIXED_POWERS for meaning in meanings) > 1
    if not is_compustat and any(
        each.name not in ALSO_COMPUSTAT | {"ni"} and each.column != "currency" for each in meanings
    ):
        # Among plain words, NI is somebody's abbreviation.
        meanings = [
            replace(each, power=units_in(field.heading).power, months=months_in(field.heading))
            if each.name == "ni"
            else each
            for each, field in zip(meanings, amounts, strict=True)
        ]
    return [
        meaning | Meaning(power=6 if is_compustat and meaning.name in ALSO_COMPUSTAT else _power_beside(each, layout))
        for meaning, each in zip(meanings, amounts, strict=True)
    ]


def _power_beside(amounts: Field, layout: Layout) -> int | None:
    powers = {_power_in(name, text) for name, text in _scale_cells(amounts, layout) if text}
    if len(powers) > 1:
        raise Unreadable(f"the rows of {amounts.heading} are in different scales. Save each scale in a file of its own")
    return next(iter(powers), 0) or None


def _scale_cells(amounts: Field, layout: Layout) -> list[tuple[str, str]]:
    """The distinct cells of any column such as UNIT_MULT on the rows that have an amount, each after its heading."""
    if layout.has_dates_across:
        pairs = zip(layout.fields[0].labels, amounts.labels, strict=True)
        return [(name, text) for name, text in pairs if plain_words(name) in SCALE_COLUMNS]
    has_amount = amounts.cells.spread([not is_missing(text) for text in amounts.cells.texts], bool)
    return [
        (each.heading, each.cells.texts[code])
        for each in layout.fields
        if plain_words(each.heading) in SCALE_COLUMNS
        for code in np.unique(each.cells.codes[has_amount])
    ]


def _power_in(heading: str, text: str) -> int:
    """SDMX gives the exponent itself; others write Millions or 1000000."""
    if "mult" in heading.lower() and text.isdecimal() and int(text) <= 15:
        return int(text)
    return len(text) - 1 if text.rstrip("0") == "1" else units_in(text).power or 0
