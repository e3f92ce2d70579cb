"""With `slices.silent_s`, a drone that is out and is not heard from for so long is overdue.

The clock raises its alarm, and its next report closes that. It gets no launch until it is heard down.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from windswarm.day.state import DayState
from windswarm.day.telemetry import Listener
from windswarm_shared.errors import RefusedError
from windswarm_shared.model.events import DroneReport
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.telemetry import UNHEARD, Heard


class Silence(NamedTuple):
    due_s: float  # when the drones are overdue, unless they are heard first
    drones: list[str]


def next_silence(state: DayState) -> Silence:
    """The first that has no alarm yet. After closing there is none."""
    if state.silent_s is None:
        return Silence(math.inf, [])
    listener = Listener(state)
    dues_s = {
        drone.name: overdue_s(
            state.silent_s, state.heard.get(drone.name, UNHEARD), listener.sorties_of(drone.name)
        )
        for drone in state.scenario.drones()
        if not listener.has_notice(drone.name, "overdue")
    }
    first_s = min(dues_s.values(), default=math.inf)
    if first_s >= state.scenario.hours_s[1]:
        return Silence(math.inf, [])
    return Silence(first_s, [drone for drone, due_s in dues_s.items() if due_s == first_s])


def overdue_s(silent_s: float, heard: Heard, own: Sequence[Sortie]) -> float:
    """Its silence runs from its last report in the air, or else from its next launch."""
    lost_s = max((sortie.lost_s for sortie in own if sortie.lost_s is not None), default=-math.inf)
    if heard.flying and not (own and own[-1].lost_s is not None) and heard.last_s > lost_s:
        return heard.last_s + silent_s
    since_s = max(heard.last_s, lost_s)
    return (
        min((s.launch_s for s in own if s.launch_s >= since_s and s.lost_s is None), default=math.inf)
        + silent_s
    )


def is_unnoticed(listener: Listener, drone: str, heard: Heard, at_s: float) -> bool:
    """Whether a report at this time ends a silence for which the day has yet to raise the alarm."""
    if (silent_s := listener.state.silent_s) is None or listener.has_notice(drone, "overdue"):
        return False
    return at_s > overdue_s(silent_s, heard, listener.sorties_of(drone))


def having_heard(state: DayState, waiting: Iterable[DroneReport]) -> DayState:
    """A report that waits for its decision has ended its drone's silence all the same."""
    listener, heard = Listener(state), dict(state.heard)
    for report in waiting:
        known, own = heard.get(report.drone, UNHEARD), listener.sorties_of(report.drone)
        if report.at_s <= known.last_s or is_unnoticed(listener, report.drone, known, report.at_s):
            continue
        try:
            position = listener.credible_position(own, known, report)
        except RefusedError:
            continue
        heard[report.drone] = listener.unplaced(own, known, report, position)
    return state.replace(heard=heard)
