"""Delimited text: finding its encoding and its separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..grid import Grid, grid_of
from ..options import ReadOptions, Remarks, Unreadable
from ..vocabulary import is_known_name

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1254", "cp1250", "cp1251")
_EAST_ASIAN = ("gb18030", "cp950", "cp932", "cp949")
_SAMPLE = 1 << 18


def encoding_of(path: Path, options: ReadOptions) -> tuple[str, bool]:
    """The encoding, and whether it is a guess. The user's choice applies to a file that is not Unicode."""
    with path.open("rb") as stream:
        start = stream.read(_SAMPLE)
        for mark, name in _MARKS:
            if start.startswith(mark):
                return name, False
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
            return ("utf-16-le" if odd > even else "utf-16-be"), False
        stream.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: stream.read(1 << 22), b""), "utf-8"):
                pass
            return "utf-8", False
        except UnicodeDecodeError:
            pass
    if options.encoding:
        return options.encoding, False

    def known_names(code_page: str) -> int:
        return sum(map(is_known_name, re.split(r'[\t;|,"\r\n]+', start[:2000].decode(code_page, "replace"))))

    best = max(_CODE_PAGES, key=known_names)
    east_asian = [name for name in _EAST_ASIAN if _can_decode(start, name)]
    if east_asian and known_names(likeliest := max(east_asian, key=known_names)) > known_names(best):
        return likeliest, False  # Whole headings do not come out right by chance.
    as_utf8 = re.sub(r"[\0-\x7f]", "", start.decode("utf-8", "replace"))
    is_damaged_utf8 = 2 * as_utf8.count("\ufffd") < len(as_utf8)
    is_another_alphabet = best != "cp1251" and re.search(rb"[\x80-\xff]{4}", start)
    # In Japanese, every other byte may be an ASCII letter.
    is_another_alphabet = is_another_alphabet or (
        "cp932" in east_asian and re.search(rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]){3}", start)
    )
    if is_damaged_utf8 or is_another_alphabet:
        choices = ["cp1251", *east_asian]
        word = re.search(rb"[\x80-\xff][\x40-\xff]{0,11}", start)
        readings = ", ".join(f"{word[0].decode(name, 'ignore')!r} in {name}" for name in choices) if word else ""
        raise Unreadable(
            "it is neither sound Unicode nor in a Latin code page. Save it as UTF-8, or name its code page"
            + (f": one word reads {readings}. " if readings else ". ")
            + options.remedy("encoding", *choices, "another")
        )
    return best, True


def _can_decode(start: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeDecodeError:
        return False
    return True


def text_grid(path: Path, options: ReadOptions, remarks: Remarks) -> Grid:
    encoding, is_guess = encoding_of(path, options)
    if is_guess:
        remedy = options.remedy("encoding", "cp1250", "another")
        remarks.caution(f"it is not Unicode and was read as {encoding}. Are its accents wrong? {remedy}")
    try:
        with path.open(encoding=encoding, newline="") as stream:
            sample = stream.read(_SAMPLE)
            if "\0" in sample or sample.lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "%pdf")):
                raise Unreadable("it is not a table, but a web page or a binary file. Save or download it again as CSV")
            declared = re.match(r'"?sep=(.)"?\s*[\r\n]', sample, re.IGNORECASE)
            separator = declared[1] if declared else _separator_of(sample)
            remarks.note(f"Text in {encoding}, separated by {_SEPARATORS.get(separator, repr(separator))}")
            stream.seek(0)
            records = islice(_records(stream, separator), bool(declared), None)
            return grid_of(records, ragged=True, decimal_mark="." if separator == "," else None)
    except (UnicodeError, LookupError) as error:
        raise Unreadable(f"it cannot be read as {encoding} ({error}). {options.remedy('encoding', 'NAME')}") from None


def _separator_of(sample: str) -> str:
    """The one that cuts most lines into the same number of cells."""

    def regularity(separator: str) -> int:
        try:
            rows = islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True), 200)
            return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        except csv.Error:
            return 0

    return max(_SEPARATORS, key=regularity)


def _records(stream: io.TextIOBase, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader, line = csv.reader(stream, delimiter=separator, skipinitialspace=True), 1
    try:
        for record in reader:
            # A name may hold a line break, but not whole rows.
            if reader.line_num > line and any(cell.count(separator) > 1 and cell.count("\n") > 1 for cell in record):
                raise csv.Error("a quotation mark is not closed")
            yield line, record
            line = reader.line_num + 1
    except csv.Error as error:
        raise Unreadable(f"a cell runs on and on ({error}). Close or remove the quotation mark", line) from None
