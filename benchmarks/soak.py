"""Jobs, live days and bookings from many clients, through kills, freezes, failovers and a full Redis."""

import argparse
import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count, cycle
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import redis

from benchmarks.replicated import ReplicatedCluster
from windswarm import Client, InputError, Scenario, WindswarmError, read_scenario
from windswarm.cluster.process import Process
from windswarm.jobs.threads import load_kernels_aloud
from windswarm_shared.check.day import check_day
from windswarm_shared.check.plan import check_plan
from windswarm_shared.errors import ClusterError
from windswarm_shared.model.orders import Order
from windswarm_shared.store.jobs import StoredJob

CALM_S = 3
# Longer than a lease, and than the sentinels wait.
FAULT_S = 6
SEARCH_S = 0.5
DAY_S = 30
BOOK_EVERY_S = 0.5
# For what was acknowledged to come back.
WAIT_S = 60
# Far below the default, so that within the soak jobs expire as fast as they come.
KEEP_S = 30
# Memory has levelled off if its peak in the last third is within this factor of the peak before.
LEVEL = 1.1


class Sample(NamedTuple):
    worker_mb: float
    coordinator_mb: float
    redis_mb: float


def acknowledged(tally: Counter[str], ask: Callable[[], Any]) -> Any:
    """A refusal is an honest answer, and is followed by the same request."""
    until = time.monotonic() + WAIT_S
    while True:
        try:
            return ask()
        except ClusterError as error:
            tally["refused: Redis is full" if "is full" in str(error) else f"refused: {error}"] += 1
            if time.monotonic() > until:
                raise
            time.sleep(1)


def run_job(client: Client, scenario: Scenario, name: str, tally: Counter[str]) -> None:
    """Once acknowledged it is not submitted again, and has to come back by itself."""
    job = acknowledged(tally, lambda: client.submit(scenario, seconds=SEARCH_S, key=name))
    tally["jobs"] += 1
    result = job.result(WAIT_S)
    done = StoredJob(client._store, job.id).key("done")
    tally["doubled"] += client._store.call(lambda server: server.xlen(done)) > 1
    tally["invalid"] += not check_plan(scenario, result).valid
    tally["degraded"] += result.search.degraded is not None
    tally["unsearched"] += not result.search.islands


def at_any_time(order: Order) -> dict[str, Any]:
    """So that a booking that an outage has held up can still be accepted."""
    return order.model_dump(include={"id", "x", "y", "delivery_kg", "service_s"})


def run_day(client: Client, scenario: Scenario, name: str, tally: Counter[str]) -> None:
    """A day that opens with a few orders, is given the rest one by one, and then runs to its end."""
    opening = Scenario.model_validate(
        dict(scenario) | {"orders": scenario.orders[:10], "slices": {"count": 8}}
    )
    speed = scenario.depots[0].close_s / DAY_S
    day = acknowledged(tally, lambda: client.open_day(opening, id=name, speed=speed, seconds=SEARCH_S))
    tally["days"] += 1
    bookings, sent = [], []
    for number, order in enumerate(map(at_any_time, scenario.orders[10:])):
        time.sleep(BOOK_EVERY_S)
        event = {"id": f"sent-{number}", "type": "new_order", "order": order}
        with suppress(InputError):  # The day has closed.
            if number % 4:
                bookings.append(acknowledged(tally, lambda order=order: day.book(order)))
            else:
                acknowledged(tally, lambda event=event: day.send(event))
                sent.append(event["id"])
    acknowledged(tally, lambda: day.wait(timeout=WAIT_S))
    log = day.log()
    decided = Counter(decision.event for entry in log.slices for decision in entry.decisions)
    events = Counter(event.order.id for event in log.scenario.events)
    flown = {stop.order for sortie in log.plan.sorties for stop in sortie.stops}
    accepted = [booking.order for booking in bookings if booking.accepted]
    tally.update(bookings=len(bookings), accepted=len(accepted), events=len(sent))
    tally["lost"] += sum(id not in decided for id in sent) + sum(order not in flown for order in accepted)
    tally["doubled"] += sum(times > 1 for times in (*decided.values(), *events.values()))
    tally["invalid"] += not check_day(day.scenario, log).valid
    day.delete()


def run_client(
    url: str, work: Callable, scenario: Scenario, name: str, stop: threading.Event
) -> Counter[str]:
    tally: Counter[str] = Counter()
    with Client(url) as client:
        for number in count():
            if stop.is_set():
                break
            try:
                work(client, scenario, f"{name}-{number}", tally)
            except WindswarmError as error:
                print(f"{name}-{number}: {error}")
                tally["lost"] += 1
    return tally


@contextmanager
def killed(process: Process) -> Iterator[None]:
    process.kill()
    yield
    process.start()


@contextmanager
def frozen(process: Process) -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    yield
    process.send_signal(signal.SIGCONT)


@contextmanager
def frozen_slot(worker: Process) -> Iterator[None]:
    """For good: its worker has to replace it."""
    for slot in psutil.Process(worker.pid).children():
        slot.suspend()
    yield


@contextmanager
def full(server: redis.Redis) -> Iterator[None]:
    server.config_set("maxmemory", 1)
    yield
    server.config_set("maxmemory", 0)


def torment(cluster: ReplicatedCluster, seconds: float) -> Counter[str]:
    """The first worker and coordinator are spared, so that a leak in them has the whole soak to show."""
    worker, coordinator = cluster.workers[1], cluster.coordinators[1]
    faults = {
        "primary killed": lambda: killed(cluster.servers[cluster.primary_port]),
        "worker killed": lambda: killed(worker),
        "coordinator frozen": lambda: frozen(coordinator),
        "Redis full": lambda: full(cluster.connect(cluster.primary_port)),
        "slot frozen": lambda: frozen_slot(worker),
        "primary frozen": lambda: frozen(cluster.servers[cluster.primary_port]),
        "coordinator killed": lambda: killed(coordinator),
        "worker frozen": lambda: frozen(worker),
        "sentinel killed": lambda: killed(next(iter(cluster.sentinels.values()))),
    }
    done, until = Counter[str](), time.monotonic() + seconds
    for name in cycle(faults):
        time.sleep(CALM_S)
        if time.monotonic() + FAULT_S > until:
            break
        if name.startswith(("primary", "Redis")):
            cluster.wait_until_replicated()
        before = cluster.primary_port
        with faults[name]():
            time.sleep(FAULT_S)
        done.update({name: 1, "failovers": cluster.primary_port != before})
    return done


def sample_memory(cluster: ReplicatedCluster, stop: threading.Event) -> list[Sample]:
    worker, coordinator = (psutil.Process(parts[0].pid) for parts in (cluster.workers, cluster.coordinators))
    samples = []
    while not stop.wait(1):
        slots = sum(process.memory_info().rss for process in (worker, *worker.children()))
        used = cluster._store.call(lambda server: server.info())["used_memory"]
        samples.append(Sample(slots / 1e6, coordinator.memory_info().rss / 1e6, used / 1e6))
    return samples


def memory_table(samples: list[Sample]) -> bool:
    print("| Peak memory, MB | First third | Second | Last | Levels off |\n|---|--:|--:|--:|---|")
    levelled = []
    for name, series in zip(("A worker", "A coordinator", "Redis"), zip(*samples, strict=True), strict=True):
        peaks = [max(series[part * len(series) // 3 : (part + 1) * len(series) // 3]) for part in range(3)]
        levelled.append(peaks[2] <= LEVEL * max(peaks[:2]))
        print(
            f"| {name} | {' | '.join(f'{peak:.1f}' for peak in peaks)} | {'yes' if levelled[-1] else 'no'} |"
        )
    return all(levelled)


def work_table(tally: Counter[str], faults: Counter[str]) -> bool:
    columns = "jobs", "degraded", "unsearched", "days", "bookings", "accepted", "events"
    failures = "lost", "doubled", "invalid"
    print(f"| {' | '.join(name.title() for name in columns + failures)} |\n{'|--:' * 10}|")
    print(f"| {' | '.join(str(tally[name]) for name in columns + failures)} |\n")
    refusals = {name: times for name, times in tally.items() if name.startswith("refused")}
    print(", ".join(f"{name} ({times})" for name, times in (faults | Counter(refusals)).items()), end="\n\n")
    return tally["jobs"] > 0 and tally["accepted"] > 0 and not any(tally[name] for name in failures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds scenarios/town-50.json")
    parser.add_argument("--seconds", type=float, default=150)
    parser.add_argument("--clients", type=int, default=6, help="that submit jobs")
    parser.add_argument("--days", type=int, default=2, help="that are live at once")
    args = parser.parse_args()
    scenario = read_scenario(args.data / "scenarios" / "town-50.json")
    os.environ["WINDSWARM_KEEP_S"] = str(KEEP_S)
    load_kernels_aloud()  # A booking is decided by its client.
    works, stop = [run_job] * args.clients + [run_day] * args.days, threading.Event()
    with ReplicatedCluster(2, coordinators=2) as cluster, ThreadPoolExecutor(len(works) + 1) as pool:
        memory = pool.submit(sample_memory, cluster, stop)
        clients = [
            pool.submit(run_client, cluster.url, work, scenario, f"client-{number}", stop)
            for number, work in enumerate(works)
        ]
        try:
            faults = torment(cluster, args.seconds)
        finally:
            stop.set()
        tally = sum((client.result() for client in clients), Counter())
        died = [process.name for process in cluster.processes if process.died]
    if not all([work_table(tally, faults), memory_table(memory.result()), not died]):
        raise SystemExit(f"The soak failed. {', '.join(died) or 'No process'} died unasked.")


if __name__ == "__main__":
    main()
