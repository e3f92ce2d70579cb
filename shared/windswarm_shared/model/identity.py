"""A sortie keeps its `id` through replans. Its `revision` goes up when its drone must be told something."""

import math
from collections import Counter
from collections.abc import Sequence

from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.edits import Edit
from windswarm_shared.model.notices import Change
from windswarm_shared.model.plan import Plan, Sortie, Stop

# A shorter wait is the drone being a little ahead of its plan, and no order to wait.
_LEAST_WAIT_S = 5
_SAME_CORNER_M = 0.01


def sortie_id(number: int) -> str:
    return f"s{number}"


def predecessors(before: Sequence[Sortie], after: Sequence[Sortie], horizon_s: float) -> list[Sortie | None]:
    """For each sortie `after` a replan, the one that lives on in it, if any.

    A search gives back sorties without ids. Such a one continues the sortie that had most of its orders,
    if possible on the same drone.
    """
    by_id = {old.id: old for old in before if old.id}
    found = [by_id.get(new.id) if new.id else None for new in after]
    taken = {id(old) for old in found if old}
    left = [old for old in before if id(old) not in taken]
    by_order = {stop.order: place for place, old in enumerate(left) for stop in old.stops}
    by_launch = {(old.drone, old.launch_s): place for place, old in enumerate(left)}
    shared: Counter[tuple[int, int]] = Counter()
    for number, new in enumerate(after):
        if new.id:
            continue
        if (same_launch := by_launch.get((new.drone, new.launch_s))) is not None:
            shared[same_launch, number] = 0
        orders = [*new.served, *(new.given_up or [])]
        shared.update((by_order[order], number) for order in orders if order in by_order)

    def likeness(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        old, new = left[pair[0]], after[pair[1]]
        committed = old.drone == new.drone and max(old.launch_s, new.launch_s) < horizon_s
        own_drone = old.drone == new.drone and shared[pair] > 0
        return committed and old.launch_s == new.launch_s, committed, own_drone, shared[pair]

    for place, number in sorted(shared, key=likeness, reverse=True):
        if found[number] is None and id(left[place]) not in taken:
            found[number] = left[place]
            taken.add(id(left[place]))
    return found


def moved_orders(before: Sequence[Sortie], after: Sequence[Sortie], horizon_s: float) -> list[str]:
    """The orders that are served before and after a replan, but by another drone or another sortie."""
    now = {
        order: old if old and old.drone == new.drone else None
        for new, old in zip(after, predecessors(before, after, horizon_s), strict=True)
        for order in new.served
    }
    return [order for old in before for order in old.served if order in now and now[order] is not old]


def changes(old: Sortie, new: Sortie, at_s: float) -> set[Change]:
    """What differs in what its drone is to do. The day itself looks at its fence and its speeds."""
    found: set[Change] = set()
    if old.drone != new.drone:
        found.add("drone")
    # A launch that is put off only until now follows its drone's word that it has yet to leave.
    if abs(old.launch_s - new.launch_s) > TOLERANCE and not old.launch_s < new.launch_s <= at_s:
        found.add("launch")
    same_stops = [stop.key for stop in old.stops] == [stop.key for stop in new.stops]
    ahead = [both for both in zip(old.stops, new.stops, strict=False) if both[1].start_s > at_s]
    if not same_stops or any(_waits_otherwise(*both) for both in ahead):
        found.add("stops")
    were, are = corners(old), corners(new)
    known = all(any(math.dist(one, other) < _SAME_CORNER_M for other in were) for one in are)
    # A drone in the air leaves corners behind, without being told to.
    if not known or (len(are) < len(were) and not new.track):
        found.add("path")
    return found


def corners(sortie: Sortie) -> list[tuple[float, float]]:
    """Where its path turns, other than at its depot and its stops, and beyond its track."""
    path = sortie.path or []
    places = {(point.x, point.y) for point in (*path[:1], *(point for point in path if point.order))}
    ahead = Counter((point.x, point.y) for point in path) - Counter(fix.xy for fix in sortie.track or [])
    return [point for point in ahead.elements() if point not in places]


def _waits_otherwise(old: Stop, new: Stop) -> bool:
    """Whether the drone must wait longer than it was told to, or less long."""
    later = max(old, new, key=lambda stop: stop.start_s)
    if later.arrival_s is None or abs(old.start_s - new.start_s) < _LEAST_WAIT_S:
        return False
    return later.start_s - later.arrival_s >= _LEAST_WAIT_S


class Numbering:
    """Gives ids to a day's plans in turn, where they have none. Releases before 0.3.0 gave none."""

    def __init__(self) -> None:
        self.count = 0
        self._used: set[str | None] = set()
        self._given: list[Sortie] = []
        self._numbered: list[Sortie] = []

    def follow(self, plan: Plan, at_s: float, horizon_s: float) -> Plan:
        """A sortie that is the very same object in two plans is so in the answers too."""
        if edit := Edit[Sortie].between(self._given, plan.sorties):
            removed = [self._numbered[place] for place in edit.removed]
            places, added = [place for place, _ in edit.added], [sortie for _, sortie in edit.added]
            self._used.update(sortie.id for sortie in added)
            earlier = predecessors(removed, added, horizon_s)
            added = [self._continuing(old, new, at_s) for old, new in zip(earlier, added, strict=True)]
            edit = edit.replace(added=list(zip(places, added, strict=True)))
            self._given, self._numbered = plan.sorties, edit.applied_to(self._numbered)
        return plan.replace(sorties=self._numbered)

    def _continuing(self, old: Sortie | None, new: Sortie, at_s: float) -> Sortie:
        if new.id:
            return new
        if old:
            return new.replace(id=old.id, revision=(old.revision or 1) + bool(changes(old, new, at_s)))
        self.count += 1
        while sortie_id(self.count) in self._used:
            self.count += 1
        return new.replace(id=sortie_id(self.count), revision=1)


def plan_with_ids(plan: Plan) -> Plan:
    return Numbering().follow(plan, -math.inf, -math.inf)


def log_with_ids(log: DayLog) -> DayLog:
    numbering = Numbering()
    slices = [
        entry.replace(plan=numbering.follow(entry.plan, entry.at_s, entry.committed_s))
        for entry in log.slices
    ]
    return log.replace(slices=slices, plan=numbering.follow(log.plan, math.inf, math.inf))
