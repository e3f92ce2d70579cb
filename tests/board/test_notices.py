"""The board's alerts, acknowledgements and missions, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.board.browsing import confirm, find
from tests.board.days import CENTRE, closure, drone_of, report, sortie_of, timed, village
from tests.builders import drone_type, order

pytestmark = pytest.mark.browser

NEW, KNOWN = re.compile(r"\bnew\b"), re.compile(r"\bknown\b")


def banner(page, text):
    return page.locator("#alerts .alert", has_text=text)


def acknowledge(alert):
    alert.get_by_role("button", name="Acknowledge").click()


def last_launch(page):
    return page.locator("#launches li").last


def open_mission(page):
    last_launch(page).get_by_role("button", name="Mission").click()
    plan_file = page.get_by_role("button", name=re.compile(r"\.plan$"))
    expect(plan_file).to_be_visible()
    return plan_file


def download_mission(page):
    with page.expect_download():
        open_mission(page).click()
    page.click("#mission-done")
    expect(last_launch(page)).to_contain_text("✓ Mission")


def cancel(name):
    return {"id": f"cancel {name}", "type": "cancel_order", "order_id": name}


@pytest.fixture
def two_stops(open_day):
    """Its last sortie serves `second` and `third`, and has no other drone to move to."""
    day = open_day(village(timed("third", 100, 3000, 3030), centre=CENTRE, fleet=[drone_type(count=1)]))
    assert sortie_of(day, "second").id == sortie_of(day, "third").id
    return day


def test_a_mission_that_is_downloaded_again_is_called_back_again(two_stops, show):
    day, page = two_stops, show(two_stops)
    warning = banner(page, "Do not fly")
    download_mission(page)
    day.send(closure("fire", 0, 1500), now=True)
    expect(warning).to_contain_text(f"sortie {sortie_of(day, 'second').id} has since been changed")
    expect(last_launch(page)).not_to_contain_text("✓")
    acknowledge(warning)
    expect(warning).to_have_class(KNOWN)
    expect(last_launch(page)).to_contain_text("old mission")
    download_mission(page)
    expect(warning).to_have_count(0)
    day.send(cancel("third"), now=True)
    expect(warning).to_have_class(NEW)
    expect(page).to_have_title(re.compile("1 ALERT"))

    # A look at the new mission settles nothing, and saving it does.
    open_mission(page)
    page.click("#mission-done")
    assert [notice.is_open for notice in day.notices() if notice.kind == "outdated_mission"] == [False, True]
    download_mission(page)
    expect(warning).to_have_count(0)


def test_closing_an_area_far_away_calls_no_mission_back(two_stops, show):
    page = show(two_stops)
    download_mission(page)
    two_stops.send(closure("far", -30_000, -30_000), now=True)
    expect(page.locator("#closed")).to_contain_text("far")
    expect(last_launch(page)).to_contain_text("✓ Mission")
    expect(page.locator("#alerts .danger")).to_have_count(0)
    expect(last_launch(show(two_stops))).to_contain_text("✓ Mission")


def test_a_mission_is_not_saved_once_its_sortie_has_changed(two_stops, show):
    page, saved = show(two_stops, allowed="status of 409"), []
    page.on("download", lambda download: saved.append(download))
    plan_file = open_mission(page)
    two_stops.send(cancel("third"), now=True)
    plan_file.click()
    expect(page.locator("#mission-files")).to_contain_text(re.compile("No mission was saved.*revision 2"))
    expect(last_launch(page)).to_contain_text("1 stop")
    expect(last_launch(page)).not_to_contain_text("✓")
    assert saved == []


def test_an_acknowledged_dip_into_the_reserve_does_not_silence_worse_news(open_day, show):
    day = open_day(village())
    page, drone = show(day), drone_of(day, "first")
    day.send(report(drone, 190, battery_share=0.25), now=True)
    dip = banner(page, "dips into its reserve")
    acknowledge(dip)
    expect(dip).to_have_class(KNOWN)
    expect(page).not_to_have_title(re.compile("ALERT"))
    day.send(report(drone, 195, battery_share=0.02), now=True)
    expect(banner(page, "cannot get home")).to_have_class(NEW)
    expect(page).to_have_title(re.compile("1 ALERT"))
    expect(dip).to_have_count(0)


def test_an_unread_alarm_says_that_it_was_replaced_or_is_over(open_day, show):
    day = open_day(village())
    page, drone = show(day), drone_of(day, "first")
    day.send(report(drone, 190, battery_share=0.25), now=True)
    day.send(report(drone, 195, battery_share=0.02), now=True)
    expect(banner(page, "dips into its reserve")).to_contain_text("Replaced by a later alert at 0:03:15")
    expect(page.locator("#alerts .alert").first).to_contain_text("cannot get home")
    day.advance()
    expect(page.locator("#drones li").first).to_contain_text(re.compile(f"{drone}.*not known to be home"))
    expect(banner(page, "cannot get home")).not_to_contain_text("Over")
    day.send({"id": "gone", "type": "lost_drone", "drone": drone}, now=True)
    expect(banner(page, "cannot get home")).to_contain_text("Over since")
    expect(banner(page, f"{drone} was given up as lost")).to_have_class(NEW)
    expect(page).to_have_title(re.compile("3 ALERTS"))


def test_a_board_that_is_opened_later_shows_every_unread_redirect(open_day, show):
    day = open_day(village(centre=CENTRE))
    drone = drone_of(day, "first")
    day.send(closure("fire", 1500, 0) | {"at_s": 20}, now=True)
    page = show(day)
    redirects = banner(page, f"Redirect {drone}")
    expect(redirects).to_have_count(1)
    day.send(closure("smoke", 3000, 0) | {"at_s": 30}, now=True)
    expect(redirects).to_have_class([NEW, NEW])
    expect(redirects.first).not_to_contain_text("Replaced")
    expect(redirects.last).to_contain_text("Replaced by a later alert at 0:00:30")
    acknowledge(redirects.last)
    expect(redirects).to_have_text([re.compile("^0:00:30")])


def test_an_acknowledgement_shows_on_every_board_and_outlasts_a_reload(open_day, show):
    day = open_day(village())
    here, there = show(day), show(day)
    day.send(report(drone_of(day, "first"), 110, battery_share=0.2), now=True)
    expect(there).to_have_title(re.compile("2 ALERTS"))
    here.fill("#actor", "Ada <b>")
    here.reload()
    acknowledge(banner(here, "Cannot be saved"))
    acknowledge(banner(here, "Redirect"))
    acknowledge(banner(here, "cannot be served"))
    for page in (there, here):
        for _ in range(2):
            expect(page.locator("#alerts .alert")).to_have_text(
                [re.compile("Seen by Ada <b> at 0:01:50")] * 2
            )
            expect(page).not_to_have_title(re.compile("ALERT"))
            page.reload()
    assert {notice.acknowledged.actor for notice in day.notices()} == {"Ada <b>"}


def test_a_failure_to_acknowledge_is_shown_and_the_alert_stays(open_day, show):
    day = open_day(village())
    page = show(day, allowed="^Failed to load resource: net::ERR_")
    alert = banner(page, "cannot be served")
    page.route("**/notices/ack", lambda route: route.abort(), times=1)
    acknowledge(alert)
    expect(page.locator("#unacknowledged")).to_contain_text("Not acknowledged: The server does not answer")
    expect(alert).to_have_class(NEW)
    acknowledge(alert)
    expect(alert).to_have_count(0)
    expect(page.locator("#unacknowledged")).to_be_hidden()


def test_hundreds_of_unserved_orders_take_one_request_even_after_the_day_has_ended(open_day, show):
    day = open_day(village(*(order(f"anvil {n}", n, 500, delivery_kg=9) for n in range(300))))
    day.advance(slice=2)
    page, sent = show(day, link="The day has ended"), []
    page.on("request", lambda request: sent.append(request.method))
    acknowledge(banner(page, "301 orders cannot be served"))
    expect(page.locator("#alerts")).to_be_hidden()
    assert (sent.count("POST"), day.status().receipts) == (1, 1)
    assert {notice.acknowledged.actor for notice in day.notices()} == {"dispatcher"}


def test_an_acknowledgement_reaches_other_boards_after_the_day_has_ended(open_day, show):
    day = open_day(village())
    day.advance(slice=2)
    page = show(day, link="The day has ended")
    expect(banner(page, "1 order cannot be served")).to_be_visible()
    day.acknowledge_all([notice.id for notice in day.notices()], "north desk")
    expect(page.locator("#alerts")).to_be_hidden()


def test_a_selected_sortie_is_followed_to_another_drone(open_day, show):
    day = open_day(village(fleet=[drone_type(count=3)]))
    page, sortie = show(day), sortie_of(day, "second")
    find(page, sortie.id)
    expect(page.locator("#detail h2")).to_contain_text(f"{sortie.drone}, sortie {sortie.id}")
    confirm(page, f"Ground {sortie.drone}")
    expect(page.locator("#drones")).to_contain_text("grounded")
    assert drone_of(day, "second") != sortie.drone
    expect(page.locator("#detail h2")).to_contain_text(f"{drone_of(day, 'second')}, sortie {sortie.id}")
