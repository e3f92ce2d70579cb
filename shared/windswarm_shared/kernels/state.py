"""A plan as kernels change it, and as they store it."""

from typing import NamedTuple

from windswarm_shared.kernels.bundles import Bundle
from windswarm_shared.kernels.data import Mark
from windswarm_shared.kernels.tables import Bool, Float, Int, Int64, Table, UInt64

# When service may start at a sortie's stops.
EAGER = 0  # as soon as allowed
PATIENT = 1  # when the window opens, unless a later stop suffers more, or it lands after `patient_until_s`
AS_HELD = 2  # at each node's `hold_s`
LIGHT = 3  # with a wait that a window forces moved to an earlier stop, where the load is lighter
SHELTERING = 4  # at the last stop, no earlier than the sortie's `shelter_s`

SHORTLIST_SIZE = 24


class Node:
    """A stop, or a sortie's head, which stands for both its launch and its landing. They form a ring.

    The other fields describe the leg that leaves it, so that an insertion there is tested in O(1).
    Times assume the fastest flight that any wind allows: exact in calm air, else never too strict.
    Departure and arrival are those of the level flight, after the climb and before the descent.
    """

    next: Int
    previous: Int
    sortie: Int  # NONE while unserved
    point: Int
    leg_m: Float
    offset_s: Float  # from launch to leaving here, without waiting
    ready_s: Float  # the windows so far allow no earlier departure
    due_s: Float  # the windows ahead allow no later arrival
    rest_s: Float  # from that arrival to landing, without waiting
    peak_before_kg: Float  # this leg included
    peak_after_kg: Float
    hold_s: Float


class Hint:
    """The leg that leaves a node as it is now flown, to estimate what an insertion there would cost.

    `from` and `until` bound the launch times at which the stops before, or after, are all in their windows.
    """

    leave_s: Float  # after launch, without waiting
    leg_s: Float
    power_w: Float
    watts_per_kg: Float
    joules_per_kg_before: Float
    joules_per_kg_after: Float
    from_before_s: Float
    until_before_s: Float
    from_after_s: Float
    until_after_s: Float
    firm_from_before_s: Float  # the same, for their hard limits
    firm_until_after_s: Float
    wait_after_per_s: Float  # only if `Rules.prices_waiting`
    wind: Int


class Sortie:
    vehicle: Int
    drone: Int  # NONE until it has an assignment
    next: Int  # in its drone's day, or in the list of free slots
    previous: Int
    size: Int
    policy: Int
    cost: Float
    move_cost: Float  # of its orders that were planned on another sortie
    heir_of: Int  # the planned sortie that it carries on, or NONE
    delivery_kg: Float
    pickup_kg: Float
    # Hard limits, from its own stops.
    release_s: Float
    duration_s: Float
    first_landing_s: Float
    last_launch_s: Float
    # Hard limits, from the drone's other sorties.
    open_s: Float
    close_s: Float
    overlap_s: Float  # by how much it breaks them
    # The rest is used only if `Rules.timed`.
    launch_s: Float
    landing_s: Float
    patient_until_s: Float
    shelter_s: Float
    floor_cost: Float  # with the drone to itself
    energy_j: Float
    error_j: Float  # about the most that a wind error adds to that
    safe_launch_s: Float  # seen to survive every wind error, with the stops as they are
    binding: Int  # a bit for each direction of error that its profile must allow for
    penalty: Float
    flown_s: Float
    soft_open_s: Float  # as `open_s` and `close_s`, without pushing a neighbour out of its windows
    soft_close_s: Float
    firm_open_s: Float  # and without pushing one past its hard limits, at the speed that it now flies
    firm_close_s: Float
    # These only if `Rules.prices_waiting`.
    wait_per_s: Float  # of all its orders
    delay_per_s: Float  # with those of the sorties that follow it back to back
    # And these only if `Rules.separated`.
    clear: Bool  # of committed traffic, and of every other sortie that is clear
    first_mark: Int  # its trajectory in the ring of marks
    marks: Int  # 0 until that is traced
    marks_written: Int64


class DroneDay:
    """One drone's sorties."""

    first: Int
    last: Int
    count: Int
    overlap_s: Float


class Totals:
    cost: Float
    unserved: Int
    free_slot: Int
    overlap_s: Float  # of sorties on one drone. Only a search that prices it allows any
    overbooked: Int  # drones that have some


class Route:
    """The sortie that is listed in `Scratch.legs`, to be flown."""

    vehicle: Int
    stops: Int
    length_m: Float
    marks: Int  # so far, while it is traced


class Trace(NamedTuple):
    """Where a flight writes its marks."""

    route: Route
    marks: Table[Mark]
    first: int
    capacity: int


class Leg:
    """A leg of the route, and the stop at its end. The last has no hold and no service."""

    origin: Int
    target: Int
    wind: Int  # the number of the wind in which `flight_s` holds
    flight_s: Float  # level
    up_s: Float
    down_s: Float
    power_w: Float
    service_s: Float
    hold_s: Float
    start_s: Float
    start_rate: Float


class Piece:
    """Between two launch times, landing time and cost are linear."""

    from_s: Float
    until_s: Float
    landing_s: Float
    landing_rate: Float
    cost: Float
    cost_rate: Float


class LaunchProfile:
    """Where a sortie's pieces are in the ring of pieces."""

    key: UInt64
    written: Int64
    floor_cost: Float
    best_launch_s: Float
    best_landing_s: Float
    reach_s: Float  # it covers at least this far each way
    safe_launch_s: Float  # the last that was seen to survive every wind error
    error_j: Float  # and about the most energy that one added
    allows_for: Int  # a bit for each direction of error whose failing launches have been cut out
    first: Int
    count: Int


class Timing:
    slot: Int
    first: Int  # its pieces among `Scratch.sums`
    count: Int
    launch_s: Float
    landing_s: Float
    cost: Float
    floor_cost: Float
    error_j: Float


class Position:
    """Where an order could go: after a node, or else alone on a new sortie that follows `previous`."""

    cost: Float
    launch_s: Float
    stop: Int  # the order's row for the chosen window
    after: Int
    origin: Int  # or NONE
    origin_after: Int
    drone: Int
    previous: Int


class Detour:
    """By way of a new stop, in place of the leg that leaves a node."""

    there_m: Float
    onward_m: Float
    there_s: Float  # these three only if `Rules.timed`
    onward_s: Float
    delay_s: Float
    cost: Float
    floor_cost: Float  # with the least that the windows and the parcel's weight add
    least_cost: Float  # the lowest floor of this leg and those after it


class Span:
    from_s: Float
    until_s: Float


class Counters:
    random: UInt64
    written: Int64  # pieces, ever
    marks_written: Int64
    stamp: Int64
    reach_s: Float  # how far from its launch time a sortie's profile extends
    overlap_price: Float  # for a second; 0 if overlap is forbidden
    blink: Float  # the chance of overlooking a position
    bound: Float  # what a position must beat to be shortlisted
    rough: Bool  # changes are priced from hints alone, until `make_exact`
    last_failure: Int  # the direction of wind error that a sortie last failed
    price_to_beat: Float  # a dearer price is not wanted, so need not be tried in wind errors
    scans: Int64  # of the sky, ever
    shortlisted: Int
    shortlist_size: Int
    timings: Int


class Changes(Bundle):
    """A set of small integers that is emptied in the time it took to fill."""

    members: Table[int]
    contains: Table[bool]
    size: Table[int]


class Scratch(Bundle):
    counters: Counters
    route: Route
    legs: Table[Leg]
    pieces: Table[Piece]
    profiles: Table[LaunchProfile]
    sums: Table[Piece]
    ready: Table[Piece]
    timings: Table[Timing]  # of a run of sorties, and a last one for tracing a profile
    shortlist: Table[Position]  # and a last one for the best of them
    detours: Table[Detour]  # for each node, by way of the hand-over being priced
    via_origin: Detour
    seen: Table[int]  # for each slot, the stamp of the last scan that reached it
    marks: Table[Mark]  # a ring of trajectories
    trial_marks: Table[Mark]  # the trajectory being tried
    others: Table[Span]  # the flights that overlap it
    changed_slots: Changes
    changed_drones: Changes


class Workplan(Bundle):
    """Nodes are numbered as the orders are, and the head of the sortie in each slot comes after them."""

    totals: Totals
    nodes: Table[Node]
    hints: Table[Hint]
    sorties: Table[Sortie]
    days: Table[DroneDay]
    unserved: Table[int]
    shortfall: Table[int]  # how many of them are on each level
    scratch: Scratch


class PackedSortie:
    drone: Int
    vehicle: Int
    first: Int
    stops: Int
    launch_s: Float
    landing_s: Float
    cost: Float


class PackedStop:
    order: Int
    hold_s: Float


class PackedTotals:
    cost: Float
    sorties: Int
    stops: Int
    served: Int  # orders
    unserved: Int  # not counting the hopeless


class Packed(Bundle):
    """A plan at rest: only its decisions. Each drone's sorties are in the order of flight."""

    totals: PackedTotals
    sorties: Table[PackedSortie]
    stops: Table[PackedStop]
    shortfall: Table[int]
