"""The problem as kernels see it. Nothing here changes during a search, so islands share it."""

from windswarm_shared.kernels.bundles import Bundle
from windswarm_shared.kernels.tables import Bool, Float, Int, Table

NONE = -1
STRAIGHT, BLOCKED = -1, -2  # in `Data.next_corner`
# Stands in for "no limit". Unlike infinity, it can be subtracted from itself.
FAR = 1e9
NO_WAY_M = 1e18  # the length of a leg that no-fly zones block
# Times this close are the same time. The checker allows a hundred times more.
EPSILON = 1e-8
# A smaller saving than this may be rounding.
WORTHWHILE = 1e-6
DIRECTIONS = 8  # from which the forecast may be wrong
ABOARD = 0  # the level of a parcel in the air


class Point:
    x: Float
    y: Float


class Order:
    """A stop, in one of its windows. The orders come first, and on a plain day there are no other rows."""

    delivery_kg: Float  # from the depot
    pickup_kg: Float  # a shipment's parcel counts here: it is added at the origin, and taken off at the order
    open_s: Float  # service may not start before
    close_s: Float  # nor after
    service_s: Float
    release_s: Float
    earliest_s: Float  # service costs extra before
    latest_s: Float  # and after
    waits_from_s: Float  # each second from then until service costs `wait_per_s`
    wait_per_s: Float
    depot: Int  # or NONE for any
    aboard: Int  # the airborne vehicle that has its parcel, or NONE
    hold_until_s: Float  # its sortie is not held back for later orders beyond this
    planned_drone: Int  # in the plan so far, or NONE
    planned_sortie: Int  # and a number for that sortie
    needs: Int  # its row of `Data.equipped`
    level: Int  # of the shortfall. No number of orders on later levels outweighs it
    order: Int  # the order's first row
    origin: Int  # the first row of the order's origin, or NONE
    next_window: Int  # a stop's rows form a ring, in rising order
    collects: Bool  # this is the origin
    needs_company: Bool  # it cannot be flown alone
    hopeless: Bool  # nor with others


class VehicleProfile:
    """What a sortie's flight depends on: a drone type at its depot. `vehicle` is one, or its row.

    The rest of a sortie that is in the air has one of its own. It sets out from its last committed
    stop at one fixed time, with the load and the battery that it has there.
    """

    airspeed_mps: Float
    max_ground_mps: Float
    cruise_mps: Float  # over the ground, in calm air
    fastest_mps: Float  # over the ground, in the day's strongest wind that it flies in
    slowest_mps: Float
    max_wind_mps: Float
    max_gust_mps: Float
    origin_up_s: Float  # these four are the parts of a leg that are not level flight
    stop_down_s: Float
    stop_up_s: Float
    home_down_s: Float
    empty_kg: Float
    power_coefficient: Float
    empty_w: Float  # its power with no load
    payload_kg: Float
    usable_wh: Float
    open_s: Float
    last_launch_s: Float
    close_s: Float
    turnaround_s: Float
    squeeze_per_s: Float  # about what a second costs when two windows leave too little time between them
    stretch_per_s: Float  # and when they leave too much
    aboard_kg: Float  # carried all the way
    launched_s: Float  # FAR unless airborne
    origin: Int  # points
    home: Int
    depot: Int
    first_drone: Int
    drone_count: Int  # 0 if no new sortie of this profile can launch
    airborne: Bool
    meets_gale: Bool  # at some time of the day
    hover: Bool  # does waiting at a stop draw power?


class Drone:
    """Or, in a part of a plan, a stretch of one drone's day."""

    ready_s: Float
    close_s: Float  # its last landing
    fixed_cost: Float
    max_sorties: Int
    vehicle: Int
    airborne_vehicle: Int  # or NONE
    number: Int  # in the whole fleet


class Wind:
    until_s: Float
    east_mps: Float
    north_mps: Float
    speed_mps: Float
    gust_mps: Float
    number: Int  # no two rows of `Data.winds` and `Data.wrong_winds` have the same


class Setback:
    """What a wind error has already cost a sortie in the air, when the rest of it sets out."""

    delay_s: Float
    extra_j: Float


class Mark:
    """Where a drone is at a moment. It moves evenly from one mark to the next."""

    time_s: Float
    x: Float
    y: Float


class Trajectory:
    """A sortie's marks, from its launch to its landing."""

    drone: Int
    first: Int
    marks: Int


class Rules:
    per_joule: Float
    per_m: Float
    early_per_s: Float
    late_per_s: Float
    per_move: Float
    per_busy_s: Float  # of a drone's time, turnaround included. Only a search in a full fleet prices that
    max_hold_s: Float
    slack_s: Float
    separation_m: Float
    buffer_s: Float
    max_airborne: Int
    wind_error_mps: Float
    strongest_wrong_mps: Float  # of all `Data.wrong_winds`
    patient_stops: Int  # waiting is cheaper than being early at this many stops
    levels: Int  # of the shortfall
    more_rows: Bool  # has any order an origin, or several windows?
    prices_waiting: Bool  # does any order's `wait_per_s` count?
    timed: Bool  # are sorties priced by their profiles? If not, the O(1) estimate is exact
    has_hints: Bool  # does a cost depend on more than distance?
    steady: Bool  # nothing depends on when a sortie flies, so a search can do without profiles
    separated: Bool  # must sorties keep clear of each other?
    steps_per_m: Float  # to which a leg's length is rounded, or 0
    rounds_up: Float  # the share of a step that is added before the rest is cut off
    linehaul_first: Bool
    has_zones: Bool


class Data(Bundle):
    rules: Rules
    orders: Table[Order]
    vehicles: Table[VehicleProfile]
    equipped: Table[bool]  # [needs, vehicle]
    drones: Table[Drone]
    winds: Table[Wind]
    wrong_winds: Table[Wind]  # `winds` again for each direction of error, if there is an error
    slowed_vehicles: Table[VehicleProfile]  # their airspeed is less the error, or 0 if any wind is as fast
    setbacks: Table[Setback]  # for each vehicle, and within it each direction
    traffic: Table[Trajectory]  # of what is committed
    traffic_marks: Table[Mark]
    points: Table[Point]  # places (orders, then depots, then where airborne sorties are), then zones' corners
    next_corner: Table[int]  # [target place, point], as `planning.detours.Detours` has it
