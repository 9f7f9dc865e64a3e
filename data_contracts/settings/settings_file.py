"""Reading underkeel.toml, and writing a commented one."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from ..errors import InputError
from ..project import Project
from . import Settings, lenient_toml
from .section import Section


def load_settings(project: Project) -> Settings:
    """The project's settings, or the defaults if it has no file."""
    if not project.folder.is_dir():
        raise InputError(
            f"There is no folder {project.folder}. Make a project there with: underkeel init --project DIR"
        )
    return _from_file(project.settings_file).model_copy(update={"fitted": _fitted(project.coefficients_file)})


def _fitted(path: Path) -> str | None:
    if not path.exists():
        return None
    try:
        return json.dumps(dict(json.loads(path.read_bytes())), sort_keys=True)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path.name}: {error}. Delete it, and run `underkeel fit` again.") from None


def _from_file(path: Path) -> Settings:
    if not path.exists():
        return Settings()
    source = lenient_toml.decode(path.read_bytes())
    try:
        return settings_from(lenient_toml.parse(source), source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path.name}: {error}. A setting looks like this: method = "garch"') from None


def settings_from(given: Mapping[str, Any], source: str = "") -> Settings:
    """From what a settings file would say. With its text as `source`, a message names the line."""
    try:
        return Settings.model_validate(lenient_toml.normalised(dict(given), Settings))
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem, source) for problem in error.errors())) from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    by_lower = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean {by_lower[close[0]]}?"
    return f"Choose from: {', '.join(by_lower.values())}." if len(by_lower) <= 40 else ""


def every_setting(section: type[Section] = Settings, prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Each setting under its dotted name."""
    for name, field in section.model_fields.items():
        if isinstance(field.default, Section):
            yield from every_setting(type(field.default), f"{prefix}{name}.")
        elif name != "fitted":
            yield prefix + name, field


def commented_settings() -> str:
    """A settings file that shows every default and changes none."""
    lines, current = ["# Underkeel's settings. Each is shown with its default; remove the # to change one."], ""
    for dotted, field in every_setting():
        section, _, name = dotted.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        value = "" if field.default is None else json.dumps(field.default)
        lines += ["", f"# {' '.join((field.description or '').split())}", f"# {name} = {value}".rstrip()]
    return "\n".join(lines) + "\n"


def new_project_settings() -> str:
    """The same, with alerts on the scorecard's model. The default itself stays, for the projects that rely on it."""
    return commented_settings().replace(f"# models = {json.dumps(Settings().alerts.models)}", 'models = ["real_world"]')


def _explain(problem: Any, source: str) -> str:
    names = [dotted for dotted, _ in every_setting()]
    path = [part for part in problem["loc"] if isinstance(part, str) and part.isidentifier()]
    dotted = ".".join(path)
    if problem["type"] == "extra_forbidden":
        dotted = ".".join(map(str, problem["loc"]))
        elsewhere = [name for name in names if name.rpartition(".")[2] == problem["loc"][-1]]
        sections = {name.partition(".")[0] for name in names}
        advice = f"Did you mean {elsewhere[0]}?" if elsewhere else suggestion(dotted, [*names, *sections])
        cause = f"there is no setting {dotted}. {advice}"
    elif not dotted:
        return f"underkeel.toml: {problem['msg'].removeprefix('Value error, ')}."
    else:
        cause = f"{dotted} is {problem['input']!r}; {problem['msg'].removeprefix('Value error, ')}."
    found = re.search(
        rf"^[ \t\[]*(\w+\.)*{re.escape(dotted.rpartition('.')[2])}\b", source, re.MULTILINE | re.IGNORECASE
    )
    line = f", line {source.count(chr(10), 0, found.start()) + 1}" if found else ""
    return f"underkeel.toml{line}: {cause}"
