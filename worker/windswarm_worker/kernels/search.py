"""What the search moves need besides the plan."""

from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import Bundle, Table


class Tuning:
    """The part of `Settings` that kernels read; it is documented there."""

    min_removals: float
    max_removals: float
    longest_string: float
    split_share: float
    blink: float
    new_sortie_share: float
    berth_share: float
    tail_share: float
    retire_share: float
    overbooked_share: float
    price_step: float
    ruin_neighbours: int
    insertion_neighbours: int
    shortlist_size: int
    retries: int


class Search(Bundle):
    tuning: Tuning
    neighbours: Table[int]  # [order, rank], nearest in place and time first, starting with the order itself
    seeds: Table[int]  # the orders round which moves are made
    frozen: Table[bool]  # orders whose sorties no move may touch
    waiting: Table[int]
    sort_keys: Table[float]
    best: Packed  # the best that the current plan has been
