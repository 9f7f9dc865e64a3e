"""Choosing among a file's rows: those that the user asks for, and a vendor's main row where it gives a key several."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data_contracts.contract import Table
from ...data_contracts.settings.settings_file import suggestion
from ...data_contracts.wording import some_of
from .cells.numbers import is_number
from .layout import Field, Layout
from .options import ReadOptions, Remarks, Unreadable
from .roles import Roles, assign_roles
from .vendors.vendor_roles import ID_HELPERS
from .vocabulary import plain_words, tidy_text

# CSMAR's and Compustat's consolidated accounts, NSE's ordinary shares, and the IMF's figures beside their status.
_MAIN_ROWS = {
    "typrep": "A",
    "报表类型": "A",
    "consol": "C",
    "indfmt": "INDL",
    "datafmt": "STD",
    "popsrc": "D",
    "series": "EQ",
    "sctysrs": "EQ",
    "attribute": "Value",
}
_MOST_KINDS = 10


def asked_rows(layout: Layout, options: ReadOptions, remarks: Remarks) -> Layout:
    for name, wanted in options.where.items():
        columns = _columns(layout)
        heading = next((each for each in columns if plain_words(each) == plain_words(name)), None)
        if heading is None:
            cause = f"it has no column {name} to choose rows by. {suggestion(name, list(columns))}"
            raise Unreadable(cause.rstrip(". "), layout.header_line)
        codes, texts = columns[heading]
        spellings = set(map(_spelling, wanted))
        keep = np.array([_spelling(text) in spellings for text in texts], bool)[codes]
        if not keep.any():
            raise Unreadable(f"no row has {heading} {' or '.join(wanted)}, only {some_of(sorted(set(texts)), 10)}")
        remarks.note(f"Only the {keep.sum():,} of {len(keep):,} rows whose {heading} is {' or '.join(wanted)} are read")
        layout = _only(layout, keep)
    return layout


def main_rows(layout: Layout, table: Table, options: ReadOptions, remarks: Remarks) -> Layout:
    """The same layout if no row has to give way. A row of another kind stays where its key has no main one."""
    asked, keep = set(map(plain_words, options.where)), None
    for heading, (codes, texts) in _columns(layout).items():
        main = _MAIN_ROWS.get(plain_words(heading))
        if main not in texts or len(texts) < 2 or plain_words(heading) in asked:
            continue
        keep = np.ones(len(codes), bool) if keep is None else keep
        is_main = np.array([text == main for text in texts])[codes] & keep
        if layout.has_dates_across:
            at = layout.fields[0].labels.index(heading)
            keys = np.array([hash((*row.labels[:at], *row.labels[at + 1 :])) for row in layout.fields[1:]])
        else:
            keys = _keys(assign_roles(layout, table, options, "", Remarks()), (table.subject, table.date))
        if keys is not None and (others := keep & ~is_main & np.isin(keys, keys[is_main])).any():
            keep &= ~others
            remarks.caution(
                f"{others.sum():,} rows gave way to those whose {heading} is {main}. Do you want others? "
                + options.remedy("where", f"{heading}={texts[codes[others.argmax()]]}")
            )
    return layout if keep is None or keep.all() else _only(layout, keep)


def point_out_kinds_of_row(layout: Layout, roles: Roles, table: Table, options: ReadOptions, remarks: Remarks) -> None:
    """Rows that share a key and disagree will be set aside. This names the column that tells them apart."""
    used = {id(role.field) for role in (*roles.keys, *roles.values)}
    kinds = [each for each in layout.fields if id(each) not in used and 1 < len(each.cells.texts) <= _MOST_KINDS]
    if layout.has_dates_across or roles.is_long or not kinds or (keys := _keys(roles, table.key)) is None:
        return
    repeats = pd.Index(keys).duplicated().sum()
    for each in sorted(kinds, key=lambda each: any(map(is_number, each.cells.texts))) if repeats else ():
        if each.heading and not pd.Index(keys * _MOST_KINDS + each.cells.codes).has_duplicates:
            choices = [f'"{each.labels[0] or each.heading}={text}"' for text in sorted(each.cells.texts)[:3]]
            remarks.caution(
                f"{repeats:,} rows repeat a key, and differ in {each.heading}. {options.remedy('where', *choices)}"
            )
            return


def _columns(layout: Layout) -> dict[str, tuple[NDArray[np.integer], list[str]]]:
    """The file's columns as it shows them, each as a code for every row and the texts of the codes."""
    if layout.has_dates_across:
        head, *rows = layout.fields
        return {name: (np.arange(len(rows)), [row.labels[at] for row in rows]) for at, name in enumerate(head.labels)}
    return {label: (each.cells.codes, each.cells.texts) for each in layout.fields for label in each.labels if label}


def _keys(roles: Roles, columns: tuple[str | None, ...]) -> NDArray[np.int64] | None:
    """A number for each row, the same where these columns are."""
    codes = [role.field.cells.codes for role in roles.keys if role.column in (*columns, *ID_HELPERS)]
    if not codes:
        return None
    return pd.DataFrame(dict(enumerate(codes))).groupby(list(range(len(codes)))).ngroup().to_numpy(np.int64)


def _only(layout: Layout, keep: NDArray[np.bool_]) -> Layout:
    if layout.has_dates_across:
        return replace(layout, fields=[each for each, kept in zip(layout.fields, [True, *keep], strict=True) if kept])
    return replace(
        layout, fields=[Field(each.labels, each.cells.take(keep), each.lines[keep]) for each in layout.fields]
    )


def _spelling(text: str) -> str:
    return tidy_text("", text).casefold()
