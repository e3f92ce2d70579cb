"""No-fly zones from files: those that apply to a scenario's day, as far as its fleet can reach."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from os import PathLike

from windswarm.readers.files import FilePath
from windswarm.readers.validation import refusal
from windswarm.readers.zones import rules
from windswarm.readers.zones.formats import read_listings
from windswarm.readers.zones.geojson import valid_margin_m
from windswarm.readers.zones.listing import Area, Listing
from windswarm.readers.zones.names import area_ids, authorised_among
from windswarm.readers.zones.paging import require_whole
from windswarm.readers.zones.placing import Globe, Plane
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.parts import Zone
from windswarm_shared.model.scenario import Scenario


def read_no_fly(
    paths: FilePath | Sequence[FilePath],
    scenario: Scenario,
    encoding: str | None = None,
    margin_m: float = 0,
    authorised: str | Iterable[str] = (),
) -> list[Zone]:
    """The files' zones, named apart from the scenario's own. `margin_m` is for those that state none."""
    paths = [paths] if isinstance(paths, str | PathLike) else paths
    source, margin_m = ", ".join(map(str, paths)), valid_margin_m(margin_m)
    listings = [listing for path in paths for listing in _listings(path, scenario, encoding)]
    require_whole(listings)
    ids = area_ids(listings, taken=(zone.id for zone in scenario.no_fly))
    given = [authorised] if isinstance(authorised, str) else list(authorised)
    exempt = authorised_among(listings, ids, given) if given else set()

    selection = _Selection(scenario, margin_m, max([margin_m, *(each.margin_m or 0 for each in listings)]))
    for number, listing in enumerate(listings):
        selection.consider(listing, ids[number], is_authorised=number in exempt)
    selection.require_usable()
    selection.tally.write_notes(source, len(listings))
    return selection.frame.zones(source)


def _listings(path: FilePath, scenario: Scenario, encoding: str | None) -> list[Listing]:
    listings = read_listings(path, encoding, scenario.geographic)
    if not listings:
        note(f"{path}: holds no zones")
    published = (ring for each in listings if not each.plain for area in each.areas for ring in area.rings)
    if not scenario.geographic and any(abs(ring).max() <= 180 for ring in published):
        raise InputError(f"{path}: its zones are in degrees, but the scenario has x and y in metres")
    return listings


class _Selection:
    """Keeps what applies, and counts the rest."""

    def __init__(self, scenario: Scenario, margin_m: float, widest_margin_m: float) -> None:
        self.frame = Globe(scenario, widest_margin_m) if scenario.geographic else Plane()
        self.tally = rules.Tally()
        self._margin_m = margin_m
        self._rules = rules.Rules(scenario)
        self._problems: defaultdict[str, list[str]] = defaultdict(list)
        self._swapped: list[Listing] = []
        self._sources_nearby: set[str] = set()

    def consider(self, listing: Listing, ids: list[str], is_authorised: bool) -> None:
        reason = rules.AUTHORISED if is_authorised else self._keep(listing, ids)
        if reason != rules.OUT_OF_REACH:
            self._sources_nearby.add(listing.source)
        elif any(map(self.frame.seems_swapped, listing.areas)):
            self._swapped.append(listing)
        if reason:
            self.tally.leave_out(ids[0] if ids else listing.name or listing.where, reason)

    def require_usable(self) -> None:
        for listing in self._swapped:
            # A continent's file may hold such a zone by chance, but then it has others nearby too.
            if listing.plain or listing.source not in self._sources_nearby:
                cause = "lies far away, but would be within reach if turned round"
                self._refuse(listing, f"{cause}: check that its corners are [lon, lat]")
        if self._problems:
            raise InputError("\n".join(str(refusal(*each)) for each in self._problems.items()))

    def _keep(self, listing: Listing, ids: list[str]) -> str | None:
        """Keeps the areas that apply. If there are none, it gives the reason."""
        if not listing.areas:
            return rules.NO_AREA
        near = [(area, id) for area, id in zip(listing.areas, ids, strict=True) if self.frame.may_reach(area)]
        if not near:
            return rules.OUT_OF_REACH
        if reason := self._rules.reason_to_leave_out(listing):
            return reason
        low = [(area, id) for area, id in near if not self._rules.is_above(area)]
        if not low:
            return rules.ABOVE
        kept = [self._keep_area(listing, area, id) for area, id in low]
        return None if any(kept) else rules.OUT_OF_REACH

    def _keep_area(self, listing: Listing, area: Area, zone_id: str) -> bool:
        try:
            if area.fault:
                raise InputError(area.fault)
            margin_m = self._margin_m if listing.margin_m is None else listing.margin_m
            repairs = self.frame.add(listing, area, zone_id, margin_m)
        except InputError as error:
            self._refuse(listing, str(error))
            return True
        if repairs is None:
            return False
        for doubt in (*self._rules.doubts(listing, area), *repairs):
            self.tally.doubt(zone_id, doubt)
        return True

    def _refuse(self, listing: Listing, cause: str) -> None:
        self._problems[listing.source].append(f"{listing.label}: {cause}")
