"""Between packed plans and tables of visits, in which a change to one sortie touches only its own rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import array
from windswarm_shared.planning.drafts import from_packed, to_packed
from windswarm_shared.planning.workspace import new_packed
from windswarm_worker.team.entries import VISIT


def no_visits(data: Data) -> NDArray[Any]:
    visits = np.zeros(len(data.orders) + len(data.vehicles), VISIT)
    visits["row"], visits["head"] = np.arange(len(visits)), NONE
    return visits


def to_visits(data: Data, packed: Packed) -> NDArray[Any]:
    """Those that the plan flies, with the drones' numbers in the whole fleet."""
    sorties = np.asarray(packed.sorties)[: packed.totals.sorties]
    stops = np.asarray(packed.stops)[: packed.totals.stops]
    in_the_air = np.flatnonzero(np.asarray(data.vehicles)["airborne"][sorties["vehicle"]])
    heads = np.asarray(packed.stops)["order"].take(sorties["first"], mode="clip")
    heads[in_the_air] = len(data.orders) + sorties["vehicle"][in_the_air]
    owners = np.concatenate([np.repeat(np.arange(len(sorties)), sorties["stops"]), in_the_air])

    visits = np.zeros(len(owners), VISIT)
    visits["row"], visits["head"] = np.concatenate([stops["order"], heads[in_the_air]]), heads[owners]
    visits["position"][: len(stops)] = np.arange(len(stops)) - sorties["first"][owners[: len(stops)]]
    visits["hold_s"][: len(stops)] = stops["hold_s"]
    visits["drone"] = np.asarray(data.drones)["number"][sorties["drone"][owners]]
    for name in ("launch_s", "landing_s"):
        visits[name] = sorties[name][owners]
    return visits


def heads_of(visits: NDArray[Any]) -> NDArray[Any]:
    """One visit for each sortie: drone by drone, in the order of flight."""
    heads = visits[visits["head"] == visits["row"]]
    return heads[np.lexsort((heads["landing_s"], heads["launch_s"], heads["drone"]))]


def to_packed_sorties(data: Data, visits: NDArray[Any], heads: NDArray[Any], drones: NDArray[Any]) -> Packed:
    """Each on its row of `data.drones`. Costs and shortfall are not filled in."""
    index_of = np.full(len(data.orders) + len(data.vehicles) + 1, NONE)  # NONE as a head finds the last
    index_of[heads["row"]] = np.arange(len(heads))
    stops = visits[(index_of[visits["head"]] != NONE) & (visits["row"] < len(data.orders))]
    owners = index_of[stops["head"]]
    stops, sizes = stops[np.lexsort((stops["position"], owners))], np.bincount(owners, minlength=len(heads))

    packed = new_packed(data)
    packed.totals.sorties, packed.totals.stops = len(heads), len(stops)
    rows = np.asarray(packed.sorties)[: len(heads)]
    rows["vehicle"], rows["launch_s"] = np.asarray(data.drones)["vehicle"][drones], heads["launch_s"]
    rows["drone"], rows["first"], rows["stops"] = drones, np.cumsum(sizes) - sizes, sizes
    array(packed.stops)["order"][: len(stops)] = stops["row"]
    array(packed.stops)["hold_s"][: len(stops)] = stops["hold_s"]
    # Shipments and sorties in the air have rules that a table of visits does not keep by itself.
    is_plain = not (data.rules.more_rows or data.vehicles[len(data.vehicles) - 1].airborne)
    return packed if is_plain else to_packed(data, from_packed(packed))
