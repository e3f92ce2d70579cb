"""Searches that are short enough for a caller to wait for: round some orders, and for room."""

import numpy as np

from windswarm_shared.kernels.tables import array, columns
from windswarm_shared.model.job import Draft
from windswarm_shared.planning.problem import Problem
from windswarm_worker.annealer import Annealer, cost_per_order
from windswarm_worker.settings import MoveSettings

_NEIGHBOURS = 1
_STEPS_PER_ORDER = 150
_MAX_STEPS = 5_000
_TEMPERATURES = (0.1, 0.03, 0.01, 0.0)
_ROOM_ROUNDS, _ROOM_STEPS = 8, 250
_ROOM_TEMPERATURE = 0.3


def polish(problem: Problem, draft: Draft, around: list[str], seed: int = 0) -> Draft:
    """Only the sorties of these orders and of their nearest neighbours change. Never worse than `draft`."""
    centres = [problem.numbers[order] for order in around if order in problem.numbers]
    # Without the moves that reach beyond the chosen sorties.
    moves = MoveSettings(reassign_share=0, retire_share=0, retries=0, overbooked_share=0)
    annealer = Annealer(problem.data, moves, seed)
    search, frozen = annealer.search, array(annealer.search.frozen)
    order_of = columns(problem.data.orders).order
    near = order_of[array(search.neighbours)[np.isin(order_of, centres), : _NEIGHBOURS + 1]]
    rows = set(np.flatnonzero(np.isin(order_of, near)).tolist())
    free = [stop for sortie in draft.sorties if not rows.isdisjoint(sortie.orders) for stop in sortie.orders]
    if not free:
        return draft
    frozen[:] = ~np.isin(order_of, order_of[free])
    annealer.search = search.replace(seeds=np.array(free, np.int32))

    problem.load(annealer, draft)
    annealer.fit_to(annealer.save(search.best))
    steps = min(_STEPS_PER_ORDER * len(centres), _MAX_STEPS) // len(_TEMPERATURES)
    for temperature in _TEMPERATURES:
        annealer.anneal(steps, temperature * cost_per_order(search.best))
    return problem.to_draft(search.best)


def find_room(problem: Problem, draft: Draft, seed: int = 0) -> Draft:
    """With every move of the swarm's. It stops once all is served. `draft` stands unless more is."""
    servable = len(problem.orders) - int(columns(problem.data.orders).hopeless[: len(problem.orders)].sum())
    if len(problem.orders) - draft.unserved >= servable:
        return draft
    annealer = Annealer(problem.data, MoveSettings(), seed)
    best = annealer.search.best
    problem.load(annealer, draft)
    annealer.fit_to(annealer.save(best))
    for number in range(_ROOM_ROUNDS):
        annealer.anneal(_ROOM_STEPS, (1 - number / _ROOM_ROUNDS) * _ROOM_TEMPERATURE * cost_per_order(best))
        if best.totals.served == servable:
            break
    found = problem.to_draft(best)
    return found if found.shortfall < draft.shortfall else draft
