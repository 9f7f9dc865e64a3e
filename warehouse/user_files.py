"""Letting a user's SQL read files, on a connection that is cut off from the disk.

DuckDB can allow a path only for reading and writing alike. So the paths that a query reads are sent through a file
system that cannot write. Nothing is entrusted to the parsing here: a path that it misses is refused.
"""

import re
from collections.abc import Iterator

import duckdb

from .connection import Connection

PREFIX = "readonly://"
_MACRO = "read_only_path"
_TOKEN = re.compile(r"--[^\n]*|/\*.*?\*/|'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\"|\$(\w*)\$.*?\$\1\$|\w+(?:\.\w+)*|\S", re.S)
_READER = re.compile(r"read_\w+|parquet_\w+|sniff_csv|glob")
_FILE_NAME = re.compile(r"['\"]?.+\.(csv|tsv|parquet|json|jsonl|ndjson)(\.gz|\.zst)?['\"]?", re.I)
_BEFORE_A_TABLE = {"from", "join", ",", "(", "pivot", "unpivot", "describe", "desc", "summarize", "show", "table"}


def with_readable_files(connection: Connection, query: str) -> str:
    """The query, with its files behind `PREFIX`. Call before the connection is sealed."""
    insertions = sorted(_insertions(connection, query), reverse=True)
    if insertions:
        _register(connection)
    for position, text in insertions:
        query = query[:position] + text + query[position:]
    return query


def as_typed(message: str) -> str:
    """DuckDB's message without our additions to the query, or the traceback of a file that could not be opened."""
    if message.startswith("Traceback"):
        message = message.strip().splitlines()[-1]
    if PREFIX in message or _MACRO in message:
        message = message.partition("\n\nLINE ")[0]
    return message.replace(PREFIX, "")


def _insertions(connection: Connection, query: str) -> Iterator[tuple[int, str]]:
    tokens = [token for token in _TOKEN.finditer(query) if not token[0].startswith(("--", "/*"))]
    for index, token in enumerate(tokens):
        if not index or tokens[index - 1][0].lower() not in _BEFORE_A_TABLE:
            continue
        rest = tokens[index + 1 :] if _READER.fullmatch(token[0].lower()) else []
        if len(rest) > 2 and rest[0][0] == "(":
            yield rest[0].end(), f"{_MACRO}("
            yield _end_of_argument(rest[1:]), ")"
        elif _FILE_NAME.fullmatch(token[0]) and not _is_expression(connection, query, token):
            if token[0][0] in "'\"":
                yield token.start() + 1, PREFIX
            else:
                yield from ((token.start(), f"'{PREFIX}"), (token.end(), "'"))


def _end_of_argument(tokens: list[re.Match[str]]) -> int:
    depth = 0
    for token in tokens:
        if not depth and token[0] in (",", ")"):
            return token.start()
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
    return tokens[-1].end()


def _is_expression(connection: Connection, query: str, token: re.Match[str]) -> bool:
    """A text that merely looks like a file's name must keep its value. Only a table cannot be replaced by a sum."""
    try:
        connection.extract_statements(f"{query[: token.start()]} 1 + 1 {query[token.end() :]}")
    except duckdb.ParserException:
        return False
    return True


def _register(connection: Connection) -> None:
    from .read_only_files import ReadOnlyFiles  # Importing fsspec takes longer than most queries.

    connection.register_filesystem(ReadOnlyFiles())
    connection.execute(f"""
        create temp macro {_MACRO}(path varchar) as '{PREFIX}' || path,
            (paths varchar[]) as ['{PREFIX}' || path for path in paths]
    """)
