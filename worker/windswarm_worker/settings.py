"""Every tuning value. One set serves all scenarios; `docs/search.md` says how they were chosen."""

from pydantic import Field

from windswarm_shared.kernels.state import SHORTLIST_SIZE
from windswarm_shared.model.base import Input


class MoveSettings(Input):
    """Ruin and recreate."""

    removals: float = Field(10, ge=1, description="Mean number of stops that a ruin removes")
    longest_string: float = Field(10, ge=1, description="Most stops that it removes from one sortie")
    split_share: float = Field(0.5, ge=0, le=1, description="Strings that spare some stops in their middle")
    blink: float = Field(0.01, ge=0, lt=1, description="Chance of overlooking a position")
    new_sortie_share: float = Field(0.03, ge=0, le=1, description="Recreates that begin a new sortie")
    berth_share: float = Field(0.2, ge=0, le=1, description="Steps that move sorties between drones")
    tail_share: float = Field(0.1, ge=0, le=1, description="Steps that swap two sorties' tails")
    overbooked_share: float = Field(
        0.9, ge=0, lt=1, description="Steps in which sorties may overlap; 0 forbids it"
    )
    price_step: float = Field(
        1e-3, gt=0, lt=1, description="How fast the price of overlap adapts to that share"
    )
    far_share: float = Field(1, ge=0, le=1, description="Orders with no place nearby that look further")
    ruin_neighbours: int = Field(64, ge=1, description="How far down its neighbours a ruin may reach")
    insertion_neighbours: int = Field(20, ge=1, description="Neighbours in whose sorties an order is tried")
    shortlist_size: int = Field(
        3, ge=1, le=SHORTLIST_SIZE, description="Positions that may be priced exactly"
    )
    retries: int = Field(3, ge=0, description="Unserved orders that each recreate tries again")
    wait_weight: float = Field(
        0.2, ge=0, description="Seconds of flight that a second of free waiting is worth"
    )
    late_weight: float = Field(1, ge=0, description="And a second of lateness, when choosing neighbours")


class SwarmSettings(Input):
    steps: int = Field(200, ge=1, description="Ruin-and-recreate steps in an iteration")
    first_inertia: float = Field(0.5, gt=0, description="The first temperature, in mean costs of an order")
    last_inertia: float = Field(0.01, gt=0, description="The last")


class PaperSettings(Input):
    """Section 5 of the paper. `ga` and `sa` get the same number of evaluations in an iteration."""

    particles: int = Field(500, ge=2)
    inertia: float = Field(1, ge=0, description="ω0")
    inertia_decay: float = Field(0.95, gt=0, le=1, description="λ")
    plain_inertia: float = Field(0.73, ge=0, description="The constant ω of plain PSO")
    own_pull: float = Field(1.5, ge=0, description="c1")
    global_pull: float = Field(2, ge=0, description="c2")
    max_speed: float = Field(50, gt=0)
    patience: int = Field(10, ge=1, description="N: iterations without a new global best before a re-draw")
    redrawn_share: float = Field(0.1, ge=0, le=1)


class Settings(Input):
    moves: MoveSettings = Field(default_factory=MoveSettings)
    swarm: SwarmSettings = Field(default_factory=SwarmSettings)
    paper: PaperSettings = Field(default_factory=PaperSettings)
    migration_interval_s: float = Field(0.25, gt=0, description="Time between an island's exchanges")
