"""`sql` writes nothing, still reads a user's files, and streams."""

import subprocess

import duckdb
import psutil
import pytest
from typer.testing import CliRunner

from tests.support.commands import UNDERKEEL, underkeel
from underkeel.cli.main import app
from underkeel.data_contracts.errors import UnderkeelError
from underkeel.data_contracts.project import Project
from underkeel.warehouse import queries
from underkeel.warehouse.connection import Warehouse

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def empty_warehouse(tmp_path_factory):
    project = Project.at(tmp_path_factory.mktemp("empty"))
    Warehouse(project).bring_up_to_date()
    return project.warehouse.read_bytes()


@pytest.fixture
def folder(empty_warehouse, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "underkeel.duckdb").write_bytes(empty_warehouse)
    (tmp_path / "books").mkdir()
    for name, exposure in {"book.csv": 5, "books/a.csv": 1, "books/l'été.csv": 2}.items():
        (tmp_path / name).write_text(f"entity_id,exposure\nACME,{exposure}\n")
    with duckdb.connect() as connection:
        connection.execute("copy (from 'book.csv') to 'book.parquet'; copy (from 'book.csv') to 'book.csv.gz'")
    ask("select 1")  # Makes the lock file.
    return tmp_path


def ask(query):
    with Warehouse(Project.at(".")).reading() as connection:
        return queries.users_query(connection, query).values


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "statement",
    [
        "copy prices to 'new.csv'",
        "explain analyze copy prices to 'book.csv'",
        "explain analyze copy (from 'book.csv' where false) to 'book.csv' (use_tmp_file false)",
        "explain analyze copy (from 'book.csv' where false) to 'readonly://book.csv'",
        "explain analyze copy (from 'book.csv' where false) to 'readonly://book.csv' (use_tmp_file false)",
        "copy (from 'book.csv') to 'readonly://books' (partition_by entity_id, overwrite)",
        "explain analyze copy prices to 'underkeel.duckdb' (format csv, use_tmp_file false)",
        "explain analyze copy prices to 'underkeel.duckdb.wal' (format csv, use_tmp_file false)",
        "prepare p as copy prices to 'book.csv'; execute p",
        "pragma enable_profiling = 'json'; pragma profiling_output = 'book.csv'; from prices",
        "export database 'dump'",
        "attach 'new.duckdb' (read_write)",
        "install './absent.duckdb_extension'",
        "set log_query_path = 'book.csv'; from prices",
        "set temp_directory = 'spill'",
        "call enable_logging(storage = 'file', storage_path = 'log.csv'); from prices",
        "set enable_external_access = true",
        "reset disabled_filesystems",
    ],
)
def test_duckdb_itself_refuses_to_write(folder, monkeypatch, statement):
    monkeypatch.setattr(queries, "_REACHING_OUT", set())
    before = contents(folder)
    with pytest.raises(UnderkeelError) as refusal:
        ask(statement)
    assert "Parser Error" not in str(refusal.value)
    assert "Traceback" not in str(refusal.value)
    assert contents(folder) == before


def test_a_checkpoint_changes_nothing(folder):
    before = contents(folder)
    ask("checkpoint; force checkpoint")
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("'book.csv' where book.exposure > 0", 5),
        ("book.csv", 5),
        ('range(2), "book.csv"', 10),
        ("'book.csv.gz'", 5),
        ("'{folder}/book.parquet'", 5),
        ("/* it's */ 'books/*.csv'", 3),
        ("'books/l''été.csv'", 2),
        ("READ_CSV(['book.csv', 'books/a' || '.csv'], header = true)", 6),
        ("range(1) join read_parquet('*.parquet') on true", 5),
        ("(unpivot 'book.csv' on exposure into name n value exposure)", 5),
    ],
)
def test_a_users_files_can_be_read(folder, source, total):
    assert ask(f"select sum(exposure) from {source.format(folder=folder)}") == [(total,)]


def test_a_text_like_a_path_stays_as_typed(folder):
    assert ask("select exposure, 'book.csv', upper('a.csv') from 'book.csv'") == [(5, "book.csv", "A.CSV")]
    with pytest.raises(UnderkeelError, match=r'"absent\.csv"'):
        ask("from 'absent.csv'")


def test_csv_is_the_same_across_batches(folder):
    def csv(query):
        return CliRunner().invoke(app, ["sql", query, "--format", "csv"], catch_exceptions=False).stdout

    query = """select -range as "=n", '=a,b' as t, null as t, range / 4 as x from range(5000)"""
    assert csv(query) == "'=n,t,t_1,x\n" + "".join(f'{-n},"\'=a,b",,{n / 4}\n' for n in range(5000))
    assert csv("select 1 as a where false") == "a\n"


def test_csv_streams_a_result_that_no_memory_would_hold(folder):
    command = [UNDERKEEL, "sql", "from range(1000000000000)", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            if hasattr(psutil, "RLIMIT_AS"):
                psutil.Process(process.pid).rlimit(psutil.RLIMIT_DATA, (2**31, 2**31))
            used = []
            for _ in range(2):
                assert len(process.stdout.read(5_000_000)) == 5_000_000
                used.append(psutil.Process(process.pid).memory_info().rss)
            assert used[1] - used[0] < 20e6  # Keeping those rows would take 50 MB.
        finally:
            process.kill()


def test_a_failure_part_way_is_reported(folder):
    query = "select if(range < 3000000, null, error('too far')) from range(3000001) where range % 100 = 0"
    assert "too far" in underkeel("sql", query, "--format", "csv", cwd=folder, status=1).stderr
