"""What each of redis-py's errors means for a user, and whether waiting can cure it."""

import redis

from windswarm_shared.errors import ClusterError
from windswarm_shared.store.address import Address

_DEMOTED = "is a read-only replica, as during a failover. If that lasts, the URL must name the primary"
# By the first word of Redis's reply.
_PASSING = {
    "READONLY": _DEMOTED,
    "UNBLOCKED": _DEMOTED,
    "MASTERDOWN": _DEMOTED,
    "LOADING": "is still loading its data",
    "BUSY": "is held up by a script",
    "NOREPLICAS": "refuses writes, since it has fewer replicas than its min-replicas-to-write",
}


class UnreachableError(ClusterError):
    """Redis does not answer, or cannot serve just now. It may be restarting, or failing over."""


class DiskError(UnreachableError):
    """Redis cannot write to its disk. That lasts until somebody makes room, or a replica takes over."""


class ForbiddenError(ClusterError):
    """Redis does not let this user run a command, or does not have it."""


def explained(error: redis.RedisError, address: Address, has_answered: bool) -> ClusterError:
    at = f"Redis at {address}"
    # A server that does not know AUTH quotes its arguments.
    said = str(error).partition(", with args beginning")[0].partition(" script: ")[0].rstrip(".")
    if isinstance(error, redis.AuthenticationError):
        return ClusterError(f"{at} refused the login: check the password")
    if isinstance(error, redis.OutOfMemoryError):
        return ClusterError(
            f"{at} is full: it has reached its maxmemory, and takes no new work. "
            "Raise that limit, or delete the live days that have ended"
        )
    if error.status_code == "MISCONF":
        # For the AOF it quotes the system. For a snapshot it gives no cause.
        cause = said.partition("AOF file: ")[2] or "its log has the cause"
        return DiskError(
            f"{at} refuses writes, since its disk is full or cannot be written ({cause}). "
            "Make room on that disk, and try again"
        )
    if passing := _PASSING.get(error.status_code or ""):
        return UnreachableError(f"{at} {passing}")
    if isinstance(error, redis.ConnectionError | redis.TimeoutError):
        if has_answered:
            hint = "It answered before, so see its log: a full disk is one thing that stops it"
        elif address.sentinels:
            hint = "Check the URL"
        else:
            hint = "Start one with `windswarm up`, or check the URL"
        return UnreachableError(f"no Redis answers at {address} ({said}). {hint}")
    forbidden = error.status_code == "NOPERM" or "unknown command" in said
    return (ForbiddenError if forbidden else ClusterError)(f"{at} refused a command: {said}")
