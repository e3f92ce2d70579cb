"""`windswarm demo --board`: the bundled day by a fast clock, with stand-ins for its drones."""

import signal
import time
from contextlib import suppress
from typing import Any

import click

from windswarm.cli.terminal import printable
from windswarm.client import Client
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.valkey import LOOPBACK
from windswarm.day.track import planned_until
from windswarm.live.handle import Day
from windswarm.server import settings
from windswarm.server.listening import listen, url_of
from windswarm.writers.flown import Flown
from windswarm_shared.geo.projection import Projection
from windswarm_shared.model.scenario import Scenario

SPEED = 30
REPORT_EVERY_S = 2.0
WEAK_BATTERY_FROM_S = 3000


def run_on_board(cluster: LocalCluster, client: Client, scenario: Scenario, **search: Any) -> None:
    from windswarm.server.sign_in import open_signed_in  # FastAPI is slow to import

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    token, source = settings.find_token(cluster.folder)
    with listen(LOOPBACK, 0) as listener, suppress(KeyboardInterrupt):
        cluster.add_server(listener, {settings.TOKEN_VARIABLE: token})
        day = client.open_day(scenario, id="demo", speed=SPEED, **search)
        url, page = url_of(listener), f"/board/{day.id}"
        click.echo(
            printable(
                f"\n{scenario.name} runs at {SPEED} times its speed, and its drones report as they fly."
            )
            + f"\nThe board is at {url}{page} (token in {source})\n"
            "Click the map to book an order. Ctrl-C stops it all."
        )
        open_signed_in(url, token, cluster.folder, page)
        _fly(day)
        click.echo("The day has ended. Its board stays until Ctrl-C.")
        while True:
            time.sleep(REPORT_EVERY_S)


def _fly(day: Day) -> None:
    """Until the day ends. Once, a drone on its way home has too little left, so that there is an alert."""
    drained = False
    while not (status := day.status()).ended:
        plan, now_s, reports = day.plan(), status.now_s, []
        flown, projection = Flown(plan, plan.scenario), Projection.of(plan.scenario)
        for flight in (one for one in flown.flights if one.sortie.known_s < now_s < one.landing_s):
            kind, here = flight.drone.type, planned_until(flown.model, flight, now_s).here
            left_wh, (lat, lon) = max(here.battery_wh, 0), projection.to_lat_lon(here.x, here.y)
            if not drained and now_s > WEAK_BATTERY_FROM_S and here.leg == len(flight.visits):
                drained, left_wh = True, kind.battery_wh - kind.usable_wh
            name = flight.drone.name
            report = {"id": f"{name} at {now_s:.1f}", "type": "drone_report", "drone": name, "at_s": now_s}
            reports.append(report | {"lat": lat, "lon": lon, "battery_wh": left_wh})
        if reports:
            day.send(*reports, now=True)
        time.sleep(REPORT_EVERY_S)
