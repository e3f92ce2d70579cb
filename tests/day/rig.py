"""A day stepped by hand, with a short seeded swarm."""

from pydantic import TypeAdapter

from windswarm import Client
from windswarm.day.decide import batches, decide
from windswarm.day.replan.strategy import Policy
from windswarm.day.state import DayState
from windswarm.day.timing import DecisionTime
from windswarm_shared.check.day import check_day
from windswarm_shared.model.events import Event
from windswarm_shared.model.job import Options
from windswarm_shared.model.slicing import Slicing

QUICK = {"iterations": 2, "islands": 1}
EVENT = TypeAdapter(Event)


def policy(strategy="auto"):
    return Policy(strategy, lambda request: Client()._replan(request, Options(**QUICK)))


def new(order):
    return {"type": "new_order", "order": order}


def change(order_id, **fields):
    return {"type": "change_order", "order_id": order_id, "set": fields}


def cancel(order_id):
    return {"type": "cancel_order", "order_id": order_id}


def forecast(*windows):
    return {"type": "wind_update", "wind": list(windows)}


def ground(drone):
    return {"type": "ground_drone", "drone": drone}


def restore(drone):
    return {"type": "restore_drone", "drone": drone}


def recall(drone=None):
    return {"type": "recall_drone", "drone": drone}


def lost(drone):
    return {"type": "lost_drone", "drone": drone}


def delivered(order_id, **fields):
    return {"type": "delivered", "order_id": order_id} | fields


def report(drone, at_s, x=None, y=0, **fields):
    position = {} if x is None else {"x": x, "y": y}
    return {"type": "drone_report", "drone": drone, "at_s": at_s} | position | fields


def failed(order_id, at_s):
    return {"type": "failed_stop", "order_id": order_id, "at_s": at_s}


def close_box(west, south, east, north, id="fire", **fields):
    polygon = [[west, south], [east, south], [east, north], [west, north]]
    return {"type": "close_airspace", "zone": {"id": id, "polygon": polygon} | fields}


def reopen(zone_id="fire"):
    return {"type": "open_airspace", "zone_id": zone_id}


class Rig:
    """Pre-plans at once. `close(*events)` ends the next slice, with these events in the middle of it."""

    def __init__(self, scenario, strategy="auto"):
        self.opening, self.policy = scenario, policy(strategy)
        self.slicing, self.state = Slicing(scenario), DayState.before_opening(scenario)
        self.events, self.slices = [], []
        self.close()

    @property
    def ended(self):
        return self.state.boundary > self.slicing.last

    @property
    def plan(self):
        return self.state.explained_plan()

    @property
    def scenario(self):
        return self.opening.replace(events=self.events)

    def close(self, *events):
        boundary = self.state.boundary
        at_s = self.slicing.boundaries_s[boundary]
        middle_s = (self.slicing.slice_began_s(boundary) + at_s) / 2
        events = self._numbered(events, middle_s)
        self._adopt(events, decide(self.state, events, DecisionTime.at_boundary(self.state), self.policy))
        return self.slices[-1]

    def at_once(self, at_s, *events):
        """Decide these events at `at_s`, once the slices before it have ended. Returns the last entry."""
        while self.slicing.boundaries_s[self.state.boundary] <= at_s:
            self.close()
        for batch in batches(self._numbered(events, at_s)):
            self._adopt(batch, decide(self.state, batch, DecisionTime.between(self.state, at_s), Policy()))
        return self.slices[-1]

    def _numbered(self, events, at_s):
        return [
            EVENT.validate_python({"id": f"e{number}", "at_s": at_s} | event)
            for number, event in enumerate(events, len(self.events))
        ]

    def _adopt(self, events, outcome):
        state, entry = outcome[:2]
        self.state = DayState.model_validate_json(state.model_dump_json())  # as a live day stores it
        self.events += events
        self.slices.append(entry)

    def finish(self):
        while not self.ended:
            self.close()
        return self.state.log(self.slices, self.policy.strategy, self.events)

    def faults(self):
        """The kinds of violation in the whole day."""
        log = self.finish()
        return {violation.kind for violation in check_day(self.scenario, log).violations}

    def faults_so_far(self):
        """Without running the day to its end, which takes most of a short test's time."""
        log = self.state.log(self.slices, self.policy.strategy, self.events)
        verdict = check_day(self.scenario, log.replace(live_day="rig", ended=False))
        return {violation.kind for violation in verdict.violations}

    def sortie_of(self, order):
        return next((s for s in self.plan.sorties if order in s.served), None)


def stops(sortie):
    """A collection is written "+a"."""
    return ["+" * bool(stop.action) + stop.order for stop in sortie.stops]


def outcomes(entry):
    return [decision.outcome for decision in entry.decisions]
