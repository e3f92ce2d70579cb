"""Bring up to date a live day that an earlier release left. Every process comes to the same result."""

from windswarm.day.noticeboard import Noticeboard
from windswarm.day.state import STATE_FORMAT, DayState
from windswarm_shared.flight.breaches import breaches_of
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.geo.projection import to_planar
from windswarm_shared.model.day import Slice


def upgraded(state: DayState, last: Slice | None, sorties_numbered: int) -> DayState:
    """`last` is its last entry, whose plan has been given ids. What still needs a person gets its notice."""
    state = state.replace(format=STATE_FORMAT, sorties_numbered=sorties_numbered)
    if last is None:
        return state
    board, sorties = Noticeboard({}, last.at_s), list(last.plan.sorties)
    if any(sortie.cannot_be_saved for sortie in sorties):
        found = breaches_of(FlightModel(to_planar(state.scenario)), sorties)
        for place, (sortie, breaches) in enumerate(zip(last.plan.sorties, found, strict=True)):
            if breaches:
                sorties[place] = sortie.replace(breaches=breaches)
                board.follow_breaches(sortie, sorties[place])
    plan = state.plan.replace(sorties=sorties)
    board.follow_unserved(plan.unserved)
    board.close_what_is_over(plan)
    return state.replace(plan=plan).with_notices(board.changed())
