"""To a search, equal drones are all alike. To a crew, a sortie that changes drone means loading again."""

import math
from collections import Counter, defaultdict

from windswarm.day.working import WorkingDay
from windswarm_shared.model.plan import Sortie


def on_their_own_drones(day: WorkingDay, sorties: list[Sortie]) -> list[Sortie]:
    """Two equal drones trade all that they have yet to launch, if more orders then keep their drone."""
    had = {order: sortie.drone for sortie in day.were.values() for order in sortie.served}
    horizon_s = day.time.horizon_s
    if all(had.get(order, s.drone) == s.drone for s in sorties if s.id is None for order in s.served):
        return sorties
    ahead: dict[str, list[Sortie]] = defaultdict(list)
    launched: dict[str, list[Sortie]] = defaultdict(list)
    for sortie in sorted(sorties, key=lambda sortie: sortie.launch_s):
        (ahead if sortie.launch_s >= horizon_s else launched)[sortie.drone].append(sortie)

    def owners(drone: str) -> Counter[str]:
        return Counter(had[order] for sortie in ahead[drone] for order in sortie.served if order in had)

    def gain(one: str, other: str) -> int:
        mine, theirs = owners(one), owners(other)
        return mine[other] + theirs[one] - mine[one] - theirs[other]

    pending = sorted({sortie.drone for sortie in sorties if sortie.id is None})
    while pending:
        one = pending.pop()
        for other, _ in owners(one).most_common():
            if gain(one, other) > 0 and _can_trade(day, one, other, ahead, launched):
                ahead[one], ahead[other] = ahead[other], ahead[one]
                pending += [one, other]
                break
    traded = [s if s.drone == name else s.replace(drone=name) for name, own in ahead.items() for s in own]
    return [sortie for own in launched.values() for sortie in own] + traded


def _can_trade(
    day: WorkingDay, one: str, other: str, ahead: dict[str, list[Sortie]], launched: dict[str, list[Sortie]]
) -> bool:
    [kind] = [kind for kind in day.conditions.fleet if one in kind.drone_names]
    pair, both = {one, other}, [*ahead[one], *ahead[other], *launched[one][-1:], *launched[other][-1:]]
    if other not in kind.drone_names or pair & (day.unavailable | day.charges.keys()):
        return False
    if len({sortie.power_factor for sortie in both}) > 1 or any(s.launch_wh is not None for s in both):
        return False
    if kind.fixed_cost and bool(launched[one]) != bool(launched[other]):
        return False
    if kind.max_sorties is not None and len(launched[one]) != len(launched[other]):
        return False
    # A drone need not keep the buffer from itself, but its heir must.
    buffer_s = day.conditions.separation.buffer_s + 1 if day.conditions.separation else 0
    last = [*launched[one][-1:], *launched[other][-1:]]
    flights = map(day.model(last).fly, last)
    free_s = max((max(flight.ready_s, flight.landing_s + buffer_s) for flight in flights), default=-math.inf)
    return all(own[0].launch_s >= free_s for own in (ahead[one], ahead[other]) if own)
