"""A local cluster on a primary, its replicas and three sentinels, for the soak and the tests of failover."""

import secrets
from pathlib import Path
from typing import Any

import redis

from windswarm.cluster.local import LocalCluster
from windswarm.cluster.private import write_private
from windswarm.cluster.process import Process
from windswarm.cluster.valkey import LOOPBACK, free_port, server_command, server_program
from windswarm_shared.store.connection import Store

SERVICE = "flights"
SENTINELS = 3
DOWN_AFTER_MS = 2000
# The backlog fills slowly, and at its usual 10 MB would look like a leak.
SETTINGS = "repl-diskless-sync-delay 0", "repl-backlog-size 1mb"


class ReplicatedCluster(LocalCluster):
    """Servers and sentinels rewrite their own settings, so one that is started again takes its new place."""

    def __init__(self, *args: Any, replicas: int = 1, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.servers: dict[int, Process] = {}
        self.sentinels: dict[int, Process] = {}
        self.password, self.sentinel_password = secrets.token_hex(12), secrets.token_hex(12)
        self._replicas = replicas

    @property
    def primary_port(self) -> int:
        return self._store.replicas().primary[1]

    def connect(self, port: int) -> redis.Redis:
        password = self.password if port in self.servers else self.sentinel_password
        return redis.Redis(LOOPBACK, port, password=password, decode_responses=True, protocol=2, retry=None)

    def wait_until_replicated(self) -> None:
        """Until every sentinel could lead a failover, to any replica."""

        def knows_all(port: int) -> bool:
            with self.connect(port) as sentinel:
                about, replicas = sentinel.sentinel_masters()[SERVICE], sentinel.sentinel_slaves(SERVICE)
            in_step = [
                one for one in replicas if one["master-link-status"] == "ok" and one["flags"] == "slave"
            ]
            settled = about["flags"] == "master" and about["num-other-sentinels"] == SENTINELS - 1
            return settled and len(in_step) == self._replicas

        self._wait_for(lambda: self._store.call(lambda _: all(map(knows_all, self.sentinels))))

    def _start_redis(self) -> None:
        ports = [self.port, *(free_port() for _ in range(self._replicas))]
        self.url = ""  # Every process is given it, and the servers have no use for it.
        for port in ports:
            name = f"valkey-{port}"
            command = server_command(self.folder / name, port, self.password, persist=True)
            follows = [f"replicaof {LOOPBACK} {self.port}"] * (port != self.port)
            with Path(command[-1]).open("a") as config:
                print(
                    f"masterauth {self.password}",
                    *SETTINGS,
                    *follows,
                    sep="\n",
                    file=config,
                )
            self.servers[port] = self._start(name, command)
        # A sentinel asks the primary for its replicas at once, and then only every 10 s.
        first = Store(f"redis://:{self.password}@{LOOPBACK}:{self.port}", 0)
        self._wait_for(lambda: first.call(lambda server: server.info())["connected_slaves"] == self._replicas)
        first.close()
        for _ in range(SENTINELS):
            self._start_sentinel(free_port())
        hosts = ",".join(f"{LOOPBACK}:{port}" for port in self.sentinels)
        self.url = (
            f"redis+sentinel://:{self.password}@{hosts}/{SERVICE}?sentinel_password={self.sentinel_password}"
        )
        self._store = Store(self.url, patience_s=30)
        self._cleanup.callback(self._store.close)
        self.wait_until_replicated()

    def _start_sentinel(self, port: int) -> None:
        config = self.folder / f"sentinel-{port}.conf"
        lines = [
            f"bind {LOOPBACK}",
            f"port {port}",
            f"requirepass {self.sentinel_password}",
            f"sentinel monitor {SERVICE} {LOOPBACK} {self.port} 2",
            f"sentinel auth-pass {SERVICE} {self.password}",
            f"sentinel down-after-milliseconds {SERVICE} {DOWN_AFTER_MS}",
            f"sentinel failover-timeout {SERVICE} {2 * DOWN_AFTER_MS}",
        ]
        write_private(config, "\n".join([*lines, ""]))
        self.sentinels[port] = self._start(config.stem, [server_program(), str(config), "--sentinel"])
