"""Finding the manual's pages, and the examples in them."""

import re
import shlex
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_INLINE_SQL = re.compile(r"""`(underkeel sql "(?!QUERY)[^`]+)`""")


class Block(NamedTuple):
    language: str
    text: str


class Command(NamedTuple):
    words: list[str]
    output_file: str | None
    here_document: str


def blocks(page):
    """The fenced blocks in order, then any `underkeel sql` in running text."""
    fenced = [Block(*found) for found in _FENCED.findall(page.read_text(encoding="utf-8"))]
    return fenced + [Block("sh", command) for command in _INLINE_SQL.findall(prose(page))]


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def public_names():
    """The module, the name and the object of each entry in the reference."""
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").partition("## Reference")[2]
    return [
        (module, name, attrgetter(name)(import_module(module)))
        for module, names in re.findall(r"^\| `(underkeel[\w.]*)` \| (.*?) \|", reference, re.MULTILINE)
        for name in re.findall(r"`([\w.]+)`", names)
    ]


def documented_functions():
    """What users call: the functions, the flows and the curves."""
    return {
        f"{module}.{name}": getattr(each, "fn", each)
        for module, name, each in public_names()
        if callable(each) and (not isinstance(each, type) or name.endswith("Curve"))
    }


def commands(script):
    """Understands comments, quotes over several lines, `&&`, `> FILE` and here-documents."""
    lines = iter(script.replace("\\\n", " ").splitlines())
    for line in lines:
        while (words := _words(line)) is None:
            line += "\n" + next(lines)
        document = ""
        if words and words[-1].startswith("<<"):
            document = "".join(f"{each}\n" for each in iter(lines.__next__, words.pop()[2:]))
        while words:
            end = words.index("&&") if "&&" in words else len(words)
            first, words = words[:end], words[end + 1 :]
            redirected = first[-2:-1] == [">"]
            yield Command(first[:-2] if redirected else first, first[-1] if redirected else None, document)


def _words(line):
    try:
        return shlex.split(line, comments=True)
    except ValueError:  # A quote is still open.
        return None
