"""What a user can say about a file that does not say it itself."""

import os
from dataclasses import dataclass, field
from datetime import date

_IN_SETTINGS = ("date_order", "decimal_mark", "encoding")


def valid_text(name: str) -> str:
    """A file's name or an argument, with the bytes that are not UTF-8 spelt out. Different ones stay different."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).replace(b"\\", b"\\\\").decode(errors="backslashreplace")
    return name


@dataclass(frozen=True)
class ReadOptions:
    date_order: str | None = None
    """dmy, mdy or ymd."""
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    subject: str | None = None
    """The entity, or for rates and fx_rates the currency, of a file that names none."""
    tenor: float | None = None
    instrument: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """Their names for our columns. One that is given no name of ours is left out."""
    scale: float | None = None
    share_scale: float | None = None
    unit: str | None = None
    """percent, decimal, bp, pence or whole."""
    compounding: str | None = None
    """par or continuous."""
    fx_quote: str | None = None
    """per-usd or in-usd."""
    importing: bool = False
    agency: str | None = None
    income_months: int | None = None
    """How many months each figure of net income covers."""
    saved_on: date | None = None
    """The day of the file's last modification, unless the caller knows better."""
    where: dict[str, list[str]] = field(default_factory=dict)
    """For some of their columns, the values of the rows to read."""
    sec_barrier: tuple[str, str | None] = ("current_and_noncurrent", None)
    """For SEC facts: the barrier, and a caution that goes with it."""
    constants: dict[str, object] = field(default_factory=dict)
    """By column of ours: the value of every row, if the file lacks the column. None says nothing."""
    is_frame: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "subject", self.subject and valid_text(self.subject))  # It may be a file's name.

    def remedy(self, option: str, *choices: str) -> str:
        """How to settle a question, in the terms of the way in which the file came."""
        flags = " or ".join(f"--{option.replace('_', '-')} {choice}" for choice in choices)
        if self.importing:
            return f"Say which with {flags}"
        if option in _IN_SETTINGS:
            values = " or ".join(f'"{choice}"' for choice in choices)
            return f"Say which with {option} = {values} under [reading] in underkeel.toml"
        if self.is_frame:
            return f"Give the frame the columns and units of its table, so that there is no doubt of the {option}"
        return f"Move the file out of data/ and use `underkeel import` with {flags}"


class Unreadable(Exception):
    """A whole file cannot be read. The text gives the cause and the remedy; the caller adds the file's name."""

    def __init__(self, text: str, line: int | None = None) -> None:
        super().__init__(text)
        self.line = line


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    """How the file was read."""
    cautions: list[str] = field(default_factory=list)
    """What had to be assumed or left out."""
    incomplete: set[str] = field(default_factory=set)
    """Columns whose empty cells could not be worked out from this file, and so must not blank what is stored."""
    doubtful_names: set[str] = field(default_factory=set)
    """Headings that were taken for names with no sign that they are. They must not become entities unasked."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def caution(self, text: str) -> None:
        if text not in self.cautions:
            self.cautions.append(text)
