"""What a forecast means: windows of steady wind, and the errors that a sortie must survive."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from windswarm_shared.model.parts import Wind
from windswarm_shared.model.scenario import Scenario

CALM = Wind(from_s=0, speed_mps=0, direction_deg=0)
BLEND_STEP_S = 600
# Under a wrong forecast a sortie may land after closing, so the wind is blended for this much longer.
_AFTER_CLOSING_S = 3600
# Unit vectors of an error from N, NE, ... NW, as the air moves: east and north.
ERROR_DIRECTIONS = [(-math.sin(n * math.pi / 4), -math.cos(n * math.pi / 4)) for n in range(8)]


def steady_windows(scenario: Scenario) -> list[Wind]:
    """The forecast as windows that each hold until the next. A blend becomes short ones."""
    if scenario.wind_between == "hold" or len(scenario.wind) < 2:
        return scenario.wind
    limits = {(kind.airspeed_mps, kind.max_wind_mps, kind.max_gust_mps) for kind in scenario.fleet}
    limits_mps = frozenset(limit for group in limits for limit in group if limit is not None)
    open_s, close_s = scenario.hours_s
    return _blended(tuple(scenario.wind), limits_mps, open_s, close_s + _AFTER_CLOSING_S)


def with_forecast(scenario: Scenario, forecast: list[Wind], from_s: float) -> list[Wind]:
    """The wind that has blown stands. From `from_s` on, `forecast` is the whole forecast."""
    blends, forecast = scenario.wind_between == "blend", forecast or [CALM]
    blown = steady_windows(scenario) or [CALM]
    past = [window for window in blown if window.from_s < from_s] or [blown[0].replace(from_s=from_s - 1)]
    past = [window.replace(holds=blends) for window in past]
    begun = sum(window.from_s <= from_s for window in forecast)
    if blends:
        return [*past, blend_at(forecast, from_s), *forecast[begun:]]
    return [*past, forecast[max(begun - 1, 0)].replace(from_s=from_s), *forecast[max(begun, 1) :]]


def blend_at(wind: list[Wind], time_s: float) -> Wind:
    """The blended wind at one moment."""
    index = bisect_right(wind, time_s, key=lambda window: window.from_s)
    before = wind[max(index - 1, 0)]
    if index in (0, len(wind)) or before.holds or before.from_s == time_s:
        return before.replace(from_s=time_s)
    after = wind[index]
    share = (time_s - before.from_s) / (after.from_s - before.from_s)
    east, north = (a + share * (b - a) for a, b in zip(before.vector_mps, after.vector_mps, strict=True))
    gusty = before.gust_mps is not None or after.gust_mps is not None
    # Rounding must not carry a wind that stays at a drone's limit over it.
    speed_mps = min(math.hypot(east, north), max(before.speed_mps, after.speed_mps))
    return Wind(
        from_s=time_s,
        speed_mps=before.speed_mps if before.vector_mps == after.vector_mps else speed_mps,
        direction_deg=math.degrees(math.atan2(-east, -north)) % 360,
        gust_mps=before.peak_mps + share * (after.peak_mps - before.peak_mps) if gusty else None,
    )


@lru_cache(maxsize=8)
def _blended(
    given: tuple[Wind, ...], limits_mps: frozenset[float], open_s: float, until_s: float
) -> list[Wind]:
    """Each short window is centred on the moment whose wind it has, so none begins on a forecast's hour.

    A window also ends wherever the wind crosses a drone's limit, which makes groundings exact.
    """
    wind, cuts_s, centres_s = list(given), set(), [window.from_s for window in given]
    for before, after in pairwise(wind):
        if before.holds or after.from_s <= open_s or before.from_s >= until_s:
            cuts_s.add(after.from_s)
            continue
        length_s = after.from_s - before.from_s
        steps = math.ceil(length_s / BLEND_STEP_S)
        first, last = ((time_s - before.from_s) / length_s * steps for time_s in (open_s, until_s))
        within = range(max(math.floor(first) - 1, 0), min(math.ceil(last) + 1, steps))
        centres_s += [before.from_s + length_s * step / steps for step in within]
        shares = [(step + 0.5) / steps for step in within]
        shares += [share for limit in limits_mps for share in _crossings(before, after, limit)]
        cuts_s.update(before.from_s + length_s * share for share in shares)
        if after.holds:
            cuts_s.add(after.from_s)
    centres_s.sort()

    windows = []
    starts_s = sorted(cuts_s)
    for from_s, end_s in pairwise([-math.inf, *starts_s, math.inf]):
        index = bisect_right(centres_s, from_s)
        centred = index < len(centres_s) and centres_s[index] < end_s
        moment_s = centres_s[index] if centred else min((from_s + end_s) / 2, from_s + BLEND_STEP_S)
        windows.append(blend_at(wind, moment_s).replace(from_s=max(from_s, wind[0].from_s - 1), holds=True))
    return windows


def _crossings(before: Wind, after: Wind, limit_mps: float) -> Iterator[float]:
    """At what shares of the way from one window to the next the wind, or its gust, is `limit_mps`."""
    (east, north), (next_east, next_north) = before.vector_mps, after.vector_mps
    change_east, change_north = next_east - east, next_north - north
    square, along = change_east**2 + change_north**2, east * change_east + north * change_north
    discriminant = along**2 - square * (before.speed_mps**2 - limit_mps**2)
    shares = []
    if square and discriminant >= 0:
        shares += [(-along + sign * math.sqrt(discriminant)) / square for sign in (-1, 1)]
    if (before.gust_mps, after.gust_mps) != (None, None) and before.peak_mps != after.peak_mps:
        shares.append((limit_mps - before.peak_mps) / (after.peak_mps - before.peak_mps))
    return (min(max(share, 0), 1) for share in shares if -1e-9 <= share <= 1 + 1e-9)
