"""What releases before 0.3.0 stored has no ids for its sorties. It gets them when it is opened."""

import secrets

import pytest

from tests.compat import answers, booked_day, snapshot
from tests.compat.matching import RELEASES, load
from windswarm import Client, DayResult, read_result

RESULTS = [path for release in RELEASES for path in sorted((release / "results").glob("*.json"))]
SNAPSHOTS = [path for release in RELEASES for path in sorted(release.glob("*redis.json"))]


def names(plan):
    return [(sortie.id, sortie.revision) for sortie in plan.sorties]


def assert_ids_last(log):
    """Once a sortie has flown off, its drone and launch have one id for the rest of the day."""
    launched = {}
    for entry in log.slices:
        assert len({id for id, revision in names(entry.plan) if id and revision}) == len(entry.plan.sorties)
        for sortie in entry.plan.sorties:
            if sortie.launch_s < entry.at_s:
                assert launched.setdefault((sortie.drone, sortie.launch_s), sortie.id) == sortie.id
    assert names(log.plan) == names(log.slices[-1].plan)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_file_gets_ids(path):
    if isinstance(result := read_result(path), DayResult):
        assert_ids_last(result)
    else:
        assert names(result) == [(f"s{number + 1}", 1) for number in range(len(result.sorties))]


@pytest.mark.parametrize("path", SNAPSHOTS, ids=lambda path: f"{path.parts[-2]}-{path.stem}")
def test_a_live_day_gets_the_same_ids_and_notices_in_every_process_and_keeps_them(path, server):
    namespace = secrets.token_hex(4)
    snapshot.restore(load(path), server.url, namespace)
    url, id = f"{server.url}?namespace={namespace}", booked_day.DAY if "booked" in path.name else answers.DAY
    with Client(url) as one, Client(url) as other, Client(url) as newcomer:
        day = one.day(id)
        plan, notices = day.plan(), other.day(id).notices()
        assert_ids_last(day.log())
        assert {one.order for one in notices if one.kind == "unserved"} == {u.order for u in plan.unserved}
        unsaved = {sortie.id for sortie in plan.sorties if sortie.alert}
        assert {notice.sortie for notice in notices if notice.severity == "alarm"} == unsaved
        assert all(
            added.id
            for change in day.changes()
            if change.changes.sorties
            for _, added in change.changes.sorties.added
        )

        assert day.book(answers.LIGHT_ORDER | {"id": "since"}).accepted
        assert dict(names(plan)).keys() <= dict(names(day.plan())).keys()
        for client in (other, newcomer):
            assert names(client.day(id).plan()) == names(day.plan())
            assert client.day(id).notices() == day.notices()
        assert_ids_last(newcomer.day(id).log())
