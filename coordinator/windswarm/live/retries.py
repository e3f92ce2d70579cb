"""Tell a retry from a different event under the same id."""

import hashlib
from typing import NamedTuple

from windswarm_shared.errors import InputError
from windswarm_shared.model.events import Event


class Sent(NamedTuple):
    event: Event
    digest: str  # as it came, before the day gave it a time

    @classmethod
    def of(cls, event: Event, dated: bool = True) -> "Sent":
        body = event.type + event.model_dump_json(exclude={"id", "at_s"}, exclude_defaults=True)
        digest = hashlib.blake2b(body.encode(), digest_size=6).hexdigest()
        return cls(event, f"{digest}@{float(event.at_s)!r}" if dated else digest)

    def require_retry_of(self, digest: str) -> None:
        """The same event, with or without its time. Earlier releases stored no digest."""
        (own, _, own_s), (known, _, known_s) = self.digest.partition("@"), digest.partition("@")
        if known and (own != known or (own_s and known_s and own_s != known_s)):
            raise InputError(
                f"event id {self.event.id!r} is taken by a different event: give this one an id of its own"
            )
