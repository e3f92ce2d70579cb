"""Rough steps: a change is made from hints alone, and is timed only if it looks worth keeping."""

from windswarm_shared.kernels.data import NONE, Data
from windswarm_shared.kernels.editing import settle
from windswarm_shared.kernels.estimates import is_hopeless
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.journal import beats
from windswarm_shared.kernels.state import Workplan
from windswarm_shared.kernels.summaries import overrun_between


@kernel
def make_exact(data: Data, plan: Workplan, kept: Workplan, max_cost: float) -> bool:
    """Time the sorties that have changed. False if the change must be undone."""
    slots = plan.scratch.changed_slots
    hopeful = beats(plan, kept.shortfall, max_cost)
    for index in range(slots.size[0]):
        hopeful = hopeful and _might_fly(data, plan, slots.members[index])
    plan.scratch.counters.rough = False
    for index in range(slots.size[0]):
        slot = slots.members[index]
        hopeful = hopeful and (plan.sorties[slot].drone == NONE or settle(data, plan, slot))
    return hopeful


@kernel
def _might_fly(data: Data, plan: Workplan, slot: int) -> bool:
    sortie = plan.sorties[slot]
    if sortie.drone == NONE:
        return True
    vehicle = data.vehicles[sortie.vehicle]
    overrun_s = overrun_between(data, plan, slot, sortie.flown_s, sortie.firm_open_s, sortie.firm_close_s)
    return not is_hopeless(plan, vehicle, sortie.energy_j - 3600 * vehicle.usable_wh, overrun_s)
