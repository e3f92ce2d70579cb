"""The report in real Chromium. Every test also fails on a console error or a network request."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.builders import drone_type, order, scenario, wind
from tests.report.chromium import chromium
from tests.report.mishaps import PROOF, mishaps, silence
from tests.report.samples import (
    AWKWARD_NAMES,
    crossing,
    dynamic_day,
    named,
    planned,
    round_a_zone,
    shipments,
    two_sorties,
    with_heights,
)
from windswarm_shared.model.plan import SearchLog

pytestmark = pytest.mark.browser

ZONE_COLOUR = [0xF4, 0xCF, 0xCF, 0xFF]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    path, faults = tmp_path / "report.html", []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))

    def show(result):
        result.write(path)
        page.goto(path.as_uri())
        drawn(page)
        assert not re.search(r"NaN|undefined|Infinity|\bnull\b|\bfalse\b", page.inner_text("body"))
        return page

    yield show
    drawn(page)
    page.close()
    assert faults == []


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def place(page, selector):
    """Where on the map a mark is, in pixels."""
    drawn(page)
    return [float(n) for n in re.findall(r"[-\d.e]+\d|\d", page.locator(selector).get_attribute("transform"))]


def from_depot(page, time_s, drone="quad-1"):
    """Pixels east and north of the depot."""
    page.fill("#time", str(time_s))
    (x, y), (depot_x, depot_y) = place(page, f"[data-drone='{drone}']"), place(page, ".depot")
    return x - depot_x, depot_y - y


def test_the_slider_moves_the_drones_as_they_fly(show):
    page = show(two_sorties())
    at_the_stop, north = from_depot(page, 140)
    assert (at_the_stop > 200, north) == (True, pytest.approx(0))
    # Out with the wind at 25 m/s, back against it at 15 m/s.
    assert from_depot(page, 110)[0] == pytest.approx(0.25 * at_the_stop)
    assert from_depot(page, 160)[0] == pytest.approx(0.7 * at_the_stop)
    expect(page.locator("#now")).to_have_text("0:02:40")
    assert from_depot(page, 3100, "quad-2") == pytest.approx((0, 1.5 * at_the_stop))
    expect(page.locator("[data-drone='quad-1']")).to_be_hidden()
    expect(page.locator("[data-drone='quad-2']")).to_be_visible()


def test_the_wind_arrow_follows_the_slider_and_points_downwind(show):
    page = show(two_sorties())
    # The arrow is drawn pointing down the screen, its tip at (0, 18).
    tip = "a => { const {c, d} = a.transform.baseVal[0].matrix; return [c, -d]; }"
    for time_s, text, east_north in ((110, "5 m/s from W", [1, 0]), (2500, "3 m/s from N", [0, -1])):
        page.fill("#time", str(time_s))
        expect(page.locator("#wind-text")).to_contain_text(text)
        assert page.locator("#wind-arrow").evaluate(tip) == pytest.approx(east_north, abs=1e-6)


def test_a_drone_stays_put_while_it_climbs_and_descends(show):
    page = show(with_heights())
    at_the_stop = from_depot(page, 200)[0]
    shares = [from_depot(page, time_s)[0] / at_the_stop for time_s in (101, 119, 145, 171, 241, 300)]
    assert shares == pytest.approx([0, 0, 0.5, 1, 1, 0], abs=1e-6)
    for time_s, heading_deg in ((110, 90), (230, -90), (300, 270)):
        page.fill("#time", str(time_s))
        assert place(page, "[data-drone='quad-1'] path")[0] == heading_deg


def test_the_selected_sortie_has_a_height_profile_and_a_wind_tolerance(show):
    result = with_heights(wind_error_mps=4)
    page = show(result)
    chart = page.get_by_role("img", name="Height: cruises at 60 m, hands over at 10 m")
    ys = [float(point.split(",")[1]) for point in chart.locator(".series").get_attribute("points").split()]
    assert [60 * (y - ys[0]) / (ys[1] - ys[0]) for y in ys] == pytest.approx([0, 60, 60, 10, 10, 60, 60, 0])
    tolerance = f"{math.floor(10 * result.sorties[0].wind_tolerance_mps) / 10:g} m/s"
    expect(page.locator("#tolerance")).to_have_text(
        f"Survives a forecast error of {tolerance}; 4 m/s is required"
    )
    expect(page.locator("#sorties tbody")).to_contain_text(tolerance)


def test_a_blended_wind_and_its_gusts_are_shown_as_they_are_flown(show):
    forecast = [wind(2, 270) | {"gust_mps": 4}, wind(8, 270, 3600) | {"gust_mps": 16}]
    page = show(two_sorties(wind=forecast, wind_between="blend"))
    page.fill("#time", "1800")
    expect(page.locator("#wind-text")).to_have_text("5 m/s from W (270°) gusts 10 m/s")
    expect(page.locator(".wind-label", has_text="5 W (10)").first).to_be_visible()
    points = page.locator("#timeline .gusts").get_attribute("points").split()
    assert len({point.split(",")[1] for point in points}) == 6


def test_drones_that_pass_near_are_named_and_can_be_looked_at(show):
    page = show(crossing(12))
    expect(page.locator(".tile", has_text="Closest approach")).to_contain_text("12 m1 pair within 50 m")
    expect(page.locator("#alerts")).to_contain_text("1 pair of sorties passes within 50 m")
    row = page.locator("#pairs tbody tr")
    expect(row.locator("td")).to_have_text(["quad-1, sortie s1", "hexa-1, sortie s2", "0:00:50", "12 m"])
    page.fill("#time", "5")
    row.click()
    expect(page.locator("#now")).to_have_text("0:00:50")
    expect(page.locator(".drone[opacity='1']")).to_have_count(2)


def test_drones_that_keep_apart_raise_no_alarm(show):
    for result, text in (
        (crossing(300), "300 m0 pairs within 50 m"),
        (crossing(30, separation={"distance_m": 20}), "30 m1 pair within 50 m"),
        (with_heights(), "one drone at a time"),
    ):
        page = show(result)
        expect(page.locator(".tile", has_text="Closest approach")).to_contain_text(text)
        expect(page.locator("#alerts")).to_be_hidden()


def test_play_runs_the_clock(show):
    page = show(two_sorties())
    before = page.inner_text("#now")
    page.click("#play")
    expect(page.locator("#now")).not_to_have_text(before)


def test_the_headline_and_the_reasons(show):
    result = two_sorties()
    page = show(result)
    expect(page.locator("#verdict")).to_contain_text("Passed")
    expect(page.locator(".tile", has_text="Orders served")).to_contain_text("2of 3")
    expect(page.locator(".tile", has_text="Cost")).to_contain_text(f"{result.totals.cost:.1f}")
    expect(page.locator("#alerts")).to_contain_text("1 order cannot be served")
    expect(page.locator("#problems tbody tr")).to_have_text(["unservedanvil9 kg is too heavy"])


def test_a_sortie_can_be_selected_from_the_timeline_the_map_the_table_and_by_name(show):
    page = show(two_sorties())
    heading = page.locator("#detail h2")
    page.locator(".bar").first.click()
    expect(heading).to_have_text("quad-1, sortie s1 (1 of 1)")
    expect(page.locator("#detail h3")).to_have_text(
        ["Battery: lands with 96%, reserve 20%", "Load: 2 kg at launch, payload 5 kg"]
    )
    expect(page.locator("#detail tbody")).to_contain_text("10 s late")
    page.fill("#time", "3100")
    x, y = place(page, "[data-drone='quad-2']")
    page.click("#map-marks", position={"x": x, "y": y})
    expect(heading).to_contain_text("quad-2")
    page.locator("#sorties tbody tr").first.click()
    expect(heading).to_contain_text("quad-1")
    page.fill("#find", "ANV")
    page.press("#find", "Enter")
    expect(page.locator("#detail")).to_contain_text("Not served: 9 kg is too heavy")


def test_the_map_zooms_and_pans(show):
    page = show(two_sorties())
    fitted, (east, _) = place(page, ".depot"), from_depot(page, 140)
    page.click("#zoom-in")
    assert from_depot(page, 140)[0] == pytest.approx(1.6 * east)
    page.click("#zoom-fit")
    page.drag_and_drop(
        "#map-marks", "#map-marks", source_position={"x": 300, "y": 200}, target_position={"x": 350, "y": 170}
    )
    assert place(page, ".depot") == pytest.approx([fitted[0] + 50, fitted[1] - 30])


def test_a_zone_is_drawn_and_the_drone_flies_round_it(show):
    result = round_a_zone()
    page = show(result)
    path = result.sorties[0].path
    stop = next(point for point in path if point.order)
    scale = from_depot(page, round(stop.arrive_s))[0] / stop.x
    assert from_depot(page, round((600 + stop.arrive_s) / 2))[1] / scale == pytest.approx(-242, abs=5)
    x, y = place(page, ".depot")
    pixel = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    assert page.locator("#map-paths").evaluate(pixel, [x + 1000 * scale, y + 100 * scale]) == ZONE_COLOUR


def test_a_zone_tells_its_whole_name_and_when_it_was_closed(show):
    name = "Restricted area around the royal palace (EDR 4)"
    square = [(-200, 600), (1200, 600), (1200, 1400), (-200, 1400)]
    zone = {"id": name, "polygon": square, "margin_m": 20, "closed_s": 3600}
    page = show(two_sorties(no_fly=[zone]))
    scale, (x, y) = from_depot(page, 140)[0] / 1000, place(page, ".depot")
    page.hover("#map-marks", position={"x": x + 500 * scale, "y": y - 1000 * scale})
    expect(page.locator("#tooltip")).to_have_text(f"No-fly zone {name} margin 20 m · closed at 1:00")


def test_clock_times_follow_a_clock_change(show):
    page = show(two_sorties(start="2026-03-29T01:37:00+01:00", timezone="Europe/Berlin"))
    expect(page.locator("#subtitle")).to_contain_text("Sunday 29 March 2026, Europe/Berlin")
    for time_s, clock in ((1379, "01:59:59"), (1380, "03:00:00")):
        page.fill("#time", str(time_s))
        expect(page.locator("#now")).to_have_text(clock)


def test_trouble_is_on_the_first_screen_and_each_island_has_a_line(show):
    steps = [{"elapsed_s": 0, "cost": 90, "unserved": 2}, {"elapsed_s": 0.5, "cost": 60, "unserved": 1}]
    islands = [{"island": n, "seed": n, "iterations": 9, "cost": 60, "convergence": steps} for n in range(3)]
    search = SearchLog(algorithm="swarm", seed=1, elapsed_s=1, islands=islands, degraded="a worker died")
    result = two_sorties()
    lost = result.sorties[0].replace(alert="the gale empties its battery", carried_back_kg=4.0)
    page = show(result.replace(sorties=[lost, result.sorties[1]], search=search))
    expect(page.locator("#verdict")).to_contain_text("Failed")
    for text in ("Do not fly", "the gale empties its battery", "4 kg carried back", "a worker died"):
        expect(page.locator("#alerts .alert", has_text=text)).to_be_in_viewport()
    expect(page.locator("#convergence .series")).to_have_count(3)


def test_a_dynamic_day_shows_its_slices_and_refusals(show):
    page = show(dynamic_day())
    expect(page.locator("#verdict")).to_contain_text("Passed")
    expect(page.locator("#problems tbody tr")).to_contain_text(["9 kg is too heavy", "in the last slice"])
    second = page.locator("#slices tbody tr").nth(1)
    expect(second).to_contain_text(re.compile("insertion.*1 accepted 1 rejected.*1 added"))
    second.locator(".badge").click()
    expect(page.locator("#now")).to_have_text("0:40:00")


def test_names_stay_text(show):
    for name in AWKWARD_NAMES:
        page = show(named(name))
        page.locator(".bar").hover()
        for selector in (
            "h1",
            "#detail h2",
            "#detail tbody",
            "#problems tbody",
            "#sorties tbody",
            "#tooltip",
        ):
            expect(page.locator(selector)).to_contain_text(name)
        assert page.evaluate("[window.ran, document.scripts.length, document.images.length]") == [None, 2, 0]


def test_a_classic_instance_has_no_energy_and_no_units(show):
    fleet = [drone_type(power_coefficient=0, airspeed_mps=1)]
    page = show(planned(scenario(order("1", 30, 40), fleet=fleet), ("quad-1", 0, ["1"])))
    expect(page.locator("#detail")).to_contain_text("0–100 · 1 stop · 100")
    assert not re.search(r"Battery|Energy|Wh\b|kg|m/s|Calm", page.inner_text("main"))


def test_an_empty_plan(show):
    page = show(planned(scenario()))
    expect(page.locator("#detail")).to_have_text("No drone flies in this plan.")
    page.fill("#time", "500")
    expect(page.locator("#now")).to_have_text("0:08:20")


def test_ten_thousand_orders_stay_usable(show):
    spiral = [order(f"o{n}", 20 * n**0.5 * math.cos(n), 20 * n**0.5 * math.sin(n)) for n in range(10_000)]
    sorties = [
        (f"quad-{n % 250 + 1}", n // 250 * 700, [f"o{4 * n + k}" for k in range(4)]) for n in range(2500)
    ]
    page = show(planned(scenario(*spiral, fleet=[drone_type(count=250)]), *sorties))
    expect(page.locator("#sorties tbody tr")).to_have_count(12)
    page.fill("#find", "o9999")
    page.press("#find", "Enter")
    expect(page.locator("#detail h2")).to_have_text("quad-250, sortie s2500 (10 of 10)")


def test_a_shipment_counts_once_and_shows_its_origin(show):
    page = show(shipments())
    assert re.search(r"Orders served\s+1\s+of 2", page.inner_text("body"), re.IGNORECASE)
    for text in ("origin of swab", "origin of void", "priority 2 · needs cold", "Carried back · void"):
        expect(page.locator("#detail")).to_contain_text(text)
    expect(page.locator("#map-key")).to_contain_text("origin")
    for name in ("void", "swab"):
        page.locator("#detail").get_by_text(f"origin of {name}").click()
    expect(page.locator("#time")).to_have_value("50")


def test_losses_failures_and_confirmations_are_shown_for_what_they_are(show):
    page = show(mishaps())
    for told in (
        "1 drone lostcrashed-1, sortie s",
        "Lost at 0:04:10 · aboard: gone",
        "anyway (delivered after all)",
        "1 event could not be decidede6: ",
        "launches are held",
        "1 order failed for goodrefused: its stop failed at 200 s: =a dog",
        "1 order cannot be served",
    ):
        expect(page.locator("#alerts")).to_contain_text(told)
    expect(page.locator("#alerts .alert", has_text="fly home")).not_to_contain_text("gone")
    expect(page.locator(".tile").first).to_have_text("Orders served3of 6 · 2 confirmed")
    assert sorted(page.locator("#problems .badge").all_inner_texts()) == [
        "failed",
        "failed event",
        "lost",
        "unserved",
    ]
    expect(page.locator("#sorties tr", has_text="crashed-1").locator("td").nth(2)).to_have_text("–")
    expect(page.locator("#detail")).to_contain_text("Battery: lost with")
    expect(page.locator("#detail .confirmation")).to_have_text(f"✓ confirmed at 0:03:25 · proof: {PROOF}")
    for name, told in (
        ("gone", "Lost: its parcel was aboard crashed-1"),
        ("anyway", "Delivered, though the plan had its drone skip it✓ confirmed at 0:03:30 · proof: =4711"),
        ("frugal", "launches with 420 Wh"),
        ("frugal", "lands with 76%"),
    ):
        page.fill("#find", name)
        page.press("#find", "Enter")
        expect(page.locator("#detail")).to_contain_text(told)
    assert page.locator("a:not([href^='#']), img").count() == 0 and not page.evaluate("window.ran")


def test_a_silent_drones_orders_are_unconfirmed_and_not_served(show):
    page = show(silence())
    expect(page.locator("#alerts")).to_contain_text("quad-1: silent from 0:03:30, and not heard again")
    expect(page.locator("#alerts")).to_contain_text("1 order unconfirmedassumed")
    expect(page.locator(".tile").first).to_have_text("Orders served1of 2 · 1 not confirmed")
    expect(page.locator("#detail .confirmation")).to_have_text(["✓ confirmed at 0:03:30", "not confirmed"])
