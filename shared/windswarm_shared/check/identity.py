"""Check that no sortie's id is used twice, and that no drone is given other orders under an old revision."""

from collections.abc import Iterator

from windswarm_shared.check.difference import Difference
from windswarm_shared.check.verdict import Violation
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.plan import Sortie


def identity_violations(difference: Difference, used: set[str | None], at_s: float) -> Iterator[Violation]:
    """`used` has the ids of all earlier plans, and gains the new ones."""
    before = {sortie.id: sortie for sortie in difference.removed}
    for new in difference.added:
        old = before.pop(new.id, None)
        if old is None and new.id in used:
            yield Violation("identity", f"the id {new.id!r} is given to a second sortie")
        elif old and (new.revision or 1) < (old.revision or 1) + _must_be_told(old, new, at_s):
            yield Violation("identity", f"sortie {new.id!r} has changed, but its revision has not gone up")
        used.add(new.id)


def _must_be_told(old: Sortie, new: Sortie, at_s: float) -> bool:
    is_late = old.launch_s < new.launch_s <= at_s
    same_launch = old.drone == new.drone and (is_late or abs(old.launch_s - new.launch_s) <= TOLERANCE)
    same_stops = [stop.key for stop in old.stops] == [stop.key for stop in new.stops]
    return not (same_launch and same_stops) and not new.is_over(at_s)
