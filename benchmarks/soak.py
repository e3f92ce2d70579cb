"""Many short jobs from many clients, while a process is killed and restarted every 15 s."""

import argparse
import os
import tempfile
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import psutil

from windswarm import Client, Scenario, WindswarmError, read_scenario
from windswarm.cluster.local import LocalCluster
from windswarm_shared.check.plan import check_plan
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import StoredJob

KILL_EVERY_S = 15
SEARCH_S = 0.5
LIMIT_S = 180
# Far below the default, so that within the soak jobs expire as fast as they come.
KEEP_S = 15
# Memory has levelled off if its peak in the last third is within this factor of the peak before.
LEVEL = 1.1


class Sample(NamedTuple):
    worker_mb: float
    redis_mb: float


def run_client(url: str, scenario: Scenario, seeds: range, until: float) -> Counter[str]:
    """Nothing is submitted again: a job that the cluster acknowledged has to come back by itself."""
    tally: Counter[str] = Counter()
    with Client(url) as client:
        for seed in seeds:
            try:
                job = client.submit(scenario, seconds=SEARCH_S, seed=seed)
                result = job.result(timeout=max(until - time.monotonic(), 0))
            except WindswarmError as error:
                print(f"Job {seed}: {error}")
                tally["lost"] += 1
                continue
            done = StoredJob(client._store, job.id).key("done")
            tally["doubled"] += client._store.call(lambda redis, done=done: redis.xlen(done)) > 1
            tally["valid"] += check_plan(scenario, result).valid and result.search.seed == seed
            tally["degraded"] += result.search.degraded is not None
    return tally


def torment(cluster: LocalCluster, clients: list[Future]) -> tuple[int, list[Sample]]:
    """The first worker is spared, so that a leak in it has the whole soak to show."""
    spared, store = psutil.Process(cluster.workers[0].pid), Store(cluster.url, 30)
    victims = cycle([cluster.workers[1], cluster.coordinators[0], cluster.redis])
    began, kills, samples = time.monotonic(), 0, []
    while wait(clients, timeout=1).not_done:
        worker = sum(process.memory_info().rss for process in (spared, *spared.children()))
        samples.append(Sample(worker / 1e6, store.call(lambda redis: redis.info())["used_memory"] / 1e6))
        if time.monotonic() - began > (kills + 1) * KILL_EVERY_S:
            next(victims).start()  # SIGKILL, then a new process.
            kills += 1
    return kills, samples


def memory_table(samples: list[Sample]) -> bool:
    print("| Peak memory, MB | First third | Second | Last | Levels off |\n|---|--:|--:|--:|---|")
    levelled = []
    for name, series in zip(("A worker", "Redis"), zip(*samples, strict=True), strict=True):
        peaks = [max(series[part * len(series) // 3 : (part + 1) * len(series) // 3]) for part in range(3)]
        levelled.append(peaks[2] <= LEVEL * max(peaks[:2]))
        print(
            f"| {name} | {' | '.join(f'{peak:.1f}' for peak in peaks)} | {'yes' if levelled[-1] else 'no'} |"
        )
    return all(levelled)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds scenarios/town-50.json")
    parser.add_argument("--jobs", type=int, default=300)
    parser.add_argument("--clients", type=int, default=10)
    args = parser.parse_args()
    scenario = read_scenario(args.data / "scenarios" / "town-50.json")
    os.environ["WINDSWARM_KEEP_S"] = str(KEEP_S)
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(2, folder=Path(folder)) as cluster,
        ThreadPoolExecutor(args.clients) as pool,
    ):
        began = time.monotonic()
        shares = (range(number, args.jobs, args.clients) for number in range(args.clients))
        clients = [pool.submit(run_client, cluster.url, scenario, seeds, began + LIMIT_S) for seeds in shares]
        kills, samples = torment(cluster, clients)
        elapsed_s = time.monotonic() - began
    tally = sum((client.result() for client in clients), Counter())
    counts = " | ".join(str(tally[name]) for name in ("valid", "lost", "doubled", "degraded"))
    print("| Jobs | Clients | Time, s | Kills | Valid | Lost | Doubled | Degraded |\n" + "|--:" * 8 + "|")
    print(f"| {args.jobs} | {args.clients} | {elapsed_s:.0f} | {kills} | {counts} |\n")
    if not memory_table(samples) or tally["valid"] != args.jobs or tally["doubled"]:
        raise SystemExit("The soak failed.")


if __name__ == "__main__":
    main()
