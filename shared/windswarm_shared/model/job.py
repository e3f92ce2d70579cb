"""What a job is asked to do, and the drafts that its parts pass to each other."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from windswarm_shared import limits
from windswarm_shared.model.base import Id, Input, Number, Time, unless_default
from windswarm_shared.model.plan import IslandLog, Sortie
from windswarm_shared.model.scenario import Scenario

Algorithm = Literal["swarm", "ipso", "pso", "ga", "sa"]
JobState = Literal["queued", "running", "done", "cancelled", "failed"]

DEFAULT_SEARCH_S = 10.0


class Options(Input):
    """How to search. Give `seconds` or `iterations`; with neither, the search takes 10 s."""

    algorithm: Algorithm = "swarm"
    seconds: float | None = Field(None, gt=0, le=limits.MAX_SEARCH_S)
    iterations: int | None = Field(None, ge=1, le=limits.MAX_ITERATIONS)
    islands: int | None = Field(None, ge=1, le=limits.MAX_ISLANDS)
    seed: int = Field(0, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _has_one_budget(self) -> Self:
        if self.seconds is not None and self.iterations is not None:
            raise ValueError("give seconds or iterations, not both")
        return self

    @property
    def search_s(self) -> float:
        """The time limit: infinite for a search that counts iterations."""
        return math.inf if self.iterations is not None else self.seconds or DEFAULT_SEARCH_S


class PlanRequest(Input):
    """What to plan. A static job needs only `scenario`; the other fields describe a day under way.

    The plan made from a request is always the whole day, its committed part included.
    """

    scenario: Scenario = Field(description="Every order flown or to be flown, and the wind as now known")
    sorties: list[Sortie] = Field([], description="The plan so far: kept where committed, else a warm start")
    horizon_s: Time | None = Field(None, description="What begins before this time is committed")
    grounded: list[str] = Field([], description="Drones that may launch no new sortie")
    ready_s: dict[str, Time] = unless_default({}, description="By drone: no new sortie launches sooner")
    optional: list[Id] = Field([], description="Orders not yet promised: any other order comes first")


class DraftSortie(Input):
    drone: int
    launch_s: Number
    orders: list[int] = Field(max_length=limits.MAX_ORDERS)
    holds_s: list[Number] = Field(max_length=limits.MAX_ORDERS, description="Service starts no earlier")


class Draft(Input):
    """The uncommitted part of a plan, by the numbers that its `Problem` gives to drones and orders."""

    sorties: list[DraftSortie] = Field(max_length=limits.MAX_ORDERS + limits.MAX_DRONES)
    unserved: int = Field(ge=0)
    shortfall: int = Field(ge=0, description="Unserved orders, a promised one outweighing all optional ones")
    cost: float = Field(description="Of the whole day, committed part included")

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better: first the fewest unserved orders, then the least cost."""
        return self.shortfall, self.cost


class IslandResult(Input):
    best: Draft
    log: IslandLog
