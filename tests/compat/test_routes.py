"""A caller of a release's HTTP routes may ask the same, and finds the same fields in each answer."""

import pytest

from tests.compat import interface, routes
from tests.compat.matching import RELEASES, missing, recorded
from tests.server.serving import serving

WITH_ROUTES = [release for release in RELEASES if (release / "answers" / "routes.json").exists()]
pytestmark = pytest.mark.parametrize("release", WITH_ROUTES, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def http():
    with serving() as client:
        yield client


def test_no_route_parameter_or_field_is_taken_away(release, http):
    assert interface.breaks(recorded(release, "routes"), routes.described(http)) == []


def test_the_answers_keep_their_statuses_and_fields(release, http):
    assert missing(recorded(release, "route_answers"), routes.answered(http, release)) == []
