"""Ruin and recreate on one plan at a time."""

import numpy as np

from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.performance import ready_at_s
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import Table, array, changed, columns, pick, record, table
from windswarm_shared.planning.workspace import Workspace, new_packed
from windswarm_worker.kernels.fleet import serve_absent
from windswarm_worker.kernels.moves import anneal, attract
from windswarm_worker.kernels.neighbours import find_neighbours
from windswarm_worker.kernels.search import Fit, Search, Tuning
from windswarm_worker.settings import MoveSettings

_MAX_PROFILE_BITS = 17  # about 50 MB of pieces
_FEW_SORTIES = 12


class Annealer(Workspace):
    """A workspace with the search moves. `search.best` records the best that its plan has been."""

    def __init__(self, data: Data, settings: MoveSettings, seed: int) -> None:
        orders, self._settings = len(data.orders), settings
        data = data.replace(rules=changed(data.rules, timed=not data.rules.steady))
        super().__init__(data, seed, profiles=2 ** min(orders.bit_length() + 9, _MAX_PROFILE_BITS))
        tuning = record(Tuning, **{name: getattr(settings, name) for name in Tuning.__annotations__})
        tuning.ruin_neighbours = min(tuning.ruin_neighbours, orders)
        tuning.insertion_neighbours = min(tuning.insertion_neighbours, tuning.ruin_neighbours)
        if data.rules.timed and data.rules.more_rows:
            # A stop of a shipment takes the other with it, and timing makes each one dear to put back.
            taken = 1 + np.mean(columns(data.orders).origin != NONE)
            tuning.min_removals /= taken
            tuning.max_removals /= taken
        if not (columns(data.drones).max_sorties > 1).any():
            tuning.overbooked_share = 0
            if len(data.vehicles) == 1:  # every assignment is the same
                tuning.reassign_share = 0
        least_w = columns(data.vehicles).empty_w.min()
        self.search = Search(
            tuning=tuning,
            fit=record(Fit, least_per_s=data.rules.per_joule * least_w),
            neighbours=_neighbours(data, settings, tuning.ruin_neighbours),
            seeds=np.flatnonzero(~columns(data.orders).hopeless).astype(np.int32),
            frozen=table(bool, orders),
            waiting=table(int, orders),
            sort_keys=table(float, orders),
            left_out=table(int, data.rules.levels),
            best=new_packed(data),
        )

    def take_up(self, position: Packed, best: Packed, overlap_price: float) -> None:
        """Go on from `position`, and from now on record improvements in `best`."""
        self.plan.scratch.counters.overlap_price = overlap_price
        self.search = self.search.replace(best=best)
        self.load(position)
        self.fit_to(best)

    def enter(self, data: Data, seeds: Table[int], start: Packed) -> None:
        """Work on a sector, perhaps at other prices than the last."""
        if data.rules.per_busy_s != self.data.rules.per_busy_s:
            array(self.plan.scratch.profiles).view(np.uint8).fill(0)
        self.data, self.search = data, self.search.replace(seeds=seeds)
        self.load(start)
        self.fit_to(self.save(self.search.best))

    def anneal(self, steps: int, temperature: float) -> None:
        if len(self.search.seeds):
            anneal(self.data, self.plan, self.kept, self.search, steps, float(temperature))

    def attract(self, donor: Packed, tries: int, temperature: float) -> None:
        if tries and len(self.search.seeds):
            attract(self.data, self.plan, self.kept, self.search, donor, self.part, tries, float(temperature))

    def serve_absent(self, absences: Table[int], steps: int, temperature: float) -> int:
        """Returns the fewest orders that were unserved on the way."""
        return serve_absent(self.data, self.plan, self.kept, self.search, absences, steps, float(temperature))

    def fit_to(self, packed: Packed) -> None:
        """To time a change is to time all the sorties that it pushes, so on a crowded day steps are rough."""
        settings, fit = self._settings, self.search.fit
        is_crowded = (
            packed.totals.sorties >= _FEW_SORTIES and crowding(self.data, packed) >= settings.rough_from
        )
        fit.rough_share = settings.rough_share if is_crowded else 0
        fit.leeway = settings.leeway * cost_per_order(packed)


def crowding(data: Data, packed: Packed) -> float:
    """The share of sorties that launch as soon as their drone is ready after its last."""
    sorties = np.asarray(packed.sorties)[: packed.totals.sorties]
    ready_s = ready_at_s(pick(data.vehicles, sorties["vehicle"]), sorties["landing_s"])
    follows = (sorties["drone"][1:] == sorties["drone"][:-1]) & (sorties["launch_s"][1:] < ready_s[:-1] + 1)
    return float(follows.sum()) / max(len(sorties), 1)


def cost_per_order(packed: Packed) -> float:
    """The scale of temperatures. Fixed costs are left out: few moves change them."""
    return float(columns(packed.sorties).cost[: packed.totals.sorties].sum()) / max(
        int(packed.totals.stops), 1
    )


def _neighbours(data: Data, settings: MoveSettings, count: int) -> Table[int]:
    """Time between two windows parts orders by what it costs, against a second of flight."""
    vehicles, rules = columns(data.vehicles), data.rules
    flights_per_s = rules.per_m * vehicles.airspeed_mps + rules.per_joule * vehicles.empty_w
    flight_per_s = max(float(flights_per_s.mean()), 1e-12)
    paid_share = float(vehicles.stretch_per_s.mean() / flight_per_s)
    wait_weight = min(1.0, paid_share) if paid_share else settings.wait_weight
    neighbours = np.zeros((len(data.orders), count), np.int32)
    speed_mps = float(vehicles.airspeed_mps.mean())
    eastward = np.argsort(columns(data.points).x[: len(data.orders)], kind="stable").astype(np.int32)
    find_neighbours(data, eastward, neighbours, table(float, count), speed_mps, wait_weight, flight_per_s)
    return neighbours
