"""How a plan differs from a sound one before it, and how far the faults of that difference could reach."""

import math
from collections.abc import Mapping

from windswarm_shared.flight.live_part import drones_serving, still_matter
from windswarm_shared.flight.traffic import sharing_the_sky
from windswarm_shared.model.day import Slice
from windswarm_shared.model.edits import Edit
from windswarm_shared.model.events import (
    CloseAirspace,
    Event,
    OpenAirspace,
    OrderEvent,
    RecallDrone,
    WindUpdate,
    drones_named,
    orders_named,
)
from windswarm_shared.model.orders import Order
from windswarm_shared.model.plan import Plan, Sortie, orders_on
from windswarm_shared.model.scenario import Scenario


class Difference:
    def __init__(self, before: Plan, after: Plan) -> None:
        self._before, self._after = before, after
        edit = Edit[Sortie].between(before.sorties, after.sorties) or Edit[Sortie]()
        self.removed = [before.sorties[place] for place in edit.removed]
        self.added = [sortie for _, sortie in edit.added]

    def reach(
        self,
        setting: Scenario,
        known: Mapping[str, Order],
        entry: Slice,
        accepted: list[Event],
        carried_back: set[str],
        landings_s: Mapping[str | None, float],
    ) -> tuple[list[Sortie], list[Sortie], set[str]]:
        """The sorties to check, before and after, and the orders. `known` are those of the plan before."""
        changed, sorties = self.removed + self.added, self._after.sorties
        were_out, are_out = ({one.order for one in plan.unserved} for plan in (self._before, self._after))
        named = orders_named(accepted) | carried_back
        # The plan before was sound, so only these of the orders in play can be in a sortie that stayed.
        sought = (named | orders_on(self.added) | are_out) - orders_on(self.removed) - were_out
        sought.update(order for sortie in changed for order in sortie.undone)  # Another may try them again.
        sought = {order for order in sought if order in known}
        since_s = min([entry.at_s, *(event.at_s for event in accepted), *(s.launch_s for s in changed)])
        everywhere = any(
            isinstance(event, WindUpdate | CloseAirspace | OpenAirspace)
            or (isinstance(event, RecallDrone) and event.drone is None)
            for event in accepted
        )
        if everywhere or not entry.at_once:
            now = still_matter(setting, sorties, since_s, sought, drones_named(accepted))
            unserved = were_out | are_out
        else:
            drones = {s.drone for s in changed} | drones_serving(sorties, sought) | drones_named(accepted)
            own = [sortie for sortie in sorties if sortie.drone in drones or sortie.carries_back]
            now = still_matter(setting, own, since_s, sought, drones_named(accepted))
            if setting.separation and self.added:
                out = self._out_with_them(setting.separation.buffer_s, set(map(id, own)), landings_s)
                same_orders = not any(isinstance(event, OrderEvent) for event in accepted)
                if same_orders and self._can_be_flown(setting, known):
                    out = sharing_the_sky(setting, known, self.added, out)
                now += out
            unserved = were_out ^ are_out
        new = set(map(id, self.added))
        was = [sortie for sortie in now if id(sortie) not in new] + self.removed
        return was, now, named | orders_on(was + now) | unserved

    def _can_be_flown(self, setting: Scenario, known: Mapping[str, Order]) -> bool:
        drones = {drone.name for drone in setting.drones()}
        stops = [stop for sortie in self.added for stop in sortie.stops]
        is_known = all(
            stop.order in known and (known[stop.order].origin or not stop.action) for stop in stops
        )
        return is_known and all(sortie.drone in drones for sortie in self.added)

    def _out_with_them(
        self, buffer_s: float, left_out: set[int], landings_s: Mapping[str | None, float]
    ) -> list[Sortie]:
        """The other drones' sorties that may be in the air when an added one is."""
        from_s = min(sortie.launch_s for sortie in self.added) - buffer_s
        until_s = max(sortie.landing_s or math.inf for sortie in self.added) + buffer_s
        return [
            sortie
            for sortie in self._after.sorties
            if sortie.launch_s <= until_s
            and landings_s.get(sortie.id, sortie.landing_s or math.inf) >= from_s
            and id(sortie) not in left_out
        ]
