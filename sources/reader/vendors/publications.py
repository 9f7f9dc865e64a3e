"""The downloads of the IMF's World Economic Outlook and of the World Bank's governance indicators.

Both spread one of our rows over several of theirs, and need more than renaming: one has forecasts, the other six parts.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from ....data_contracts.frames import ARROW_TYPES
from ....data_contracts.tables.inputs import COUNTRY_STATISTICS
from ....data_contracts.wording import some_of
from ... import governance, outlook
from ...countries import country_code, statistical_code
from ...reading import Reading
from ..cells.numbers import parse_numbers
from ..grid import Grid
from ..labels import units_in
from ..options import ReadOptions, Remarks, Unreadable
from ..vocabulary import plain_words

_ROWS_TO_SEARCH = 30
_CODE = ("iso", "countryid", "economycode", "countrycode", "wbcode", "code")
_NAME = ("country", "countryname", "economyname", "countryterritory", "countrygroupname")
_YEAR = ("year", "timeperiod")
_OUTLOOK_SERIES = ("weosubjectcode", "indicatorid", "seriescode", "indicator")
_LAST_ACTUAL = ("estimatesstartafter", "latestactualannualdata")
_FORECAST_YEARS = 5
# A report made on the IMF's site may have no codes, only these two columns.
_DESCRIBED = {
    ("Gross domestic product, current prices", "U.S. dollars"): "NGDPD",
    ("Gross domestic product per capita, current prices", "U.S. dollars"): "NGDPDPC",
    ("Gross domestic product, constant prices", "Percent change"): "NGDP_RPCH",
    ("Inflation, average consumer prices", "Percent change"): "PCPIPCH",
    ("General government gross debt", "Percent of GDP"): "GGXWDG_NGDP",
    ("General government net lending/borrowing", "Percent of GDP"): "GGXCNL_NGDP",
    ("General government primary net lending/borrowing", "Percent of GDP"): "GGXONLB_NGDP",
    ("General government revenue", "Percent of GDP"): "GGR_NGDP",
    ("Current account balance", "Percent of GDP"): "BCA_NGDPD",
}
_BY_DESCRIPTION = {plain_words("".join(words)): code for words, code in _DESCRIBED.items()}


@dataclass(frozen=True)
class _Figure:
    who: str
    year: int
    series: str
    text: str
    line: int
    power: int = 0


@dataclass(frozen=True)
class _Sheet:
    """A grid below its header, whose headings are in plain words."""

    grid: Grid
    header: list[str]
    first_row: int

    def column(self, *names: str) -> int | None:
        return next((self.header.index(name) for name in names if name in self.header), None)

    def cell(self, row: int, *names: str) -> str:
        """Without the words of SDMX's "BRA: Brazil"."""
        column = self.column(*names)
        return "" if column is None else re.sub(r"^([A-Z0-9_]+): .*", r"\1", self.grid.columns[column][row])

    def who(self, row: int) -> str:
        of_series = re.fullmatch(r"(\w+)\.\w+\.A", self.cell(row, "seriescode"))
        return self.cell(row, *_CODE) or (of_series[1] if of_series else self.cell(row, *_NAME))

    def figures(self, row: int, series: str, columns: Sequence[tuple[int | None, int]]) -> Iterator[_Figure]:
        """`columns` are those of the values, each after its year unless the row has its own."""
        who, line = self.who(row), int(self.grid.lines[row])
        for year, column in columns:
            if year := year or outlook.year_in(self.cell(row, *_YEAR)):
                yield _Figure(who, year, series, self.grid.columns[column][row], line)

    @property
    def rows(self) -> range:
        return range(self.first_row, len(self.grid))

    @property
    def years(self) -> list[tuple[int | None, int]]:
        found = [re.fullmatch(r"((?:19|20)\d\d)(?:yr\d{4})?", name) for name in self.header]
        return [(int(year[1]), column) for column, year in enumerate(found) if year]


def read_publication(grids: Mapping[str, Grid], options: ReadOptions, remarks: Remarks) -> Reading | None:
    """None if the sheets are of neither."""
    if sheets := [sheet for grid in grids.values() if (sheet := _sheet(grid, _is_outlook))]:
        remarks.note("The IMF's World Economic Outlook. A year counts as known on 31 October of the next")
        figures = [figure for sheet in sheets for figure in _outlook_figures(sheet, remarks)]
        if not figures:
            raise Unreadable(f"it has no actual figures of the series that we read: {', '.join(outlook.INDICATORS)}")
        return _reading(figures, outlook.statistics, outlook.published_on, sheets[0], options, remarks)
    named = {name: sheet for name, grid in grids.items() if (sheet := _sheet(grid, _may_be_governance))}
    if not (figures := [figure for name, sheet in named.items() for figure in _governance_figures(name, sheet)]):
        return None
    if lacking := set(governance.DIMENSIONS) - {figure.series for figure in figures}:
        raise Unreadable(
            f"governance is the mean of six estimates, and it lacks {', '.join(sorted(lacking))}. "
            "Give the World Bank's whole workbook, or a download of all six"
        )
    remarks.note("governance is the mean of the World Bank's six estimates, known on 31 December of the next year")

    def mean(estimates: Mapping[str, float]) -> dict[str, float]:
        return governance.mean_estimate(list(estimates.values()))

    return _reading(figures, mean, governance.published_on, next(iter(named.values())), options, remarks)


def _sheet(grid: Grid, is_wanted: Callable[[_Sheet], bool]) -> _Sheet | None:
    tops = [(grid.row(index), index + 1) for index in range(min(len(grid), _ROWS_TO_SEARCH))]
    for cells, first_row in [(grid.header, 0)] if grid.header else tops:
        sheet = _Sheet(grid, [plain_words(re.sub(r"(?<=[A-Z]{4}): ?[A-Z][a-z].*", "", c)) for c in cells], first_row)
        if sheet.column(*_CODE, *_NAME, "seriescode") is not None and is_wanted(sheet):
            return sheet
    return None


def _is_outlook(sheet: _Sheet) -> bool:
    if sheet.column("weosubjectcode", "subjectdescriptor", *_LAST_ACTUAL) is not None:
        return True
    column = sheet.column(*_OUTLOOK_SERIES)
    codes = sheet.grid.columns[column].texts if column is not None else []
    return any(set(re.split(r"[.:]", code)) & set(outlook.INDICATORS) for code in codes)


def _outlook_figures(sheet: _Sheet, remarks: Remarks) -> Iterator[_Figure]:
    stated, figures = defaultdict[str, dict[str, int]](dict), list[_Figure]()
    columns = sheet.years or [(None, column) for column in [sheet.column("obsvalue")] if column is not None]
    for row in sheet.rows:
        described = _BY_DESCRIPTION.get(plain_words(sheet.cell(row, "subjectdescriptor") + sheet.cell(row, "units")))
        codes = normalize("NFKC", sheet.cell(row, *_OUTLOOK_SERIES)).upper().split(".")
        if series := next((code for code in codes if code in outlook.INDICATORS), described):
            if year := outlook.year_in(sheet.cell(row, *_LAST_ACTUAL)):
                stated[sheet.who(row)][series] = year
            of_row = list(sheet.figures(row, series, columns))
            if series == outlook.GDP and sheet.years:  # With one figure to a row, as from the API, it is whole.
                scale = sheet.cell(row, "scale")
                power = 0 if scale.lower() == "units" else units_in(scale).power or 9
                of_row = [replace(figure, power=power) for figure in of_row]
            figures += of_row
    if not figures:
        return
    edition = _edition(sheet) or (date.today().year if stated else max(each.year for each in figures) - _FORECAST_YEARS)
    if not stated:
        remarks.caution(
            f"it does not say where the IMF's estimates begin, so years after {edition - 2} were left out. "
            "To get them, download it with Estimates Start After or LATEST_ACTUAL_ANNUAL_DATA"
        )
    remarks.note("Estimates and forecasts are left out, and percent and billions are converted")
    for figure in figures:
        if figure.year <= outlook.last_actual_year(figure.series, stated[figure.who], edition):
            yield figure


def _edition(sheet: _Sheet) -> int | None:
    """From a column, or from the line that closes the older downloads."""
    last = len(sheet.grid) - 1
    closing = " ".join(sheet.grid.row(last))
    is_closing = "Outlook Database" in closing and len(closing.strip()) < 150
    return outlook.year_in(closing if is_closing else sheet.cell(min(sheet.first_row, last), "publicationdate"))


def _may_be_governance(sheet: _Sheet) -> bool:
    return bool(_estimate_columns(sheet)) or (
        bool(sheet.years) and sheet.column("indicatorcode", "seriescode") is not None
    )


def _estimate_columns(sheet: _Sheet) -> list[int]:
    return [at for at, name in enumerate(sheet.header) if name == "estimate" or name.startswith("governanceestimate")]


def _governance_figures(name: str, sheet: _Sheet) -> Iterator[_Figure]:
    columns = [(None, at) for at in _estimate_columns(sheet)] or sheet.years
    if sheet.column(*_YEAR) is None and _estimate_columns(sheet):  # The years stand above the header.
        above = sheet.grid.row(max(sheet.first_row - 2, 0))
        columns = [(outlook.year_in(above[at]), at) for at in _estimate_columns(sheet)]
    for row in sheet.rows:
        if _estimate_columns(sheet):
            dimension = _dimension(sheet.cell(row, "governancedimension", "indicator") or name)
        else:
            code = re.fullmatch(r"(?:GOV_WGI_)?(\w\w)\.EST", sheet.cell(row, "indicatorcode", "seriescode"))
            dimension = code and _dimension(code[1])
        if dimension:
            yield from sheet.figures(row, dimension, columns)


def _dimension(text: str) -> str | None:
    words = plain_words(text)
    return next(
        (code for code, name in governance.DIMENSIONS.items() if words == code or words.startswith(plain_words(name))),
        None,
    )


def _reading(
    figures: list[_Figure],
    row_of: Callable[[Mapping[str, float]], dict[str, float]],
    published_on: Callable[[int], str],
    sheet: _Sheet,
    options: ReadOptions,
    remarks: Remarks,
) -> Reading:
    countries = {
        who: statistical_code(plain_words(who).upper()) or country_code(who)
        for who in {figure.who for figure in figures}
    }
    if others := sorted(who for who, code in countries.items() if who and not code):
        remarks.caution(f"skipped, as not a country that we know: {some_of(others, 60)}")
    figures = [figure for figure in figures if countries[figure.who]]
    values, unreadable = _numbers(figures, sheet.grid, options)
    known, lines = defaultdict[tuple[str, int], dict[str, float]](dict), dict[tuple[str, int], int]()
    for figure, value in zip(figures, values, strict=True):
        key = countries[figure.who] or "", figure.year
        if not np.isnan(value) and known[key].setdefault(figure.series, value) != value:
            raise Unreadable(f"it has {figure.series} of {key[0]} for {key[1]} twice. Keep one of them", figure.line)
        lines.setdefault(key, figure.line)

    rows = [
        {"entity_id": code, "period_end": date(year, 12, 31), "available_on": date.fromisoformat(published_on(year))}
        | row
        | {"line": lines[code, year]}
        for (code, year), of_year in sorted(known.items())
        if (row := row_of(of_year))
    ]
    if incomplete := sorted({code for (code, _), of_year in known.items() if not row_of(of_year)}):
        remarks.caution(f"some years lack part of their figures, and were left out: {some_of(incomplete, 10)}")
    filled = {*COUNTRY_STATISTICS.key, *(name for row in rows for name in row)}
    types = {column.name: ARROW_TYPES[column.type] for column in COUNTRY_STATISTICS.columns if column.name in filled}
    by_line = defaultdict[int, dict[str, object]](dict)
    for figure in figures:
        by_line[figure.line] |= {"country": figure.who, f"{figure.series} {figure.year}": figure.text}
    table = pa.Table.from_pylist(rows, pa.schema(types | {"line": pa.int32()}))
    return Reading(table, lambda wanted: [by_line[line] for line in wanted], unreadable, remarks=remarks)


def _numbers(figures: list[_Figure], grid: Grid, options: ReadOptions) -> tuple[list[float], dict[int, str]]:
    def mark_if_unsure(example: str) -> str:
        if options.decimal_mark or ("." in example and grid.decimal_mark == "."):
            return options.decimal_mark or "."
        raise Unreadable(f"{example} could have decimals or thousands. {options.remedy('decimal_mark', '.', ',')}")

    texts = sorted({figure.text for figure in figures})
    numbers = parse_numbers(texts, mark_if_unsure)
    value_of = dict(zip(texts, numbers.values.tolist(), strict=True))
    bad = {text for text, is_bad in zip(texts, numbers.unreadable, strict=True) if is_bad}
    unreadable = {
        each.line: f"{each.series} of {each.who} for {each.year} is {each.text!r}; it must be a number such as 1234.5"
        for each in figures
        if each.text in bad
    }
    return [round(value_of[each.text] * 10**each.power, 0 if each.power else 15) for each in figures], unreadable
