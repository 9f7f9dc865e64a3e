"""From columns with roles to one frame of rows, with a reason for each cell that could not be read."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data_contracts.contract import Table, Type
from .cells.dates import date_order, is_date, parse_dates
from .cells.numbers import is_missing, is_number, marks_shown, parse_numbers
from .cells.quantities import in_contract_unit
from .grid import Cells
from .labels import tenor_in
from .layout import Layout
from .options import ReadOptions, Remarks, Unreadable
from .roles import Role, Roles
from .vendors.vendor_roles import BESIDE, ID_HELPERS
from .vocabulary import EMPTY_MEANS_UNRATED, STILL_LASTS, tidy_text

_HELPERS_THAT_MAY_FAIL = ("total_return", "dividend", "shares", "book_equity", "current_assets", "current_liabilities")
_HELPERS_THAT_MAY_FAIL += ("treasury_shares", "return_factor", "split_adjusted")
_TEXT_HELPERS = (*ID_HELPERS, "rating_type", "income_period")
_SAMPLE = 2000


class Assembly:
    def __init__(
        self,
        layout: Layout,
        roles: Roles,
        table: Table,
        decimal_mark: str | None,
        options: ReadOptions,
        remarks: Remarks,
    ) -> None:
        self.layout, self.roles, self.table = layout, roles, table
        self.options, self.remarks, self._formats_mark = options, remarks, decimal_mark
        self.unreadable = dict(layout.misshapen)
        self.unreadable_subjects: set[str | None] = set()
        self._parsed: dict[int, tuple[Any, np.ndarray]] = {}
        self._empty_rows = 0
        self._footnotes: set[int] = set()

    def rows(self) -> pd.DataFrame:
        """Our columns and their helpers, and `line`."""
        series = defaultdict(list)
        for role in self.roles.values:
            series[role.meaning.series].append(role)
        blocks = [[role] for role in self.roles.values] if self.roles.is_long else list(series.values())
        frames = [self._block(block) for block in blocks or [[]]]
        if self._empty_rows:
            self.remarks.note(f"{self._empty_rows:,} dates with no value are skipped")
        if self._footnotes:
            lines = ", ".join(map(str, sorted(self._footnotes)[:5]))
            self.remarks.caution(f"{len(self._footnotes):,} lines with no date and no number were skipped: {lines}")
        if not self.roles.is_long or len({role.column for role in self.roles.values}) == 1:
            return pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]
        key = [name for name in self.table.key if name in frames[0]]
        # Numbering a key's repeats keeps those that disagree apart, for the contract to find.
        numbered = pd.concat([each.assign(repeat=each.groupby(key, dropna=False).cumcount()) for each in frames])
        return numbered.groupby([*key, "repeat"], dropna=False, as_index=False).first().drop(columns="repeat")

    def _block(self, values: list[Role]) -> pd.DataFrame:
        """The rows of one series, or all rows of a table that has its keys in columns."""
        at = values[0].position if values else 0
        # Where each series has its own dates, the nearest on the left win.
        keys = sorted(self.roles.keys, key=lambda role: role.position if role.position < at else -role.position)
        agency = values[0].meaning.agency if values else None
        own = [role for role in keys if agency and role.meaning.agency == agency]
        keys = [role for role in keys if not role.meaning.agency] + own
        roles = {role.column: role for role in (*keys, *values)}
        lines = (values or keys)[0].field.lines
        frame = pd.DataFrame({name: self._parse(role)[0] for name, role in roles.items()} | {"line": lines})
        failures = {name: self._parse(role)[1] for name, role in roles.items() if name not in _HELPERS_THAT_MAY_FAIL}
        failures = {name: rows for name, rows in failures.items() if BESIDE not in name}
        skipped = self._rows_without_data(frame, values, roles, failures)
        failed = np.zeros(len(frame), bool)
        for name, rows in failures.items():
            expected = "a date such as 2024-01-31" if self._type(name) is Type.DATE else "a number such as 1234.5"
            for row in np.flatnonzero(rows & ~skipped):
                reason = f"{name} is {roles[name].field.cells[row]!r}; it must be {expected}"
                self.unreadable.setdefault(int(roles[name].field.lines[row]), reason)
            failed |= rows
        from_heading = {}
        if values:
            meaning = values[0].meaning
            from_heading = {self.table.subject: meaning.subject, "base_currency": meaning.base_currency}
            from_heading |= {"tenor_years": meaning.tenor, "instrument": meaning.instrument, "agency": agency}
        known = {name: value for name, value in from_heading.items() if value is not None and name not in frame}
        frame = frame.assign(**known)
        self._blame(frame, failed & ~skipped)
        lost = skipped | failed
        if {"close", "split_ratio", "date"} <= set(frame):
            # A split outlives its day's price. Screening sets the row aside and keeps the split.
            has_split = lost & ((frame.split_ratio > 0) & (frame.split_ratio != 1) & frame.date.notna()).to_numpy()
            frame.loc[has_split, "close"] = np.nan
            lost &= ~has_split
        return frame.loc[~lost]

    def _blame(self, frame: pd.DataFrame, failed: np.ndarray) -> None:
        if self.table.subject not in frame:
            if failed.any() or self.layout.misshapen:
                self.unreadable_subjects.add(self.options.subject)
            return
        names: Any = frame[self.table.subject]
        if failed.any():
            self.unreadable_subjects |= {name if isinstance(name, str) else None for name in names[failed].unique()}
        if self.layout.misshapen:
            self.unreadable_subjects.add(names.dropna().iloc[0] if names.nunique() == 1 else None)

    def _rows_without_data(
        self, frame: pd.DataFrame, values: list[Role], roles: dict[str, Role], failures: dict[str, np.ndarray]
    ) -> np.ndarray:
        """Footnotes, repeated headers and a vendor's holidays. In a table of our shape an empty cell is a fault."""
        skipped = np.zeros(len(frame), bool)
        if self.table.date not in roles:
            return skipped
        has_amounts = any(self._type(role.column) is Type.NUMBER for role in values)
        for row in np.flatnonzero(frame[self.table.date].isna().to_numpy() & _has_no_number(frame, values)):
            cells = [role.field.cells[row] for role in roles.values()]
            is_header = cells == [role.field.labels[-1] for role in roles.values()]
            if is_header or ((has_amounts or sum(map(bool, cells)) < 2) and not any(map(is_number, cells))):
                skipped[row] = True
                if any(cells) and not is_header:
                    self._footnotes.add(int(frame["line"].iloc[row]))
        # A default needs no end.
        values = [role for role in values if role.column != "ended_on" and role.meaning.name not in EMPTY_MEANS_UNRATED]
        is_series = self.table.subject not in roles or any(role.meaning.agency for role in values)
        is_holding = self.table.name == "positions"  # One without an amount is no holiday.
        if values and not is_holding and (self.options.importing or self.roles.is_long or is_series):
            ours = [
                role.column for role in values if role.column in self.table and self._type(role.column) is Type.NUMBER
            ]
            names = ["close"] if "close" in ours else ours or [role.column for role in values]
            has_failed = np.any([failures.get(name, skipped) for name in names], axis=0)
            is_empty = np.asarray(frame[names].isna()).all(axis=1) & ~has_failed
            self._empty_rows += 0 if self.roles.is_long else int((is_empty & ~skipped).sum())
            skipped |= is_empty
        return skipped

    def _type(self, column: str) -> Type:
        if column in self.table:
            return self.table[column].type
        return Type.TEXT if column.endswith("currency") or column in _TEXT_HELPERS else Type.NUMBER

    def _parse(self, role: Role) -> tuple[Any, np.ndarray]:
        """A value for each row, and which rows could not be read."""
        if id(role) not in self._parsed:
            parse = {Type.TEXT: self._texts, Type.DATE: self._dates}.get(self._type(role.column), self._numbers)
            self._parsed[id(role)] = parse(role, role.field.cells)
        return self._parsed[id(role)]

    def _texts(self, role: Role, cells: Cells) -> tuple[Any, np.ndarray]:
        # NA is a ticker, so only the columns that are codes of ours have words for "missing".
        is_code = role.column.endswith("currency") or role.column == "rating"
        texts = [None if is_code and is_missing(text) else tidy_text(role.column, text) or None for text in cells.texts]
        return pd.Categorical(texts).take(cells.codes), np.zeros(len(cells.codes), bool)

    def _dates(self, role: Role, cells: Cells) -> tuple[Any, np.ndarray]:
        days = parse_dates(cells.texts, self._date_order, role.column == "period_end", self.remarks)
        blanks = STILL_LASTS if role.column == "ended_on" else ()
        failed = [
            day is None and not is_missing(text) and text.lower() not in blanks
            for day, text in zip(days, cells.texts, strict=True)
        ]
        return cells.spread(days, "datetime64[s]"), cells.spread(failed, bool)

    def _numbers(self, role: Role, cells: Cells) -> tuple[Any, np.ndarray]:
        texts = cells.texts
        if role.column == "tenor_years":
            texts = [f"{tenor!r}e0" if (tenor := tenor_in(text)) else text for text in texts]
        elif role.column == "split_ratio":
            texts = [_ratio(text) for text in texts]
        numbers = parse_numbers(texts, lambda example: self._decimal_mark(role, example))
        values = numbers.values
        if role.column != "tenor_years":
            values = in_contract_unit(role, numbers, self.table, self.layout.titles, self.options, self.remarks)
        return cells.spread(np.where(numbers.unreadable, np.nan, values), float), cells.spread(numbers.unreadable, bool)

    @cached_property
    def _date_order(self) -> str:
        dated = [role for role in (*self.roles.keys, *self.roles.values) if self._type(role.column) is Type.DATE]
        return date_order([text for role in dated for text in role.field.cells.texts], self.options, self.remarks)

    @cached_property
    def _marks_in_file(self) -> tuple[int, int]:
        texts = [text for each in self.layout.fields[:200] for text in each.cells.texts[:_SAMPLE]]
        return marks_shown(
            [text for text in texts if ("." in text or "," in text) and is_number(text) and not is_date(text)]
        )

    def _decimal_mark(self, role: Role, example: str) -> str:
        """For a column that does not show its own: the other columns', the user's, or the format's."""
        points, commas = self._marks_in_file
        if bool(points) != bool(commas):
            return "." if points else ","
        if mark := self.options.decimal_mark or (self._formats_mark if "." in example else None):
            return mark
        raise Unreadable(
            f"{role.field.heading} is {example}, which could have decimals or thousands, and nothing else settles it. "
            + self.options.remedy("decimal_mark", ".", ","),
            next((int(line) for row, line in enumerate(role.field.lines) if role.field.cells[row] == example), None),
        )


def _has_no_number(frame: pd.DataFrame, values: list[Role]) -> np.ndarray:
    numeric = frame[[role.column for role in values]].select_dtypes(float)
    return np.asarray(numeric.isna().all(axis=1))


def _ratio(text: str) -> str:
    """2:1 and 2/1 are splits of two for one."""
    new, _, old = text.replace("/", ":").partition(":")
    is_ratio = all(part.strip().replace(".", "", 1).isdecimal() for part in (new, old)) and float(old)
    return f"{float(new) / float(old):.17e}" if is_ratio else text
