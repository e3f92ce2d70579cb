"""A full disk is named as the cause. A limit on the size of files stands in for one, which needs no root."""

import errno
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import WAIT_S, WINDSWARM, busy_day, started
from windswarm import Client, Scenario
from windswarm.cluster import disk
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.private import write_private
from windswarm.cluster.valkey import LOOPBACK, SERVER_VARIABLE, free_port, server_program
from windswarm_shared.errors import ClusterError
from windswarm_shared.store import connection
from windswarm_shared.store.connection import Store
from windswarm_shared.store.refusals import DiskError

DAY = Scenario.model_validate(dict(busy_day(4)) | {"slices": {"count": 20}})
NO_SPACE = os.strerror(errno.ENOSPC)
TOO_LARGE = os.strerror(errno.EFBIG)

on_linux = pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux")


def limit_files(pid, size):
    psutil.Process(pid).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))


def order(id):
    return {"id": id, "x": 100, "y": 100, "delivery_kg": 0.1}


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, NO_SPACE)


@pytest.fixture
def full(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))


@on_linux
def test_up_and_a_refused_booking_name_the_disk_and_the_day_goes_on_once_there_is_room(tmp_path):
    command = [*WINDSWARM, "up", "--workers", 1, "--dir", tmp_path]
    command += ["--port", 0, "--flower-port", 0, "--api-port", 0]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as up:

        def line_with(words):
            return next(line for line in up.stdout if words in line)

        line_with("Ctrl-C")
        with Client((tmp_path / "redis-url").read_text().strip()) as client:
            day = client.open_day(DAY, seconds=0.2)
            promised = day.book(order("before"))
            children = psutil.Process(up.pid).children()
            [valkey] = [child for child in children if child.name().endswith("-server")]
            limit_files(up.pid, 0)
            limit_files(valkey.pid, 0)
            assert f"{tmp_path} is full or cannot be written ({TOO_LARGE})" in line_with("Valkey has stopped")
            with pytest.raises(ClusterError, match=rf"its disk is full or cannot be written \({TOO_LARGE}\)"):
                day.book(order("during"))

            limit_files(up.pid, psutil.RLIM_INFINITY)
            line_with("can be written again")
            assert day.book(order("during")).accepted
            assert promised.accepted and day.book(order("before")) == promised
            assert client.submit(DAY, iterations=1).result(WAIT_S).search.islands[0].iterations == 1


@on_linux
def test_a_server_that_outlives_a_failed_write_is_quoted(tmp_path, monkeypatch):
    program = tmp_path / "server"
    program.write_text(f'#!/bin/sh\ntrap "" XFSZ\nexec "{server_program()}" "$@" --appendfsync no\n')
    program.chmod(0o755)
    monkeypatch.setenv(SERVER_VARIABLE, str(program))
    with LocalCluster(0, coordinators=0, folder=tmp_path / "data") as cluster:
        limit_files(cluster.redis.pid, 0)
        Store(cluster.url).call(lambda redis: redis.set("fails", "to be kept"))
        with pytest.raises(DiskError, match=rf"\({TOO_LARGE}\). Make room"):
            Client(cluster.url).submit(DAY)


def test_a_snapshot_that_failed_is_put_down_to_the_disk(tmp_path):
    with LocalCluster(0, coordinators=0, folder=tmp_path) as cluster:
        store = Store(cluster.url, 0)
        (tmp_path / "dump.rdb").mkdir()
        store.call(lambda redis: (redis.config_set("save", "3600 1"), redis.bgsave()))
        eventually(lambda: store.call(lambda redis: redis.info())["rdb_last_bgsave_status"] == "err")
        with pytest.raises(DiskError, match="its log has the cause"):
            Client(cluster.url).submit(DAY)
        cluster.redis.kill()  # It would not stop without a snapshot.


def test_a_caller_is_told_at_once_and_a_worker_waits(monkeypatch):
    class WaitedError(Exception):
        pass

    def sleep(_):
        raise WaitedError

    monkeypatch.setattr(connection, "time", SimpleNamespace(monotonic=lambda: 0, sleep=sleep))
    port = free_port()
    url = f"redis://:secret@{LOOPBACK}:{port}"
    with disk.StandIn(port, NO_SPACE):
        with pytest.raises(DiskError, match=NO_SPACE):
            Client(url).submit(DAY)
        with pytest.raises(WaitedError):
            Store(url).ping()


def test_a_server_that_has_stopped_is_not_taken_for_one_that_was_never_started():
    with LocalCluster(0, coordinators=0) as cluster:
        store = Store(cluster.url, 0)
        store.ping()
    with pytest.raises(ClusterError, match="It answered before, so see its log: a full disk"):
        store.ping()
    with pytest.raises(ClusterError, match="Start one with `windswarm up`"):
        Store(cluster.url, 0).ping()


def test_a_server_that_cannot_start_names_the_disk_only_if_that_is_full(tmp_path, monkeypatch, request):
    monkeypatch.setenv(SERVER_VARIABLE, "false")
    with pytest.raises(ClusterError, match=r"^valkey stopped while starting$"):
        LocalCluster(0, coordinators=0, folder=tmp_path).__enter__()
    request.getfixturevalue("full")
    with pytest.raises(ClusterError, match=f"starting, and the disk of .* is full .*{NO_SPACE}"):
        LocalCluster(0, coordinators=0, folder=tmp_path).__enter__()


def test_a_cluster_without_room_for_its_folder_says_so(monkeypatch):
    monkeypatch.setattr(tempfile, "mkdtemp", no_space)
    with pytest.raises(ClusterError, match=f"temporary folder.*{NO_SPACE}"):
        LocalCluster(0).__enter__()


def test_a_password_that_cannot_be_written_leaves_the_old_one_and_nothing_else(tmp_path, monkeypatch):
    write_private(tmp_path / "password", "old")
    monkeypatch.setattr(os, "fdopen", no_space)
    with pytest.raises(ClusterError, match=NO_SPACE):
        write_private(tmp_path / "password", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@on_linux
@pytest.mark.parametrize("lxml", ["True", "False"])
def test_a_workbook_without_room_for_its_temporary_files_is_one_line_of_error(tmp_path, lxml):
    with Client() as client:
        client.submit(busy_day(40), iterations=1, islands=1).result().write(tmp_path / "plan.json")
    limited = ["sh", "-c", 'ulimit -f 1; exec "$@"', "sh"]
    done = subprocess.run(
        [*limited, *WINDSWARM, "report", "plan.json", "--out", "plan.xlsx"],
        cwd=tmp_path,
        env=os.environ | {"OPENPYXL_LXML": lxml},
        capture_output=True,
        text=True,
    )
    assert done.stderr == f"Error: cannot write plan.xlsx: {TOO_LARGE}\n"


@on_linux
def test_output_to_a_full_disk_is_one_line_of_error():
    with Path("/dev/full").open("w") as output:
        done = subprocess.run(
            [*WINDSWARM, "schema", "plan"], stdout=output, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr) == (1, f"Error: cannot write the output: {NO_SPACE}\n")
