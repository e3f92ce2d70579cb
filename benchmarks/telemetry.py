"""100 drones report once a second for a day of 1,000 orders, with separation, while some are stopped.

Everything shares one core. The day is manual, so it runs as fast as it can be fed. It fails if it misses a
target, or if its log fails the checker.
"""

import math
import os
import random
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory

import numpy as np
import redis

from benchmarks import common
from benchmarks.reporting_fleet import Fleet, Message
from windswarm import Client, Day, Scenario
from windswarm.cluster.local import LocalCluster
from windswarm_shared.check.day import check_day
from windswarm_shared.model.events import Slices
from windswarm_shared.model.parts import Separation
from windswarm_shared.model.plan import stranded_in
from windswarm_shared.model.slicing import Slicing

REPORT_MS, REDIS_MB, CATCH_UP_S, STOP_S, FEWEST_STOPS = 2, 50, 3, 0.5, 100

DRONES = 100
SEPARATION = Separation(distance_m=30, buffer_s=10)
SLICES = Slices(count=8, commit_s=30, respond="at_once", silent_s=60)
PARTS = ("First", "Second", "Third", "Fourth", "Last")
# In each round of so many seconds: a drone is stopped, one report strays, and all are once sent one by one.
ROUND_S, STRAY_AT_S, SINGLY_AT_S = 200, 50, 150
STRAY_M = 22
# In rounds. The first round is number 0.
RESTORE_EVERY, WIND_EVERY, RECALL_ALL_IN = 12, 40, 77
# How long other news has been under way when a drone is stopped during it.
HEAD_START_S = 0.3
NEWCOMER = """
import sys
from windswarm import Client
with Client(sys.argv[1]) as client:
    client.day("telemetry").order(sys.argv[2])
"""


def hundred_drones(data: Path) -> Scenario:
    """Their payload is only the heaviest parcel, so that more of them are out."""
    scenario = common.drone_day(data, "metro-1000")
    [kind] = scenario.fleet
    heaviest_kg = max(max(order.delivery_kg, order.pickup_kg) for order in scenario.orders)
    fleet = [kind.replace(count=DRONES, max_payload_kg=heaviest_kg)]
    return scenario.replace(fleet=fleet, separation=SEPARATION, slices=SLICES)


def seconds_for(call: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    began = clock()
    call()
    return clock() - began


class Run:
    """The gateway, the dispatcher and the office each have a client and a thread of their own."""

    def __init__(self, gateway: Day, dispatcher: Day, office: Day, server: redis.Redis) -> None:
        self._gateway, self._dispatcher, self._office, self._server = gateway, dispatcher, office, server
        self._journal, self._slicing = gateway._day.journal, Slicing(gateway.scenario)
        self._fleet, self._picks = Fleet(self._journal.head()[1].state), random.Random(1)
        self._aside = ThreadPoolExecutor(2)
        self.airborne: list[int] = []
        # By part of the day, and by whether the drone is in the air.
        self.sender_s: dict[tuple[str, bool], list[float]] = defaultdict(list)
        self.redis_s: dict[tuple[str, bool], float] = defaultdict(float)
        self.stops_s: dict[str, list[float]] = defaultdict(list)  # by case
        self.placed_s: list[float] = []
        self.strays_s: list[float] = []

    def second(self, at_s: int, part: str) -> None:
        fleet, (number, moment_s) = self._fleet, divmod(at_s, ROUND_S)
        fleet.follow(self._journal.latest())
        flying = [name for name in fleet.names if fleet.flight(name, at_s)]
        self.airborne.append(len(flying))
        if at_s in self._slicing.boundaries_s:
            closing = partial(self._office.advance, slice=self._slicing.boundaries_s.index(at_s))
            self._stop(at_s, "During a boundary", self._picks.choice(flying or fleet.names), closing)
        elif moment_s == 0 and flying:
            self._next_stop(at_s, number, flying)
        elif moment_s == STRAY_AT_S and flying:
            stray = fleet.report(self._picks.choice(flying), at_s, STRAY_M)
            self._gateway.send(*(fleet.report(name, at_s) for name in fleet.names if name != stray["drone"]))
            self.strays_s.append(seconds_for(partial(self._gateway.send, stray)))
        elif moment_s == SINGLY_AT_S:
            self._singly(at_s, (part, True), flying)
            self._singly(at_s, (part, False), [name for name in fleet.names if name not in flying])
        else:
            self._gateway.send(*(fleet.report(name, at_s) for name in fleet.names))

    def _singly(self, at_s: int, kind: tuple[str, bool], names: list[str]) -> None:
        """Any that turns out to need a decision counts too."""
        sends = [partial(self._gateway.send, self._fleet.report(name, at_s)) for name in names]
        before_s = self._redis_s()
        self.sender_s[kind] += [seconds_for(send, time.thread_time) for send in sends]
        self.redis_s[kind] += self._redis_s() - before_s

    def _redis_s(self) -> float:
        used = self._server.info("cpu")
        return used["used_cpu_sys"] + used["used_cpu_user"]

    def _next_stop(self, at_s: int, number: int, flying: list[str]) -> None:
        grounded, chosen = self._journal.latest().grounded, self._picks.choice(flying)
        if number == RECALL_ALL_IN:
            self._stop(at_s, "All drones", None)
            self._office.send(*self._restoring(at_s, self._fleet.names))
            self._journal.head()
        elif number % WIND_EVERY == WIND_EVERY - 1:
            wind = [
                one.replace(speed_mps=one.speed_mps * 0.95) for one in self._journal.latest().scenario.wind
            ]
            news = {"id": f"wind@{at_s}", "type": "wind_update", "at_s": at_s + 0.5, "wind": wind}
            self._stop(at_s, "During a wind update", chosen, partial(self._office.send, news))
        elif number % RESTORE_EVERY == RESTORE_EVERY - 1 and grounded:
            restoring = partial(self._office.send, *self._restoring(at_s, grounded))
            self._stop(at_s, "During a restore", chosen, restoring)
        elif number % 3 == 0:
            self._stop(
                at_s, "The drone with most sorties left", max(self._fleet.names, key=self._fleet.sorties_left)
            )
        else:
            self._stop(at_s, "A drone in the air", chosen)

    def _restoring(self, at_s: int, names: list[str]) -> list[Message]:
        told = {"type": "restore_drone", "at_s": at_s + 0.5}
        return [told | {"id": f"restore {name}@{at_s}", "drone": name} for name in names]

    def _stop(
        self, at_s: int, case: str, drone: str | None, other: Callable[[], object] | None = None
    ) -> None:
        """Meanwhile the other drones report, one by one. The day's time then waits for the replan."""
        kind = self._picks.choice(["ground_drone", "recall_drone"]) if drone else "recall_drone"
        event = {"id": f"stop@{at_s}", "type": kind, "drone": drone, "at_s": at_s + 0.5}
        reports = [self._fleet.report(name, at_s) for name in self._fleet.names]
        slow = self._aside.submit(other or (lambda: None))
        time.sleep(HEAD_START_S if other else 0)
        self._gateway.send(*(report for report in reports if drone in (None, report["drone"])))
        case = "A drone in the air" if other and slow.done() else case
        began = time.perf_counter()
        stopping = self._aside.submit(seconds_for, partial(self._dispatcher.send, event))
        for report in reports:
            if drone not in (None, report["drone"]):
                self._gateway.send(report)
        self.stops_s[case].append(stopping.result())
        if not set([drone] if drone else self._fleet.names) <= set(self._journal.head()[1].state.grounded):
            raise SystemExit(f"{event['id']} was not decided when `send` returned")
        slow.result()
        while stranded_in(self._journal.head()[1].state.plan):
            time.sleep(0.02)
        self.placed_s.append(time.perf_counter() - began)


def print_reports(run: Run) -> float:
    """Gives the highest mean."""
    common.print_header(
        "Fifth of the day, ms",
        "In the air: sent",
        "Sender",
        "Redis",
        "On the ground: sent",
        "Sender",
        "Redis",
    )
    highest_ms = 0.0
    for part in PARTS:
        cells = []
        for kind in ((part, True), (part, False)):
            count = len(run.sender_s[kind])
            figures_ms = [
                1000 * sum_s / max(count, 1) for sum_s in (sum(run.sender_s[kind]), run.redis_s[kind])
            ]
            cells += [f"{count:,}", *(f"{figure:.2f}" for figure in figures_ms)]
            highest_ms = max(highest_ms, sum(figures_ms) if count else math.inf)
        common.print_row([part, *cells])
    return highest_ms


def print_stops(run: Run) -> list[float]:
    common.print_header("Groundings and recalls, ms", "Count", "Median", "Longest")
    every_s = [took_s for own in run.stops_s.values() for took_s in own]
    for case, own in [*sorted(run.stops_s.items()), ("All", every_s)]:
        common.print_row([case, len(own), f"{1000 * median(own):.0f}", f"{1000 * max(own):.0f}"])
    return every_s


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--until", type=int, default=sys.maxsize, metavar="S", help="stop early, and so fail")
    args = parser.parse_args()
    scenario = hundred_drones(args.data)
    open_s, close_s = map(int, scenario.hours_s)
    seconds = range(open_s + 1, min(close_s, args.until))
    if sys.platform == "linux":  # The cluster's processes inherit it.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        url = stack.enter_context(LocalCluster(workers=1, folder=folder)).url
        server = stack.enter_context(redis.Redis.from_url(url))
        first, *others = (stack.enter_context(Client(url)) for _ in range(3))
        day = first.open_day(scenario, id="telemetry", manual=True, seconds=2)
        dispatcher, office = (client.day(day.id) for client in others)
        dispatcher.quote(scenario.orders[0].replace(id="warm"))  # Loads the kernels.
        run, began = Run(day, dispatcher, office, server), time.perf_counter()
        for place, at_s in enumerate(seconds):
            run.second(at_s, PARTS[len(PARTS) * place // len(seconds)])
            if at_s % 1800 == 0:
                print(f"{at_s:,} s of the day in {time.perf_counter() - began:.0f} s", file=sys.stderr)
        command = [sys.executable, "-c", NEWCOMER, url, scenario.orders[0].id]
        caught_up_s = seconds_for(partial(subprocess.run, command, check=True))
        status, memory, log = day.status(), server.info("memory"), day.log()

    report_ms, stops_s = print_reports(run), print_stops(run)
    print(
        f"\n{status.events:,} events made {status.entries:,} entries. "
        f"{len(log.plan.unserved)} orders were unserved.\n"
        f"{fmean(run.airborne):.0f} drones were in the air on average, and {max(run.airborne)} at most.\n"
        f"A stopped drone's orders were planned again in a median of {median(run.placed_s):.1f} s, and "
        f"{max(run.placed_s):.1f} s at most. A report {STRAY_M} m off took a median of "
        f"{1000 * median(run.strays_s):.0f} ms."
    )
    targets = {
        "An agreeing report, with Redis, in the worst fifth, ms": (report_ms, REPORT_MS),
        "Redis at its fullest, MB": (memory["used_memory_peak"] / 1e6, REDIS_MB),
        "A new process starts and catches up, s": (caught_up_s, CATCH_UP_S),
        "99% of groundings and recalls, s": (np.percentile(stops_s, 99, method="inverted_cdf"), STOP_S),
    }
    common.print_header("", "Measured", "Target: under")
    for name, (figure, target) in targets.items():
        common.print_row([name, f"{figure:.2f}", target])
    faults = [f"missed: {name}" for name, (figure, target) in targets.items() if figure >= target]
    if len(stops_s) < FEWEST_STOPS or seconds.stop < close_s:
        faults.append(f"it was not a whole day with {FEWEST_STOPS} groundings and recalls")
    violations = check_day(log.scenario, log).violations
    faults += [f"{kind}: {message}" for kind, message in violations if kind != "unsaved_sortie"]
    if faults:
        raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    main()
