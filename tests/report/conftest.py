"""The system's Chromium, for the tests of the page."""

import os
import shutil

import pytest

import spinefast as sf
from browsing import DESKTOP
from spinefast.report.contents import base
from spinefast.report.page import page_html


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the page is not tested: there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Open a page. Afterwards, nothing may have been logged, thrown or fetched."""
    pages, events, address = [], [], (tmp_path / "page.html").as_uri()

    def show(result, device=DESKTOP, **options):
        if isinstance(result, base.MapReport):
            (tmp_path / "page.html").write_text(page_html(result), encoding="utf-8")
        else:
            sf.save(result, tmp_path / "page.html", **options)
        pages.append(page := browser.new_page(offline=True, **device))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        page.on("request", lambda request: request.url == address or events.append(request.url))
        page.goto(address)
        page.wait_for_selector("body.ready")
        return page

    yield show
    for page in pages:
        page.close()
    assert events == []
