"""TOML as people type it: in any encoding and case, with curly quotes, decimal commas, or no quotes at all."""

import json
import re
import tomllib
from typing import Any, get_args, get_origin

from pydantic import BaseModel

_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " ", "−": "-", "\u200b": ""})


def decode(content: bytes) -> str:
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return re.sub(r"\r\n?", "\n", text)


def parse(text: str) -> dict[str, Any]:
    """Valid TOML is taken as it is. Repairs keep every line in its place, for the sake of messages."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads("\n".join(map(_repaired, text.translate(_TYPOGRAPHY).split("\n"))))


def _repaired(line: str) -> str:
    found = re.fullmatch(r"(\s*[\w.-]+\s*=\s*)(.*?)(\s+#.*|\s*)", line)
    if not found or _is_valid(line):
        return line
    start, value, comment = found.groups()
    if value.lower() in ("true", "false"):
        value = value.lower()
    elif re.fullmatch(r'"[^"]*"', value):
        value = json.dumps(value[1:-1])  # A Windows path, whose backslashes are no escapes.
    elif re.fullmatch(r"\[[^\"'\[\]]+\]", value):
        value = json.dumps([item.strip() for item in value[1:-1].split(",")])
    elif value and not re.search(r"[\"'\[\]{}]", value):
        value = json.dumps(value)
    return start + value + comment


def _is_valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def normalised(given: dict[str, Any], section: type[BaseModel]) -> dict[str, Any]:
    """Keys and values in the spelling that the section expects. What it does not know is left for it to refuse."""
    result = {}
    for key, value in given.items():
        name = re.sub(r"[- ]", "_", key.strip().lower())
        field = section.model_fields.get(name)
        if field is None or name in result:
            result[key] = value
        elif isinstance(field.default, BaseModel):
            result[name] = normalised(value, type(field.default)) if isinstance(value, dict) else value
        else:
            result[name] = _value(value, _leaves(field.annotation))
    return result


def _leaves(annotation: Any) -> set[Any]:
    """The types and literal values that make up an annotation."""
    parts = [part for part in get_args(annotation) if isinstance(part, type | str) or get_origin(part)]
    return {get_origin(annotation) or annotation}.union(*map(_leaves, parts))


def _value(value: Any, allowed: set[Any]) -> Any:
    if isinstance(value, list):
        return [_value(item, allowed - {tuple}) for item in value]
    if not isinstance(value, str):
        return value
    text = value.strip()
    if (choice := text.lower().replace("-", "_")) in allowed:
        return choice
    if tuple in allowed:
        return [_value(item, allowed - {tuple}) for item in re.split(r"[,;]", text) if item.strip()]
    # 1,000 could be one or a thousand, and is left to be refused.
    number = re.fullmatch(r"(-?\d+)(?:[.](\d+)|,(\d{1,2}|\d{4,}|(?<=^0,)\d+))?\s*(%?)", text)
    if number and allowed & {int, float}:
        return float(f"{number[1]}.{number[2] or number[3] or 0}e{-2 if number[4] else 0}")
    return text
