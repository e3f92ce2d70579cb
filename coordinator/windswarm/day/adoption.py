"""Make a replan the day's plan: give its sorties their ids, figures and revisions, and put them in place."""

from bisect import insort
from collections.abc import Container
from typing import NamedTuple

from windswarm.day.replan.continuity import on_their_own_drones
from windswarm.day.replan.strategy import Replan
from windswarm.day.speeds import speed_error
from windswarm.day.state import outline
from windswarm.day.working import WorkingDay
from windswarm_shared.flight.air import Air
from windswarm_shared.flight.explain import explain
from windswarm_shared.flight.live_part import totals_after
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.events import OrderEvent
from windswarm_shared.model.forecast import steady_windows
from windswarm_shared.model.identity import changes, moved_orders, predecessors, sortie_id
from windswarm_shared.model.notices import Change
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import FINAL_CAUSES, Plan, Sortie, Totals, Unserved, orders_on

# An order that had one of these causes gets its real one when it is tried.
_UNTRIED = ("held", "replanning")


class Succession(NamedTuple):
    """A sortie before and after a decision. A new one has no `old`, and a withdrawn one no `new`."""

    old: Sortie | None
    new: Sortie | None
    changes: set[Change]


class Adopted(NamedTuple):
    plan: Plan  # of the whole day. What is as it was stays the very same object
    successions: list[Succession]  # of the sorties that are not
    moved: list[str]
    sorties_numbered: int
    refenced: dict[str | None, list[str]]  # by sortie, the zones that its fence gains or loses


def adopt(day: WorkingDay, replan: Replan) -> Adopted:
    old, new = _changed(day, on_their_own_drones(day, replan.sorties))
    moved = moved_orders(old, new, day.time.horizon_s)
    new, numbered = _with_ids(day, old, new)
    scenario = day.scenario(orders_on(new))
    explained = outline(scenario, explain(scenario, Plan.model_construct(sorties=new), tolerances=False))
    refenced = _refenced(day, explained.sorties)
    successions = _successions(day, old, explained.sorties, refenced.keys())
    plan = day.before.plan.replace(
        sorties=_whole_day(day, successions),
        unserved=_with_lasting_reasons(day, replan.unserved),
        totals=_totals(day, old, explained),
        search=replan.search,
    )
    return Adopted(plan, successions, moved, numbered, refenced)


def _changed(day: WorkingDay, sorties: list[Sortie]) -> tuple[list[Sortie], list[Sortie]]:
    """The sorties whose figures must be worked out again, before and after. In new wind or zones, all."""
    before, old = day.before.scenario, list(day.were.values())
    if (before.wind, before.no_fly) != (day.conditions.wind, day.conditions.no_fly):
        return old, sorties
    same = set(map(id, old)).intersection(map(id, sorties))
    # A fixed cost is counted once, for all of a drone's sorties together.
    counted = {drone.name for drone in before.drones() if drone.type.fixed_cost}
    counted &= {sortie.drone for sortie in (*old, *sorties) if id(sortie) not in same}

    def changed(plan: list[Sortie]) -> list[Sortie]:
        return [sortie for sortie in plan if id(sortie) not in same or sortie.drone in counted]

    return changed(old), changed(sorties)


def _with_ids(day: WorkingDay, old: list[Sortie], new: list[Sortie]) -> tuple[list[Sortie], int]:
    """Each with the id and revision of its predecessor. New ones are numbered in the order of launch."""
    numbered, named = day.before.sorties_numbered, []
    new = sorted(new, key=lambda sortie: sortie.launch_s)
    for before, sortie in zip(predecessors(old, new, day.time.horizon_s), new, strict=True):
        if before:
            named.append(
                sortie.replace(id=before.id, revision=before.revision, mission_wind=before.mission_wind)
            )
        else:
            numbered += 1
            named.append(sortie.replace(id=sortie_id(numbered), revision=1, mission_wind=None))
    return named, numbered


def _successions(
    day: WorkingDay, old: list[Sortie], new: list[Sortie], refenced: Container[str | None]
) -> list[Succession]:
    found, before = [], {sortie.id: sortie for sortie in old}
    # Only a day in lat and lon has missions.
    has_new_speeds = day.conditions.geographic and day.conditions.wind != day.before.scenario.wind
    winds = (day.model(new), Air(steady_windows(day.before.scenario))) if has_new_speeds else None
    altered = {name for name in day.requested if _is_flown_otherwise(day.was(name), day.orders[name])}
    for sortie in new:
        was = before.pop(sortie.id, None)
        told: set[Change] = set()
        if was and not sortie.is_over(day.time.at_s):
            told = changes(was, sortie, day.time.at_s)
            if not altered.isdisjoint(sortie.served):
                told.add("stops")
            if sortie.id in refenced:
                told.add("fence")
            if winds:
                sortie, are_wrong = _in_new_wind(sortie, *winds, day.time.at_s)
                if are_wrong:
                    told.add("speeds")
        # A drone in the air keeps the speeds that it has, whatever else it is told.
        if "speeds" in told or (told and not sortie.has_left(day.time.now_s)):
            sortie = sortie.replace(mission_wind=None)
        if told:
            sortie = sortie.replace(revision=(sortie.revision or 1) + 1)
        if sortie != was:
            found.append(Succession(was, sortie, told))
    return found + [Succession(withdrawn, None, set()) for withdrawn in before.values()]


def _in_new_wind(sortie: Sortie, model: FlightModel, before: Air, at_s: float) -> tuple[Sortie, bool]:
    """The sortie with the wind that its mission is for, and whether the speeds for that are now wrong."""
    flight = model.fly(sortie)
    told = sortie.mission_wind or before.during(sortie.launch_s, flight.landing_s)
    error = speed_error(model, flight, Air(told), at_s)
    return sortie.replace(mission_wind=told if error.error_mps else None), error.matters


def _is_flown_otherwise(was: Order | None, now: Order) -> bool:
    """Its window and its priority matter to the planner alone."""

    def errands(order: Order) -> list[tuple[float | None, ...]]:
        return [(s.x, s.y, s.lat, s.lon, s.service_s, s.delivery_kg, s.pickup_kg) for s in order.stops]

    return was is not None and errands(was) != errands(now)


def _refenced(day: WorkingDay, sorties: list[Sortie]) -> dict[str | None, list[str]]:
    were, are = day.before.scenario.no_fly, day.conditions.no_fly
    if were == are:
        return {}
    changed = [zone for zone in (*were, *are) if (zone in were) != (zone in are)]
    zones, model = FlightModel(to_planar(day.conditions.replace(no_fly=changed))).zones, day.model(sorties)
    assert zones
    return {
        sortie.id: list(dict.fromkeys(near))
        for sortie in sorties
        if (near := zones.fenced([point for leg in model.fly(sortie).legs for point in leg.points]))
    }


def _whole_day(day: WorkingDay, successions: list[Succession]) -> list[Sortie]:
    """By drone and launch, as in every plan."""
    if not successions:
        return day.before.plan.sorties
    gone = {id(old) for old, _, _ in successions}
    sorties = [sortie for sortie in day.before.plan.sorties if id(sortie) not in gone]
    rank = {drone.name: number for number, drone in enumerate(day.conditions.drones())}
    for _, new, _ in successions:
        if new:
            insort(sorties, new, key=lambda sortie: (rank[sortie.drone], sortie.launch_s))
    return sorties


def _totals(day: WorkingDay, old: list[Sortie], new: Plan) -> Totals | None:
    whole = day.before.plan
    if whole.totals is None or new.totals is None:
        return new.totals
    orders = [order for name in orders_on(old) if (order := day.was(name))]
    model = FlightModel(to_planar(day.before.scenario.replace(orders=orders)))
    was = model.totals([model.fly(sortie) for sortie in old]), len(old)
    return totals_after((whole.totals, len(whole.sorties)), was, (new.totals, len(new.sorties)))


def _with_lasting_reasons(day: WorkingDay, unserved: list[Unserved]) -> list[Unserved]:
    """A reason changes with the news, but not merely because the order's time has gone by."""
    earlier = {entry.order: entry for entry in day.before.plan.unserved}
    news = any(not isinstance(event, OrderEvent) for event in day.accepted)

    def lasting(entry: Unserved) -> Unserved:
        known = earlier.get(entry.order, entry)
        if known == entry:
            return known
        if entry.order in day.requested or entry.cause in FINAL_CAUSES or known.cause in _UNTRIED:
            return entry
        if not news or known.cause == "displaced":
            return known
        closed = day.orders[entry.order].has_closed(day.time.horizon_s)
        return known if closed or entry.cause == "window_unreachable" else entry

    return list(map(lasting, unserved))
