"""Holding input files to their contract: bad rows are set aside, and a broken table stops everything."""

import json
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import Table
from ...data_contracts.errors import InputError
from ...data_contracts.frames import as_codes, as_floats, compute, from_codes, key_groups
from ...data_contracts.tables.inputs import POSITIONS, PRICES, RATINGS
from ...data_contracts.validation import UNKNOWN_ENTITY, Breach, find_breaches
from ...engine.numerics.arrays import Ints
from ...sources.files import InputFile
from ...sources.ratings import other_scale
from ...sources.reader import limits
from ...sources.reading import Reading

_FEW_ROWS = 10
_UNREADABLE = "unreadable"
_UNIT_ERROR_SHARE = 0.05


class StoredRows(NamedTuple):
    """What the warehouse holds of a table from other files than those being screened."""

    count: int = 0  # pyright: ignore[reportIncompatibleMethodOverride]
    subjects: int = 0


_NONE_STORED = StoredRows()


@dataclass(frozen=True)
class BadRow:
    file: str
    line: int
    rule: str
    """The same for all rows that are wrong in the same way."""
    reason: str
    subject: str | None = None


@dataclass
class Screened:
    """The files of one table that arrived together."""

    table: Table
    files: list[str]
    layers: list[pa.Table] = field(default_factory=list)
    """The accepted rows, with file and line, in the order in which to merge them. Within a layer, keys are distinct."""
    bad_rows: list[BadRow] = field(default_factory=list)
    raw_rows: dict[tuple[str, int], str] = field(default_factory=dict)

    def awaits_entities(self) -> set[str]:
        return {row.file for row in self.bad_rows if row.rule == UNKNOWN_ENTITY}

    def quarantine(self) -> pa.Table:
        rows = self.bad_rows
        return pa.table(
            {
                "table_name": pa.array([self.table.name] * len(rows), pa.string()),
                "file": pa.array([row.file for row in rows], pa.string()),
                "line": pa.array([row.line for row in rows], pa.int64()),
                "reason": pa.array([row.reason for row in rows], pa.string()),
                "raw_row": pa.array([self.raw_rows[row.file, row.line] for row in rows], pa.string()),
            }
        )

    def complaints(self) -> list[str]:
        """One sentence for each way of being wrong, with its first example."""
        counts, first = Counter(row.rule for row in self.bad_rows), {row.rule: row for row in reversed(self.bad_rows)}
        return [
            f"{_located(first[rule])}" + (f" {count:,} rows are like it." if count > 1 else "")
            for rule, count in counts.most_common(5)
        ]


def screen(
    table: Table,
    readings: dict[InputFile, Reading],
    entities: Collection[str] | None,
    max_bad_share: float,
    stored: StoredRows = _NONE_STORED,
) -> Screened:
    screened = Screened(table, [file.name for file in readings])
    _refuse_if_too_many_unlisted(table, readings, entities)
    # Files with the same columns are validated as one, since a folder may hold thousands.
    for (_, incomplete), alike in groupby(
        readings.items(), key=lambda item: (set(item[1].rows.column_names), item[1].remarks.incomplete)
    ):
        group = dict(alike)
        rows = _stacked(group)
        bad = _bad_rows(table, rows, entities, len(screened.bad_rows))
        rows_by_file = {file: list(each) for file, each in groupby(bad.values(), key=lambda row: row.file)}
        for file, reading in group.items():
            unread = [BadRow(file.name, line, _UNREADABLE, why) for line, why in reading.unreadable.items()]
            # A price that could not be read comes empty for the sake of its split, and is reported once.
            others = [
                row
                for row in rows_by_file.get(file.name, [])
                if row.line not in reading.unreadable or not row.reason.startswith("close is empty")
            ]
            screened.bad_rows += sorted([*unread, *others], key=lambda row: row.line)
            _refuse_if_too_many(len(screened.bad_rows), screened.bad_rows[:1])
        layers = _layers(table, _without(_as_reported_unless_dated(rows), list(bad)))
        if table is PRICES and bad and "split_ratio" in rows.column_names:
            layers += _layers(table, _splits_of_bad_rows(rows, list(bad), entities))
        for name in incomplete:
            layers = [part for layer in layers for part in _apart_where_empty(table, layer, name)]
        screened.layers += layers
    _refuse_if_mostly_bad(table, readings.values(), screened.bad_rows, max_bad_share, stored)
    by_name = {file.name: reading for file, reading in readings.items()}
    for name, of_file in groupby(screened.bad_rows, key=lambda row: row.file):
        lines = [row.line for row in of_file]
        for line, raw in zip(lines, by_name[name].raw_rows(lines), strict=True):
            screened.raw_rows[name, line] = json.dumps(raw, default=str, ensure_ascii=False)
    return screened


def _as_reported_unless_dated(rows: pa.Table) -> pa.Table:
    """A share count that replaces a restated one must not inherit its shares_as_of."""
    if "shares_outstanding" not in rows.column_names or "shares_as_of" in rows.column_names:
        return rows
    return rows.append_column("shares_as_of", pa.nulls(len(rows), pa.date32()))


def _splits_of_bad_rows(rows: pa.Table, bad: list[int], entities: Collection[str] | None) -> pa.Table:
    """Without its split, the next close would be a crash. These come without a close, so that a stored one stays."""
    rows = rows.select([*PRICES.key, "split_ratio", "file", "line"])
    stated = rows.take(bad)
    stated = stated.filter(stated["split_ratio"].is_valid())
    stated = _without(stated, list(_bad_rows(PRICES, stated, entities, 0)))
    splits = stated.filter(as_floats(stated["split_ratio"]) != 1)
    good = _without(rows, bad)
    good = good.filter(compute.is_in(good["date"], splits["date"].unique()))
    # A good row of a later file has the last word, as it would in a later run.
    order = {name: at for at, name in enumerate(as_codes(rows["file"])[1])}
    last = {(row["entity_id"], row["date"]): order[row["file"]] for row in good.to_pylist()}
    stands = [last.get((row["entity_id"], row["date"]), -1) <= order[row["file"]] for row in splits.to_pylist()]
    return splits.filter(np.array(stands, bool))


def _apart_where_empty(table: Table, rows: pa.Table, name: str) -> list[pa.Table]:
    """Rows that lack the figure come without its column, so that what an earlier file gave stays."""
    filled, empty = rows.filter(rows[name].is_valid()), rows.filter(rows[name].is_null()).drop_columns(name)
    has_values = set(empty.column_names) - {*table.key, "currency", "file", "line"}
    return [part for part in ([empty, filled] if has_values else [filled]) if len(part)]


def _stacked(readings: dict[InputFile, Reading]) -> pa.Table:
    parts = [reading.rows for reading in readings.values()]
    rows = pa.concat_tables([part.select(parts[0].column_names) for part in parts])
    source = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part) for part in parts])
    return rows.append_column("file", from_codes(source, [file.name for file in readings]))


def _without(rows: pa.Table, indexes: Ints | list[int]) -> pa.Table:
    if not len(indexes):
        return rows
    keep = np.ones(len(rows), bool)
    keep[indexes] = False
    return rows.filter(keep)


def _bad_rows(table: Table, rows: pa.Table, entities: Collection[str] | None, earlier: int) -> dict[int, BadRow]:
    """By index, in order. A row that is wrong in several ways is reported for the first."""
    bad: dict[int, BadRow] = {}
    for breach in find_breaches(table, rows, entities):
        if breach.unit_error:
            _refuse_if_in_wrong_unit(table, rows, breach)
        new = breach.rows[~np.isin(breach.rows, list(bad))]
        _refuse_if_too_many(earlier + len(bad) + len(new), _describe(table, rows, replace(breach, rows=new[:1])))
        bad |= zip(new.tolist(), _describe(table, rows, replace(breach, rows=new)), strict=True)
    if table is not RATINGS:
        return dict(sorted((_disagreeing_duplicates(table, rows) | bad).items()))
    # A short-term rating does not contradict the long-term one of the same day.
    off_scale = _on_other_scales(rows)
    rest = np.delete(np.arange(len(rows)), list(off_scale))
    twins = {int(rest[index]): row for index, row in _disagreeing_duplicates(table, rows.take(rest)).items()}
    return dict(sorted((twins | bad | off_scale).items()))


def _on_other_scales(rows: pa.Table) -> dict[int, BadRow]:
    if not {"rating", "agency"} <= set(rows.column_names):
        return {}
    pairs = list(zip(rows["rating"].to_pylist(), rows["agency"].to_pylist(), strict=True))
    rules = {(rating, agency): other_scale(rating or "", agency or "") for rating, agency in set(pairs)}
    bad = {}
    for rule in filter(None, set(rules.values())):
        indexes = np.flatnonzero([rules[pair] == rule for pair in pairs])
        bad |= dict(zip(indexes.tolist(), _describe(RATINGS, rows, Breach("rating", rule, indexes)), strict=True))
    return bad


def _describe(table: Table, rows: pa.Table, breach: Breach) -> list[BadRow]:
    described = []
    for row in rows.take(breach.rows).to_pylist():
        value = row[breach.column]
        shown = "empty" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
        reason = f"{breach.column} is {shown}{_whose(table, row, breach.column)}; {breach.rule}"
        described.append(BadRow(row["file"], row["line"], breach.rule, reason, row[table.subject]))
    return described


def _whose(table: Table, row: dict[str, object], apart_from: str = "") -> str:
    parts = (("for", table.subject), ("on", table.date))
    return "".join(f" {word} {row[name]}" for word, name in parts if name and name != apart_from and row[name])


def _key(table: Table, rows: pa.Table) -> list[str]:
    return [name for name in table.key if name in rows.column_names]


def _disagreeing_duplicates(table: Table, rows: pa.Table) -> dict[int, BadRow]:
    """There is no telling which of them is right, so all are set aside."""
    key = ["file", *_key(table, rows)]
    if (groups := key_groups(rows, key)) is None:
        return {}
    order, starts = groups
    repeated = ~starts | np.append(~starts[1:], False)
    order, starts = order[repeated], starts[repeated]
    twins, group = rows.take(order), np.cumsum(starts) - 1
    differs = np.zeros(len(order), bool)
    for name in set(rows.column_names) - {*key, "line"}:
        cells = twins[name]
        values = (
            as_codes(cells)[0] if pa.types.is_dictionary(cells.type) else np.nan_to_num(as_floats(cells), nan=np.inf)
        )
        differs |= values != values[starts][group]
    disagrees = np.isin(group, group[differs])
    first = Breach(table.subject, "other rows with its key disagree", order[disagrees][:1])
    _refuse_if_too_many(int(disagrees.sum()), _describe(table, rows, first))
    bad = {}
    members = zip(group[disagrees], order[disagrees].tolist(), twins.filter(disagrees).to_pylist(), strict=True)
    for _, each in groupby(members, key=lambda member: member[0]):
        rivals = list(each)
        lines = ", ".join(str(row["line"]) for _, _, row in rivals[:5])
        for _, index, row in rivals:
            reason = f"duplicate key{_whose(table, row)}: lines {lines} disagree; keep one of them"
            bad[index] = BadRow(row["file"], row["line"], "duplicate key", reason, row[table.subject])
    return bad


def _layers(table: Table, rows: pa.Table) -> list[pa.Table]:
    """The first appearance of each key, then the second, and so on. Repeats within one file count once."""
    if (groups := key_groups(rows, _key(table, rows))) is None:
        return [rows] if len(rows) else []
    order, starts = groups
    source = as_codes(rows["file"])[0][order]
    is_new = starts | np.append(True, source[1:] != source[:-1])
    order, starts = order[is_new], starts[is_new]
    position = np.arange(len(order))
    depth = position - np.maximum.accumulate(np.where(starts, position, 0))
    return [rows.take(np.sort(order[depth == level])) for level in range(depth.max() + 1)]


def _refuse_if_in_wrong_unit(table: Table, rows: pa.Table, breach: Breach) -> None:
    """The rows that pass would be as wrong as those that fail, only less visibly."""
    source = as_codes(rows["file"])[0]
    totals, failures = np.bincount(source), np.bincount(source[breach.rows])
    for code in np.flatnonzero(failures):
        if failures[code] >= min(max(2, _UNIT_ERROR_SHARE * totals[code]), totals[code]):
            (example,) = _describe(table, rows, replace(breach, rows=breach.rows[source[breach.rows] == code][:1]))
            raise InputError(
                f"{_located(example)} {failures[code]:,} of {totals[code]:,} rows are like it: {breach.unit_error}. "
                "Nothing was written."
            )


def _refuse_if_too_many(count: int, examples: list[BadRow]) -> None:
    if count > limits.BAD_ROWS:
        raise InputError(
            f"{_located(examples[0])} At least {count:,} rows would be set aside, and the limit is "
            f"{limits.BAD_ROWS:,}. Mend them or take them out. Nothing was written."
        )


def _refuse_if_too_many_unlisted(
    table: Table, readings: dict[InputFile, Reading], entities: Collection[str] | None
) -> None:
    """Counted ahead of the contract's checks, which would take minutes over millions of different names."""
    if (
        entities is None
        or table is POSITIONS
        or sum(len(reading.rows) for reading in readings.values()) <= limits.BAD_ROWS
    ):
        return
    listed, count, examples = pa.array([*entities, None], pa.string()), 0, []
    for file, reading in readings.items():
        if "entity_id" in reading.rows.column_names:
            unlisted = np.flatnonzero(~compute.is_in(reading.rows["entity_id"], listed).to_numpy())
            count += len(unlisted)
            if len(unlisted) and not examples:
                first = _stacked({file: replace(reading, rows=reading.rows.slice(unlisted[0], 1))})
                examples = _describe(table, first, Breach("entity_id", UNKNOWN_ENTITY, np.zeros(1, np.intp)))
    _refuse_if_too_many(count, examples)


def _refuse_if_mostly_bad(
    table: Table, readings: Collection[Reading], bad: list[BadRow], max_bad_share: float, stored: StoredRows
) -> None:
    """The whole table is judged, so that it does not matter how its rows are spread over files."""
    total = stored.count + sum(len(reading.rows) + len(reading.unreadable) for reading in readings)
    hopeless = len(bad) == total and total > 2 and max_bad_share < 1
    if not hopeless and (len(bad) < _FEW_ROWS or len(bad) <= max_bad_share * total):
        return
    culprits = {row.subject for row in bad if row.rule != _UNREADABLE}
    culprits.update(name for each in readings if each.unreadable for name in each.unreadable_subjects or [None])
    if len(culprits) == 1 and None not in culprits:
        subjects = {name for each in readings for name in each.rows[table.subject].unique().to_pylist()}
        if len(subjects - culprits - {None}) + stored.subjects >= 2:
            return  # One bad entity never stops the others.
    commonest = Counter(row.rule for row in bad).most_common(1)[0][0]
    whole = "file" if len(readings) == 1 and not stored.count else "table"
    raise InputError(
        f"{_located(next(row for row in bad if row.rule == commonest))} {len(bad):,} of the {whole}'s {total:,} rows "
        f"are bad ({len(bad) / total:.0%}), so the {whole} itself seems wrong. Mend it, or raise max_bad_share "
        "under [run] in underkeel.toml to set those rows aside. Nothing was written."
    )


def _located(row: BadRow) -> str:
    return f"{row.file}, line {row.line:,}: {row.reason}."
