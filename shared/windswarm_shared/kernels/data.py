"""The problem as kernels see it. Nothing here changes during a search, so islands share it."""

from windswarm_shared.kernels.tables import Bundle, Table

NONE = -1
# Stands in for "no limit". Unlike infinity, it can be subtracted from itself.
FAR = 1e9
NO_WAY_M = 1e18  # the length of a leg that no-fly zones block
# Times this close are the same time. The checker allows a hundred times more.
EPSILON = 1e-8
# A smaller saving than this may be rounding.
WORTHWHILE = 1e-6


class Point:
    x: float
    y: float


class Order:
    delivery_kg: float
    pickup_kg: float
    open_s: float  # service may not start before
    close_s: float  # nor after
    service_s: float
    release_s: float
    earliest_s: float  # service costs extra before
    latest_s: float  # and after
    depot: int  # or NONE for any
    aboard: int  # the airborne kind that has its parcel, or NONE
    weight: int  # what leaving it out adds to the shortfall; 0 if no drone can serve it


class Kind:
    """What a sortie's flight depends on: a drone type at its depot.

    The rest of a sortie that is in the air is a kind of its own. It sets out from its last committed
    stop at one fixed time, with the load and the battery that it has there.
    """

    airspeed_mps: float
    fastest_mps: float  # over the ground, in the day's strongest wind that it flies in
    slowest_mps: float
    max_wind_mps: float
    empty_kg: float
    power_coefficient: float
    payload_kg: float
    usable_wh: float
    open_s: float
    last_launch_s: float
    close_s: float
    turnaround_s: float
    squeeze_per_s: float  # about what a second costs when two windows leave too little time between them
    stretch_per_s: float  # and when they leave too much
    aboard_kg: float  # carried all the way
    launched_s: float  # FAR unless airborne
    origin: int  # points
    home: int
    depot: int
    first_drone: int
    drone_count: int  # 0 if no new sortie of this kind can launch
    airborne: bool


class Drone:
    ready_s: float
    fixed_cost: float
    max_sorties: int
    kind: int
    airborne_kind: int  # or NONE


class Wind:
    until_s: float
    east_mps: float
    north_mps: float
    speed_mps: float


class Rules:
    per_joule: float
    per_m: float
    early_per_s: float
    late_per_s: float
    patient_stops: int  # waiting is cheaper than being early at this many stops
    timed: bool  # does a sortie's cost depend on when it flies? If not, the O(1) estimate is exact
    hover: bool
    launch_late: bool  # of equally good launch times, take the last
    truncate: bool
    linehaul_first: bool
    has_zones: bool


class Data(Bundle):
    rules: Rules
    orders: Table[Order]
    kinds: Table[Kind]
    drones: Table[Drone]
    winds: Table[Wind]
    points: Table[Point]  # places (orders, then depots, then where airborne sorties are), then zones' corners
    next_corner: Table[int]  # [target place, point], as `geo.airspace.Detours` has it
