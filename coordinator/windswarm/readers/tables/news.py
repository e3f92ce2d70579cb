"""The cells of a drone's report, a closed zone and a failed stop, in a table of events."""

import json
import math
import re
from typing import Any

from windswarm.readers.positions import swap_warning
from windswarm.readers.tables import columns as kinds
from windswarm.readers.tables.columns import Field, Kind, squeezed
from windswarm.readers.tables.numbers import scaled, typed_number
from windswarm.readers.tables.order_headings import position_keys
from windswarm.readers.tables.table import Entry, Table
from windswarm.readers.validation import quoted
from windswarm_shared.model.scenario import Scenario

_ENERGY = Kind({"wh": 1, "kwh": 1000})
_SHARES = {"share": 1, "percent": 0.01, "pct": 0.01}
_YES, _NO = ("yes", "y", "true", "1", "x", "ja", "wahr"), ("no", "n", "false", "0", "nein", "falsch")
_CIRCLE_SIDES = 32

_FIELDS = (
    Field("battery_wh", _ENERGY, "battery wh, battery left wh"),
    # Its unit may be in the cell or in the heading, and decides which field it gives.
    Field(
        "battery",
        kinds.TEXT,
        "battery, battery left, battery level, battery share, battery percent, battery pct, state of charge",
        "soc, charge",
    ),
    Field("landed", kinds.TEXT, "landed"),
    Field("stops_done", kinds.TEXT, "stops done"),
    Field("zone_id", kinds.TEXT, "zone id, zone", "area, airspace"),
    Field("polygon", kinds.TEXT, "polygon, wkt, geometry", "corners"),
    Field("radius_m", kinds.LENGTH, "radius"),
    Field("margin_m", kinds.LENGTH, "margin"),
)
NEWS_FIELDS = tuple(known._replace(extra=True) for known in _FIELDS)
# An altitude is as often above the sea, so only one that says otherwise is taken.
HEIGHT_FIELD = Field(
    "height_m", kinds.LENGTH, "height, height above depot", "relative altitude, relative alt", extra=True
)


def report_fields(table: Table, entry: Entry, scenario: Scenario) -> tuple[dict[str, Any], set[str]]:
    """The fields of a `drone_report`, and the keys of the cells that they come from."""
    table.require(entry, "drone")
    values, keys = entry.values, {"drone", "battery_wh", "height_m", *position_keys(scenario)}
    fields = {key: values[key] for key in keys & values.keys()}
    _refuse_swapped(table, entry, scenario)
    if squeezed(values.get("type")) == "landed":
        fields["landed"] = True
    for key, read in (("battery", _battery), ("landed", _landed), ("stops_done", _stops_done)):
        try:
            found = read(values[key], table.columns[key].heading) if key in values else {}
        except ValueError as error:
            table.refuse(entry, key, str(error))
            continue
        if any(fields.setdefault(name, value) != value for name, value in found.items()):
            table.refuse(entry, key, "contradicts another cell of its row")
    return fields, keys | {"battery", "landed", "stops_done"}


def zone_fields(table: Table, entry: Entry, scenario: Scenario) -> tuple[dict[str, Any], set[str]]:
    """Those of a `close_airspace`: a polygon, or else a circle round the row's position."""
    table.require(entry, "zone_id")
    values, position = entry.values, position_keys(scenario)
    zone = {"id": values.get("zone_id", "?"), "margin_m": values.get("margin_m", 0)}
    keys = ["polygon"] if "polygon" in values else ["radius_m", *position]
    try:
        if "polygon" in values:
            zone["polygon"], *zone["holes"] = _rings(values["polygon"])
        elif all(key in values for key in keys):
            _refuse_swapped(table, entry, scenario)
            zone["polygon"] = _circle(scenario.geographic, *(values[key] for key in keys))
        elif not entry.bad:
            raise ValueError(f"give the zone a polygon, or else a radius with {' and '.join(position)}")
    except ValueError as error:
        table.refuse(entry, keys[0], str(error))
    return {"zone": zone}, {"zone_id", "margin_m", *keys}


def failure_fields(table: Table, entry: Entry) -> tuple[dict[str, Any], set[str]]:
    """Those of a `failed_stop`."""
    values = entry.values
    fields = {"order_id": values.get("order_id"), "reason": values.get("reason")}
    if squeezed(values["type"]) == "failedcollection":
        fields["action"] = "collect"
    return fields | switch(table, entry, "retry"), {"order_id", "reason", "retry"}


def switch(table: Table, entry: Entry, key: str) -> dict[str, bool]:
    """The field that a cell of yes or no gives. An empty cell gives none."""
    try:
        return {key: _is_yes(entry.values[key])} if key in entry.values else {}
    except ValueError as error:
        table.refuse(entry, key, str(error))
        return {}


def _refuse_swapped(table: Table, entry: Entry, scenario: Scenario) -> None:
    if warning := swap_warning(entry.values.get("lat"), entry.values.get("lon"), scenario.depots):
        table.refuse(entry, "lat", warning)


def _battery(text: str, heading: str) -> dict[str, float]:
    typed = typed_number(re.sub("[%％]", " percent", text))
    if typed is None:
        raise ValueError(f"{quoted(text)} is not a number")
    if typed.ambiguous:
        raise ValueError(f"{quoted(text)} could have decimals or thousands: write it without a mark, or in %")
    named = re.search("(share|percent|pct|k?wh)$", squeezed(re.sub("[%％]", "percent", heading)))
    value, unit = typed.value(typed.decimal_mark or "."), typed.unit or (named[0] if named else "")
    if unit in _ENERGY.units:
        return {"battery_wh": scaled(value, _ENERGY.units[unit])}
    if unit not in _SHARES:
        raise ValueError(f"{quoted(text)} needs its unit, in the cell or the heading: %, Wh or share")
    if unit != "share" and not typed.unit and 0 < value <= 1:
        # A spreadsheet stores a cell that shows 45% as 0.45.
        raise ValueError(f"{quoted(text)} could be {value:g}% or {value:.0%}: name the column battery_share")
    if not 0 <= (share := scaled(value, _SHARES[unit])) <= 1:
        raise ValueError(
            f"{quoted(text)} is not between empty and full: a share runs from 0 to 1, or to 100%"
        )
    return {"battery_share": share}


def _landed(text: str, _heading: str) -> dict[str, bool]:
    return {"landed": squeezed(text) == "landed" or _is_yes(text)}


def _is_yes(text: str) -> bool:
    if squeezed(text) not in (*_YES, *_NO):
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return squeezed(text) in _YES


def _stops_done(text: str, _heading: str) -> dict[str, int]:
    if not (whole := re.fullmatch(r"([0-9]{1,9})([.,]0{1,2})?", text)):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return {"stops_done": int(whole[1])}


def _rings(text: str) -> list[Any]:
    """From well-known text, as a GIS writes it, or from a list of corners, as a scenario has it."""
    import shapely  # It is slow to import.

    wanted = "write it as POLYGON((x y, x y, ...)) or [[x, y], ...], with a longitude before its latitude"
    try:
        if text.startswith("["):
            return [json.loads(text)]
        shape = shapely.from_wkt(text) if re.match(r"(?i)polygon\b", text) else None
    except (ValueError, RecursionError, shapely.errors.ShapelyError):
        shape = None
    if shape is None or shape.is_empty:
        raise ValueError(f"{quoted(text)} is not a polygon: {wanted}")
    return [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(shape)]


def _circle(geographic: bool, radius_m: float, first: float, second: float) -> list[Any]:
    """A polygon that holds all of it. The centre is `lat` and `lon`, or `x` and `y`."""
    if radius_m <= 0:
        raise ValueError("must be above 0")
    if geographic:
        from windswarm.readers.zones.curves import circle  # pyproj is slow to import.

        return list(circle([second, first], radius_m).rings[0].tolist())
    corner_m = radius_m / math.cos(math.pi / _CIRCLE_SIDES)
    angles = [math.tau * side / _CIRCLE_SIDES for side in range(_CIRCLE_SIDES)]
    return [[first + corner_m * math.cos(angle), second + corner_m * math.sin(angle)] for angle in angles]
