"""A dispatcher's browser, for the tests and the benchmark of the board."""

import json
import re

from tests.server.serving import BEARER, TOKEN

VIEWPORT = {"width": 1440, "height": 900}


def signed_in(browser, url, **options):
    """A new page, as the sign-in form leaves it."""
    context = browser.new_context(**{"viewport": VIEWPORT} | options)
    assert context.request.post(f"{url}/sign-in", headers=BEARER).ok
    keep_token = f"sessionStorage.setItem('windswarm-token', {json.dumps(TOKEN)})"
    context.add_init_script(f"if (location.origin === {json.dumps(url)}) {keep_token}")
    return context.new_page()


def map_place(page, selector):
    """Where on the map a mark is, in pixels."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(n) for n in re.findall(r"-?[\d.]+(?:e-?\d+)?", page.get_attribute(selector, "transform"))]


def click_map(page, right, up):
    """So many pixels from the depot."""
    x, y = map_place(page, ".depot")
    page.click("#map-marks", position={"x": x + right, "y": y - up})


def find(page, name):
    page.fill("#find", name)
    page.press("#find", "Enter")


def confirm(page, button):
    """Press the first button of this name, and agree to what it asks."""
    page.get_by_role("button", name=button, exact=True).first.click()
    page.click("#confirm-yes")
