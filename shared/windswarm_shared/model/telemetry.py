"""What has been heard from a drone. It is kept beside the plan, and is the same size all day."""

import math

from windswarm_shared.model.base import Id, Number, Record
from windswarm_shared.model.events import FULL_SHARE, DroneReport
from windswarm_shared.model.plan import Sortie

# Of a full battery. A gauge that cuts off at whole percents, and wanders by one, is off by less.
GAUGE_ERROR = 0.02
# At most, a report that agrees with the plan is this far from where the plan is within this time of it.
AGREED_M = 15
AGREED_S = 5
# Take-off and touchdown fall between two reports, and take a moment to detect.
GROUND_S = 2


class Sighting(Record):
    """A report that placed its drone on a sortie."""

    at_s: Number
    xy: tuple[float, float]
    sortie: Id
    leg: int
    plan_s: Number  # when the plan had it there


class HandOver(Record):
    sortie: Id
    at_s: Number  # of the first report that showed it


class Heard(Record):
    last: DroneReport | None = None  # the latest that could be true
    flying: bool = False  # by that report
    sighting: Sighting | None = None
    landed: Id | None = None  # the last sortie that it is known to have ended
    readings: list[tuple[float, float]] = []  # of the battery since it left the ground, thinned: time, Wh
    handed_over: dict[Id, HandOver] = {}  # by order
    # The dates of the latest report that:
    accepted_s: Number | None = None  # agreed with the plan, or was written into it;
    full_s: Number | None = None  # gave a full battery on the ground;
    kept_s: Number | None = None  # a live day has kept;
    queued_s: Number | None = None  # was left for a decision;
    decided_s: Number | None = None  # has had one.
    refused: int = 0  # how many could not be true, as they arrived

    @property
    def last_s(self) -> float:
        return -math.inf if self.last is None else self.last.at_s

    @property
    def awaits_decision(self) -> bool:
        return self.queued_s is not None and (self.decided_s is None or self.decided_s < self.queued_s)

    def with_charge(self, report: DroneReport, battery_wh: float) -> "Heard":
        is_full = not self.flying and (report.left_wh(battery_wh) or 0) >= FULL_SHARE * battery_wh
        return self.replace(full_s=latest(self.full_s, report.at_s)) if is_full else self

    def was_swapped(self, landed: Sortie) -> bool:
        """If it has been full since that sortie, a lower reading is not of the spent battery."""
        return self.full_s is not None and self.full_s > landed.launch_s

    def handed_over_on(self, sortie: Sortie) -> dict[str, float]:
        shown = ((order, self.handed_over.get(order)) for order in sortie.served)
        return {order: one.at_s for order, one in shown if one and one.sortie == sortie.id}

    def with_later(self, arrived: "Heard") -> "Heard":
        """What decisions have made of a drone's reports, with what was made of them as they `arrived`."""
        if self is UNHEARD and arrived.decided_s is None:
            return arrived
        newer, older = (arrived, self) if arrived.last_s > self.last_s else (self, arrived)
        sightings = [one.sighting for one in (self, arrived) if one.sighting]
        return newer.replace(
            sighting=max(sightings, key=lambda sighting: sighting.at_s, default=None),
            landed=newer.landed or older.landed,
            handed_over=older.handed_over | newer.handed_over,
            accepted_s=latest(self.accepted_s, arrived.accepted_s),
            full_s=latest(self.full_s, arrived.full_s),
            refused=arrived.refused,
            kept_s=arrived.kept_s,
            queued_s=arrived.queued_s,
            decided_s=self.decided_s,
        )


UNHEARD = Heard.model_construct()


def latest(one_s: float | None, other_s: float | None) -> float | None:
    return other_s if one_s is None else one_s if other_s is None else max(one_s, other_s)
