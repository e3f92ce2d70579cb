"""The plan. Its required fields are the decisions; the optional ones follow from them."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal, Self

from pydantic import AwareDatetime, Field, field_serializer, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import Amount, Id, Items, Number, Record, unless_default
from windswarm_shared.model.notices import Breach
from windswarm_shared.model.orders import Action, Collection, Order
from windswarm_shared.model.parts import Wind
from windswarm_shared.model.scenario import Scenario

Cause = Literal[
    "too_heavy",
    "out_of_range",
    "window_unreachable",
    "fleet_full",
    "no_fly",
    "grounded",
    "wind_error",
    "sky_full",
    "equipment",
    "displaced",
    "held",
    "replanning",
    "lost",
    "failed",
    "delivered",
]
# An order that is out of the plan for one of these is not tried again.
FINAL_CAUSES = ("lost", "failed", "delivered")
SortieState = Literal["planned", "committed", "flying", "landed", "lost"]
PlanFormat = Literal["windswarm-plan/1", "windswarm-plan/2"]


class Leg(Record):
    """A flight between two places. Heading and ground speed are those at which it sets out."""

    depart_s: float
    arrive_s: float
    distance_m: float
    load_kg: float
    energy_wh: float
    heading_deg: float
    ground_speed_mps: float


class Waypoint(Record):
    """A point of a sortie's path: the depot, a stop (with its `order`), a point above one, or a corner."""

    x: Number
    y: Number
    lat: float | None = None
    lon: float | None = None
    height_m: float | None = Field(None, description="Above the ground; none in the flat model")
    order: Id | None = None
    action: Action | None = None
    arrive_s: float | None = None
    depart_s: float | None = None


class Stop(Record):
    order: Id
    action: Action | None = Field(
        None, description="`collect` at the order's origin; none at the order itself"
    )
    start_s: Number
    start_time: AwareDatetime | None = None
    arrival_s: float | None = None
    early_s: float | None = None
    late_s: float | None = None
    window: int | None = Field(None, description="Which of several `windows` it is served in, from 0")
    load_kg: float | None = Field(None, description="On leaving the stop")
    battery_wh: float | None = Field(None, description="Left on leaving the stop")
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    leg: Leg | None = Field(None, description="The leg that ends here")
    returned: Collection | None = Field(
        None,
        description="A collection whose parcel flies to the depot undelivered: as it was ordered, in metres",
    )

    @model_validator(mode="after")
    def _returns_what_it_collects(self) -> Self:
        if self.returned and (self.returned.geographic or (self.returned.id, "collect") != self.key):
            raise ValueError("returned is this stop's own collection, with x and y")
        return self

    @property
    def key(self) -> tuple[str, Action | None]:
        """Tells a shipment's two stops apart."""
        return self.order, self.action

    def visits(self, orders: Mapping[str, Order]) -> Order:
        """Its order among these, or the collection of that order's parcel."""
        if self.action is None:
            return orders[self.order]
        return self.returned or orders[self.order].collection

    def timed(self, start_s: float, arrival_s: float | None) -> "Stop":
        """The same stop at these times, without the figures that follow from them."""
        decided = {"order": self.order, "action": self.action, "returned": self.returned}
        return Stop.model_validate(decided | {"start_s": start_s, "arrival_s": arrival_s})


class Fix(Record):
    """Where a drone was at one moment: as it reported, or else as its plan had it."""

    at_s: Number
    x: Number
    y: Number
    leg: int = Field(ge=0, description="From 0. The time at a stop counts with the leg that ends there")
    battery_wh: float = Field(description="What was left")
    up_s: Amount = unless_default(0, description="What it takes to get from here to level flight")
    down_s: Amount | None = Field(None, description="Over a stop or the depot: what is left of the descent")
    reported: bool | None = None
    gauged: bool | None = Field(None, description="`battery_wh` is from the gauge, and not from the model")
    gauge_wh: float | None = Field(None, description="What the report gave for the battery")
    gauge_allowance: float = unless_default(1, ge=1, le=10, description="The gauge's part of `allowance`")
    stalled_s: Amount = unless_default(0, description="The time lost since it last made headway")
    allowance: float = unless_default(1, ge=1, le=10, description="A factor on the energy from here on")

    @property
    def xy(self) -> tuple[float, float]:
        return self.x, self.y


class Sortie(Record):
    id: Id | None = Field(None, description="Unique in its day, and kept through replans")
    revision: int | None = Field(None, ge=1, description="Goes up when its drone must be told something new")
    mission_wind: Items[Wind] | None = Field(None, description="As its revision began, if that has changed")
    state: SortieState | None = Field(None, description="In a live day's plan and a day as flown")
    drone: str
    launch_s: Number
    stops: Items[Stop] = Field(max_length=2 * limits.MAX_ORDERS)
    carried_back_kg: Amount = 0
    carried_back: Items[Id] | None = Field(None, description="The orders whose parcels those are")
    given_up: Items[Id] | None = Field(None, description="Committed stops that failed or were abandoned")
    track: Items[Fix] | None = Field(None, description="Its way so far. The rest is flown from the last fix")
    power_factor: float = unless_default(1, ge=1, le=10, description="What its drone draws, over the model")
    launch_wh: Amount | None = Field(None, description="In its battery at launch, if that is not full")
    lost_s: Number | None = Field(None, description="When its drone was lost. It ends at its last fix")
    held: bool | None = Field(None, description="In a request: the search must leave this sortie as it is")
    path: Items[Waypoint] | None = Field(None, description="Depot, every corner and stop in turn, depot")
    breaches: Items[Breach] | None = Field(None, description="The limits that nothing can make it keep")
    alert: str | None = Field(None, description="Its `breaches`, in words")
    launch_time: AwareDatetime | None = None
    landing_s: float | None = None
    landing_time: AwareDatetime | None = None
    leg_home: Leg | None = None
    energy_wh: float | None = None
    distance_m: float | None = None
    loading_rate: float | None = Field(
        None, description="Mean load over its legs, the leg home included, as a share of payload"
    )
    battery_use: float | None = Field(None, description="Energy as a share of the battery")
    wind_tolerance_mps: float | None = Field(None, description="The largest forecast error that it survives")

    @property
    def served(self) -> list[str]:
        """The orders that it completes, each once. Collecting a parcel completes none."""
        return [stop.order for stop in self.stops if not stop.action]

    def has_left(self, time_s: float) -> bool:
        return self.launch_s < time_s or bool(self.track)

    def state_at(self, time_s: float, horizon_s: float = -math.inf) -> SortieState:
        """By its plan, as reports have corrected it. What launches before `horizon_s` is committed."""
        if self.lost_s is not None:
            return "lost"
        if self.landing_s is not None and self.landing_s <= time_s:
            return "landed"
        if self.has_left(time_s):
            return "flying"
        return "committed" if self.launch_s < horizon_s else "planned"

    def is_over(self, time_s: float) -> bool:
        return self.state_at(time_s) in ("landed", "lost")

    @property
    def undone(self) -> list[str]:
        """The orders that it set out with or for, and does not serve."""
        return [*(self.carried_back or ()), *(self.given_up or ())]

    @property
    def cannot_be_saved(self) -> bool:
        """Releases before 0.3.0 stored only the words."""
        return bool(self.breaches or self.alert)

    @property
    def carries_back(self) -> bool:
        """Whether it brings a parcel to its depot undelivered. That may weigh nothing at launch."""
        return bool(self.carried_back or self.carried_back_kg)

    def stop_number(self, order: str, action: Action | None = None) -> int | None:
        return next((n for n, stop in enumerate(self.stops) if stop.key == (order, action)), None)

    @property
    def power_scale(self) -> float:
        """The factor on the modelled power, for whatever its track does not cover."""
        return self.power_factor * self.track[-1].allowance if self.track else self.power_factor

    @property
    def known_s(self) -> float:
        """Until when its track tells where it was. From then on, the plan does."""
        return self.track[-1].at_s if self.track else self.launch_s


class Unserved(Record):
    order: Id
    reason: str = ""
    cause: Cause | None = None

    @property
    def fate(self) -> str:
        """`unserved`, or else how it ended: `lost`, `failed` or `delivered`."""
        return self.cause if self.cause in FINAL_CAUSES else "unserved"


class Totals(Record):
    cost: float
    energy_wh: float
    distance_m: float
    early_s: float
    late_s: float
    wait_s: float | None = unless_default(None, description="For hand-overs. Only with `costs.wait_per_s`")
    loading_rate: float | None = Field(None, description="Mean over the sorties")
    battery_use: float | None = Field(None, description="Mean over the sorties")

    @property
    def sums(self) -> dict[str, float]:
        """Those of its figures that add up over sorties."""
        names = ("cost", "energy_wh", "distance_m", "early_s", "late_s", "wait_s")
        return {name: value for name in names if (value := getattr(self, name)) is not None}


class Improvement(Record):
    """An island's best plan, `elapsed_s` into its search."""

    elapsed_s: float
    cost: float
    unserved: int


class IslandLog(Record):
    island: int
    seed: int
    iterations: int
    cost: float
    migrations: int = Field(0, description="Bests that it adopted from other islands")
    convergence: Items[Improvement] = []
    worker: str | None = None


class SearchLog(Record):
    """How a plan was found."""

    algorithm: str
    seed: int
    elapsed_s: float
    islands: Items[IslandLog] = []
    migrations: int = 0
    job: str | None = None
    cancelled: bool = False
    degraded: str | None = Field(None, description="Why the search had less compute than it was given")


class Plan(Record):
    format: PlanFormat = "windswarm-plan/1"
    sorties: Items[Sortie] = Field(max_length=2 * limits.MAX_ORDERS)
    unserved: Items[Unserved] = Field([], max_length=limits.MAX_ORDERS + limits.MAX_EVENTS)
    totals: Totals | None = None
    search: SearchLog | None = None
    scenario: Scenario | None = Field(
        None, description="What was planned, so that a saved result stands alone"
    )

    @field_serializer("format")
    def _as_its_stops_demand(self, _: PlanFormat) -> PlanFormat:
        return plan_format(self)


def plan_format(plan: Plan) -> PlanFormat:
    """A reader of the first format would take a collection for a hand-over."""
    collects = any(stop.action for sortie in plan.sorties for stop in sortie.stops)
    return "windswarm-plan/2" if collects else "windswarm-plan/1"


def stranded_in(plan: Plan) -> set[str]:
    """The orders that have lost their places to urgent news, and have yet to be tried elsewhere."""
    return {entry.order for entry in plan.unserved if entry.cause == "replanning"}


def orders_on(sorties: Iterable[Sortie]) -> set[str]:
    return {stop.order for sortie in sorties for stop in sortie.stops if not stop.action}
