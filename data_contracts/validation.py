"""Great Expectations, holding rows to the checks that the contracts declare."""

import importlib
import json
import logging
import os
import threading
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from .contract import Between, Check, Matches, OneOf, Table, Type
from .frames import as_codes, as_floats
from .row_rules import ROW_RULES
from .tables.inputs import listed_columns

UNKNOWN_ENTITY = "it is not in entities; add it there"
_FILLED = "it must be filled in"
_CHUNK_ROWS = 1_000_000
_one_at_a_time = threading.Lock()  # A Great Expectations context is not safe to share between threads.
_passed: dict[Check | None, set[Any]] = {}
"""The texts that each check has passed, or the lowest and highest number."""


@dataclass(frozen=True)
class Breach:
    """The rows that fail one check."""

    column: str
    rule: str
    rows: NDArray[np.intp]
    unit_error: str | None = None
    """Set if many such rows mean that the whole file is in the wrong unit: what to tell the user."""


@dataclass(frozen=True)
class _Test:
    column: str
    rule: str
    check: Check | None
    """None tests that the cell is filled."""
    values: NDArray[Any]
    labels: list[str] | None = None
    """For texts, `values` are indexes into these."""
    unit_error: str | None = None


def find_breaches(table: Table, rows: pa.Table, entities: Collection[str] | None = None) -> list[Breach]:
    """Every failed check on the columns that `rows` has. With `entities`, other entity_ids fail too.

    A bound holds for a whole column if it holds for its extremes, so those few witnesses are validated first,
    with one expectation for all columns of like bounds. A column is validated row by row only to locate a failure.
    """
    alike: dict[Check | None, list[_Test]] = defaultdict(list)
    tests = list(_tests(table, rows, entities)) if len(rows) else []
    for test in tests:
        alike[replace(test.check, rule="") if isinstance(test.check, Between) else test.check].append(test)
    pooled = {check: np.concatenate([_witnesses(test) for test in tests]) for check, tests in alike.items()}
    suspects = {id(test) for check in _failing(pooled) for test in alike[check]}
    failed = [test for test in tests if id(test) in suspects and _failing({test.check: _witnesses(test)})]
    return [Breach(test.column, test.rule, _locate(test), test.unit_error) for test in failed]


def _failing(witnesses: dict[Check | None, NDArray[Any]]) -> list[Check | None]:
    """A validation costs tens of milliseconds, so what has passed a check before is not put to it again."""
    unproven = {check: values for check, values in witnesses.items() if not _is_proven(check, values)}
    if not unproven:
        return []
    length = max(map(len, unproven.values()))
    outcomes = _validate(list(unproven), [np.resize(each, length) for each in unproven.values()], "BOOLEAN_ONLY")
    failing = [check for check, outcome in zip(unproven, outcomes, strict=True) if not outcome.success]
    for check in unproven.keys() - {None, *failing}:
        passed = _passed.get(check, set()) | set(unproven[check][pd.notna(unproven[check])])
        _passed[check] = {min(passed), max(passed)} if isinstance(check, Between) and passed else passed
    return failing


def _is_proven(check: Check | None, values: NDArray[Any]) -> bool:
    if not (passed := _passed.get(check)):
        return False
    filled = values[pd.notna(values)]
    if isinstance(check, Between):
        return bool(((filled >= min(passed)) & (filled <= max(passed))).all())
    return passed.issuperset(filled)


def _tests(table: Table, rows: pa.Table, entities: Collection[str] | None) -> Iterator[_Test]:
    for column in table.columns:
        if column.name not in rows.column_names:
            continue
        cells = rows[column.name]
        if column.required and cells.null_count:
            filled = np.where(cells.is_valid().to_numpy(), 0.0, np.nan)
            yield _Test(column.name, _FILLED, None, filled)
        if cells.null_count == len(cells):
            continue
        if isinstance(column.check, Between):
            if _is_proven(replace(column.check, rule=""), _extremes(cells)):
                continue
            values = as_floats(cells)
            if np.count_nonzero(np.isnan(values)) > cells.null_count:  # pandas would take a NaN for an empty cell
                values = np.where(np.isnan(values) & cells.is_valid().to_numpy(), np.inf, values)
            yield _Test(column.name, column.check.rule, column.check, values)
        elif column.check and column.type is Type.TEXT:
            yield _Test(column.name, column.check.rule, column.check, *as_codes(cells))
    if entities is not None:
        for name in listed_columns(table):
            yield _Test(name, UNKNOWN_ENTITY, OneOf(tuple(entities)), *as_codes(rows[name]))
    for rule in ROW_RULES.get(table.name, ()):
        if set(rule.needs) <= set(rows.column_names):
            yield _Test(rule.needs[0], rule.check.rule, rule.check, rule.measure(rows), unit_error=rule.unit_error)


def _extremes(cells: pa.ChunkedArray) -> NDArray[np.float64]:
    """Read in place, where no cell is empty. Infinite if that cannot be done, or if there is a NaN."""
    if cells.null_count or not pa.types.is_float64(cells.type):
        return np.array([np.inf])
    found = np.array([(each.min(), each.max()) for chunk in cells.chunks if len(each := chunk.to_numpy())])
    return np.where(np.isnan(found), np.inf, found).ravel()


def _witnesses(test: _Test) -> NDArray[Any]:
    if test.labels is not None:
        used = np.flatnonzero(np.bincount(test.values + 1))
        return np.array([None, *test.labels], object)[used]
    if test.check is None:
        return np.array([test.values.min()])
    return np.array([np.fmin.reduce(test.values), np.fmax.reduce(test.values)])


def _locate(test: _Test) -> NDArray[np.intp]:
    values = test.values if test.labels is None else np.array(test.labels, object)
    failed = []
    for start in range(0, len(values), _CHUNK_ROWS):
        (outcome,) = _validate([test.check], [values[start : start + _CHUNK_ROWS]], "COMPLETE")
        failed.append(np.array(outcome.result.get("unexpected_index_list", []), np.intp) + start)
    indexes = np.concatenate(failed)
    return indexes if test.labels is None else np.flatnonzero(np.isin(test.values, indexes))


def _validate(checks: list[Check | None], columns: list[NDArray[Any]], result_format: str) -> list[Any]:
    with _one_at_a_time:
        gx, batches = great_expectations()
        frame = pd.DataFrame({str(index): pd.Series(each, dtype=each.dtype) for index, each in enumerate(columns)})
        suite = gx.ExpectationSuite(
            "contract", expectations=[_expectation(gx, str(index), check) for index, check in enumerate(checks)]
        )
        results = batches.get_batch({"dataframe": frame}).validate(suite, result_format=result_format).results
    for result in results:
        if not result.success and not result.result and result_format == "COMPLETE":
            raise RuntimeError(f"Great Expectations could not run a check: {result.exception_info}")
    return sorted(results, key=lambda result: int(result.expectation_config.kwargs["column"]))


def write_suites(tables: Iterable[Table], folder: Path) -> None:
    """Each table's checks on single columns, as TABLE.json in the format of Great Expectations.

    That library fails a check on a column that is absent, so required/ has the suites without the optional columns.
    """
    (folder / "required").mkdir(parents=True, exist_ok=True)
    for table in tables:
        required = replace(table, columns=tuple(column for column in table.columns if column.required))
        for place, part in ((folder, table), (folder / "required", required)):
            with _one_at_a_time:
                suite = _suite(great_expectations()[0], part).to_json_dict()
            (place / f"{table.name}.json").write_text(json.dumps(suite, indent=2) + "\n", encoding="utf-8")


def _suite(gx: Any, table: Table) -> Any:
    expectations = []
    for column in table.columns:
        for check in ([None] if column.required else []) + ([column.check] if column.check else []):
            expectations.append(_expectation(gx, column.name, check))
            expectations[-1].description = f"{column.name}: {check.rule if check else _FILLED}"
    return gx.ExpectationSuite(
        table.name, expectations=expectations, notes=table.meaning, meta={"columns": table.names}
    )


def _expectation(gx: Any, column: str, check: Check | None) -> Any:
    match check:
        case None:
            return gx.expectations.ExpectColumnValuesToNotBeNull(column=column)
        case Between():
            return gx.expectations.ExpectColumnValuesToBeBetween(
                column=column,
                min_value=float(check.low),
                max_value=float(check.high),
                strict_min=check.above_low,
                strict_max=check.below_high,
            )
        case OneOf():
            # An empty set is refused, and no cell holds an empty text.
            return gx.expectations.ExpectColumnValuesToBeInSet(column=column, value_set=list(check.values) or [""])
        case Matches():
            return gx.expectations.ExpectColumnValuesToMatchRegex(column=column, regex=check.pattern)


@cache
def great_expectations() -> tuple[Any, Any]:
    """The library and a source of batches. Importing it takes seconds, so it waits until it is needed."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with _statistics_on_first_use(), _warnings_still_shown():
        import great_expectations as gx
        from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("underkeel").add_dataframe_asset("rows")
    return gx, asset.add_batch_definition_whole_dataframe("all")


@contextmanager
def _warnings_still_shown() -> Iterator[None]:
    """The import sends every later warning of the process to a logger that prints nothing, the caller's own too."""
    show = warnings.showwarning
    yield
    if warnings.showwarning is not show:
        logging.captureWarnings(False)


@contextmanager
def _statistics_on_first_use() -> Iterator[None]:
    """A third of the import is `from scipy import stats`, for expectations that no contract has."""
    import scipy

    class Statistics:
        def __getattr__(self, name: str) -> Any:
            return getattr(importlib.import_module("scipy.stats"), name)

    stand_in, names = Statistics(), scipy.__dict__
    names.setdefault("stats", stand_in)
    try:
        yield
    finally:
        if names["stats"] is stand_in:
            del names["stats"]
