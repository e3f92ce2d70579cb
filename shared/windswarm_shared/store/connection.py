"""The connection to Redis: key names, scripts, the time, and patience while it restarts or fails over."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from windswarm_shared.store.address import Address, Host
from windswarm_shared.store.clock import Clock, Reading, steady
from windswarm_shared.store.refusals import DiskError, UnreachableError, explained
from windswarm_shared.store.replication import Replication
from windswarm_shared.store.sentinels import Replicas, SentinelWatch

__all__ = ["Store", "UnreachableError", "lapsed"]

PATIENCE_S = 3.0
RETRY_S = 0.1
CONNECT_TIMEOUT_S = 2.0
REPLY_TIMEOUT_S = 5.0
# Redis looks at blocked clients' timeouts ten times a second.
TIMER_RESOLUTION_S = 0.1
# No lease is this long. One that seems so was written before the time was set back.
LONGEST_LEASE_S = 10.0

_PRELUDE = f"""
local now = tonumber(table.remove(ARGV))
local clock = {{math.floor(now), math.floor(now % 1 * 1e6)}}
local function lapsed(ends) return not ends or ends < now or ends > now + {LONGEST_LEASE_S} end
local function holds(lease, token) return redis.call('HGET', lease, 'token') == token end
local function rouse(list)
  if redis.call('LLEN', list) == 0 then redis.call('RPUSH', list, 1) end
  redis.call('EXPIRE', list, 60)
end
"""

_PUBLISH_TIME = "redis.call('HSET', published, 'correction', ARGV[1], 'at', now)"


def lapsed(ends: float, now: float) -> bool:
    """Whether a lease is over."""
    return not now <= ends <= now + LONGEST_LEASE_S


class Store:
    """Safe to share between threads. A command may be sent twice, so every write must be idempotent.

    One that is `interactive` has a caller waiting, who is told of a full disk at once.
    """

    def __init__(self, url: str, patience_s: float = PATIENCE_S, *, interactive: bool = False) -> None:
        self.address = address = Address.parse(url)
        self.patience_s = patience_s
        # Sentinels replace a primary whose disk has failed, so there it pays to wait.
        self._waits_for_disk = bool(address.sentinels) or not interactive
        self._has_answered = False
        self.clock = Clock()
        self._scripts: dict[str, Script] = {}
        settings = _settings(address)
        self._sentinels = SentinelWatch(address, **settings) if address.sentinels else None
        self._redis = (
            self._sentinels.server if self._sentinels else redis.Redis(address.host, address.port, **settings)
        )
        self._replication = Replication(address, self._sentinels)

    def close(self) -> None:
        self._redis.close()
        if self._sentinels:
            self._sentinels.close()

    @property
    def primary(self) -> Host | None:
        """The server that the sentinels last named, if there are any."""
        return self._sentinels.primary if self._sentinels else None

    def replicas(self) -> Replicas | None:
        """As the sentinels see them, if there are any."""
        sentinels = self._sentinels
        return self.call(lambda _: sentinels.replicas()) if sentinels else None

    def key(self, *parts: str) -> str:
        return self.address.prefix + ":".join(parts)

    def call(self, command: Callable[[redis.Redis], Any], patience_s: float | None = None) -> Any:
        """`command`'s answer. While Redis is away, try again for `patience_s`, or the store's own."""
        began = time.monotonic()
        while True:
            try:
                return self._attempt(command)
            except UnreachableError as error:
                if isinstance(error, DiskError) and not self._waits_for_disk:
                    raise
                if time.monotonic() - began >= (self.patience_s if patience_s is None else patience_s):
                    raise
            time.sleep(RETRY_S)

    def run(
        self,
        lua: str,
        keys: Mapping[str, str],
        *args: str | float,
        patience_s: float | None = None,
        replicated: bool = False,
        new_work: bool = False,
    ) -> Any:
        """Run a script, atomically. It can use `now`, `lapsed`, `holds` and `rouse` from the prelude above.

        It knows each of `keys` as a variable of that name, and may touch no other key. A write that a user is
        told about is `replicated`: it returns once it would survive a failover, and is sent again until then.
        A full Redis refuses only `new_work`, so that what it has accepted can end and free its memory.
        """
        script, declared = self._script(lua, keys, new_work), list(keys.values())

        def send(server: redis.Redis) -> Any:
            if self.clock.due:
                self._compare_clocks(server)
            given = [*args, self.clock.now()]
            if replicated and (self.address.replicas or self._sentinels):
                command = ["EVAL", script.script, len(declared), *declared, *given]
                return self._replication.write(server, command)
            return script(declared, given, server)

        return self.call(send, patience_s)

    def rouse(self, lists: Iterable[str]) -> None:
        """Wake whoever waits on each list. It only saves time: they all look again within a second."""
        if keys := list(lists):
            script = self._script("for _, list in ipairs(KEYS) do rouse(list) end", [], new_work=False)
            self.call(lambda server: script(keys, [0], server))

    def ping(self) -> None:
        """However patient the store is, a Redis that is not there to begin with is reported in seconds."""
        patience_s = self.patience_s if self._sentinels else min(self.patience_s, PATIENCE_S)
        self.call(lambda server: server.ping(), patience_s)

    def now(self) -> float:
        """The cluster's Unix time."""
        self.call(self._compare_clocks)
        return self.clock.now()

    def publish_time(self) -> None:
        """A coordinator's duty, every second."""
        self.call(lambda server: self._compare_clocks(server, leading=True), 0)
        self.run(_PUBLISH_TIME, {"published": self.key("clock")}, self.clock.correction, patience_s=0)

    def pop(self, key: str, timeout_s: float) -> str | None:
        """The head of a list as soon as it has one, or None by `timeout_s` (keep it to a second or so)."""
        if timeout_s < TIMER_RESOLUTION_S + 0.01:
            time.sleep(min(max(timeout_s, 0), 0.01))
            return self.call(lambda server: server.lpop(key))
        popped = self.call(lambda server: server.blpop([key], timeout_s - TIMER_RESOLUTION_S))
        return popped and popped[1]

    def _attempt(self, command: Callable[[redis.Redis], Any]) -> Any:
        try:
            if self._sentinels:
                self._sentinels.follow()
            answer = command(self._redis)
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError):  # The host's name may lead to the new primary by now.
                self._redis.connection_pool.disconnect(inuse_connections=False)
            raise explained(error, self.address, self._has_answered) from None
        self._has_answered = True
        return answer

    def _script(self, lua: str, names: Iterable[str], new_work: bool) -> Script:
        flags = "" if new_work else "#!lua flags=allow-oom\n"
        variables = "".join(f"local {name} = KEYS[{n}]\n" for n, name in enumerate(names, 1))
        source = flags + variables + _PRELUDE + lua
        if source not in self._scripts:
            self._scripts[source] = self._redis.register_script(source)
        return self._scripts[source]

    def _compare_clocks(self, server: redis.Redis, leading: bool = False) -> None:
        batch = server.pipeline(transaction=False)
        batch.time()
        batch.hmget(self.key("clock"), ["correction", "at"])
        asked = steady()
        (seconds, microseconds), (correction, at) = batch.execute()
        times = seconds + microseconds / 1e6, float(correction or 0), float(at or -math.inf)
        self.clock.compare(Reading(*times, asked, steady(), time.time()), leading)


def _settings(address: Address) -> dict[str, Any]:
    return {
        "db": address.db,
        "username": address.username,
        "password": address.password,
        **({} if address.tls is None else {"ssl": True, **address.tls}),
        "protocol": 2,
        "decode_responses": True,
        "encoding_errors": "replace",
        "max_connections": 2**16,
        "socket_connect_timeout": CONNECT_TIMEOUT_S,
        "socket_timeout": REPLY_TIMEOUT_S,
        # Once, for a pooled connection to a server that has since restarted. `call` does the waiting.
        "retry": Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    }
