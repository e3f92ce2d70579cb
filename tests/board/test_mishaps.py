"""Recall, displacement, and what the board shows of losses, failures and held launches, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.board.browsing import find
from tests.board.days import drone_of, timed, village
from tests.builders import wind
from tests.day.rig import forecast
from tests.live.days import URGENT, full_day
from tests.report.mishaps import (
    EVENTS,
    LAST_WORD,
    PROOF,
    before_the_mishaps,
    closures_fail,
    numbered,
    watched_day,
)

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}


def under_way(open_day):
    """At second 100, both drones are halfway to a stop."""
    day = open_day(village(timed("west", -4000, 0, 200)))
    day.send(forecast(wind(0, 0)) | {"id": "calm", "at_s": 100}, now=True)
    return day


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_a_drone_is_recalled_by_keyboard_alone_and_only_once_that_is_confirmed(open_day, show):
    day = under_way(open_day)
    page, drone = show(day), drone_of(day, "first")
    recall = button(page, f"Recall {drone}")
    for _ in range(20):
        if recall.evaluate("(node) => node === document.activeElement"):
            break
        page.keyboard.press("Tab")
    for backing_out in ("Escape", "Enter"):
        page.keyboard.press("Enter")
        expect(page.locator("#confirm h2")).to_have_text(f"Recall {drone}?")
        page.keyboard.press(backing_out)
        expect(recall).to_be_focused()
    assert len(day.decisions()) == 1
    for key in ("Enter", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#notice")).to_contain_text(f"recalled, and grounded; {drone} lands at 200 s")
    expect(page.locator("#drones li", has_text=drone)).to_contain_text(re.compile("grounded.*homeward"))
    expect(page.locator("#alerts")).to_contain_text(f"Redirect {drone}")
    expect(page.locator("#activity li").first).to_contain_text(f"Recall {drone}")
    assert day.order("west").state == "committed"


def test_all_drones_are_recalled_on_a_phone(open_day, show):
    day = under_way(open_day)
    page = show(day, **PHONE)
    expect(button(page, "Recall all")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    for name in ("Recall quad-1", "Recall all"):
        assert button(page, name).bounding_box()["height"] >= 44
    button(page, "Recall all").tap()
    expect(page.locator("#consequence")).to_contain_text("(2 now)")
    expect(page.locator("#confirm-yes")).to_be_in_viewport(ratio=1)
    page.tap("#confirm-yes")
    expect(page.locator("#notice")).to_be_in_viewport()
    expect(page.locator("#drones .badge")).to_have_text(["grounded"] * 2)
    expect(page.locator("#activity li").first).to_contain_text("Recall all drones")
    assert [(sortie.stops, sortie.landing_s) for sortie in day.plan().sorties] == [
        ([], pytest.approx(200))
    ] * 2


def ask_for_blood(page, priority):
    page.click("#new-order")
    form = {
        "order": "blood",
        "position": "-4000, 0",
        "earliest_s": "0:20",
        "latest_s": "0:21",
        "late_min": "0",
    }
    for name, text in (form | {"priority": priority}).items():
        page.fill(f"[name={name}]", text)


def test_an_order_that_does_not_fit_is_offered_the_place_of_a_lower_one(open_day, show):
    day = open_day(full_day())
    page = show(day)
    with page.expect_response(re.compile("displace=true")):
        ask_for_blood(page, "0")
    expect(page.locator("#quote")).to_contain_text("Cannot be served")
    expect(page.locator("[name=displace]")).to_be_hidden()
    page.fill("[name=priority]", "1")
    expect(page.locator("[name=displace]")).to_have_text("Book, and push out paper (quad-1 at 0:20:00)")
    expect(page.locator("[name=book]")).to_be_disabled()
    assert day.order("paper").state == "planned"
    page.click("[name=displace]")
    expect(page.locator("#notice")).to_contain_text("Booked blood: quad-1 at 0:20:00 · pushed out paper")
    expect(page.locator("#unserved li")).to_contain_text([re.compile("paper.*displaced")])
    expect(page.locator("#activity li").first).to_contain_text("displaced paper")


def test_a_booking_whose_place_went_after_its_quote_is_retried_with_displacement(open_day, show):
    day = open_day(full_day().replace(orders=[]))
    page = show(day)
    ask_for_blood(page, "1")
    expect(page.locator("[name=book]")).to_be_enabled()
    assert day.book(full_day().orders[0]).accepted
    page.click("[name=book]")
    expect(page.locator("#quote")).to_contain_text("Refused")
    button(page, "Book, and push out paper (quad-1 at 0:20:00)").click()
    expect(page.locator("#actions")).to_contain_text("Order blood")
    assert [day.order(name).state for name in (URGENT["id"], "paper")] == ["planned", "unserved"]


def test_losses_and_confirmations_are_shown_and_held_launches_resume_only_by_their_own_button(open_day, show):
    day = open_day(before_the_mishaps())
    page = show(day)
    find(page, "signed")
    with closures_fail():
        day.send(*numbered(EVENTS), now=True)
    expect(page.locator("#launches li")).to_have_text(["Launches are held."])
    expect(page.locator("#counts")).to_contain_text("Served3To serve0Will be late0Unserved1Lost or failed2")
    expect(page.locator("#drones li", has_text="crashed-1").locator(".badge")).to_have_text("lost")
    expect(page.locator("#detail .confirmation")).to_contain_text(f"proof: {PROOF}")
    assert sorted(page.locator("#unserved .badge").all_inner_texts()) == ["failed", "held", "lost"]
    assert page.locator("main a, img").count() == 0 and not page.evaluate("window.ran")
    find(page, "gone")
    expect(page.locator("#detail")).to_contain_text("Lost: its parcel was aboard")
    expect(button(page, "Cancel order gone")).to_have_count(0)

    page.click("#alerts .all")
    expect(page.locator("#alerts .new")).to_have_count(1)
    assert day.order("waiting").state == "unserved"
    button(page, "Acknowledge and resume launches").click()
    expect(page.locator("#launches li")).to_contain_text(["drained-1"])


def test_a_silent_drone_is_overdue_and_only_what_it_has_shown_is_served(open_day, show):
    day = open_day(watched_day())
    page = show(day)
    find(page, "seen")
    expect(page.locator("#actions")).to_contain_text("not confirmed")
    day.send(LAST_WORD, now=True)
    expect(page.locator("#detail .confirmation")).to_have_text(["✓ confirmed at 0:03:30", "not confirmed"])
    day.advance()
    expect(page.locator("#counts")).to_contain_text("Served1Unconfirmed1To serve0")
    expect(page.locator("#alerts")).to_contain_text("quad-1 is overdue")
    expect(page.locator("#drones .title")).to_have_text("quad-1overdue")
    expect(page.locator("#drones").get_by_role("button", name="Recall quad-1")).to_be_visible()
    day.send({"id": "home", "type": "drone_report", "drone": "quad-1", "landed": True}, now=True)
    expect(page.locator("#drones .title")).to_have_text("quad-1idle")
