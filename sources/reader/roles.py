"""Giving each column of a layout its part: a key, a series of values, or none."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...data_contracts.contract import Table, Type
from ...data_contracts.ratings import NOTCHES
from ...data_contracts.settings.settings_file import suggestion
from ..ratings import tidy_rating
from .cells.dates import is_date, is_period
from .cells.numbers import is_missing, is_number
from .cells.spans import months_of_period
from .context import context_of, months_in_titles, with_stated_scale
from .grid import Cells
from .labels import CHOSEN_BY_USER, FROM_PATTERN, MAIN_COLUMN, Meaning, meaning_of, series_in
from .layout import Field, Layout
from .options import ReadOptions, Remarks, Unreadable
from .vendors.vendor_roles import permanent_ids, stand_ins
from .vocabulary import BAR_LETTERS, NOT_TICKERS, SCALE_COLUMNS, plain_words

_TEXT_HELPERS = ("item", "base_currency", "price_currency", "rating_type")
_HEADED_BY_NAMES = "Each column is taken as the {} of the name at its head"


@dataclass(frozen=True)
class Role:
    field: Field
    meaning: Meaning
    position: int

    @property
    def column(self) -> str:
        return self.meaning.column or ""


@dataclass
class Roles:
    keys: list[Role] = field(default_factory=list)
    """Columns that say what a row is about."""
    values: list[Role] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    is_long: bool = False
    """Whether one key's values lie on several rows."""
    income_months: int | None = None
    """What the titles or the file's name say that a period lasts."""
    has_row_of_names: bool = False
    """Whether the file itself calls a heading row that of its tickers or countries."""


def assign_roles(layout: Layout, table: Table, options: ReadOptions, file_stem: str, remarks: Remarks) -> Roles:
    _refuse_unknown_mappings(layout, options)
    subject_row = _subject_row(layout, table, options)
    found = [Role(each, _meaning(each, subject_row, table, options), index) for index, each in enumerate(layout.fields)]
    if unwanted := {plain_words(theirs) for theirs, ours in options.columns.items() if not ours}:
        found = [role for role in found if unwanted.isdisjoint(map(plain_words, role.field.labels))]
    found = _with_date_column(found, layout, table)
    if table.name == "prices" and subject_row is None:
        found = _as_bars(found, table, options) or _as_tickers(found, remarks) or found
    found = _without_overruled(found, table)
    is_key = {*table.key, *_TEXT_HELPERS}
    roles = Roles(keys=_best([role for role in found if role.column in is_key], table, layout, options))
    roles.has_row_of_names = (
        subject_row is not None
        and meaning_of(layout.fields[0].labels[subject_row], table, options).column == table.subject
    )
    _refuse_unread_periods(layout, roles, table, options)
    values = [role for role in found if role.column and role.column not in is_key]
    unnamed = [role for role in found if not role.column]

    generic = [role for role in values if role.column == "value"]
    values = [role for role in values if role.column != "value"]
    item = next((role for role in roles.keys if role.column == "item"), None)
    main = MAIN_COLUMN.get(table.name)
    if item and (measured := generic or [role for role in values if role.column == main and main == "rate"]):
        by_item = _by_item(item, measured[0], table, options)
        roles.is_long = any(role.column for role in by_item)
        if roles.is_long:
            values = [role for role in (*values, *by_item) if role.column and role is not measured[0]]
            unnamed += [role for role in by_item if not role.column]
    if main and not any(role.column == main for role in values):
        values += [replace(role, meaning=replace(role.meaning, column=main)) for role in generic]
    if main and not values and not any(role.column == table.subject for role in roles.keys):
        values = _one_column_for_each_subject(unnamed, main, options, remarks)
    if main == "rating":
        values = _of_known_agencies(values, roles.keys, options)

    if "tenor_years" in table and options.importing:
        values = _with_given_series(_without_overruled(values, table), table, options, remarks)

    candidates = [*values, *unnamed]
    context, values = context_of(layout, table, file_stem), _best(values, table, layout, options)
    values += stand_ins(values, candidates, table)
    if table.name == "entities":
        values += _domicile(found, [*roles.keys, *values])
    roles.keys += permanent_ids(found, roles.keys, table)
    meanings = [role.meaning for role in values]
    if (table.date == "period_end" or table.name == "positions") and not options.scale:
        meanings = with_stated_scale(meanings, [role.field for role in values], layout)
    roles.values = [replace(role, meaning=meaning | context) for role, meaning in zip(values, meanings, strict=True)]
    if table.name == "country_statistics":  # Under a title "in billions", GDP per head is still in dollars.
        own = {id(role.field): role.meaning.power for role in values if role.column == "gdp_per_head"}
        roles.values = [
            replace(role, meaning=replace(role.meaning, power=own.get(id(role.field), role.meaning.power)))
            for role in roles.values
        ]
    if any(role.column == "net_income" and role.meaning.months is None for role in roles.values):
        roles.keys += _kind_of_period(found)
        roles.income_months = months_in_titles(layout, file_stem)
    used = {id(role.field) for role in (*roles.keys, *roles.values)} | (
        {id(generic[0].field)} if generic and roles.is_long else set()
    )
    roles.keys = [role for role in roles.keys if role.column != "item"]
    left = [role.field for role in (*found, *unnamed) if id(role.field) not in used]
    if any(meaning.power for meaning in meanings):
        left = [each for each in left if plain_words(each.heading) not in SCALE_COLUMNS]
    roles.ignored = list(dict.fromkeys(each.heading for each in left if each.heading))
    return roles


def _domicile(found: list[Role], taken: list[Role]) -> list[Role]:
    """In a list of countries, Country gives the identifier or the name. Where others give both, it is the domicile."""
    used = {id(role.field) for role in taken}
    spare = [role for role in found if plain_words(role.field.heading) == "country" and id(role.field) not in used]
    return (
        []
        if "domicile" in {role.column for role in taken}
        else [replace(each, meaning=Meaning("domicile")) for each in spare[:1]]
    )


def _refuse_unknown_mappings(layout: Layout, options: ReadOptions) -> None:
    labels = [label for each in layout.fields for label in (*each.labels, *each.cells.texts[:200]) if label]
    for theirs in options.columns:
        if plain_words(theirs) not in set(map(plain_words, labels)):
            headings = [each.heading for each in layout.fields]
            raise Unreadable(
                f"it has no column {theirs}. {suggestion(theirs, headings)}".rstrip(". "), layout.header_line
            )


def _without_overruled(found: list[Role], table: Table) -> list[Role]:
    """The user's column displaces our guesses, and a plain Close shows that WEEK CLOSE is not the close of WEEK."""
    if table.name == "ratings":
        return found
    chosen = {role.column for role in found if role.meaning.rank == CHOSEN_BY_USER}
    is_about_one = table.name == "prices" and any(
        role.column == "close" and not role.meaning.subject and len(role.field.labels) == 1 for role in found
    )

    def is_overruled(role: Role) -> bool:
        if role.meaning.rank == CHOSEN_BY_USER:
            return False
        return role.column in chosen or (is_about_one and bool(role.meaning.subject) and role.column not in table.key)

    return [replace(role, meaning=Meaning()) if is_overruled(role) else role for role in found]


def _with_given_series(values: list[Role], table: Table, options: ReadOptions, remarks: Remarks) -> list[Role]:
    """--tenor and --currency speak for each column whose heading does not, and --tenor overrules a lone one."""
    values = [role for role in values if role.column]
    tenors = {role.meaning.tenor for role in values} - {None}
    if options.tenor is not None and tenors - {options.tenor}:
        if len(values) == 1:
            remarks.caution(f"{values[0].field.heading} is stored at {options.tenor:g} years, as --tenor says")
            values = [replace(values[0], meaning=replace(values[0].meaning, tenor=options.tenor))]
        else:
            remarks.caution("columns whose headings give a tenor keep it. To read only one, name it with --column")
    given = Meaning(tenor=options.tenor, subject=options.subject if table.name == "rates" else None)
    return [replace(role, meaning=role.meaning | given) for role in values]


def _refuse_unread_periods(layout: Layout, roles: Roles, table: Table, options: ReadOptions) -> None:
    """A statement with its items down the side has no column of dates that the user could name."""
    if table.date != "period_end" or len(layout.fields) < 2 or any(role.column == table.date for role in roles.keys):
        return
    amounts = set(table.names) - set(table.key)
    items = [each for each in layout.fields[:6] if not any(map(is_number, each.cells.texts[:200]))]
    if not any(meaning_of(text, table, options).column in amounts for each in items for text in each.cells.texts[:200]):
        return
    figures = [each for each in layout.fields[1:] if any(map(is_number, each.cells.texts[:200]))]
    unread = [each.heading for each in figures if each.heading and not is_period(each.heading)]
    if unread and not any(meaning_of(heading, table, options).column == "value" for heading in unread):
        raise Unreadable(
            f"its periods seem to run across, but {unread[0]} cannot be read as one. Head each column with its last "
            "day, such as 2024-03-31, and remove those that are no period",
            layout.header_line,
        )


def _subject_row(layout: Layout, table: Table, options: ReadOptions) -> int | None:
    """Among several heading rows, the one that holds the tickers or countries."""
    if not layout.fields or (len(layout.fields[0].labels) < 2 and not layout.has_dates_across):
        return None
    first, *others = layout.fields
    own_row = {meaning_of(each.labels[0], table, options).column for each in layout.fields[:20]}
    if {table.subject, table.date} <= own_row and not layout.has_dates_across:
        return None  # An ordinary header, with a row of units below it.
    named = [
        (meaning.rank, row)
        for row, label in enumerate(first.labels)
        if (meaning := meaning_of(label, table, options)).column == table.subject
    ]
    if table.name != "prices" and table.name != "balance_sheets":  # The IMF's "Country Code" is a number of its own.
        named = [
            (rank, row) for rank, row in named if not all(each.labels[row].isdecimal() for each in others)
        ] or named
    if named:
        return min(named)[1]
    for row in range(len(first.labels) if len(first.labels) > 1 else 0):
        labels = [each.labels[row] for each in others if each.labels[row]]
        if len(set(labels)) > 1 and not any(meaning_of(label, table, options) != Meaning() for label in labels):
            return row
    return None


def _meaning(each: Field, subject_row: int | None, table: Table, options: ReadOptions) -> Meaning:
    meanings = [meaning_of(label, table, options) for row, label in enumerate(each.labels) if row != subject_row]
    # "Price" heads the dates in a download of several tickers, and "Date" stands below it.
    meanings.sort(key=lambda each: (each.column != table.date, each.column == "value", each.rank is None, each.rank))
    merged = Meaning()
    for meaning in meanings:
        merged |= meaning
    if subject_row is not None and (label := each.labels[subject_row]):
        merged = merged | (series_in(label, table) or Meaning(subject=label))
    return merged


def _with_date_column(found: list[Role], layout: Layout, table: Table) -> list[Role]:
    """Dates need no heading when they come first."""
    if (
        not table.date
        or not found
        or (any(role.column == table.date for role in found) and not layout.has_dates_across)
    ):
        return found
    first = found[0]
    texts = [text for text in first.field.cells.texts[:20] if text]
    if layout.has_dates_across or (texts and sum(map(is_date, texts)) > len(texts) / 2):
        others = [role for role in found[1:] if role.column != table.date]
        return [replace(first, meaning=Meaning(table.date, FROM_PATTERN)), *others]
    return found


def _as_bars(found: list[Role], table: Table, options: ReadOptions) -> list[Role] | None:
    """Prices whose columns are named by their initials."""
    if not set("ohlc") <= {role.field.heading for role in found}:
        return None
    return [
        replace(role, meaning=meaning_of(name, table, options))
        if role.meaning.rank != CHOSEN_BY_USER and (name := BAR_LETTERS.get(role.field.heading))
        else role
        for role in found
    ]


def _as_tickers(found: list[Role], remarks: Remarks) -> list[Role] | None:
    """Among tickers, OPEN, RET, MID and DAY are tickers too."""
    if not found or found[0].column != "date":
        return None
    others = found[1:]
    words = [plain_words(role.field.heading) for role in others]
    strangers = sum(not role.column and word not in NOT_TICKERS for role, word in zip(others, words, strict=True))
    if strangers < max(2, sum(word in NOT_TICKERS for word in words)) or not all(map(_may_be_ticker, others)):
        return None
    remarks.note(_HEADED_BY_NAMES.format("close"))
    return [
        found[0],
        *(replace(role, meaning=Meaning("close", FROM_PATTERN, subject=role.field.heading)) for role in others),
    ]


def _may_be_ticker(role: Role) -> bool:
    heading, texts = role.field.heading, role.field.cells.texts[:20]
    if (
        not re.fullmatch(r"[A-Z0-9^][A-Z0-9.^=-]*", heading)
        or heading in ("HIGH", "ASK")
        or not any(map(is_number, texts))
    ):
        return False
    if role.column in ("entity_id", "date"):  # Identifiers and dates may be numbers too, but whole ones.
        return any(is_number(text) and re.search(r"[.,]\d*[1-9]", text) and not is_date(text) for text in texts)
    return not role.column or (
        role.meaning.rank != CHOSEN_BY_USER and (heading == "MID" if role.column == "close" else len(heading) <= 4)
    )


def _by_item(item: Role, value: Role, table: Table, options: ReadOptions) -> list[Role]:
    """A long table's one column of values, as a column for each item."""
    cells, roles = value.field.cells, []
    for code, label in enumerate(item.field.cells.texts):
        own = Cells(np.where(item.field.cells.codes == code, cells.codes, len(cells.texts)), [*cells.texts, ""])
        meaning = meaning_of(label, table, options) | replace(value.meaning, column=None, rank=None, name=None)
        roles.append(Role(Field([label], own.take(slice(None)), value.field.lines), meaning, value.position))
    return roles


def _one_column_for_each_subject(unnamed: list[Role], main: str, options: ReadOptions, remarks: Remarks) -> list[Role]:
    is_value = (lambda text: tidy_rating(text) in NOTCHES) if main == "rating" else is_number
    numeric = [role for role in unnamed if role.field.heading and any(map(is_value, role.field.cells.texts[:20]))]
    if main == "rating":  # "S&P short-term" is no ticker.
        numeric = [role for role in numeric if re.fullmatch(r"[A-Z0-9.-]+", role.field.heading)]
    if sum(plain_words(role.field.heading) in NOT_TICKERS for role in numeric) > 1:
        return []
    if len(numeric) == 1 and options.subject and options.importing:
        heading = numeric[0].field.heading
        if not heading.isupper() and plain_words(heading) in NOT_TICKERS:
            return []
        return [replace(numeric[0], meaning=numeric[0].meaning | Meaning(main, FROM_PATTERN))]
    numeric = [
        role for role in numeric if role.field.heading.isupper() or plain_words(role.field.heading) not in NOT_TICKERS
    ]
    if numeric:
        remarks.note(_HEADED_BY_NAMES.format(main))
    return [
        replace(role, meaning=role.meaning | Meaning(main, FROM_PATTERN, subject=role.field.heading))
        for role in numeric
    ]


def _of_known_agencies(values: list[Role], keys: list[Role], options: ReadOptions) -> list[Role]:
    """The columns headed by an agency, or else the one whose agency another column or the user gives."""
    headed = [role for role in values if role.meaning.agency]
    bare = [role for role in values if not role.meaning.agency]
    if any(role.column == "agency" for role in keys):
        return bare or headed
    if options.agency and options.agency not in {role.meaning.agency for role in headed}:
        return bare or headed
    return bare if not headed or any(role.meaning.rank == CHOSEN_BY_USER for role in bare) else headed


def _kind_of_period(found: list[Role]) -> list[Role]:
    """A column such as Q1, Q2, Q3, FY, under whatever heading. One that tells years from quarters is preferred."""
    spans = {}
    for index, role in enumerate(found):
        texts = [text for text in role.field.cells.texts[:200] if not is_missing(text)]
        # FY2023 may only name the year to which a quarter belongs.
        if role.column not in ("", "period_end") or all(re.fullmatch(r"(?i)FY\W?\d+|\d+\W?FY", t) for t in texts):
            continue
        if None not in (months := set(map(months_of_period, texts))):
            spans[index] = len(months)
    return [replace(found[max(spans, key=spans.__getitem__)], meaning=Meaning("income_period"))] if spans else []


def _best(roles: list[Role], table: Table, layout: Layout, options: ReadOptions) -> list[Role]:
    """Of the columns that could be the same thing, those with the best name."""
    rivals: dict[tuple[object, ...], list[Role]] = {}
    for role in roles:
        meaning = role.meaning
        rivals.setdefault((meaning.column, *meaning.series), []).append(role)
    chosen = []
    for alike in rivals.values():
        first, *others = sorted(alike, key=lambda role: role.meaning.rank or 0)
        twins = [role for role in others if role.meaning.rank == first.meaning.rank]
        is_dates_of_each_series = (
            first.column in table and table[first.column].type is Type.DATE and len(first.field.labels) > 1
        )
        if is_dates_of_each_series:
            chosen += twins
        elif twin := next((twin for twin in twins if not _same_cells(first.field.cells, twin.field.cells)), None):
            one, other = first.field.heading, twin.field.heading
            if plain_words(one) == plain_words(other):
                raise Unreadable(f"there are two columns called {one}. Remove or rename one", layout.header_line)
            pairs = zip(first.field.labels, twin.field.labels, strict=False)
            apart = next((pair for pair in pairs if pair[0] != pair[1]), (one, other))
            remedy = options.remedy("column", *(f'"{label}={first.column}"' for label in apart if label))
            if first.meaning.rank == CHOSEN_BY_USER:
                remedy = "Name only one of them with --column"
            raise Unreadable(f"{one} and {other} both give {first.column}. {remedy}", layout.header_line)
        chosen.append(first)
    return sorted(chosen, key=lambda role: role.position)


def _same_cells(one: Cells, other: Cells) -> bool:
    return bool((one.spread(one.texts, object) == other.spread(other.texts, object)).all())
