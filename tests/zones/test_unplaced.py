"""Zones whose place or height the file leaves open."""

import pytest

from tests.search.solving import problem_of
from tests.zones.files import collection, day, ed269, feature, polygon, square, volume
from windswarm import InputError

NOWHERE = feature(name="Legend") | {"geometry": None}


def test_a_feature_with_a_null_geometry_is_named_and_the_others_apply(read):
    result = read(collection(NOWHERE, feature(name="Park")))
    assert result.ids == ["Park"]
    assert "1 with no area (a pin on the map, or no geometry): 'Legend'" in result.notes


@pytest.mark.parametrize(
    "features",
    [
        [NOWHERE, NOWHERE],
        [feature(), {"type": "Feature", "geometrie": polygon()}],
        [feature(), feature(CEILING=0, UNIT="Feet") | {"geometry": None}],
    ],
    ids=["exported without shapes", "misspelt", "an authority's"],
)
def test_a_shape_that_went_missing_is_an_error(read, features):
    with pytest.raises(InputError, match="has no geometry"):
        read(collection(*features))


def test_a_depot_under_a_floor_above_the_sea_is_asked_for_its_elevation(read):
    zones = {"features": [ed269("TMA", volume(polygon(square(0, 0)), lower=1000, reference="AMSL"))]}
    with pytest.raises(InputError, match=r"inside no-fly zone 'TMA'.*`elevation_m`, so give that first"):
        problem_of(read(zones).scenario)
    assert read(zones, day(elevation_m=40)).ids == []
    with pytest.raises(InputError, match=r"'TMA'\. If that is a zone of --no-fly in which you may fly"):
        problem_of(read(zones, day(elevation_m=950)).scenario)
