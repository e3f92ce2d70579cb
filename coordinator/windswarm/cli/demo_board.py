"""`windswarm demo --board`: the bundled day by a fast clock, flown by a simulated fleet."""

import signal
import time
from contextlib import suppress
from typing import Any

import click

from windswarm.cli.rehearse import show_rehearsal
from windswarm.cli.terminal import printable
from windswarm.client import Client
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.valkey import LOOPBACK
from windswarm.rehearsal.clocks import FollowedClock
from windswarm.rehearsal.run import Rehearsing
from windswarm.rehearsal.world import World
from windswarm.server import settings
from windswarm.server.listening import listen, url_of
from windswarm_shared.model.scenario import Scenario

SPEED = 30
# Some batteries give out, so that there are alarms to answer.
WORLD = World(report_s=30, wind_error_mps=1.5, weak_batteries=0.2)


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
        show_rehearsal(Rehearsing(FollowedClock(day), WORLD).run())
        click.echo("The day has ended. Its board stays until Ctrl-C.")
        while True:
            time.sleep(1)
