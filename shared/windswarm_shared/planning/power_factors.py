"""A drone that draws more than its type is a type of its own to the search."""

from collections.abc import Iterable
from itertools import groupby

from windswarm_shared.model.parts import DroneType
from windswarm_shared.model.plan import Sortie
from windswarm_shared.model.scenario import Scenario


class _Run(DroneType):
    """Some drones of a type, under the names that they have in it."""

    names: list[str]

    @property
    def drone_names(self) -> list[str]:
        return self.names


def power_factors(sorties: Iterable[Sortie]) -> dict[str, float]:
    """Each drone's, as its last sortie has it. Those that draw what the model says are left out."""
    latest = {s.drone: s.power_factor for s in sorted(sorties, key=lambda sortie: sortie.launch_s)}
    return {drone: factor for drone, factor in latest.items() if factor != 1}


def split_fleet(scenario: Scenario, factors: dict[str, float]) -> Scenario:
    """The same drones in the same order, with a type for each run of them that draws alike."""
    if not factors:
        return scenario
    fleet: list[DroneType] = []
    for drone_type in scenario.fleet:
        for factor, run in groupby(drone_type.drone_names, lambda name: factors.get(name, 1)):
            names = list(run)
            own = {"id": str(len(fleet)), "count": len(names), "power_coefficient": drone_type.chi * factor}
            fleet.append(_Run.model_construct(**dict(drone_type) | own, names=names))
    return scenario.replace(fleet=fleet)
