"""100 drones report once a second for a day of 1,000 orders, with separation: what that costs, and stores.

The day is manual, so it runs as fast as the reports can be sent, one to a call. The drones keep to the plan,
with gauges that read whole percents and wander by one, and positions that are up to 2 m off each way.
"""

import math
import random
import subprocess
import sys
import time
from bisect import bisect_left
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import redis

from benchmarks import common
from windswarm import Client, Day, Scenario
from windswarm.cluster.local import LocalCluster
from windswarm_shared.check.day import check_day
from windswarm_shared.flight.model import Flight, FlightModel
from windswarm_shared.geo.projection import Projection, to_planar
from windswarm_shared.model.events import Slices
from windswarm_shared.model.parts import Separation
from windswarm_shared.model.slicing import Slicing

DRONES = 100
SEPARATION = Separation(distance_m=30, buffer_s=10)
SLICES = Slices(count=16, commit_s=30, respond="at_once", silent_s=60)
# Outside the parts that are measured. A day stores as much of these as of one a second.
SPARSE_S = 50
PARTS = ("Start", "Middle", "End")
NEWCOMER = """
import sys, time
from windswarm import Client
with Client(sys.argv[1]) as client:
    began = time.perf_counter(), time.process_time()
    client.day("telemetry").order(sys.argv[2])
    print(time.perf_counter() - began[0], time.process_time() - began[1])
"""


class Fleet:
    def __init__(self, day: Day) -> None:
        self._day, self._noise = day, random.Random(0)
        self._model = FlightModel(to_planar(day.scenario))
        self._plane = Projection.of(day.scenario) if day.scenario.geographic else None
        self.names = list(self._model.drones)
        self.follow()

    def follow(self) -> None:
        self._flights: dict[str, list[Flight]] = {name: [] for name in self.names}
        for sortie in self._day._day.journal.head()[1].state.plan.sorties:
            self._flights[sortie.drone].append(self._model.fly(sortie))

    @property
    def last_landing_s(self) -> float:
        return max(own[-1].landing_s for own in self._flights.values() if own)

    def flight(self, name: str, at_s: float) -> Flight | None:
        return next((f for f in self._flights[name] if f.sortie.launch_s < at_s < f.landing_s), None)

    def landings(self, from_s: float, until_s: float) -> list[tuple[float, str]]:
        flights = (flight for own in self._flights.values() for flight in own)
        return sorted(
            (f.landing_s + 0.5, f.drone.name) for f in flights if from_s <= f.landing_s + 0.5 < until_s
        )

    def report(self, name: str, at_s: float) -> dict[str, Any]:
        told = {"id": f"{name}@{at_s}", "type": "drone_report", "drone": name, "at_s": at_s}
        if (flight := self.flight(name, at_s)) is None:
            return told | {"landed": True}
        segment = flight.segments[bisect_left(flight.segments, at_s, key=lambda one: one.end.time_s)]
        mark = segment.start.towards(segment.end, at_s)
        x, y = (metres + self._noise.uniform(-2, 2) for metres in mark.xy)
        place = (
            dict(zip(("lat", "lon"), self._plane.to_lat_lon(x, y), strict=True))
            if self._plane
            else {"x": x, "y": y}
        )
        percent = round(100 * (1 - mark.used_wh / flight.launch_wh)) + self._noise.choice((-1, 0, 1))
        return told | place | {"battery_share": min(percent, 100) / 100, "height_m": mark.height_m}


def timed_send(day: Day, event: dict[str, Any]) -> tuple[float, float]:
    """Milliseconds of this thread's processor time, and by the clock."""
    began = time.thread_time(), time.perf_counter()
    day.send(event)
    return 1000 * (time.thread_time() - began[0]), 1000 * (time.perf_counter() - began[1])


class Run:
    def __init__(self, day: Day, dispatcher: Day, urgent_every_s: int) -> None:
        self.day, self.fleet, self._dispatcher, self._every_s = day, Fleet(day), dispatcher, urgent_every_s
        self.flying_ms: dict[str, list[float]] = {part: [] for part in PARTS}
        self.landed_ms: dict[str, list[float]] = {part: [] for part in PARTS}
        self.urgent_ms: list[tuple[float, float]] = []
        self.differing_ms: list[float] = []
        self._picks, self._slicing, self._closed = random.Random(1), Slicing(day.scenario), 0
        self._aside = ThreadPoolExecutor(1)

    def second(self, at_s: int, part: str | None) -> None:
        """Every drone reports. Now and then one is grounded or recalled meanwhile, or one is off its plan."""
        self._close_slices(at_s)
        flying = [name for name in self.fleet.names if self.fleet.flight(name, at_s)]
        chosen = self._picks.choice(flying) if flying and part else None
        urgent: Future[tuple[float, float]] | None = None
        if chosen and at_s % self._every_s == 0:
            kind = self._picks.choice(["ground_drone", "recall_drone"])
            event = {"id": f"urgent@{at_s}", "type": kind, "drone": chosen, "at_s": at_s}
            urgent = self._aside.submit(timed_send, self._dispatcher, event)
        strays = chosen is not None and at_s % self._every_s == self._every_s // 2
        for name in self.fleet.names:
            if name != chosen or not (urgent or strays):
                took_ms, _ = timed_send(self.day, self.fleet.report(name, at_s))
                if part:
                    (self.flying_ms if name in flying else self.landed_ms)[part].append(took_ms)
        if urgent:
            self.urgent_ms.append(urgent.result())
            self.day.send({"id": f"restore@{at_s}", "type": "restore_drone", "drone": chosen, "at_s": at_s})
        elif chosen and strays:
            report = self.fleet.report(chosen, at_s)
            off = {"lat": report["lat"] + 2e-4} if "lat" in report else {"y": report["y"] + 22}
            self.differing_ms.append(timed_send(self.day, report | off)[0])
        if urgent or strays:
            self.fleet.follow()

    def land(self, from_s: int, until_s: int) -> None:
        """Between sparse reports, a drone still says when it is down."""
        for at_s, name in self.fleet.landings(from_s, until_s):
            self._close_slices(at_s)
            self.day.send(self.fleet.report(name, at_s))

    def _close_slices(self, at_s: float) -> None:
        if (ended := self._slicing.deciding(at_s) - 1) > self._closed:
            self.day.advance(slice=ended)
            self._closed = ended
            self.fleet.follow()


def hundred_drones(data: Path) -> Scenario:
    """Their payload is only the heaviest parcel, so that more of them are out."""
    scenario = common.drone_day(data, "metro-1000")
    [kind] = scenario.fleet
    heaviest_kg = max(max(order.delivery_kg, order.pickup_kg) for order in scenario.orders)
    fleet = [kind.replace(count=DRONES, max_payload_kg=heaviest_kg)]
    return scenario.replace(fleet=fleet, separation=SEPARATION, slices=SLICES)


def fly(run: Run, minutes: float | None, until_s: float) -> None:
    """Three parts are measured: thirds of the day, or so many minutes near its start, middle and end."""
    open_s, close_s = map(int, run.day.scenario.hours_s)
    close_s = int(min(close_s, until_s))
    first_s, last_s = open_s + 1, min(math.ceil(run.fleet.last_landing_s), close_s - 1)
    if minutes is None:
        parts = [
            (first_s + (close_s - first_s) * n // 3, first_s + (close_s - first_s) * (n + 1) // 3)
            for n in range(3)
        ]
    else:
        starts_s = [first_s + (last_s - first_s) * tenths // 10 for tenths in (1, 5, 9)]
        parts = [(start_s, start_s + int(60 * minutes)) for start_s in starts_s]
    at_s = first_s
    while at_s < close_s:
        part = next(
            (name for name, (start_s, end_s) in zip(PARTS, parts, strict=True) if start_s <= at_s < end_s),
            None,
        )
        run.second(at_s, part)
        next_s = at_s + 1 if part else min([at_s + SPARSE_S, *(s for s, _ in parts if s > at_s)])
        if not part:
            run.land(at_s, min(next_s, close_s))
        at_s = next_s


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--minutes", type=float, help=f"of each part; the rest reports each {SPARSE_S} s")
    parser.add_argument("--urgent-every", type=int, default=120, metavar="S", help="a grounding or a recall")
    parser.add_argument("--until", type=float, default=math.inf, metavar="S", help="stop at this second")
    parser.add_argument("--seconds", type=float, default=10, help="for the pre-plan")
    args = parser.parse_args()
    scenario = hundred_drones(args.data)
    with (
        TemporaryDirectory() as folder,
        LocalCluster(workers=1, folder=Path(folder)) as cluster,
        Client(cluster.url) as client,
        Client(cluster.url) as dispatcher,
        redis.Redis.from_url(cluster.url) as server,
    ):
        day = client.open_day(
            scenario, id="telemetry", manual=True, strategy="insertion", seconds=args.seconds
        )
        dispatcher.day(day.id).quote(scenario.orders[0].replace(id="warm"))  # Loads the kernels.
        run, before = Run(day, dispatcher.day(day.id), args.urgent_every), server.info("cpu")
        fly(run, args.minutes, args.until)
        after, status = server.info("cpu"), day.status()
        redis_s = sum(after[name] - before[name] for name in ("used_cpu_sys", "used_cpu_user"))
        stored = sum(server.memory_usage(key, samples=0) for key in server.scan_iter("*:day:telemetry*"))
        in_all = server.info("memory")["used_memory"]
        command = [sys.executable, "-c", NEWCOMER, cluster.url, scenario.orders[0].id]
        caught_up_s = [float(word) for word in subprocess.check_output(command, text=True).split()]
        log = day.log()

    if not (run.urgent_ms and run.differing_ms):
        raise SystemExit(
            "too few drones were out in those parts of the day: give more --minutes, or a later --until"
        )
    common.print_header("Processor time, ms", "In the air: reports", "Mean", "99%", "On the ground: mean")
    for part in PARTS:
        flying, landed = run.flying_ms[part] or [math.nan], run.landed_ms[part] or [math.nan]
        figures = fmean(flying), np.percentile(flying, 99), fmean(landed)
        common.print_row([part, f"{len(run.flying_ms[part]):,}", *(f"{figure:.2f}" for figure in figures)])
    processor_ms, clock_ms = np.array(run.urgent_ms).T
    print(
        f"\n{status.events:,} events made {status.entries:,} entries. Redis took "
        f"{1000 * redis_s / status.events:.2f} ms of processor time for each, and holds "
        f"{stored / 1e6:.1f} MB for the day, {in_all / 1e6:.1f} MB in all. A new process catches up in "
        f"{caught_up_s[0]:.2f} s ({caught_up_s[1]:.2f} s of processor time).\n"
        f"{len(run.differing_ms)} reports 22 m off: median {median(run.differing_ms):.0f} ms of processor "
        f"time, at most {max(run.differing_ms):.0f}.\n"
        f"{len(clock_ms)} groundings and recalls: median {median(clock_ms):.0f} ms and 99% within "
        f"{np.percentile(clock_ms, 99):.0f}, of which processor time {median(processor_ms):.0f} and "
        f"{np.percentile(processor_ms, 99):.0f}."
    )
    for kind, message in check_day(log.scenario, log).violations:
        if kind != "unsaved_sortie":
            raise SystemExit(f"{kind}: {message}")


if __name__ == "__main__":
    main()
