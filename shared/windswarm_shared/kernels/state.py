"""A plan as kernels change it, and as they store it."""

from typing import Annotated

import numpy as np

from windswarm_shared.kernels.tables import Bundle, Table

# When service may start at a sortie's stops.
EAGER = 0  # as soon as allowed
PATIENT = 1  # when the window opens, unless that makes a later stop late
AS_HELD = 2  # at each node's `hold_s`

SHORTLIST_SIZE = 24


class Node:
    """A stop, or a sortie's head, which stands for both its launch and its landing. They form a ring.

    The other fields describe the leg that leaves it, so that an insertion there is tested in O(1).
    Times assume the fastest flight that any wind allows: exact in calm air, else never too strict.
    """

    next: int
    previous: int
    sortie: int  # NONE while unserved
    point: int
    leg_m: float
    offset_s: float  # from launch to leaving here, without waiting
    ready_s: float  # the windows so far allow no earlier departure
    due_s: float  # the windows ahead allow no later arrival
    rest_s: float  # from that arrival to landing, without waiting
    peak_before_kg: float  # this leg included
    peak_after_kg: float
    hold_s: float


class Hint:
    """The leg that leaves a node as it is now flown, to estimate what an insertion there would cost.

    `from` and `until` bound the launch times at which the stops before, or after, are all in their windows.
    """

    leave_s: float  # after launch, without waiting
    leg_s: float
    power_w: float
    watts_per_kg: float
    joules_per_kg_before: float
    joules_per_kg_after: float
    from_before_s: float
    until_before_s: float
    from_after_s: float
    until_after_s: float
    wind: int


class Sortie:
    kind: int
    drone: int  # NONE until it has a berth
    next: int  # in its drone's day, or in the list of free slots
    previous: int
    size: int
    policy: int
    cost: float
    delivery_kg: float
    pickup_kg: float
    # Hard limits, from its own stops.
    release_s: float
    duration_s: float
    first_landing_s: float
    last_launch_s: float
    # Hard limits, from the drone's other sorties.
    open_s: float
    close_s: float
    overlap_s: float  # by how much it breaks them
    # The rest is used only if `Rules.timed`.
    launch_s: float
    landing_s: float
    floor_cost: float  # with the drone to itself
    energy_j: float
    penalty: float
    flown_s: float
    soft_open_s: float  # as `open_s` and `close_s`, without pushing a neighbour out of its windows
    soft_close_s: float


class Day:
    """One drone's sorties."""

    first: int
    last: int
    count: int
    overlap_s: float


class Totals:
    cost: float
    shortfall: Annotated[int, np.int64]
    unserved: int
    free_slot: int
    overlap_s: float  # of sorties on one drone. Only a search that prices it allows any
    overbooked: int  # drones that have some


class Leg:
    """A leg of the sortie being flown, and the stop at its end."""

    origin: int
    target: int
    wind: int  # the window for which `flight_s` holds
    flight_s: float
    power_w: float
    hold_s: float
    start_s: float


class Piece:
    """Between two launch times, landing time and cost are linear."""

    from_s: float
    until_s: float
    landing_s: float
    landing_rate: float
    cost: float
    cost_rate: float


class Profile:
    """Where a sortie's pieces are in the ring of pieces."""

    key: Annotated[int, np.uint64]
    written: Annotated[int, np.int64]
    floor_cost: float
    best_launch_s: float
    best_landing_s: float
    reach_s: float  # it covers at least this far each way
    first: int
    count: int


class Timing:
    slot: int
    first: int  # its pieces among `Scratch.sums`
    count: int
    launch_s: float
    landing_s: float
    cost: float
    floor_cost: float


class Position:
    """Where an order could go: after a node, or else alone on a new sortie that follows `previous`."""

    cost: float
    launch_s: float
    after: int
    drone: int
    previous: int


class Counters:
    random: Annotated[int, np.uint64]
    written: Annotated[int, np.int64]  # pieces, ever
    stamp: Annotated[int, np.int64]
    reach_s: float  # how far from its launch time a sortie's profile extends
    overlap_price: float  # for a second; 0 if overlap is forbidden
    blink: float  # the chance of overlooking a position
    bound: float  # what a position must beat to be shortlisted
    shortlisted: int
    shortlist_size: int
    timings: int


class Changes(Bundle):
    """A set of small integers that is emptied in the time it took to fill."""

    members: Table[int]
    contains: Table[bool]
    size: Table[int]


class Scratch(Bundle):
    counters: Counters
    legs: Table[Leg]
    pieces: Table[Piece]
    profiles: Table[Profile]
    sums: Table[Piece]
    ready: Table[Piece]
    timings: Table[Timing]  # of a run of sorties, and a last one for tracing a profile
    shortlist: Table[Position]  # and a last one for the best of them
    seen: Table[int]  # for each slot, the stamp of the last scan that reached it
    changed_slots: Changes
    changed_drones: Changes


class Workplan(Bundle):
    """Nodes are numbered as the orders are, and the head of the sortie in each slot comes after them."""

    totals: Totals
    nodes: Table[Node]
    hints: Table[Hint]
    sorties: Table[Sortie]
    days: Table[Day]
    unserved: Table[int]
    scratch: Scratch


class PackedSortie:
    drone: int
    kind: int
    first: int
    size: int
    launch_s: float
    cost: float


class PackedStop:
    order: int
    hold_s: float


class PackedTotals:
    cost: float
    shortfall: Annotated[int, np.int64]
    sorties: int
    stops: int


class Packed(Bundle):
    """A plan at rest: only its decisions. Each drone's sorties are in the order of flight."""

    totals: PackedTotals
    sorties: Table[PackedSortie]
    stops: Table[PackedStop]
