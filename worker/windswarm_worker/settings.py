"""The values that were tuned. One set serves all scenarios; `docs/search.md` says what the parts do."""

from pydantic import Field

from windswarm_shared.kernels.state import SHORTLIST_SIZE
from windswarm_shared.model.base import Input


class MoveSettings(Input):
    """The steps by which a plan changes."""

    min_removals: float = Field(6, ge=1, description="Mean stops that a ruin removes, if sorties are short")
    max_removals: float = Field(10, ge=1, description="And if they are long")
    longest_string: float = Field(10, ge=1, description="About the most that it removes from one sortie")
    split_share: float = Field(0.5, ge=0, le=1, description="Strings that spare some stops in their middle")
    blink: float = Field(0.01, ge=0, lt=1, description="Chance of overlooking a position")
    new_sortie_share: float = Field(0.03, ge=0, le=1, description="Recreates that begin a new sortie")
    reassign_share: float = Field(0.15, ge=0, le=1, description="Steps that move sorties between drones")
    tail_share: float = Field(0.1, ge=0, le=1, description="Steps that split a sortie, or swap two tails")
    retire_share: float = Field(0.2, ge=0, le=1, description="Of those two, tries to save a fixed cost")
    overbooked_share: float = Field(0.9, ge=0, lt=1, description="Steps at which sorties overlap; 0 is never")
    price_step: float = Field(1e-3, gt=0, lt=1, description="How fast the price of overlap adapts to that")
    room_share: float = Field(
        0.25, ge=0, le=1, description="Steps made round an unserved order, if there is one"
    )
    rough_from: float = Field(
        0.45, ge=0, description="Share of sorties back to back from which steps are rough"
    )
    rough_share: float = Field(
        0.97, ge=0, le=1, description="Steps that are then timed only if they look hopeful"
    )
    leeway: float = Field(
        0.2, ge=0, description="By how much an estimate may be too dear, in costs of an order"
    )
    ruin_neighbours: int = Field(64, ge=1, description="Neighbours that an order has")
    insertion_neighbours: int = Field(36, ge=1, description="Fewest whose sorties an order is tried in")
    shortlist_size: int = Field(2, ge=1, le=SHORTLIST_SIZE, description="Positions priced exactly, at most")
    retries: int = Field(2, ge=0, description="Unserved orders that each recreate tries again")
    wait_weight: float = Field(0.03, ge=0, description="How far a second of free waiting parts neighbours")


class SwarmSettings(Input):
    steps: int = Field(200, ge=1, description="Steps in an iteration")
    turn: float = Field(1, gt=0, description="Steps in a particle's turn, for each order")
    max_size: int = Field(6, ge=1, description="Particles on an island, however long the budget")
    first_inertia: float = Field(0.6, gt=0, description="The first temperature, in mean costs of an order")
    last_inertia: float = Field(0.03, gt=0, description="The last")
    lone_first_inertia: float = Field(0.35, gt=0, description="For one particle, with no time to converge")
    lone_last_inertia: float = Field(0.06, gt=0, description="Before it is quenched")
    own_pull: float = Field(0.02, ge=0, description="c1: inheritances for each step, by the end")
    global_pull: float = Field(0.08, ge=0, description="c2")
    crossover: bool = True
    redraw: bool = True
    patience: float = Field(0.1, gt=0, description="Share of the budget for which a particle may stall")
    scout_effort: float = Field(0.5, gt=0, description="Steps in a scout's life, in orders² × stops a sortie")


class TeamSettings(Input):
    """Islands that divide one plan, and making room in a full fleet."""

    least_sorties: int = Field(8, ge=1, description="In a sector. More islands than that allows search alone")
    breadth: float = Field(0.8, ge=0, description="And long sorties need this times their stops² for company")
    most_effort: float = Field(
        0.2, ge=0, description="With more steps, in orders² × stops a sortie, all search alone"
    )
    least_rounds: int = Field(
        16, ge=1, description="How often the sectors are redrawn, however short the budget"
    )
    most_rounds: int = Field(100, ge=1, description="And however long")
    least_stint: int = Field(
        400, ge=1, description="Steps in a sector before it is given back, if that leaves enough rounds"
    )
    first_inertia: float = Field(0.22, gt=0, description="As the swarm's")
    last_inertia: float = Field(0.033, gt=0)
    full_from: float = Field(
        0.3, ge=0, description="Share of sorties back to back at which a fleet may be full"
    )
    room_price: float = Field(
        3, ge=0, description="Of a drone's time while it makes room, in mean costs of it"
    )
    room_inertia: float = Field(0.1, gt=0, description="The first temperature then")
    room_patience: float = Field(
        0.25, gt=0, description="The share of the budget for which that may gain nothing"
    )
    room_until: float = Field(0.85, gt=0, le=1, description="The share of the budget that it may take")


class FleetSettings(Input):
    """The search for the fewest drones. Times are shares of the budget."""

    removals: float = Field(12, ge=1, description="Mean stops that a ruin removes")
    temperature: float = Field(0.3, ge=0, description="Between equal steps, in mean costs of an order")
    patience: float = Field(0.5, gt=0, description="How long it may stall with one order left out")
    most_share: float = Field(0.65, ge=0, lt=1, description="When the swarm takes over, at the latest")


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
    team: TeamSettings = Field(default_factory=TeamSettings)
    fleet: FleetSettings = Field(default_factory=FleetSettings)
    paper: PaperSettings = Field(default_factory=PaperSettings)
    migration_interval_s: float = Field(0.25, gt=0, description="Time between an island's exchanges")
