"""The checker's own reading of when drones were heard: which fell silent, and which hand-overs were seen."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from windswarm_shared.check.verdict import Violation
from windswarm_shared.geo.projection import reported_position, to_planar
from windswarm_shared.limits import TOLERANCE
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.events import AT_DEPOT_M, DroneReport, Event, LostDrone
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Drone, Scenario
from windswarm_shared.model.telemetry import AGREED_S


def silence_violations(scenario: Scenario, log: DayLog, events: Mapping[str, Event]) -> Iterator[Violation]:
    """Each silence of `silent_s` has its alarm, and no launch follows until the drone is heard down."""
    silent_s = scenario.slices.silent_s if scenario.slices else None
    news = _news_by_drone(log, events)
    for entry in log.slices:
        for name in entry.overdue:
            # A live day may hear only later of a report that was made in time.
            known = news[name] if log.live_day is None else []
            if silent_s is None or _was_heard_in_time(known, entry.at_s, silent_s):
                yield Violation(
                    "overdue", f"at {scenario.when(entry.at_s)}: {name} is called overdue, but is not"
                )
    if silent_s is None:
        return
    checked_s = max((entry.at_s for entry in log.slices if not entry.at_once), default=-math.inf)
    for drone in to_planar(scenario.replace(orders=[], events=[], no_fly=[])).drones():
        own = [sortie for sortie in log.plan.sorties if sortie.drone == drone.name]
        heard = [(event.at_s, _is_down(scenario, drone, own, event)) for event in news[drone.name]]
        for due_s in _silences(heard, own, silent_s):
            if due_s < checked_s:
                down_s = min((at_s for at_s, is_down in heard if is_down and at_s >= due_s), default=math.inf)
                yield from _unheeded(scenario, log, drone.name, own, due_s, down_s)


def hand_over_violations(log: DayLog, events: Mapping[str, Event]) -> Iterator[Violation]:
    """A hand-over that is called seen has a report from after it began, which says where its drone is."""
    news = _news_by_drone(log, events) if log.handed_over else {}
    stops = {s.order: (one.drone, s.start_s) for one in log.plan.sorties for s in one.stops if not s.action}
    for order, at_s in log.handed_over.items():
        drone, start_s = stops.get(order, ("", math.inf))
        reports = [one for one in news[drone] if isinstance(one, DroneReport) and one.at_s == at_s]
        tells = any(one.has_position or one.landed or one.stops_done for one in reports)
        if not tells or at_s < start_s - 2 * AGREED_S:
            yield Violation("confirmation", f"no report shows that {order!r} was handed over by {at_s:.9g} s")


def _news_by_drone(log: DayLog, events: Mapping[str, Event]) -> dict[str, list[DroneReport | LostDrone]]:
    """By time. Reports of the last slice are deferred, but were heard."""
    believed = (one.event for entry in log.slices for one in entry.decisions if one.outcome != "rejected")
    found = defaultdict(list)
    for event in sorted(
        [*(events[id] for id in believed if id in events), *log.telemetry], key=lambda e: e.at_s
    ):
        if isinstance(event, DroneReport | LostDrone):
            found[event.drone].append(event)
    return found


def _was_heard_in_time(news: list[DroneReport | LostDrone], until_s: float, silent_s: float) -> bool:
    return any(until_s - silent_s + TOLERANCE < event.at_s < until_s for event in news)


def _is_down(scenario: Scenario, drone: Drone, own: list[Sortie], event: DroneReport | LostDrone) -> bool:
    if isinstance(event, LostDrone) or event.landed:
        return True
    position = reported_position(scenario, event)
    if position is not None and math.dist(position, drone.depot.xy) > AT_DEPOT_M:
        return False
    # A later report may have shown that it was still out, which could not be known then.
    return not any(
        sortie.known_s <= event.at_s
        and sortie.launch_s < event.at_s < (sortie.landing_s or math.inf) - AGREED_S
        for sortie in own
    )


def _silences(heard: list[tuple[float, bool]], own: list[Sortie], silent_s: float) -> Iterator[float]:
    """When each runs out. It begins at a report from the air, or at the launch after one from the ground."""
    next_s = [*(at_s for at_s, _ in heard), math.inf]
    for (at_s, is_down), until_s in zip([(-math.inf, True), *heard], next_s, strict=True):
        if until_s > at_s + silent_s + TOLERANCE:
            launches_s = (sortie.launch_s for sortie in own if sortie.launch_s >= at_s)
            due_s = (min(launches_s, default=math.inf) if is_down else at_s) + silent_s
            if due_s + TOLERANCE < until_s:
                yield due_s


def _unheeded(
    scenario: Scenario, log: DayLog, drone: str, own: list[Sortie], due_s: float, down_s: float
) -> Iterator[Violation]:
    raised_s = min(
        (
            notice.at_s
            for notice in log.notices
            if (notice.kind, notice.drone) == ("overdue", drone)
            and (notice.closed_s is None or notice.closed_s >= due_s - TOLERANCE)
        ),
        default=math.inf,
    )
    # A live day raises it as soon as any of its processes can.
    if raised_s == math.inf or (log.live_day is None and raised_s > due_s + TOLERANCE):
        yield Violation("overdue", f"{drone} is overdue at {scenario.when(due_s)}, and no alarm is raised")
        raised_s = due_s
    for sortie in own:
        if max(due_s, raised_s) + TOLERANCE < sortie.launch_s < down_s - TOLERANCE:
            launch = scenario.when(sortie.launch_s)
            yield Violation("overdue", f"{drone} launches at {launch}, before it is heard from on the ground")
