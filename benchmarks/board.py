"""A board left open through a sped-up day of 1,000 orders: how soon an alert shows, and what it takes."""

import argparse
import time
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import Page

from benchmarks import common
from tests.board.browsing import signed_in
from tests.report.chromium import chromium
from tests.server.serving import TOKEN
from windswarm import Client, Day
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.valkey import LOOPBACK
from windswarm.day.track import planned_until
from windswarm.server.listening import listen, url_of
from windswarm.server.settings import TOKEN_VARIABLE
from windswarm.writers.flown import Flown

REPORT_EVERY_S = 2
ROUNDS_TO_AN_ALERT = 5
PARTS = 4
# When each alert's text first stood on the page, by the clock of this machine.
WATCH_ALERTS = """() => {
    window.shownAt = {};
    const alerts = document.getElementById("alerts");
    const note = ({ textContent }) => (shownAt[textContent] ??= Date.now());
    new MutationObserver(() => alerts.querySelectorAll(".new p").forEach(note))
        .observe(alerts, { subtree: true, childList: true, characterData: true });
}"""


class Meter:
    """What the page has received and used since the last reading."""

    def __init__(self, page: Page, server: psutil.Process) -> None:
        self._browser, self._server = page.context.new_cdp_session(page), server
        self.received = 0
        self._browser.on("Network.dataReceived", self._count)
        self._browser.send("Network.enable", {"maxTotalBufferSize": 0, "maxResourceBufferSize": 0})
        self._browser.send("Performance.enable", {"timeDomain": "threadTicks"})
        self._last = self._totals()

    def _count(self, chunk: dict) -> None:
        self.received += chunk["dataLength"]

    def _metrics(self) -> dict[str, float]:
        return {
            each["name"]: each["value"] for each in self._browser.send("Performance.getMetrics")["metrics"]
        }

    def _totals(self) -> tuple[float, ...]:
        server_s = sum(self._server.cpu_times()[:2])
        return time.monotonic(), self.received, self._metrics()["TaskDuration"], server_s

    def read(self) -> list[str]:
        elapsed_s, received, page_s, server_s = (
            a - b for a, b in zip(self._totals(), self._last, strict=True)
        )
        self._browser.send("HeapProfiler.collectGarbage")
        metrics, self._last = self._metrics(), self._totals()
        return [
            f"{received / elapsed_s / 1000:.0f}",
            f"{page_s / elapsed_s:.0%}",
            f"{server_s / elapsed_s:.0%}",
            f"{metrics['JSHeapUsedSize'] / 1e6:.1f}",
            f"{metrics['Nodes']:,.0f}",
        ]


def report_all(day: Day, flown: Flown) -> list[str]:
    """Each drone in the air reports the battery that was planned. Returns those far from landing."""
    now_s, reports, far = day.status().now_s, [], []
    for flight in (one for one in flown.flights if one.sortie.known_s < now_s < one.landing_s):
        left_wh, name = planned_until(flown.model, flight, now_s).here.battery_wh, flight.drone.name
        reports.append({"id": f"{name} {now_s}", "drone": name, "at_s": now_s, "battery_wh": max(left_wh, 0)})
        if flight.landing_s - now_s > 300 and not flight.sortie.cannot_be_saved:
            far.append(name)
    day.send(*(report | {"type": "drone_report"} for report in reports), now=True)
    return far


def time_alert(day: Day, page: Page, drone: str) -> float | None:
    """From before a report of an empty battery is sent. None if the drone had landed by then."""
    page.evaluate("window.shownAt = {}")
    entries, sent_at = day.status().entries, time.time()
    day.send(
        {"id": f"empty {sent_at}", "type": "drone_report", "drone": drone, "battery_share": 0.1}, now=True
    )
    raised = (notice for entry in day.changes(entries) for notice in entry.notices if notice.is_open)
    alarm = next((notice for notice in raised if (notice.kind, notice.drone) == ("battery", drone)), None)
    if alarm is None:
        return None
    while not (shown_at_ms := page.evaluate("(text) => shownAt[text]", f"Cannot be saved: {alarm.message}")):
        page.wait_for_timeout(50)
    day.acknowledge_all([notice.id for notice in day.notices() if notice.needs_attention])
    return shown_at_ms / 1000 - sent_at


def run_day(day: Day, page: Page, meter: Meter) -> list[float]:
    delays_s, (open_s, close_s) = [], day.scenario.hours_s
    for part in range(1, PARTS + 1):
        began = day.status()
        while day.status().now_s < open_s + (close_s - open_s) * (part - 0.1) / PARTS:
            flown = Flown(plan := day.plan(), plan.scenario)
            for _ in range(ROUNDS_TO_AN_ALERT):
                page.wait_for_timeout(1000 * REPORT_EVERY_S)
                far = report_all(day, flown)
            delays_s += filter(None, [time_alert(day, page, drone) for drone in far[-1:]])
        common.print_row([f"Part {part} of {PARTS}", day.status().events - began.events, *meter.read()])
    return delays_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--speed", type=float, default=60)
    args = parser.parse_args()
    scenario = common.drone_day(args.data, "metro-1000")
    with (
        LocalCluster(1) as cluster,
        listen(LOOPBACK, 0) as listener,
        Client(cluster.url) as client,
        chromium() as browser,
    ):
        cluster.add_server(listener, {TOKEN_VARIABLE: TOKEN})
        day = client.open_day(scenario, speed=args.speed, seconds=2, islands=1)
        page = signed_in(browser, url_of(listener))
        meter = Meter(page, psutil.Process(cluster.processes[-1].pid))
        page.goto(f"{url_of(listener)}/board/{day.id}")
        page.wait_for_selector("#drones li")
        page.evaluate(WATCH_ALERTS)
        print(f"The page and the whole day are {meter.received / 1000:,.0f} kB.")
        meter.read()
        titles = "Reports", "kB/s", "Page's CPU", "Server's CPU", "Heap, MB", "DOM nodes"
        common.print_header(f"metro-1000 at {args.speed:g} times its speed", *titles)
        delays_s = run_day(day, page, meter)
    typical_s, worst_s = median(delays_s), max(delays_s)
    print(f"\n{len(delays_s)} alerts showed after a median of {typical_s:.2f} s, at most {worst_s:.2f} s.")


if __name__ == "__main__":
    main()
