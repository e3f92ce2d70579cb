"""Which zones apply to a day. A zone applies unless it is shown not to."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from windswarm.readers.validation import listed
from windswarm.readers.zones.listing import Area, Floor, Listing
from windswarm.readers.zones.periods import Day, Period, active
from windswarm_shared.errors import note
from windswarm_shared.model.scenario import Scenario

# A floor must be this far above the flight: altimeters drift, and the ground is not level.
VERTICAL_MARGIN_M = 15
# A flight level sinks with the pressure, by this much at 950 hPa, and by a tenth in air 30 K below standard.
LOW_PRESSURE_M, COLD_AIR = 550, 0.9
# The sea lies nowhere further above the WGS84 ellipsoid.
GEOID_M = 86
# A drone that is held up lands after its depot has closed.
OVERRUN = timedelta(minutes=30)

OUT_OF_REACH = "out of reach"
ABOVE = "above the flight"
NOT_TODAY = "not today"
NO_BAN = "not a ban"
UNDER_CEILING = "not a ban (the flight is under the FAA's ceiling, but still needs its authorisation)"
AUTHORISED = "not a ban (--authorised)"
NO_AREA = "with no area (a pin on the map, or no geometry)"
_REASONS = (OUT_OF_REACH, ABOVE, NOT_TODAY, NO_BAN, UNDER_CEILING, AUTHORISED, NO_AREA)


class Rules:
    """All but reach, which is a matter of shapes."""

    def __init__(self, scenario: Scenario) -> None:
        self._cruise_m = scenario.cruise_altitude_m
        flown_from = {drone.depot for drone in scenario.fleet}
        depots = [depot for depot in scenario.depots if depot.id in flown_from]
        elevations_m = [depot.elevation_m for depot in depots if depot.elevation_m is not None]
        self._elevation_m = max(elevations_m) if len(elevations_m) == len(depots) else None
        opens = scenario.clock(min(depot.open_s for depot in depots))
        closes = scenario.clock(max(depot.close_s for depot in depots) + OVERRUN.total_seconds())
        self._day = Day(opens, closes, depots[0].lon or 0) if opens and closes else None

    def reason_to_leave_out(self, listing: Listing) -> str | None:
        if not listing.bans:
            return NO_BAN
        if listing.open_to_m is not None and round(listing.open_to_m, 6) >= self._cruise_m:
            return UNDER_CEILING
        if self._day and listing.periods and active(listing.periods, self._day) == "never":
            return NOT_TODAY
        return None

    def is_above(self, area: Area) -> bool:
        heights_m = (self._over_depots_m(floor) for floor in area.floors)
        return all((height_m or 0) > self._cruise_m + VERTICAL_MARGIN_M for height_m in heights_m)

    def doubts(self, listing: Listing, area: Area) -> Iterator[str]:
        """Why an area applies, where the file alone does not settle it."""
        yield from listing.doubts
        for floor in area.floors:
            if floor.height_m is None:
                yield "zones whose floor cannot be read apply from the ground"
            elif (height_m := self._over_depots_m(floor)) is None:
                yield "zones with a floor above the sea apply, as not every depot has an `elevation_m`"
            elif height_m > self._cruise_m + VERTICAL_MARGIN_M:
                yield "zones with several floors apply from the lowest"
            elif height_m > self._cruise_m:
                yield f"zones with a floor at most {VERTICAL_MARGIN_M} m above the flight apply"
        if listing.periods and Period() not in listing.periods:
            yield from self._doubts_of_time(listing)

    def _doubts_of_time(self, listing: Listing) -> Iterator[str]:
        if self._day is None:
            yield "zones with dates or hours apply, as the scenario has no `start`"
        elif active([period for period in listing.periods if period.exact], self._day) == "always":
            return
        elif all(period.exact for period in listing.periods):
            yield "zones that are active for part of the day apply all day"
        else:
            yield "zones whose hours go by the sun or by notice, or cannot be read, apply all day"

    def _over_depots_m(self, floor: Floor) -> float | None:
        """The least that a floor may be above the highest depot, if that can be told."""
        if floor.height_m is None or floor.above == "ground":
            return floor.height_m
        if self._elevation_m is None:
            return None
        above_sea_m = {
            "sea": floor.height_m,
            "ellipsoid": floor.height_m - GEOID_M,
            "pressure": COLD_AIR * floor.height_m - LOW_PRESSURE_M,
        }
        return above_sea_m[floor.above] - self._elevation_m


class Tally:
    """What was left out and what was assumed, for a few notes instead of one for each zone."""

    def __init__(self) -> None:
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)
        self._doubts: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def leave_out(self, name: str, reason: str) -> None:
        self._left_out[reason].append(name)

    def doubt(self, name: str, doubt: str) -> None:
        self._doubts[doubt][name] = None

    def write_notes(self, source: str, total: int) -> None:
        if left_out := sum(map(len, self._left_out.values())):
            counts = "; ".join(self._count(reason) for reason in _REASONS if reason in self._left_out)
            note(f"{source}: zones that apply: {total - left_out:,} of {total:,}. Left out: {counts}")
        for doubt, names in self._doubts.items():
            note(f"{source}: {doubt}: {listed(list(names), 3)}")

    def _count(self, reason: str) -> str:
        names = self._left_out[reason]
        named = f": {listed(names, 3)}" if reason in (AUTHORISED, NO_AREA) else ""
        return f"{len(names):,} {reason}{named}"
