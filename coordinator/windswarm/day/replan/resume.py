"""Carry a search's result over to a day that has moved on while it ran."""

from windswarm.jobs.outcome import conclude
from windswarm_shared.model.job import PlanRequest
from windswarm_shared.model.plan import Plan, Sortie, orders_on
from windswarm_shared.planning.problem import Problem


def resume(found: Plan, request: PlanRequest) -> Plan:
    """The best of the request's own plan, and of `found` with the orders that have come in since."""
    horizon_s = request.horizon_s
    assert horizon_s is not None and found.search is not None, "both come from a replan"
    committed = [sortie for sortie in request.sorties if sortie.held or sortie.launch_s < horizon_s]
    free = {order.id for order in request.scenario.orders} - orders_on(committed)
    start = [
        Sortie(
            drone=sortie.drone,
            launch_s=max(sortie.launch_s, horizon_s),
            stops=stops,
            power_factor=sortie.power_factor,
        )
        for sortie in found.sorties
        if (stops := [stop for stop in sortie.stops if stop.order in free and not stop.returned])
    ]
    # The same is committed in both, so they number the orders alike.
    problem, earlier = Problem(request), Problem(request.replace(sorties=committed + start))
    return conclude(request, problem, [problem.first_draft(), earlier.first_draft()], found.search)
