"""What has arrived in data/ since the last run: read and screened, but not yet written."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa

from ...data_contracts.contract import Table
from ...data_contracts.errors import InputError, TransientError
from ...data_contracts.project import Project
from ...data_contracts.settings import Settings
from ...data_contracts.settings.settings_file import suggestion
from ...data_contracts.tables.inputs import ENTITIES, INPUT_TABLES, POSITIONS
from ...sources.files import InputFile, input_files, stray_files
from ...sources.reader.options import ReadOptions
from ...sources.reading import Reading
from ...sources.tables import read_frame, read_table
from ...warehouse.write.inputs import KnownFile
from .screening import Screened, StoredRows, screen
from .sec_barrier import sec_barrier


@dataclass
class Arrivals:
    tables: list[Screened] = field(default_factory=list)
    files: list[KnownFile] = field(default_factory=list)
    """What to remember about the files that were looked at."""
    warnings: list[str] = field(default_factory=list)
    misread: dict[str, pa.Table] = field(default_factory=dict)
    """By table: the keys of the rows that its files gave only under earlier reading settings."""


def read_arrivals(
    project: Project,
    settings: Settings,
    known: dict[str, KnownFile],
    stored_entities: Collection[str],
    only: Collection[Table] = (),
    forgotten: Collection[str] = (),
    stored_rows: Callable[[Table, list[str]], StoredRows] | None = None,
) -> Arrivals:
    """Raises InputError for a broken file, before anything has been written. `only` limits it to some tables."""
    arrivals, entities = Arrivals(), set(stored_entities)
    for name in stray_files(project)[:5]:
        table_name = name.split("/")[1].partition(".")[0]
        advice = (
            "Its format is not one we read." if table_name in INPUT_TABLES else suggestion(table_name, INPUT_TABLES)
        )
        arrivals.warnings.append(f"{name} belongs to no table and was not read. {advice}")
    for table in only or INPUT_TABLES.values():
        files = input_files(project, table)
        has_new_entities = len(entities) > len(stored_entities)
        facts = [file for file in files if table.name == "balance_sheets" and file.path.suffix.lower() == ".json"]
        barrier = sec_barrier(project, settings) if facts else ReadOptions.sec_barrier
        read_with = dict.fromkeys(files, _read_with(table, settings))
        read_with |= dict.fromkeys(facts, _read_with(table, settings, sec_barrier=barrier[0]))
        changed = _changed(files, table, known, has_new_entities, read_with, arrivals)
        readings = {
            file: read_table(file, table, replace(_options_for(file, table, settings), sec_barrier=barrier))
            for file in changed
        }
        for file, seen in changed.items():
            if file.stamp() != seen.stamp:
                raise TransientError(f"{file.name} changed while it was read. Run again once it is complete.")
        if misread := [keys for file in changed if (keys := _misread(file, table, settings, known, readings[file]))]:
            arrivals.misread[table.name] = pa.concat_tables(misread, promote_options="default")
        for file, seen in changed.items() if table is ENTITIES and forgotten else ():
            if file.name in known and known[file.name].digest == seen.digest:  # Only a change lists them anew.
                readings[file] = _without(readings[file], forgotten)
        has_whole_file = any(each.table_name == table.name for each in known.values()) or any(
            not missing_columns(table, reading) for reading in readings.values()
        )
        readings = _usable(readings, table, has_whole_file, arrivals)
        if changed:
            names = [file.name for file in changed]
            rules = table, readings, None if table is ENTITIES else entities, settings.run.max_bad_share
            try:
                screened = screen(*rules)
            except InputError:  # Counting the rest of the table takes a scan, which a good day need not pay for.
                if not stored_rows or not (stored := stored_rows(table, names)).count:
                    raise
                screened = screen(*rules, stored=stored)
            screened.files = names
            arrivals.tables.append(screened)
            waiting = screened.awaits_entities()
            arrivals.files += [replace(each, awaits_entities=each.file in waiting) for each in changed.values()]
            if table is ENTITIES:
                entities.update(name for rows in screened.layers for name in rows["entity_id"].to_pylist())
        if not entities and not only and not _has_positions(project):
            raise InputError(
                f"There are no entities in {project.folder}. List them in data/entities.csv (entity_id, kind, "
                "currency). `underkeel init` writes empty tables, and `underkeel demo` a whole sample project."
            )
    return arrivals


def read_frames(frames: Mapping[str, object], settings: Settings) -> Arrivals:
    """The same for data frames, by their tables' names, which make up the whole of a project."""
    arrivals, entities = Arrivals(), set[str]()
    for table in (each for each in INPUT_TABLES.values() if frames.get(each.name) is not None):
        file = InputFile(Path(table.name), table.name, in_folder=False)
        reading = read_frame(frames[table.name], table, replace(read_options(settings), is_frame=True))
        readings = _usable({file: reading}, table, False, arrivals)
        screened = screen(table, readings, None if table is ENTITIES else entities, settings.run.max_bad_share)
        arrivals.tables.append(screened)
        arrivals.files.append(KnownFile(file.name, table.name, "", "", False))
        if table is ENTITIES:
            entities.update(name for rows in screened.layers for name in rows["entity_id"].to_pylist())
        if not entities and frames.get(POSITIONS.name) is None:
            raise InputError("entities has no rows. List each firm and country, with its entity_id, kind and currency.")
    return arrivals


def _usable(
    readings: dict[InputFile, Reading], table: Table, has_whole_file: bool, arrivals: Arrivals
) -> dict[InputFile, Reading]:
    """Those that have rows. What is doubtful goes to the warnings, and a missing column raises InputError."""
    for file, reading in readings.items():
        _require_columns(file, table, reading, has_whole_file)
        if reading.ignored_columns:
            arrivals.warnings.append(_ignored(file, table, reading))
        arrivals.warnings += [f"{file.name}: {caution}." for caution in reading.remarks.cautions]
    return {file: each for file, each in readings.items() if len(each.rows) or each.unreadable}


def _has_positions(project: Project) -> bool:
    """A book of unlisted borrowers needs no entities. `init` writes a file with nothing but its header."""
    header = len(",".join(POSITIONS.names)) + 2
    return any(
        file.path.stat().st_size > header or file.path.read_bytes().count(b"\n") > 1
        for file in input_files(project, POSITIONS)
    )


def read_options(settings: Settings) -> ReadOptions:
    return ReadOptions(**settings.reading.model_dump())


def _options_for(file: InputFile, table: Table, settings: Settings) -> ReadOptions:
    """data/prices/AAPL.csv need not say that it is about AAPL."""
    return replace(read_options(settings), subject=file.path.stem if file.in_folder and table.date else None)


def _read_with(table: Table, settings: Settings, **others: str) -> str:
    columns = [column.name for column in table.columns if column.since > 7]
    return json.dumps({"reading": settings.reading.model_dump(), "columns": columns, **others})


def _misread(
    file: InputFile, table: Table, settings: Settings, known: dict[str, KnownFile], reading: Reading
) -> pa.Table | None:
    """The file is read once more as it used to be, since a misread date has left a row under another key."""
    before = known.get(file.name)
    earlier = json.loads(before.read_with)["reading"] if before and before.read_with else None
    if earlier is None or earlier == settings.reading.model_dump():
        return None
    barrier = json.loads((before and before.read_with) or "{}").get("sec_barrier", "borrowings"), None
    try:
        options = replace(_options_for(file, table, settings), sec_barrier=barrier, **earlier)
        rows = read_table(file, table, options).rows
    except InputError:
        return None  # So it has changed since, and nothing of it was ever read that way.
    key = [name for name in table.key if name in rows.column_names]
    if rows.equals(reading.rows) or any(table[name].required for name in set(table.key) - set(key)):
        return None
    shared = [name for name in rows.column_names if name in reading.rows.column_names]
    now = reading.rows.select(shared).to_pandas().drop_duplicates()
    lost = rows.select(shared).to_pandas().merge(now, how="left", indicator=True)["_merge"] == "left_only"
    keys = rows.select([*key, "line"]).filter(pa.array(lost.to_numpy(bool)))
    return keys.append_column("file", pa.array([file.name] * len(keys), pa.string()))


def _without(reading: Reading, entity_ids: Collection[str]) -> Reading:
    if "entity_id" not in reading.rows.column_names:
        return reading
    keep = [name not in entity_ids for name in reading.rows["entity_id"].to_pylist()]
    return replace(reading, rows=reading.rows.filter(pa.array(keep, pa.bool_())))


def _changed(
    files: list[InputFile],
    table: Table,
    known: dict[str, KnownFile],
    has_new_entities: bool,
    read_with: dict[InputFile, str],
    arrivals: Arrivals,
) -> dict[InputFile, KnownFile]:
    changed = {}
    for file in files:
        before, stamp = known.get(file.name), file.stamp()
        read_again = before is None or (before.awaits_entities and has_new_entities)
        read_again = read_again or (before is not None and before.read_with != read_with[file])
        if before and not read_again and before.stamp == stamp:
            continue
        now = KnownFile(file.name, table.name, stamp, file.digest(), False, read_with[file])
        if before and not read_again and before.digest == now.digest:
            arrivals.files.append(replace(before, stamp=stamp))
        else:
            changed[file] = now
    return changed


def missing_columns(table: Table, reading: Reading) -> list[str]:
    return [column.name for column in table.columns if column.required and column.name not in reading.rows.column_names]


def _require_columns(file: InputFile, table: Table, reading: Reading, has_whole_file: bool) -> None:
    present = set(reading.rows.column_names) - {"line"}
    if not present and not reading.ignored_columns:
        return  # An empty file, as a vendor delivers on a holiday.
    missing = missing_columns(table, reading)
    brings_values = bool(present - set(table.key))
    if file.in_folder and has_whole_file and brings_values and not reading.ignored_columns:
        missing = [name for name in missing if name in table.key]
    lacks_group = table.needs_one_of and not any(set(group) <= present for group in table.needs_one_of)
    if not missing and lacks_group and not (file.in_folder and brings_values):
        missing = [", or ".join(" and ".join(group) for group in table.needs_one_of)]
    if missing:
        found = [*(name for name in reading.rows.column_names if name != "line"), *reading.ignored_columns]
        raise InputError(
            f"{file.name}, line {reading.header_line}: the column {' and '.join(missing)} is missing; the header has "
            f"{', '.join(found[:20])}. Add or rename it. Nothing was written."
        )


def _ignored(file: InputFile, table: Table, reading: Reading) -> str:
    names = reading.ignored_columns
    advice = suggestion(names[0], [name for name in table.names if name not in reading.rows.column_names])
    advice = f" {advice}" if advice.startswith("Did") else ""
    return f"{file.name}: {table.name} has no column {', '.join(names[:8])}, so that was not read.{advice}"
