"""Each page's examples run in order, in this process, in a copy of one demo project."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

from tests.docs.manual import PAGES, ROOT, blocks, commands, documented_functions
from underkeel.cli.main import app

pytestmark = pytest.mark.slow

RELEASE = "972c0bb"
RELEASED_PAGES = (
    "evaluation", "files", "firms", "first-project", "intensity", "live-sources", "models",
    "operations", "python", "report", "scenarios", "sovereigns", "sql", "units", "volatility",
)  # fmt: skip
DEMO = "underkeel-demo"
RUN = ("sh", "sql", "python")
NOT_CODE = ("", "text", "toml", "ini")

NOT_RUN = {
    r"^(pip|pipx|uv|git|make|source|\.|export) |^python3? -m (venv|pip) ": "installs or sets up a shell",
    r"^underkeel init .*--(tickers|countries)": "needs the network, from the next run on",
    r"^underkeel .*--dask": "needs a cluster",
    r"^underkeel serve": "runs for ever",
    r"work_pool_name=": "needs a work pool",
}


def is_run(example):
    return not any(re.search(pattern, example) for pattern in NOT_RUN)


def underkeel(*arguments):
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == 0, f"underkeel {' '.join(arguments)}\n{result.output}"
    return result.stdout


@pytest.fixture(scope="module")
def demo(flows, tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / DEMO
    underkeel("demo", "--project", str(folder))
    return folder


@pytest.fixture
def in_demo(demo, tmp_path, monkeypatch):
    """A page may take itself to be in the demo's folder or beside it: the link makes both true."""
    folder = shutil.copytree(demo, tmp_path / DEMO)
    (folder / DEMO).symlink_to(folder)
    monkeypatch.chdir(folder)
    yield
    shutil.rmtree(folder)


def run_script(script):
    for words, output_file, here_document in commands(script):
        words = [words[0].removeprefix(".venv/bin/"), *words[1:]]
        if not is_run(" ".join(words)):
            continue
        output = ""
        match words:
            case ["underkeel", *arguments]:
                output = underkeel(*arguments)
            case ["cat"]:
                output = here_document
            case ["mkdir", folder]:
                Path(folder).mkdir()
            case ["cd", folder]:
                os.chdir(folder)
            case _:
                pytest.fail(f"Teach run_script this command, or list it in NOT_RUN with a reason: {words}")
        if output_file:
            Path(output_file).write_text(output, encoding="utf-8")


def run_page(page, package="underkeel.engine.models"):
    names = {"__name__": "example", "__package__": package}  # One example is a module of a model.
    for language, text in blocks(page):
        if language == "sh":
            run_script(text)
        elif language == "sql":
            header_and_rows = underkeel("sql", text, "--format", "csv").splitlines()
            assert len(header_and_rows) > 1 or "quarantine" in text, f"No rows in the demo:\n{text}"
        elif language == "python" and is_run(text):
            exec(compile(text, page.name, "exec"), names)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(block.language in RUN for block in blocks(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, in_demo):
    run_page(page)
    if page.name == "first-project.md":
        pd = underkeel("sql", "select pd_1y from latest where entity_id = 'ACME'", "--format", "csv").split()[1]
        assert 0 < float(pd) < 1


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in RELEASED_PAGES)])
def test_the_examples_of_the_released_manual_still_run(page, in_demo, tmp_path):
    shown = subprocess.run(["git", "show", f"{RELEASE}:{page}"], cwd=ROOT, capture_output=True)
    if shown.returncode:
        pytest.skip(f"needs the commit {RELEASE}, which this checkout lacks")
    (released := tmp_path / "released.md").write_bytes(shown.stdout)
    assert any(block.language in RUN for block in blocks(released))
    run_page(released, "underkeel.engine")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_in_docstrings_give_what_they_show(in_demo, flows):
    package, runner = import_module("underkeel"), doctest.DocTestRunner()
    given = {"underkeel": package, "project": package.open("."), "flows": flows}
    for name, function in documented_functions().items():
        names = vars(inspect.getmodule(function)) | given
        runner.run(doctest.DocTestParser().get_doctest(inspect.getdoc(function), names, name, None, None))
    assert runner.tries > 40 and not runner.failures


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.output_type for output in outputs] == ["execute_result"] * 7
    assert re.search(r"SINKING.*GEARED.*STEADY", outputs[1].data["text/plain"], re.DOTALL)


def test_no_example_escapes_under_another_language():
    assert {block.language for page in PAGES for block in blocks(page)} <= {*RUN, *NOT_CODE}
