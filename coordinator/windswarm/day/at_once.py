"""Decide events between boundaries, by insertion."""

from collections.abc import Iterator
from itertools import groupby
from typing import NoReturn

from windswarm.day.moment import Moment
from windswarm.day.moves import moved_orders
from windswarm.day.offer import offer, refuse
from windswarm.day.part import Part
from windswarm.day.state import DayState
from windswarm.day.step import Policy, adopt, decide, revised
from windswarm_shared.errors import InvalidPlanError
from windswarm_shared.model.day import Slice
from windswarm_shared.model.events import (
    DroneReport,
    Event,
    NewOrder,
    OrderEvent,
    drones_named,
    in_time_order,
)
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import orders_on


def batches(events: list[Event]) -> Iterator[list[Event]]:
    """What is decided together, in turn: a moment's news of wind, drones and airspace, then each order."""
    for _, group in groupby(in_time_order(events), key=lambda event: event.at_s):
        together = list(group)
        news: list[Event] = [event for event in together if not isinstance(event, OrderEvent)]
        orders: list[list[Event]] = [[event] for event in together if isinstance(event, OrderEvent)]
        yield from filter(None, [news, *orders])


def decide_at_once(state: DayState, batch: list[Event], moment: Moment, seed: int) -> tuple[DayState, Slice]:
    if len(batch) == 1 and isinstance(batch[0], NewOrder):
        try:
            return offer(state, batch[0], moment, seed)[:2]
        except InvalidPlanError as error:  # No caller waits for this event, and the day must go on.
            return refuse(Part.live(state, batch, moment.at_s), batch[0], moment, str(error))
    live, policy = Part.live(state, batch, moment.at_s), Policy("insertion", _no_swarm, seed)
    return _among_own_sorties(live, batch, moment, policy) or decide(live, batch, moment, policy)


def _among_own_sorties(
    live: Part, batch: list[Event], moment: Moment, policy: Policy
) -> tuple[DayState, Slice] | None:
    """Most reports only change the times of their own drones. None if these may bear on any other."""
    if live.state.scenario.separation or not all(isinstance(event, DroneReport) for event in batch):
        return None
    drones, sorties = drones_named(batch), live.state.plan.sorties
    own = [sortie for sortie in sorties if sortie.drone in drones]
    returned = {order for s in sorties for order in (*(s.carried_back or []), *(s.given_up or []))}
    if returned & orders_on(own) or any(sortie.carries_back or sortie.given_up for sortie in own):
        return None
    part = live.with_only(own, [])
    made = revised(part, batch, moment, policy)
    if made.revision.gained_time or made.plan.unserved or moved_orders(part.state.plan, made.plan):
        return None
    return adopt(part, *made)


def _no_swarm(request: PlanRequest) -> NoReturn:
    raise AssertionError("between boundaries, only insertion decides")
