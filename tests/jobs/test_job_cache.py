"""An in-process client lets go of finished jobs, but of none that someone may still ask for."""

import gc
import weakref

import pytest

from tests.builders import order, scenario
from tests.cluster.fixtures import eventually
from windswarm import Client, InputError
from windswarm.jobs import job_cache

DAY = scenario(order("a", 1000))


def test_old_results_are_let_go_unless_they_are_held_or_unread(monkeypatch):
    monkeypatch.setattr(job_cache, "KEEP_READ", 2)
    monkeypatch.setattr(job_cache, "KEEP_UNREAD", 2)

    def finished(read, key=None):
        job = client.submit(DAY, iterations=1, islands=1, key=key)
        eventually(lambda: job.status().finished, 600)
        assert not read or job.result().sorties
        return job

    with Client() as client:
        running = client.submit(DAY, seconds=600, islands=1).id
        held, forgotten = finished(read=True, key="held"), weakref.ref(finished(read=True))
        unread = [finished(read=False).id for _ in range(3)]
        read = [finished(read=True).id for _ in range(4)]
        gc.collect()
        assert forgotten() is None
        assert client.job(held.id) is client.submit(DAY, key="held") is held
        assert all(client.job(id).id == id for id in [running, *unread[1:], *read[-2:]])
        for id in (unread[0], read[0]):
            with pytest.raises(InputError, match="expired"):
                client.job(id)
