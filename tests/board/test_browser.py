"""The board in real Chromium, on a real cluster."""

import json
import os
import re
import signal
import struct
import subprocess
import threading
import zlib
from base64 import b64encode
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from itertools import groupby, product
from math import asinh, dist, floor, pi, radians, tan
from operator import itemgetter
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.board.browsing import click_map, confirm, find, map_place
from tests.board.days import CENTRE, drone_of, report, timed, village
from tests.builders import depot, drone_type, order, scenario
from tests.cluster.fixtures import eventually
from tests.cluster.helpers import WINDSWARM, started
from tests.live.days import IDLE_FLEETS, idle_day
from tests.server.serving import TOKEN, serving
from windswarm.cluster.valkey import LOOPBACK, free_port
from windswarm.server.board.tiles import Tiles
from windswarm.server.settings import TOKEN_VARIABLE
from windswarm_shared.geo.projection import Projection

pytestmark = pytest.mark.browser

TILE_COLOURS = (255, 0, 0), (0, 0, 255)


@contextmanager
def other_server(answer):
    """On a loopback port of its own. `answer(path)` gives the content type and the body, or None."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            kind, body = answer(self.path) or (None, b"")
            self.send_response(200 if kind else 404)
            self.send_header("Content-Type", kind or "text/plain")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}"
        finally:
            server.shutdown()


def test_a_click_quotes_and_books_and_the_sortie_appears_until_it_is_cancelled(open_day, show):
    day = open_day(village())
    page = show(day)
    expect(page.locator(".bar")).to_have_count(2)
    expect(page.locator("#unserved li")).to_contain_text([re.compile("anvil.*too heavy.*payload")])
    click_map(page, 120, -60)
    expect(page.locator("#quote")).to_contain_text(re.compile(r"quad-\d at .* more"))
    for name, text, answer in (
        ("delivery_kg", "40", "Cannot be served"),
        ("earliest_s", "noon", '"noon" is not a time'),
    ):
        page.fill(f"[name={name}]", text)
        expect(page.locator("#quote")).to_contain_text(answer)
        expect(page.locator("[name=book]")).to_be_disabled()
    for name, text in (("order", "cake"), ("delivery_kg", "2"), ("earliest_s", "1:30"), ("latest_s", "1:40")):
        page.fill(f"[name={name}]", text)
    page.click("[name=book]")
    expect(page.locator(".bar")).to_have_count(3)
    expect(page.locator("#actions")).to_contain_text("Order cake")
    expect(page.locator("#launches li").last).to_contain_text(re.compile(r"1:[23]\d:\d\d.*2 kg"))
    cake = day.plan().scenario.orders[-1]
    assert (cake.id, cake.earliest_s, cake.latest_s) == ("cake", 5400, 6000)
    assert cake.x > 0 and cake.y == pytest.approx(-cake.x / 2, abs=20)

    confirm(page, "Cancel order cake")
    expect(page.locator(".bar")).to_have_count(2)
    expect(page.locator("#activity li").first).to_contain_text("Cancel cake")
    assert day.order("cake").state == "cancelled"


def test_an_idle_fleet_takes_its_first_order(open_day, show, url):
    """Each number of drones once, and the depots and separation in turn. tests/live books on every fleet."""
    by_size = [list(fleets) for _, fleets in groupby(IDLE_FLEETS, itemgetter(0))]
    page = show(open_day(idle_day(1)))
    for fleet in (fleets[turn % len(fleets)] for turn, fleets in enumerate(by_size)):
        page.goto(f"{url}/board/{open_day(idle_day(*fleet)).id}")
        click_map(page, 40, -30)
        expect(page.locator("#quote"), str(fleet)).to_contain_text(re.compile(r"quad\d-\d+ at .* more"))
        page.click("[name=book]")
        expect(page.locator(".bar"), str(fleet)).to_have_count(1)


def test_a_grounded_drone_hands_its_launches_on_and_can_be_restored(open_day, show):
    day = open_day(village())
    page, drone = show(day), drone_of(day, "second")
    page.get_by_role("button", name=f"Ground {drone}").click()
    page.click("#confirm-no")
    assert day.status().events == 0
    confirm(page, f"Ground {drone}")
    expect(page.locator("#drones li", has_text=drone)).to_contain_text("grounded")
    expect(page.locator("#launches li").last).not_to_contain_text(drone)
    assert drone_of(day, "second") not in (drone, None)
    confirm(page, f"Restore {drone}")
    expect(page.locator("#drones")).not_to_contain_text("grounded")


def test_a_report_is_drawn_and_an_alert_stays_until_it_is_acknowledged(open_day, show):
    day = open_day(village())
    page, drone = show(day), drone_of(day, "first")
    day.send(report(drone, 100, x=2000, y=500, battery_share=0.9), now=True)
    expect(page.locator("#drones li").first).to_contain_text(
        re.compile(f"{drone}.*to first.*reported 0 s ago · 90%")
    )
    (x, y), (depot_x, depot_y) = map_place(page, ".reported"), map_place(page, ".depot")
    assert (x - depot_x) / (depot_y - y) == pytest.approx(4)

    day.send(report(drone, 110, battery_share=0.2), now=True)
    alert = page.locator("#alerts .alert", has_text="cannot be saved")
    expect(alert).to_be_in_viewport()
    expect(alert).to_contain_text(
        re.compile(rf"saved: {drone}'s sortie s1 .* lands with \d+% of its battery")
    )
    expect(page).to_have_title(re.compile("ALERT"))
    expect(page.locator(".trouble")).to_be_visible()
    page.reload()
    redirect = page.locator("#alerts .alert", has_text="Redirect")
    redirect.get_by_role("button", name="Acknowledge").click()
    expect(redirect).to_have_class(re.compile("known"))
    alert.get_by_role("button", name="Acknowledge").click()
    expect(page).not_to_have_title(re.compile("ALERT"))
    day.send(report(drone, 120, battery_share=0.19), now=True)
    expect(page.locator("#drones li").first).to_contain_text("ago · 19%")
    expect(alert).to_have_class(re.compile("known"))

    find(page, "first")
    page.get_by_role("button", name="Cancel order first").click()
    day.send({"id": "from elsewhere", "type": "cancel_order", "order_id": "first"}, now=True)
    page.click("#confirm-yes")
    expect(page.locator("#confirm .answer")).to_contain_text(re.compile("Not done: .*has been cancelled"))


def test_an_area_is_closed_in_degrees_and_the_drone_that_must_divert_is_named(open_day, show):
    day = open_day(village(centre=CENTRE))
    page, drone = show(day), drone_of(day, "first")
    day.send(report(drone, 50, battery_share=0.98), now=True)
    expect(page.locator("#now")).to_have_text("0:00:50")
    expect(page.locator("#subtitle")).to_contain_text("50 s")  # As messages tell the time.
    metre = (map_place(page, f"[data-drone='{drone}']")[0] - map_place(page, ".depot")[0]) / 1000
    page.click("#new-closure")
    page.fill("[name=zone]", "fire")
    for x, y in ((2000, -300), (2600, -300), (2600, 500), (2000, 500)):
        click_map(page, x * metre, y * metre)
    confirm(page, "Close it now")
    expect(page.locator("#alerts")).to_contain_text(
        re.compile(f"Redirect {drone}.*now [(].*[)], then 'first' at .*, then home")
    )
    [zone] = day.plan().scenario.no_fly
    lon, lat = zone.polygon[2]
    assert dist(Projection(*CENTRE).to_xy(lat, lon), (2600, 500)) < 2 / metre
    lat, lon = Projection(*CENTRE).to_lat_lon(2300, 0)
    day.send(report(drone, 120, lat=lat, lon=lon), now=True)
    expect(page.locator("#alerts .danger", has_text="Incident")).to_contain_text("inside no-fly zone 'fire'")
    expect(page.locator("#activity li", has_text=f"Incident of {drone}")).to_contain_text("inside no-fly")
    confirm(page, "Open fire")
    expect(page.locator("#closed")).to_be_hidden()
    assert day.plan().scenario.no_fly == []

    page.click("#new-closure")
    # The alerts have taken room from the map.
    metre = (map_place(page, ".reported")[0] - map_place(page, ".depot")[0]) / 2300
    click_map(page, 0, 3000 * metre)
    confirm(page, "Close it now")
    expect(page.locator("#alerts")).to_contain_text(
        re.compile("cannot be served: (anvil, second|second, anvil)")
    )
    expect(page.locator("#unserved li", has_text="second")).to_contain_text("no fly")


def test_a_mission_is_downloaded_and_is_called_back_when_its_sortie_changes(open_day, show, tmp_path):
    day = open_day(village(centre=CENTRE, start="2026-03-29T01:30:00+01:00", timezone="Europe/Berlin"))
    page = show(day)
    page.locator("#launches li").last.get_by_role("button", name="Mission").click()
    page.select_option("[name=autopilot]", "px4")
    expect(page.locator("#mission-files")).to_contain_text(re.compile(r"quad-\w{6}\.params"))
    with page.expect_download() as download:
        page.get_by_role("button", name=re.compile(r"\.plan$")).click()
    day.plan().write_missions(tmp_path, autopilot="px4")
    drone = drone_of(day, "second")
    assert download.value.suggested_filename == f"{drone}-s2-r1.plan"
    assert download.value.path().read_text() == max(tmp_path.glob(f"{drone}-*.plan")).read_text()
    page.click("#mission-done")
    expect(page.locator("#launches li").last).to_contain_text("✓ Mission")

    # After the clocks have gone forward, and long after that sortie.
    page.click("#new-order")
    for name, text in (("order", "late"), ("position", "52.49, 13.41"), ("earliest_s", "4:10")):
        page.fill(f"[name={name}]", text)
    page.click("[name=book]")
    expect(page.locator("#actions")).to_contain_text("from 04:10")
    late = day.plan().scenario.orders[-1]
    assert (late.lat, late.lon, late.earliest_s) == (52.49, 13.41, 6000)
    expect(page.locator("#alerts")).not_to_contain_text("Do not fly")
    day.send({"id": "gone", "type": "cancel_order", "order_id": "second"}, now=True)
    expect(page.locator("#alerts")).to_contain_text(f"Do not fly {drone}'s downloaded mission")


def test_a_lost_server_is_announced_and_the_board_catches_up(open_day, show, redis_url):
    day, port = open_day(village()), free_port(0)

    def serve():
        command = [*WINDSWARM, "serve", "--redis", redis_url, "--port", port]
        variables = os.environ | {TOKEN_VARIABLE: TOKEN}
        process = stack.enter_context(started(command, env=variables, stdout=subprocess.PIPE))
        process.stdout.readline()
        return process

    with ExitStack() as stack:
        server = serve()
        # Chromium itself logs each connection that fails.
        page = show(day, f"http://{LOOPBACK}:{port}", allowed="^Failed to load resource: net::ERR_")
        lost = page.locator("#lost")
        server.send_signal(signal.SIGSTOP)
        expect(lost).to_contain_text("NOT LIVE. The server has gone silent")
        server.kill()
        expect(lost).to_contain_text("The server does not answer")
        expect(page).to_have_title(re.compile("NOT LIVE"))
        assert day.book(timed("meanwhile", -1000, 0, 6000)).accepted
        confirm(page, "Ground quad-2")
        expect(page.locator("#confirm .answer")).to_contain_text("may or may not have been done")
        serve()
        expect(lost).to_be_hidden()
        expect(page.locator(".bar")).to_have_count(3)
        page.click("#confirm-yes")
        expect(page.locator("#drones li", has_text="quad-2")).to_contain_text("grounded")
        page.goto("about:blank")


def test_a_day_that_opens_empty_is_followed_by_the_clock_to_its_end(open_day, show):
    day = open_day(scenario(slices={"count": 1}), speed=1)
    page = show(day)
    expect(page.locator("#scale")).to_have_text("500 m")
    assert day.book(order("far", 5000)).accepted
    expect(page.locator("#scale")).to_have_text("1 km")
    expect(page.locator("#now")).not_to_have_text(page.inner_text("#now"))
    day.advance()
    expect(page.locator("#link")).to_have_text("The day has ended")
    expect(page.locator("#lost")).to_be_hidden()


def test_names_stay_text(open_day, show):
    name = "<script>ran = 1</script><img src=x onerror='ran = 1'>"
    fleet, zone = [drone_type(name, depot=name)], {"id": name, "polygon": [(0, 500), (900, 500), (0, 900)]}
    orders = timed(name, 4000, 0, 200), order(f"{name}!", 0, -700, delivery_kg=9)
    day = open_day(scenario(*orders, name=name, depots=[depot(name)], fleet=fleet))
    page = show(day)
    day.send(report(f"{name}-1", 100, battery_share=0.2), report(name, 100, landed=True), now=True)
    day.send({"id": name, "type": "close_airspace", "zone": zone}, now=True)
    find(page, name)
    page.locator(".bar").first.hover()
    for part in (
        "h1",
        "#alerts",
        "#drones",
        "#unserved",
        "#closed",
        "#activity",
        "#actions",
        "#detail",
        "#tooltip",
    ):
        expect(page.locator(part)).to_contain_text(name)
    confirm(page, f"Open {name}")
    expect(page.locator("#notice")).to_contain_text(name)
    page.click("#new-order")
    page.fill("[name=order]", f"{name}?")
    click_map(page, 40, 0)
    expect(page.locator("#quote")).to_contain_text(name)
    page.click("[name=book]")
    expect(page.locator("#launches")).to_contain_text(name)
    assert name in page.title()
    assert page.evaluate("[window.ran, document.scripts.length, document.images.length]") == [None, 2, 0]


def test_a_page_of_another_origin_can_neither_act_nor_read(open_day, show, url):
    day = open_day(village())
    page, statuses = show(day, allowed=""), []
    page.goto("about:blank")
    page.context.on("response", lambda got: got.url.startswith(url) and statuses.append(got.status))
    tries = """async ([url, day, body]) => {
        const events = `${url}/v1/days/${day}/events?now=true`;
        const sent = (options) => fetch(events, { method: "POST", credentials: "include", body, ...options });
        const read = [
            sent({}),
            sent({ headers: { "Content-Type": "application/json" } }),
            sent({ mode: "no-cors" }),
            fetch(`${url}/v1/days/${day}/board`, { credentials: "include" }),
            fetch(`${url}/board/${day}`, { credentials: "include" }),
        ].map((answer) => answer.then((got) => got.text()).catch(() => ""));
        const frame = document.querySelector("iframe");
        await new Promise((onload) => Object.assign(frame, { onload, src: `${url}/board/${day}` }));
        return [...(await Promise.all(read)), sessionStorage.getItem("windswarm-token") ?? ""];
    }"""
    grounding = json.dumps({"id": "forged", "type": "ground_drone", "drone": "quad-1"})
    action = f"{url}/v1/days/{day.id}/events?now=true"
    field = f"""<input name='{grounding[:-2]}' value='"}}'>"""
    markup = (
        f"<iframe></iframe><form method=post enctype=text/plain action='{action}'>{field}<button>Go</form>"
    )
    with other_server(lambda _: ("text/html", markup.encode())) as other:
        page.goto(other)
        assert set(page.evaluate(tries, [url, day.id, grounding])) == {""}
        assert page.frames[1].locator("#map").count() == 0
        page.click("button")
        expect(page.locator("body")).to_contain_text("needs the server's token")
    assert (set(statuses), day.status().events) == ({401}, 0)


def test_the_sign_in_form_leads_to_the_only_day(browser, open_day, url):
    day = open_day(village())
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(url)
        page.fill("[type=password]", TOKEN)
        page.press("[type=password]", "Enter")
        expect(page).to_have_url(f"{url}/board/{day.id}")
        expect(page.locator("#drones li")).to_have_count(2)
        other = open_day(village())
        page.click("text=All days")
        expect(page.locator("#days a")).to_have_text(sorted([day.id, other.id]))


def png(colour):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0))
    return (
        b"\x89PNG\r\n\x1a\n"
        + header
        + chunk(b"IDAT", zlib.compress(bytes([0, *colour])))
        + chunk(b"IEND", b"")
    )


def colours_at(page, probes):
    """A script may not read a canvas that holds another origin's image, so this reads a screenshot."""
    alone = "#map > :not(#map-tiles) { display: none } #map #map-tiles { opacity: 1; filter: none }"
    picture = b64encode(page.locator("#map").screenshot(style=alone)).decode()
    read = """async ([src, probes]) => {
        const image = Object.assign(new Image(), { src });
        await image.decode();
        const canvas = new OffscreenCanvas(image.width, image.height);
        const pen = canvas.getContext("2d", { willReadFrequently: true });
        pen.drawImage(image, 0, 0);
        return probes.map(([x, y]) => [...pen.getImageData(x, y, 1, 1).data.slice(0, 3)]);
    }"""
    return page.evaluate(read, [f"data:image/png;base64,{picture}", probes])


def test_a_tile_address_adds_a_base_map_in_the_right_place(open_day, show, redis_url):
    zooms, working = set(), [True]

    def chequered(path):
        zoom, column, row = map(int, urlsplit(path).path.strip("/").split("/"))
        zooms.add(zoom)
        return working[0] and ("image/png", png(TILE_COLOURS[(column + row) % 2]))

    def colour_at(x, y):
        lat, lon = Projection(*CENTRE).to_lat_lon(x, y)
        shares = (lon + 180) / 360, (1 - asinh(tan(radians(lat))) / pi) / 2
        return [*TILE_COLOURS[sum(floor(share * 2 ** max(zooms)) for share in shares) % 2]]

    day = open_day(village(centre=CENTRE))
    day.send(report(drone_of(day, "first"), 50, battery_share=0.98), now=True)
    with (
        other_server(chequered) as tiles,
        serving(redis_url, tiles=Tiles.at(tiles + "/{z}/{x}/{y}", "<Maps>")) as http,
    ):
        page = show(day, str(http.base_url), allowed=f"^{tiles}/|status of 404")
        expect(page.locator("#credit")).to_have_text("<Maps>")
        (left, top), (drone_left, _) = map_place(page, ".depot"), map_place(page, ".drone:not(.landed)")
        metre = (drone_left - left) / 1000
        places = list(product(range(0, 4000, 300), range(0, 3000, 300)))
        near = list(product((-3 / metre, 3 / metre), repeat=2))
        clear = [
            (x, y) for x, y in places if all(colour_at(x + a, y + b) == colour_at(x, y) for a, b in near)
        ]
        probes = [[left + x * metre, top - y * metre, colour_at(x, y)] for x, y in clear]
        assert len({tuple(colour) for *_, colour in probes}) == 2
        eventually(lambda: colours_at(page, probes) == [colour for *_, colour in probes], 60)
        working[0] = False
        page.click("#zoom-in")
        page.click("#zoom-in")
        expect(page.locator("#credit")).to_contain_text("did not load")
        page.goto("about:blank")


def test_the_page_projects_as_the_server_does(browser):
    points = [(0, 0), (35, -10), (-4000, 9000), (250_000, -300_000)]
    geodesy = (files("windswarm.server.board") / "assets" / "geodesy.js").read_text("utf-8")
    both_ways = (
        f"([centre, points]) => {{ {geodesy}; return points.map((point) => [toDegrees(centre, point), "
    )
    both_ways += "toMetres(centre, toCoordinates({ centre }, point))]); }"
    with browser.new_page() as page:
        for centre in (CENTRE, (0, 0), (-17, 179.99), (78, -20)):
            for point, (degrees, back) in zip(
                points, page.evaluate(both_ways, [centre, points]), strict=True
            ):
                assert dist(Projection(*centre).to_xy(*degrees), point) < 0.001
                assert dist(back, point) < 0.1
