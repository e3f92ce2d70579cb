"""Where a sortie is at each moment. Trajectories are kept in a ring, and traced again once overwritten."""

from windswarm_shared.kernels.data import Data, Mark
from windswarm_shared.kernels.flight import add_mark, fly, flyable_period, load_legs
from windswarm_shared.kernels.holds import list_legs
from windswarm_shared.kernels.jit import kernel
from windswarm_shared.kernels.legs import wind_at
from windswarm_shared.kernels.state import Trace, Workplan
from windswarm_shared.kernels.tables import Table


@kernel
def remember_trajectory(data: Data, plan: Workplan, slot: int) -> None:
    """Make sure that a clear sortie's trajectory is in the ring."""
    sortie, counters, ring = plan.sorties[slot], plan.scratch.counters, plan.scratch.marks
    longest = len(plan.scratch.trial_marks)
    if sortie.marks > 0 and counters.marks_written - sortie.marks_written <= len(ring) - 2 * longest:
        return
    if counters.marks_written % len(ring) + longest > len(ring):
        counters.marks_written += len(ring) - counters.marks_written % len(ring)
    sortie.marks_written, sortie.first_mark = counters.marks_written, counters.marks_written % len(ring)
    sortie.marks = trace_trajectory(data, plan, slot, ring, sortie.first_mark)
    counters.marks_written += sortie.marks


@kernel
def trace_trajectory(data: Data, plan: Workplan, slot: int, marks: Table[Mark], first: int) -> int:
    """Write the marks of a sortie that can fly at its `launch_s`. Returns how many, or 0 if too many."""
    sortie, route = plan.sorties[slot], plan.scratch.route
    vehicle, trace = data.vehicles[sortie.vehicle], Trace(route, marks, first, len(plan.scratch.trial_marks))
    list_legs(data, plan, slot)
    load_legs(data, plan)
    wind, route.marks = wind_at(data, sortie.launch_s), 0
    add_mark(data, trace, sortie.launch_s, vehicle.origin, vehicle.origin, 0.0)
    flight = fly(data, plan, flyable_period(data, sortie.vehicle, wind), sortie.launch_s, wind, trace)
    add_mark(data, trace, flight.landing_s, vehicle.home, vehicle.home, 0.0)
    return route.marks if route.marks <= trace.capacity else 0
