"""Writes tables.md and settings.md from the contracts. Run it with `make docs`."""

import json
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from pydantic.fields import FieldInfo

from underkeel.data_contracts.contract import RUN_ID, Column, Table
from underkeel.data_contracts.settings.settings_file import every_setting
from underkeel.data_contracts.tables.books import BOOK_TABLES
from underkeel.data_contracts.tables.evaluation import EVALUATION_TABLES
from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.data_contracts.tables.records import FILE, LINE, RECORD_TABLES
from underkeel.data_contracts.tables.results import RESULT_TABLES
from underkeel.warehouse.schema import View
from underkeel.warehouse.schema.views import VIEWS

_NOTICE = "<!-- Generated from the contracts by `make docs`. Edit them, not this page. -->"
_TABLES = """\
Probabilities, rates and volatilities are decimals, and `_bp` is basis points. No NaN is stored. An optional column
may be empty, and in an input file it may be left out. The warehouse carries these descriptions as comments, and
[sql.md](sql.md) has queries. The tables whose names start with `store_` lie
[behind the results](architecture.md#stores)."""
_SETTINGS = """\
A project's settings are in `underkeel.toml`, which is optional. `underkeel init` writes one with every default as a
comment. An unknown key is an error, with a suggestion. After a change, the next run
[restates](operations.md#correct) the results that it affects.

```toml
models = ["merton", "kmv"]
horizons = [1, 5]

[volatility]
method = "ewma"
```"""
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def tables_page() -> str:
    groups: dict[str, tuple[str, Sequence[Table | View]]] = {
        "Inputs": ("What you supply, as [files](files.md) or from [live sources](live-sources.md).", _of(INPUT_TABLES)),
        "Results": ("What runs compute.", _of(RESULT_TABLES)),
        "Books": ("What runs compute from [positions](portfolios.md).", _of(BOOK_TABLES)),
        "Views": ("What is derived on reading.", VIEWS),
        "Evaluation": ("What [`underkeel evaluate`](evaluation.md) writes.", _of(EVALUATION_TABLES)),
        "Records": ("What happened, and what is done.", _of(RECORD_TABLES)),
    }
    contents = [
        (title, ", ".join(f"[`{each.name}`](#{each.name})" for each in members))
        for title, (_, members) in groups.items()
    ]
    added = [(FILE, "inputs"), (LINE, "inputs"), (RUN_ID, "inputs, results, books and evaluation")]
    parts = [
        _TABLES,
        _grid(("Group", "Tables"), contents),
        "The warehouse adds these columns to those listed below.",
        _grid(("Column", "In", "Meaning"), ((f"`{column.name}`", where, column.meaning) for column, where in added)),
    ]
    for title, (introduction, members) in groups.items():
        parts += [f"## {title}", introduction]
        parts += [_view(each) if isinstance(each, View) else _table(each) for each in members]
    return _page("Tables", parts)


def settings_page() -> str:
    parts = [_SETTINGS]
    for section, settings in groupby(every_setting(), lambda setting: setting[0].rpartition(".")[0]):
        rows = [
            (f"`{dotted.rpartition('.')[2]}`", _default(field), _range(field), field.description or "")
            for dotted, field in settings
        ]
        heading = f"## `[{section}]`" if section else "## Before any section"
        parts += [heading, _grid(("Setting", "Default", "Range", "Meaning"), rows)]
    return _page("Settings", parts)


def pages() -> dict[Path, str]:
    """Each generated page, with the text that it should have."""
    folder = Path(__file__).parent
    return {folder / "tables.md": tables_page(), folder / "settings.md": settings_page()}


def _of(tables: dict[str, Table]) -> list[Table]:
    return list(tables.values())


def _table(table: Table) -> str:
    about = table.meaning
    if table.key:
        about += f" Key: {_names(table.key, ', ')}."
    if table.needs_one_of:
        about += f" It needs {', or '.join(_names(group, ' and ') for group in table.needs_one_of)}."
    rows = [(f"`{column.name}`", _type(column), column.meaning) for column in table.columns]
    return f"### `{table.name}`\n\n{about}\n\n{_grid(('Column', 'Type', 'Meaning'), rows)}"


def _view(view: View) -> str:
    rows = [(f"`{name}`", meaning) for name, meaning in view.columns.items()]
    return f"### `{view.name}`\n\n{view.meaning}\n\n{_grid(('Column', 'Meaning'), rows)}"


def _type(column: Column) -> str:
    return column.type.name.lower() + ("" if column.required else ", optional")


def _names(names: Iterable[str], separator: str) -> str:
    return separator.join(f"`{name}`" for name in names)


def _default(field: FieldInfo) -> str:
    return "not set" if field.default is None else f"`{json.dumps(field.default)}`"


def _range(field: FieldInfo) -> str:
    return ", ".join(
        f"{sign} {getattr(rule, name):,g}"
        for rule in field.metadata
        for name, sign in _BOUNDS.items()
        if hasattr(rule, name)
    )


def _grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _page(title: str, parts: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", _NOTICE, *parts]) + "\n"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
