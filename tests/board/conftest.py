"""A board in real Chromium, on a real cluster. A console line or a request elsewhere fails a test."""

import re

import pytest
from playwright.sync_api import expect

from tests.board.browsing import signed_in
from tests.report.chromium import chromium
from tests.server.serving import serving
from windswarm import Client
from windswarm.cluster.local import LocalCluster

# Only there to end a test that has failed.
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def redis_url():
    with LocalCluster(workers=1) as running:
        yield running.url


@pytest.fixture(scope="module")
def url(redis_url):
    with serving(redis_url) as http:
        yield str(http.base_url)


@pytest.fixture
def open_day(redis_url):
    with Client(redis_url) as client:
        yield lambda day, **clock: client.open_day(day, iterations=2, islands=1, **clock or {"manual": True})
        for id in client.days():
            client.day(id).delete()


@pytest.fixture
def show(browser, url, open_day):
    """`allowed` matches the console lines, and the other hosts, that a test expects."""
    faults, pages = [], []

    def show(day, at=url, allowed="$^", link="Live", **device):
        def suspect(text):
            if not re.search(allowed, text):
                faults.append(text)

        pages.append(page := signed_in(browser, at, **device))
        page.on("console", lambda message: suspect(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda sent: sent.url.startswith((f"{at}/", "blob:")) or suspect(sent.url))
        page.goto(f"{at}/board/{day.id}")
        expect(page.locator("#link")).to_have_text(link)
        return page

    yield show
    for page in pages:
        assert not re.search(r"NaN|undefined|Infinity|\bnull\b|\bfalse\b", page.inner_text("body"))
        page.context.close()
    assert faults == []
