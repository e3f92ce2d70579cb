"""What a launched sortie does when news makes it break a limit. It takes the first of these that is safe:

1. Wait less.
2. Fly its stops in another sequence.
3. Make fewer stops, giving up the lowest priority first.
4. Turn round where it is, and fly home.

If none is, it cannot be saved, and takes the way that leaves most battery. Being committed to a leg or a
launch never stands in the way, but of two remedies that give up as much, the one that keeps to it is taken.
"""

from windswarm.day.launched import Launched
from windswarm.day.recovery.airborne import Trial, diverted, priority_of, rescue
from windswarm.day.timing import DecisionTime
from windswarm_shared.flight.model import FlightModel


def safest(model: FlightModel, launched: Launched, time: DecisionTime) -> Trial:
    def gives_up(trial: Trial) -> list[float]:
        left_out = set(launched.sortie.served) - set(trial.launched.sortie.served)
        return sorted((priority_of(model, order) for order in left_out), reverse=True)

    def rank(trial: Trial) -> tuple[bool, list[float]]:
        return trial.in_danger, [trial.flight.energy_wh] if trial.in_danger else gives_up(trial)

    as_committed = rescue(model, launched, time.horizon_s)
    # A window that is missed at a committed stop is not worth turning away from the door.
    if not (
        as_committed.in_danger or gives_up(as_committed) or (launched.on_ground and as_committed.breaches)
    ):
        return as_committed
    free = uncommitted(model, launched, time.at_s)
    if free.legs >= min(launched.legs, len(launched.sortie.stops)):
        return as_committed
    if launched.on_ground:
        return rescue(model, free, time.horizon_s)
    if not (as_committed.in_danger or _was_in_danger(model, launched, time)):
        return as_committed
    return min(as_committed, rescue(model, free, time.horizon_s), key=rank)


def uncommitted(model: FlightModel, launched: Launched, now_s: float) -> Launched:
    """Free to change every stop that it has not begun."""
    return launched._replace(legs=0) if launched.on_ground else diverted(model, launched, now_s)


def turned_home(model: FlightModel, launched: Launched, now_s: float) -> Launched:
    free = diverted(model, launched, now_s)
    return free.without(model, *free.droppable) if free.legs < len(free.sortie.stops) else launched


def _was_in_danger(model: FlightModel, launched: Launched, time: DecisionTime) -> bool:
    """With all its stops, however little it waits."""
    return rescue(model, launched._replace(legs=len(launched.sortie.stops) + 1), time.horizon_s).in_danger
