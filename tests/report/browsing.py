"""Reading a report, in Chromium or as data."""

import json
import re
import shutil
from contextlib import contextmanager

import pytest

HOSTILE = "</script><script>document.title='owned'</script><img src=x>"
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def opened(path, seen):
    """Do everything in one visit, since Playwright's event loop must be gone before Prefect runs again."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    seen.update(errors=[], requests=[])
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER).new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: seen["errors"].append(str(error)))
        page.on("console", lambda message: message.type == "error" and seen["errors"].append(message.text))
        page.on("request", lambda request: seen["requests"].append(request.url))
        page.goto(path.as_uri())
        yield page
        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_function("() => document.documentElement.scrollWidth <= 375")


def listed(page, table="watchlist"):
    return page.locator(f"#{table} tbody tr button").all_inner_texts()


def cells(page, table="watchlist"):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"#{table} tbody tr").all()]


def charts(page):
    return page.evaluate("""() => Object.fromEntries([...document.querySelectorAll('figure')].map(figure => [
        figure.querySelector('h3').textContent,
        {marks: figure.querySelectorAll('.js-line, .point').length, data: figure.querySelector('.chart').data},
    ]))""")


def content_in(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text(encoding="utf-8"))[1])
