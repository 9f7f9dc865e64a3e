"""Finding the manual's pages, and the examples in them."""

import re
import shlex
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
