"""A whole cluster on this machine: Valkey, a coordinator, workers, Flower and a server, each a process."""

import socket
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Self
from urllib.parse import quote

from filelock import FileLock, Timeout

from windswarm.cluster import disk, flower as flower_settings
from windswarm.cluster.private import password_in, write_private
from windswarm.cluster.process import PYTHON_MODULE, Process, Reaper
from windswarm.cluster.valkey import LOOPBACK, free_port, server_command
from windswarm_shared.errors import ClusterError
from windswarm_shared.store import members
from windswarm_shared.store.address import URL_VARIABLE
from windswarm_shared.store.connection import Store, UnreachableError

READY_S = 300.0


class LocalCluster:
    """A context manager. Each worker has one slot. Everything listens on loopback only, behind a password.

    With a `folder`, the data and passwords are kept there, and survive a restart. Without, nothing is kept.
    `announce` is called if the start is held up by compiling.
    """

    def __init__(
        self,
        workers: int = 2,
        flower: bool = False,
        *,
        coordinators: int = 1,
        folder: Path | None = None,
        port: int = 0,
        flower_port: int = 0,
        announce: Callable[[], None] | None = None,
    ) -> None:
        self._counts, self._kept_in, self._announce = (coordinators, workers), folder, announce
        self.port = free_port(port)
        self._flower_port = free_port(flower_port) if flower else None
        self.flower_url = f"http://{LOOPBACK}:{self._flower_port}" if flower else None
        self.coordinators: list[Process] = []
        self.workers: list[Process] = []
        self.processes: list[Process] = []

    def __enter__(self) -> Self:
        with ExitStack() as self._cleanup:
            self._prepare_folder()
            self._cleanup.callback(self._stop)
            self._start_redis()
            for add, count in zip((self.add_coordinator, self.add_worker), self._counts, strict=True):
                for _ in range(count):
                    add()
            if self._flower_port:
                self._start_flower()
            self.wait_until_ready()
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def add_coordinator(self) -> Process:
        command = [*PYTHON_MODULE, "windswarm", "coordinator"]
        self.coordinators.append(self._start(f"coordinator-{len(self.coordinators) + 1}", command))
        return self.coordinators[-1]

    def add_worker(self) -> Process:
        command = [*PYTHON_MODULE, "windswarm_worker", "1"]
        self.workers.append(self._start(f"worker-{len(self.workers) + 1}", command))
        return self.workers[-1]

    def add_server(self, listener: socket.socket, variables: Mapping[str, str]) -> None:
        """Start `serve` on a socket that stays open here, so that no other program can take its port."""
        command = [*PYTHON_MODULE, "windswarm", "serve", "--descriptor", str(listener.fileno())]
        self._start("server", command, variables, [listener.fileno()])
        self._wait_for(lambda: _is_healthy(listener.getsockname()[1]))

    def wait_until_ready(self) -> None:
        """Wait for every process that has been started, and not stopped, to be able to work."""
        self._wait_for(self._is_ready)

    def _prepare_folder(self) -> None:
        if self._kept_in is None:
            self.folder = _temporary_folder()
            self._reaper = Reaper(self.folder)
        else:
            self.folder = self._kept_in.resolve()
            self._lock_folder()
            self._reaper = Reaper()
        self._cleanup.callback(self._reaper.close)

    def _lock_folder(self) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._cleanup.enter_context(FileLock(self.folder / "lock", timeout=0))
        except Timeout:
            raise ClusterError(
                f"another cluster is running in {self.folder}: stop it, or use --dir"
            ) from None
        except OSError as error:
            raise ClusterError(f"cannot use {self.folder}: {error.strerror}") from None

    def _start_redis(self) -> None:
        password = password_in(self.folder / "redis-password")
        self.url = f"redis://:{quote(password, safe='')}@{LOOPBACK}:{self.port}/0"
        self.url_file = self.folder / "redis-url"
        write_private(self.url_file, f"{self.url}\n")
        self._store = Store(self.url, patience_s=0)
        self._cleanup.callback(self._store.close)
        command = server_command(self.folder, self.port, password, persist=self._kept_in is not None)
        self.redis = self._start("valkey", command)
        self._wait_for(lambda: bool(self._store.now()))

    def _start_flower(self) -> None:
        self.flower_password_file = self.folder / flower_settings.PASSWORD_FILE
        variables = {flower_settings.PASSWORD_VARIABLE: password_in(self.flower_password_file)}
        command = [*PYTHON_MODULE, "windswarm", "flower", "--port", str(self._flower_port)]
        self._start("flower", command, variables)

    def _start(
        self,
        name: str,
        command: list[str],
        variables: Mapping[str, str] = {},
        descriptors: Sequence[int] = (),
    ) -> Process:
        log, variables = self.folder / f"{name}.log", {URL_VARIABLE: self.url, **variables}
        self.processes.append(Process(command, variables, log, self._reaper, descriptors))
        return self.processes[-1]

    def _is_ready(self) -> bool:
        host = socket.gethostname()
        states = {member.pid: member.state for member in members.alive(self._store) if member.host == host}
        if self._announce and "compiling" in states.values():
            self._announce()
            self._announce = None
        if self._flower_port:
            socket.create_connection((LOOPBACK, self._flower_port), timeout=1).close()
        return all(states.get(part.pid) == "ready" for part in self.coordinators + self.workers if part.pid)

    def _wait_for(self, ready: Callable[[], bool]) -> None:
        until = time.monotonic() + READY_S
        while time.monotonic() < until:
            for process in self.processes:
                if process.died:
                    raise self._failed_start(process)
            with suppress(UnreachableError, OSError):
                if ready():
                    return
            time.sleep(0.05)
        raise ClusterError(f"the local cluster was not ready after {READY_S:g} s")

    def _failed_start(self, process: Process) -> ClusterError:
        """On a full disk, its log may be empty."""
        trouble = disk.disk_trouble(self.folder)
        cause = f", and {disk.describe(self.folder, trouble)}" if trouble else ""
        words = process.last_words()
        return ClusterError(f"{process.name} stopped while starting{cause}" + (words and f":\n{words}"))

    def _stop(self) -> None:
        """Drain, with Valkey last. A cluster that keeps nothing has nothing to drain for."""
        if self._kept_in is not None:
            for process in self.processes[1:]:
                process.terminate()
        for process in reversed(self.processes):
            if self._kept_in is not None:
                process.stop()
            process.kill()


def _temporary_folder() -> Path:
    try:
        return Path(tempfile.mkdtemp(prefix="windswarm-"))
    except OSError as error:
        raise ClusterError(
            f"cannot make a temporary folder, as its disk is full or cannot be written ({error.strerror})"
        ) from None


def _is_healthy(port: int) -> bool:
    with closing(HTTPConnection(LOOPBACK, port, timeout=1)) as connection:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
