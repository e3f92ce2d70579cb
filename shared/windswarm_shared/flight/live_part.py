"""The part of a day that a decision can touch or depend on. The rest stays as it was checked."""

import math
from collections.abc import Collection, Iterable, Sequence

from windswarm_shared.model.plan import Sortie, Totals, orders_on
from windswarm_shared.model.scenario import Scenario


def still_matter(
    scenario: Scenario,
    sorties: Sequence[Sortie],
    since_s: float,
    orders: Collection[str] = (),
    drones: Collection[str] = (),
) -> list[Sortie]:
    """The sorties that bear on what happens from `since_s` on, in their order.

    They are each drone's last launch before then, and all later ones. These `drones` may turn out to be still
    on the sortie before that. With them come the sorties that brought their parcels back, and the whole day
    of the drones that serve these `orders`, and of those whose sorties are counted.
    """
    since_s -= scenario.separation.buffer_s if scenario.separation else 0
    from_s = _last_launches_s(sorties, since_s)
    for drone in from_s.keys() & drones:
        from_s |= _last_launches_s([sortie for sortie in sorties if sortie.drone == drone], from_s[drone])
    counted = [name for kind in scenario.fleet if kind.max_sorties is not None for name in kind.drone_names]
    from_s |= dict.fromkeys([*counted, *drones_serving(sorties, orders)], -math.inf)
    return _with_carriers(sorties, {id(s) for s in sorties if s.launch_s >= from_s.get(s.drone, -math.inf)})


def _with_carriers(sorties: Sequence[Sortie], kept: set[int]) -> list[Sortie]:
    """A sortie that brought parcels back matters until those that took them out again no longer do."""
    carriers = [sortie for sortie in sorties if sortie.carries_back]
    while carriers := [sortie for sortie in carriers if id(sortie) not in kept]:
        done = orders_on(sortie for sortie in sorties if id(sortie) not in kept)
        # The first release did not name the parcels.
        needed = {id(s) for s in carriers if not (s.carried_back and done.issuperset(s.carried_back))}
        if not needed:
            break
        kept |= needed
    return [sortie for sortie in sorties if id(sortie) in kept]


def _last_launches_s(sorties: Iterable[Sortie], before_s: float) -> dict[str, float]:
    found: dict[str, float] = {}
    for sortie in sorties:
        if found.get(sortie.drone, -math.inf) < sortie.launch_s < before_s:
            found[sortie.drone] = sortie.launch_s
    return found


def drones_serving(sorties: Iterable[Sortie], orders: Collection[str]) -> set[str]:
    return {s.drone for s in sorties for stop in s.stops if stop.order in orders} if orders else set()


def totals_after(whole: tuple[Totals, int], was: tuple[Totals, int], now: tuple[Totals, int]) -> Totals:
    """A plan's totals once a part of it has changed. Each comes with its number of sorties."""
    if was == now:
        return whole[0]
    if was[1] == whole[1]:
        return now[0]
    terms = [(*whole, 1), (*was, -1), (*now, 1)]
    figures = {
        name: max(math.fsum(sign * totals.sums[name] for totals, _, sign in terms), 0.0)
        for name in whole[0].sums
    }
    for name in ("loading_rate", "battery_use"):
        summed = math.fsum(sign * sorties * (getattr(totals, name) or 0) for totals, sorties, sign in terms)
        figures[name] = summed / (whole[1] - was[1] + now[1])
    return whole[0].replace(**figures)
