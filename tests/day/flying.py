"""Drones that keep exactly to the latest plan, draw what they really draw, and report as gauges do."""

import math
import random

from tests.day.rig import report
from windswarm_shared.flight.model import FlightModel
from windswarm_shared.flight.segments import since


def mark_at(scenario, sortie, at_s):
    flight = FlightModel(scenario).fly(sortie)
    return next((segment.start for segment in since(flight.segments, at_s)), flight.segments[-1].end)


def as_planned(scenario, sortie, at_s, east_m=0, north_m=0, late_s=0, **fields):
    """The report of a drone that is `late_s` behind its plan, and this far beside it."""
    mark = mark_at(scenario, sortie, at_s - late_s)
    battery = {"battery_wh": scenario.fleet[0].battery_wh - mark.used_wh}
    return report(sortie.drone, at_s, mark.xy[0] + east_m, mark.xy[1] + north_m, **battery | fields)


def fly_first_sortie(rig, draw=1.0, every_s=5, seed=0, rounded=round):
    """Gives the share of its battery with which the drone really lands."""
    noise, full_wh = random.Random(seed), rig.opening.fleet[0].battery_wh
    at_s, left_wh, wander = rig.state.plan.sorties[0].launch_s, full_wh, 0
    while at_s < (sortie := rig.state.plan.sorties[0]).landing_s:
        flight, until_s = FlightModel(rig.opening).fly(sortie), min(at_s + every_s, sortie.landing_s)
        for segment in flight.segments:
            flown_s = max(min(segment.end.time_s, until_s) - max(segment.start.time_s, at_s), 0)
            left_wh -= draw * segment.power_w / sortie.power_scale * flown_s / 3600
        at_s, wander = until_s, noise.choice([-1, 0, 1, wander, wander])
        share = min(max(rounded(100 * left_wh / full_wh) + wander, 0), 100) / 100
        xy, landed = mark_at(rig.opening, sortie, at_s).xy, math.isclose(at_s, sortie.landing_s)
        rig.at_once(at_s, report(sortie.drone, at_s, *xy, battery_share=share, landed=landed))
    return left_wh / full_wh
