"""The drones' time that goes with a sector: stretches of their days that hold no other sortie."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from windswarm_shared.kernels.data import FAR, NONE
from windswarm_shared.kernels.performance import last_landing_s, ready_at_s
from windswarm_shared.kernels.tables import pick
from windswarm_worker.team.shared_plan import SharedPlan
from windswarm_worker.team.visits import heads_of

# A stretch reaches this many mean sorties beyond the sector's own. More would be missed in the next band.
_MARGIN = 1.0


def stretches_for(plan: SharedPlan, chosen: NDArray[np.bool_], share: float, rng: Generator) -> NDArray[Any]:
    """All the free time round the chosen sorties, and a share of other drones' at about the same time."""
    heads = heads_of(plan.visits)
    mine, others = heads[chosen[heads["row"]]], heads[(plan.free & ~chosen)[heads["row"]]]
    gaps, whole_day = _gaps(plan, others)
    # A fixed cost or a limit on sorties belongs to a whole day, so such a day is cut only where it must be.
    limited = gaps["max_sorties"] < len(plan.data.orders)
    uncut = whole_day & (limited | (gaps["fixed_cost"] > 0))
    gaps["max_sorties"][limited & ~whole_day] = NONE
    gaps["fixed_cost"][~whole_day] = 0

    flown_s = float(np.mean(mine["landing_s"] - mine["launch_s"])) if len(mine) else 0.0
    pieces = [gaps[uncut]]
    for from_s, until_s in _hours(plan, mine, _MARGIN * flown_s):
        piece = gaps[~uncut & (gaps["ready_s"] <= until_s) & (gaps["close_s"] >= from_s)]
        piece["ready_s"], piece["close_s"] = (
            np.maximum(piece["ready_s"], from_s),
            np.minimum(piece["close_s"], until_s),
        )
        pieces.append(piece)
    gaps = np.concatenate(pieces, dtype=gaps.dtype)
    gaps = gaps[np.lexsort((gaps["ready_s"], gaps["number"]))]

    inside = stretch_of(gaps, mine)
    counts, in_the_air = np.bincount(inside, minlength=len(gaps)), np.zeros(len(gaps), bool)
    in_the_air[inside[mine["row"] >= len(plan.data.orders)]] = True
    gaps["airborne_vehicle"][~in_the_air] = NONE
    gaps["max_sorties"] = np.where(gaps["max_sorties"] == NONE, counts, gaps["max_sorties"])
    useful = (gaps["close_s"] - gaps["ready_s"] > flown_s / 3) & (gaps["max_sorties"] > 0)
    return gaps[(counts > 0) | (useful & (rng.random(len(gaps)) < share))]


def stretch_of(stretches: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.intp]:
    """For each sortie, the last of its drone's stretches, which are in order, to begin before its middle."""
    begins = stretches["number"] + 1j * stretches["ready_s"]  # complex numbers sort by both parts in turn
    middles = heads["drone"] + 0.5j * (heads["launch_s"] + heads["landing_s"])
    last = np.searchsorted(begins, middles, side="right") - 1
    return np.maximum(last, np.searchsorted(stretches["number"], heads["drone"])).clip(max=len(begins) - 1)


def _gaps(plan: SharedPlan, sorties: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """What these sorties and the held stretches leave of each drone's day, and which gaps are a whole day."""
    drones, held = np.asarray(plan.data.drones), plan.held_stretches
    ends = np.full(len(drones), 2 * FAR)
    number = np.concatenate([drones["number"], drones["number"], sorties["drone"], held["number"]])
    from_s = np.concatenate([-ends, ends, sorties["launch_s"], held["ready_s"]])
    until_s = np.concatenate([-ends, ends, sorties["landing_s"], held["close_s"]])
    in_turn = np.lexsort((until_s, from_s, number))
    number, from_s, until_s = number[in_turn], from_s[in_turn], until_s[in_turn]
    after = np.flatnonzero(number[1:] == number[:-1])
    gaps, vehicles = drones[number[after]], pick(plan.vehicles, number[after])
    gaps["ready_s"] = np.maximum(gaps["ready_s"], ready_at_s(vehicles, until_s[after]))
    gaps["close_s"] = np.minimum(gaps["close_s"], last_landing_s(vehicles, from_s[after + 1]))
    return gaps, (until_s[after] < -FAR) & (from_s[after + 1] > FAR)


def _hours(plan: SharedPlan, heads: NDArray[Any], margin_s: float) -> list[tuple[float, float]]:
    """The spans of time in which these sorties fly, with a margin. Only a long pause parts two."""
    if not len(heads):
        return [(-FAR, FAR)]
    in_turn = np.argsort(heads["launch_s"])
    from_s = heads["launch_s"][in_turn] - margin_s
    until_s = np.maximum.accumulate(heads["landing_s"][in_turn]) + margin_s
    parted = from_s[1:] > until_s[:-1] + np.max(ready_at_s(plan.vehicles, 0.0)) + 4 * margin_s
    return list(zip(from_s[np.append(True, parted)], until_s[np.append(parted, True)], strict=True))
