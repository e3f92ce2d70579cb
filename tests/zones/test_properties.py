"""Floors as map software spells them, and a note for each height or date that is not read."""

import pytest

from tests.zones.files import ed269, feature, polygon

ED269, ED318 = {"restriction": "PROHIBITED"}, {"identifier": "A1", "type": "PROHIBITED"}
HIGH = {"lowerLimit": 200, "lowerVerticalReference": "AGL", "uomDimensions": "M"}
either_format = pytest.mark.parametrize("kind", [ED269, ED318], ids=["ED-269", "ED-318"])


@either_format
@pytest.mark.parametrize(
    "floor",
    [
        {"lower": 600, "upper": 1500, "lowerRef": "AGL", "upperRef": "AGL", "uom": "M"},
        {"lowerLimit": 150, "upperLimit": 300, "unit": "M", "lowerReference": "AGL"},
        {"lower_limit": "150", "lower_limit_unit": "m", "lower_vertical_reference": "agl", "uom": "FT"},
        {"LOWER_VAL": 500, "LOWER_UOM": "FT", "LOWER_CODE": "SFC"},
        {"lowerLimit": 150, "lowerVerti": "AGL", "uomDimensi": "M"},
        {"layer.lower": 150, "layer.lowerReference": "AGL", "layer.uom": "m"},
        {"lowerLimit": {"value": 150, "unit": "M", "reference": "AGL"}},
        {"floor": "500 ft AGL"},
        {"lower_m_agl": 150},
        {"geometry": [HIGH, HIGH], "reason": ["NOISE", "NATURE"]},
    ],
)
def test_a_floor_above_the_flight(read, kind, floor):
    assert "Left out: 1 above the flight" in read(feature(**kind, **floor)).notes


@either_format
@pytest.mark.parametrize(
    ("properties", "note"),
    [
        ({"lower": 0, "upper": 120, "lowerRef": "AGL", "uom": "M"}, ""),
        ({"lower": 150, "lowerReference": "AGL", "unit": "FT"}, ""),
        ({"lower": "150 m", "lowerRef": "AGL", "uom": "FT"}, "from the lowest"),
        ({"lower": 150, "lowerLimit": 30, "lowerRef": "AGL", "uom": "M"}, "from the lowest"),
        ({"lower": 150, "lowerReference": "AGL"}, "floor cannot be read"),
        ({"lower": 150, "uom": "M", "upperRef": "AGL"}, "floor cannot be read"),
        ({"lower": "150 m AGL", "lowerAtNight": 0}, "floor cannot be read"),
        ({"lower": "150 m AGL", "lowerRef": "AMSL"}, "`elevation_m`"),
        ({"lower": "FL65"}, "`elevation_m`"),
        ({"geometry": [HIGH, {"upperLimit": 120}]}, ""),
        ({"verticalLayer": [HIGH, HIGH | {"lowerLimit": None}]}, ""),
        ({"geometry": [HIGH, {"lowerLimit": 300}]}, "floor cannot be read"),
        ({"geometry": [HIGH], "lowerLimit": 0}, ""),
        ({"minAltitude": 150, "uom": "M"}, "apply at every height"),
        ({"Untergrenze": "150 m"}, "apply at every height"),
        ({"startDateTime": "2020-01-01T00:00Z"}, "apply at all times"),
        ({"extendedProperties": {"gültig bis": "31.12.2020"}}, "apply at all times"),
        ({"lastUpdated": "2020-01-01", "message": "Up to 120 m"}, ""),
    ],
)
def test_a_floor_that_is_low_or_in_doubt_applies(read, kind, properties, note):
    result = read(feature(name="Z", **kind, **properties))
    assert result.ids == ["Z"]
    assert note in result.notes if note else not result.notes


@pytest.mark.parametrize(
    ("in_layer", "beside", "ids"),
    [
        ({}, {}, []),
        ({"upperUom": "ft"}, {}, ["Z"]),
        ({}, {"uom": "FT"}, ["Z"]),
        ({"uom": "m"}, {"x": "ft"}, []),
    ],
)
def test_a_layer_with_no_unit_is_in_metres_unless_its_zone_mentions_feet(read, in_layer, beside, ids):
    layer = {"lower": 200, "lowerReference": "AGL"} | in_layer
    assert read(feature(polygon() | {"layer": layer}, name="Z", **ED318, **beside)).ids == ids


@pytest.mark.parametrize(
    ("document", "note"),
    [
        (feature(name="Z", lower=600, lowerRef="AGL", uom="M"), "apply at every height"),
        (feature(name="Z", max_alt=120), "apply at every height"),
        (feature(name="Z", validTo=1577836800000), "apply at all times"),
        (feature(name="Z") | {"when": {"end": "2020"}}, "apply at all times"),
        (ed269("Z", lowerLimit="150 m AGL"), "apply at every height"),
        (feature(polygon() | {"layer": {"bottom": 150}}, name="Z", **ED318), "floor cannot be read"),
    ],
)
def test_what_is_not_read_gets_a_note(read, document, note):
    result = read(document)
    assert result.ids == ["Z"] and note in result.notes
