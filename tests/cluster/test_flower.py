import base64
import json
from ast import literal_eval
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import WAIT_S, assert_valid, busy_day, pid_of
from windswarm import Client
from windswarm_shared.store.address import Address


def get(cluster, path, password=None):
    password = password or cluster.flower_password_file.read_text().strip()
    login = base64.b64encode(f"windswarm:{password}".encode()).decode()
    request = Request(cluster.flower_url + path, headers={"Authorization": f"Basic {login}"})
    with build_opener(ProxyHandler({})).open(request, timeout=WAIT_S) as response:
        return response.read().decode()


def test_islands_in_two_workers_adopt_each_others_bests_and_flower_shows_them(cluster):
    eventually(lambda: len(json.loads(get(cluster, "/workers?json=1"))["data"]) == 3)
    # While both islands improve fast, each may be ahead of whatever the other last posted.
    for seed in range(10):
        job = Client(cluster.url).submit(busy_day(100), seconds=2 + seed, seed=seed)
        result = job.result(WAIT_S)
        if result.search.migrations and not result.search.degraded:
            break
    assert_valid(result)
    islands = result.search.islands
    assert {pid_of(log.worker) for log in islands} == {worker.pid for worker in cluster.workers}
    assert result.search.migrations == sum(log.migrations for log in islands) > 0

    def succeeded():
        tasks = json.loads(get(cluster, "/api/tasks?state=SUCCESS")).values()
        ours = sorted(
            (task for task in tasks if job.id in (task["kwargs"] or "")), key=lambda task: task["name"]
        )
        return len(ours) == 3 and ours

    tasks = eventually(succeeded)
    assert [task["name"] for task in tasks] == ["windswarm.island", "windswarm.island", "windswarm.job"]
    assert [task["parent_id"] for task in tasks[:2]] == [job.id, job.id]
    shown = [literal_eval(task["result"]) for task in tasks]
    assert {summary["job"] for summary in shown} == {job.id}
    assert sorted(summary["cost"] for summary in shown[:2]) == sorted(round(log.cost, 2) for log in islands)
    assert shown[2]["cost"] == round(result.totals.cost, 2)
    assert 'flower_task_runtime_seconds_count{task="windswarm.job"' in get(cluster, "/metrics")


def test_flower_needs_its_password_and_never_shows_the_password_of_redis(cluster):
    with pytest.raises(HTTPError, match="401"):
        get(cluster, "/api/tasks", password="wrong")
    workers = eventually(lambda: "broker_url" in (text := get(cluster, "/api/workers?refresh=1")) and text)
    assert Address.parse(cluster.url).password not in workers + get(cluster, "/broker")
