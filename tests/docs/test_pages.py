import re
import runpy
import tomllib

import pytest

from tests.docs.manual import PAGES, ROOT, blocks, prose
from underkeel.data_contracts.settings import Settings
from underkeel.tasks.plan.steps import chosen_models

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def links(page):
    """Each relative link, as a file and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match(r"\w+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is out of date. Run: make docs"


@each_page
def test_relative_links_resolve(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert set(PAGES) - linked <= {ROOT / "README.md"}


@each_page
def test_toml_blocks_are_valid_settings(page):
    for block in blocks(page):
        if block.language == "toml":
            assert chosen_models(Settings.model_validate(tomllib.loads(block.text)))
