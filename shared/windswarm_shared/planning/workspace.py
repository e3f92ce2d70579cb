"""All the memory that kernels need, allocated once."""

from functools import cached_property
from math import inf
from typing import Any, cast

import numpy as np

from windswarm_shared.kernels import state
from windswarm_shared.kernels.crossover import Part, recombine
from windswarm_shared.kernels.data import FAR, Data, Mark
from windswarm_shared.kernels.journal import keep_all
from windswarm_shared.kernels.launch_times import MAX_RUN
from windswarm_shared.kernels.packing import pack, unpack
from windswarm_shared.kernels.profiles import MAX_PIECES
from windswarm_shared.kernels.state import Changes, Packed, Scratch, Workplan
from windswarm_shared.kernels.tables import array, changed, columns, record, table, unwritten_table

_SUMS = MAX_RUN * MAX_PIECES
_SHORT_WINDOW_S, _SHORT_REACH_S = 1000, 150
_WAITING_REACH_S = 900


class Workspace:
    """A plan being worked on, and the copy that changes are undone from. For one thread."""

    def __init__(self, data: Data, seed: int = 0, profiles: int = 2**9) -> None:
        """`profiles`, a power of two, is how many are remembered. Only a search needs many."""
        self.data = data
        scratch = _scratch(data, seed, profiles)
        self.plan, self.kept = _workplan(data, scratch), _workplan(data, scratch)
        self._counters = changed(scratch.counters)

    @cached_property
    def part(self) -> Part:
        orders, slots = len(self.data.orders), _slots(self.data)
        return Part(
            row_of=table(int, orders),
            done=table(bool, slots),
            rows=_changes(slots),
            slots=_changes(slots),
            shortfall=table(int, self.data.rules.levels),
        )

    def restart(self) -> None:
        """Make it as good as a new one, in a fraction of the time."""
        scratch = self.plan.scratch
        # The scratch tables that are left are always written before they are read.
        remembered = [scratch.profiles, scratch.seen, scratch.timings, scratch.shortlist]
        for plan in (self.plan, self.kept):
            remembered += [plan.nodes, plan.hints, plan.sorties, plan.days]
        for rows in remembered:
            np.asarray(rows).view(np.uint8).fill(0)
        cast("Any", scratch.counters).base[0] = self._counters

    def load(self, packed: Packed) -> int:
        """Returns how many of its stops cannot be flown, and were left out."""
        left_out = unpack(self.data, self.plan, packed)
        keep_all(self.data, self.plan, self.kept)
        return left_out

    def save(self, into: Packed | None = None) -> Packed:
        packed = into or new_packed(self.data)
        pack(self.data, self.plan, packed)
        return packed

    def recombine(self, donor: Packed) -> int:
        """Take the parts that `donor` does better. Returns how many."""
        return recombine(self.data, self.plan, self.kept, donor, self.part)

    def reach_whole_day(self) -> None:
        """Consider every launch time of the day: slower than a search can afford."""
        self.plan.scratch.counters.reach_s = _day_s(self.data)


def new_packed(data: Data) -> Packed:
    return Packed(
        totals=record(state.PackedTotals),
        sorties=table(state.PackedSortie, _slots(data)),
        stops=table(state.PackedStop, len(data.orders)),
        shortfall=table(int, data.rules.levels),
    )


def rank(packed: Packed) -> tuple[list[int], float]:
    return array(packed.shortfall).tolist(), float(packed.totals.cost)


def _slots(data: Data) -> int:
    """One for each order and each airborne sortie, and one to try things in."""
    return len(data.orders) + len(data.vehicles) + 1


def _days(data: Data) -> int:
    """Enough for a sector, in which each stretch of a drone's day counts as a drone."""
    return 2 * len(data.drones) + _slots(data)


def _day_s(data: Data) -> float:
    vehicles = columns(data.vehicles)
    return max(float(vehicles.close_s.max() - vehicles.open_s.min()), 1.0)


def _reach_s(data: Data) -> float:
    """Each wind window within reach adds pieces to a profile, so a search looks about one window each way.

    Many short windows are a wind that changes smoothly, where a launch can find its best time in small steps.
    Where waiting has a price, sorties close up, and must be able to give way by the length of another.
    """
    windows, day_s = len(data.winds) - 1, _day_s(data)
    if windows > 16 and day_s / windows <= _SHORT_WINDOW_S:
        return _WAITING_REACH_S if data.rules.prices_waiting else min(_SHORT_REACH_S, day_s / 16)
    return day_s / min(windows, 16) if windows > 1 else FAR / 4


def _workplan(data: Data, scratch: Scratch) -> Workplan:
    nodes = len(data.orders) + _slots(data)
    return Workplan(
        totals=record(state.Totals),
        nodes=table(state.Node, nodes),
        hints=table(state.Hint, nodes),
        sorties=table(state.Sortie, _slots(data)),
        days=table(state.DroneDay, _days(data)),
        unserved=table(int, len(data.orders)),
        shortfall=table(int, data.rules.levels),
        scratch=scratch,
    )


def _scratch(data: Data, seed: int, profiles: int) -> Scratch:
    # Enough for a sortie with every order, and a few detours round every corner. A longer one is not flown.
    corners = len(data.points) - len(data.next_corner) if data.rules.has_zones else 0
    marks = 2 * (len(data.orders) + len(data.winds) + 8) + 4 * corners if data.rules.separated else 0
    return Scratch(
        counters=record(
            state.Counters, random=seed, price_to_beat=inf, reach_s=_reach_s(data), shortlist_size=1
        ),
        route=record(state.Route),
        legs=table(state.Leg, len(data.orders) + 1),
        pieces=table(state.Piece, 8 * profiles),
        profiles=table(state.LaunchProfile, profiles),
        sums=unwritten_table(state.Piece, _SUMS),
        ready=unwritten_table(state.Piece, 2 * _SUMS),
        timings=table(state.Timing, MAX_RUN + 1),
        shortlist=table(state.Position, state.SHORTLIST_SIZE + 1),
        detours=table(state.Detour, len(data.orders) + _slots(data) if data.rules.more_rows else 0),
        via_origin=record(state.Detour),
        seen=table(int, _slots(data)),
        marks=table(Mark, 16 * marks),
        trial_marks=table(Mark, marks),
        others=table(state.Span, len(data.traffic) + _slots(data) if marks else 0),
        changed_slots=_changes(_slots(data)),
        changed_drones=_changes(_days(data)),
    )


def _changes(limit: int) -> Changes:
    return Changes(members=table(int, limit), contains=table(bool, limit), size=table(int, 1))
