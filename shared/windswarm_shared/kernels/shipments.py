"""Pricing a shipment in an existing sortie: its origin on one leg, and its hand-over on the same or a later.

Each leg's detour to the hand-over is worked out once. Then, from each place for the origin, a walk along
the sortie carries the times and the load forward, until a limit, or until no detour ahead is cheap enough.
"""

from math import inf
from typing import NamedTuple

from windswarm_shared.kernels.data import EPSILON, Data, Order, VehicleProfile
from windswarm_shared.kernels.estimates import Launches, extra_cost, launches_before, least_penalty, with_stop
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import leg_end, leg_m, leg_s, straight_m
from windswarm_shared.kernels.performance import climb_s, descent_s, load_change_kg, power_at_load, stop_s
from windswarm_shared.kernels.positions import hours_for, may_carry, move_cost, shortlist
from windswarm_shared.kernels.rng import uniform
from windswarm_shared.kernels.state import Detour, Hint, Workplan
from windswarm_shared.kernels.summaries import Limits, limits_at, more_overlap_s, visit
from windswarm_shared.kernels.waiting import extra_waiting_cost, start_after_launch_s


class Carrying(NamedTuple):
    """For a timed sortie's estimate: the way with the parcel, as far as leaving a stop."""

    leave_s: float  # after launch, without waiting
    joules_per_kg: float  # since the origin
    launches: Launches


@kernel
def scan_for_shipment(data: Data, plan: Workplan, origin: int, stop: int, slot: int) -> None:
    """Shortlist the good positions in a sortie for these two rows."""
    collection, sortie, head = data.orders[origin], plan.sorties[slot], len(data.orders) + slot
    vehicle, detours = data.vehicles[sortie.vehicle], plan.scratch.detours
    launch_s, close_s = hours_for(plan, vehicle, sortie, collection)
    if launch_s > min(sortie.last_launch_s, collection.close_s) + EPSILON or close_s < collection.open_s:
        return
    if not may_carry(data, sortie.vehicle, collection):
        return
    # No position avoids the time at a stop, or carrying the parcel from one to the other.
    parcel_w = power_at_load(vehicle, collection.pickup_kg)[0] - vehicle.empty_w
    parcel_j = parcel_w * straight_m(data, origin, stop) / vehicle.fastest_mps
    origin_cost = data.rules.per_joule * vehicle.empty_w * stop_s(vehicle, collection)
    _list_detours(data, plan, origin, stop, slot, data.rules.per_joule * parcel_j, origin_cost)
    after, load_kg = head, sortie.delivery_kg + collection.pickup_kg
    while origin_cost + detours[after].least_cost < plan.scratch.counters.bound:
        node = plan.nodes[after]
        if max(launch_s + node.offset_s, node.ready_s) > collection.close_s + EPSILON:
            return
        fits = load_kg <= vehicle.payload_kg + EPSILON and node.due_s + EPSILON >= collection.open_s
        penalty = least_penalty(vehicle, sortie, plan.hints[after], collection) if data.rules.timed else 0.0
        if fits and origin_cost + penalty < plan.scratch.counters.bound:
            _scan_from(data, plan, origin, stop, after, launch_s, load_kg)
        after = node.next
        if after == head:
            return
        load_kg += load_change_kg(data.orders[after])


@kernel
def _list_detours(
    data: Data, plan: Workplan, origin: int, stop: int, slot: int, parcel_cost: float, origin_cost: float
) -> None:
    """For each leg. Infinite where the hand-over alone would break a limit, or cost too much."""
    order, sortie, head = data.orders[stop], plan.sorties[slot], len(data.orders) + slot
    vehicle, pace = data.vehicles[sortie.vehicle], 1 / data.vehicles[sortie.vehicle].fastest_mps
    launch_s, close_s = hours_for(plan, vehicle, sortie, order)
    spare_kg = vehicle.payload_kg + EPSILON - order.pickup_kg - data.orders[origin].pickup_kg
    index, target, least_cost = plan.nodes[head].previous, vehicle.home, inf
    while True:
        node, detour = plan.nodes[index], plan.scratch.detours[index]
        leave_s = max(launch_s + node.offset_s, node.ready_s)
        due_s = min(node.due_s, close_s - node.rest_s) - order.service_s - climb_s(vehicle, order) + EPSILON
        hint, detour.cost = plan.hints[index], inf
        extra = parcel_cost + least_penalty(vehicle, sortie, hint, order) if data.rules.timed else 0.0
        fits = leave_s <= order.close_s + EPSILON and due_s >= order.open_s and node.peak_after_kg <= spare_kg
        if fits and origin_cost + extra < plan.scratch.counters.bound:
            detour.there_m, detour.onward_m = leg_m(data, node.point, stop), leg_m(data, stop, target)
            start_s = max(leave_s + detour.there_m * pace + descent_s(vehicle, order), order.open_s)
            if start_s <= min(order.close_s + EPSILON, due_s - detour.onward_m * pace):
                _price_detour(data, vehicle, hint, detour, node.point, stop, target, node.leg_m, hint.leg_s)
        detour.floor_cost = detour.cost + extra
        detour.least_cost = least_cost = min(least_cost, detour.floor_cost)
        if index == head:
            return
        index, target = node.previous, index


@kernel
def _price_detour(
    data: Data,
    vehicle: VehicleProfile,
    hint: Hint,
    detour: Detour,
    start: int,
    stop: int,
    end: int,
    old_m: float,
    old_s: float,
) -> None:
    """With its lengths filled in, against a leg of `old_m` and `old_s`. The parcel's weight is left out."""
    detour.cost = data.rules.per_m * (detour.there_m + detour.onward_m - old_m)
    if data.rules.has_hints:
        detour.there_s = leg_s(data, vehicle, data.winds[hint.wind], start, stop)
        detour.onward_s = leg_s(data, vehicle, data.winds[hint.wind], stop, end)
        detour.delay_s = detour.there_s + stop_s(vehicle, data.orders[stop]) + detour.onward_s - old_s
        detour.cost += data.rules.per_joule * hint.power_w * detour.delay_s


@kernel
def _place_origin(data: Data, plan: Workplan, origin: int, stop: int, first: int, launch_s: float) -> Limits:
    """Price the way by the origin, and the detour from the new leg that leaves it."""
    node, hint, via = plan.nodes[first], plan.hints[first], plan.scratch.via_origin
    sortie, direct = plan.sorties[node.sortie], plan.scratch.detours[origin]
    vehicle = data.vehicles[sortie.vehicle]
    end = leg_end(data, vehicle, node.next)
    via.there_m, via.cost, direct.floor_cost = leg_m(data, node.point, origin), inf, inf
    limits = visit(limits_at(sortie, node), vehicle, data.orders[origin], via.there_m / vehicle.fastest_mps)
    if launch_s <= limits.last_launch_s + EPSILON:
        via.onward_m = leg_m(data, origin, end)
        _price_detour(data, vehicle, hint, via, node.point, origin, end, node.leg_m, hint.leg_s)
        alone = plan.scratch.detours[first]
        if max(via.cost, alone.floor_cost) < plan.scratch.counters.bound:
            direct.there_m, direct.onward_m = leg_m(data, origin, stop), alone.onward_m
            _price_detour(data, vehicle, hint, direct, origin, stop, end, via.onward_m, via.onward_s)
            direct.floor_cost = direct.cost + alone.floor_cost - alone.cost
    return limits


@kernel
def _scan_from(
    data: Data, plan: Workplan, origin: int, stop: int, first: int, launch_s: float, load_kg: float
) -> None:
    """With the origin after the node `first`, and this load on leaving it."""
    limits, via = _place_origin(data, plan, origin, stop, first, launch_s), plan.scratch.via_origin
    node, hint, counters = plan.nodes[first], plan.hints[first], plan.scratch.counters
    if via.cost >= counters.bound:
        return
    sortie, detours = plan.sorties[node.sortie], plan.scratch.detours
    vehicle, way = data.vehicles[sortie.vehicle], Carrying(hint.leave_s, 0.0, launches_before(sortie, hint))
    if data.rules.has_hints:
        way = _carry(way, vehicle, data.orders[origin], via.there_s, 0.0)
    after, onward_m, onward_s = origin, via.onward_m, via.onward_s
    while True:
        if via.cost + detours[after].floor_cost < counters.bound:
            _try_hand_over(data, plan, origin, stop, first, after, limits, way)
        after = node.next
        if after >= len(data.orders) or via.cost + detours[after].least_cost >= counters.bound:
            return
        passed = data.orders[after]
        limits = visit(limits, vehicle, passed, onward_m / vehicle.fastest_mps)
        load_kg += load_change_kg(passed)
        if launch_s > limits.last_launch_s + EPSILON or load_kg > vehicle.payload_kg + EPSILON:
            return
        if data.rules.has_hints:
            way = _carry(way, vehicle, passed, onward_s, hint.watts_per_kg)
        node, hint = plan.nodes[after], plan.hints[after]
        onward_m, onward_s = node.leg_m, hint.leg_s


@kernel
def _carry(
    way: Carrying, vehicle: VehicleProfile, order: Order, there_s: float, watts_per_kg: float
) -> Carrying:
    busy_s = there_s + stop_s(vehicle, order)
    launches = with_stop(way.launches, order, way.leave_s + there_s + descent_s(vehicle, order))
    return Carrying(way.leave_s + busy_s, way.joules_per_kg + watts_per_kg * busy_s, launches)


@kernel
def _try_hand_over(
    data: Data, plan: Workplan, origin: int, stop: int, first: int, after: int, limits: Limits, way: Carrying
) -> None:
    """After the node `after`, which may be the origin. `limits` and `way` are on leaving that."""
    leg, counters = first if after == origin else after, plan.scratch.counters
    order, node, detour = data.orders[stop], plan.nodes[leg], plan.scratch.detours[after]
    sortie, via = plan.sorties[node.sortie], plan.scratch.via_origin
    vehicle = data.vehicles[sortie.vehicle]
    launch_s, close_s = hours_for(plan, vehicle, sortie, order)
    limits = visit(limits, vehicle, order, detour.there_m / vehicle.fastest_mps)
    onward_s = detour.onward_m / vehicle.fastest_mps
    arrival_s = max(launch_s + limits.offset_s, limits.ready_s) + onward_s
    if (
        launch_s > limits.last_launch_s + EPSILON
        or arrival_s > min(node.due_s, close_s - node.rest_s) + EPSILON
    ):
        return
    cost, aim_s = via.cost + detour.cost + move_cost(data, order, sortie), launch_s
    if data.rules.has_hints:
        hint, parcel_kg = plan.hints[leg], data.orders[origin].pickup_kg
        way = _carry(way, vehicle, order, detour.there_s, hint.watts_per_kg)
        detours_j = plan.hints[first].power_w * via.delay_s + hint.power_w * detour.delay_s
        after_j = hint.joules_per_kg_after + hint.watts_per_kg * (detour.onward_s - hint.leg_s)
        energy_j = detours_j + parcel_kg * way.joules_per_kg + (order.pickup_kg + parcel_kg) * after_j
        delay_s = via.delay_s + detour.delay_s
        extra, aim_s = extra_cost(data, plan, sortie, hint, way.launches, delay_s, energy_j)
        cost += extra - data.rules.per_joule * detours_j
        if data.rules.prices_waiting:
            start_s = start_after_launch_s(data, sortie, order, way.leave_s)
            firm_s, from_s = way.launches.firm_from_s, way.launches.from_s
            cost += extra_waiting_cost(data, plan, sortie, hint, order, start_s, delay_s, firm_s, from_s)
    if counters.overlap_price > 0:
        cost += counters.overlap_price * more_overlap_s(sortie, node, limits, launch_s, onward_s)
    if cost < counters.bound and uniform(plan) >= counters.blink:
        position = shortlist(plan, cost)
        position.origin, position.origin_after, position.stop, position.after = origin, first, stop, after
        position.launch_s = max(aim_s, launch_s)
