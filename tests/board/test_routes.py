import pytest

from tests.board.days import CENTRE, closure, drone_of, report, timed, village
from tests.builders import order, wind
from tests.server.serving import events_of, open_day, serving
from windswarm import Client, InputError
from windswarm.report.data import report_data
from windswarm.server.board.picture import Picture
from windswarm.server.board.tiles import Tiles
from windswarm_shared.model.edits import Edit

TILES = "https://tiles.example.org:8443/a/{z}/{x}/{y}.png?key=1"


@pytest.fixture(scope="module")
def http():
    with serving(tiles=Tiles.at(TILES, "</script>")) as client:
        yield client


@pytest.fixture
def day():
    with Client() as client:
        yield client.open_day(village(timed("third", 0, -2500, 5000)), manual=True, iterations=2, islands=1)


def updated(shown, update):
    edits = update.get("edits", {}).items()
    lists = {name: Edit(**edit).applied_to(shown.get(name, [])) for name, edit in edits}
    return shown | update.get("fields", {}) | lists | {"clock": update["clock"]}


def test_updates_add_up_to_what_a_new_board_and_the_report_are_shown(day):
    zone = {"id": "fire", "polygon": [(-300, 1000), (300, 1000), (0, 1500)]}
    picture, drone = Picture(day._day), drone_of(day, "first")
    shown = updated({}, picture.update())
    for number, event in enumerate(
        [
            report(drone, 100, x=2000, y=100, battery_share=0.9),
            {"type": "new_order", "order": timed("new", 500, 500, 4000)},
            {"type": "change_order", "order_id": "third", "set": {"latest_s": 5500, "delivery_kg": 2}},
            {"type": "close_airspace", "zone": zone},
            {"type": "wind_update", "wind": [wind(4, 90)]},
            {"type": "ground_drone", "drone": drone},
            {"type": "open_airspace", "zone_id": "fire"},
            {"type": "cancel_order", "order_id": "anvil"},
            None,
        ]
    ):
        day.send({"id": f"e{number}"} | event, now=True) if event else day.advance()
        before, shown = shown, updated(shown, picture.update())
        assert before != shown == updated({}, Picture(day._day).update())
        reported = report_data(plan := day.plan(), plan.scenario)
        assert shown["orders"] == reported["orders"]
        assert [
            one | other for one, other in zip(shown["sorties"], reported["sorties"], strict=True)
        ] == shown["sorties"]
    assert [line["outcome"] for line in shown["activity"] if "outcome" in line] == ["accepted"] * 7


def test_a_report_sends_one_sortie_and_a_quiet_second_only_the_clock(day):
    picture, drone = Picture(day._day), drone_of(day, "first")
    picture.update()
    assert [*picture.update()] == ["clock"]
    day.send(report(drone, 100, x=2000, y=0, battery_share=0.95), now=True)
    update = picture.update()
    assert ([*update["fields"]], [*update["edits"]]) == ([], ["sorties"])
    [(_, sortie)] = update["edits"]["sorties"]["added"]
    assert (sortie["reported"], sortie["gauged_wh"]) == ({"at_s": 100, "x": 2000, "y": 0}, 475)
    day.send(report(drone, 110, x=2200, y=90, battery_share=0.94), now=True)
    update = picture.update()
    assert ([*update["fields"]], [*update["edits"]]) == (["horizon_s"], ["sorties"])
    [(_, sortie)] = update["edits"]["sorties"]["added"]
    assert (sortie["reported"], sortie["gauged_wh"]) == ({"at_s": 110, "x": 2200, "y": 90}, 470)


def test_only_a_drones_last_rejected_report_is_listed(day):
    day.send(*(report("nobody", at_s, landed=True) for at_s in (10, 20, 30)), now=True)
    [line] = updated({}, Picture(day._day).update())["activity"]
    assert (line["subject"], line["outcome"], line["at_s"]) == ("nobody", "rejected", 30)


def test_the_clock_alone_closes_a_notice_and_until_then_only_the_clock_is_sent(day, monkeypatch):
    picture = Picture(day._day)
    day.send(report(drone_of(day, "first"), 110, battery_share=0.2), now=True)
    shown = updated({}, picture.update())
    redirect, breach, unserved = shown["notices"]
    (landing_s,) = (sortie.landing_s for sortie in day.plan().sorties if sortie.id == breach["sortie"])
    assert unserved == {"id": "n1", "group": "unserved", "order": "anvil", "cause": "too_heavy"}
    day.acknowledge_all([redirect["id"], breach["id"], unserved["id"]], "Ada")
    shown = updated(shown, picture.update())
    assert shown["notices"] == [
        one | {"acknowledged": {"actor": "Ada", "at_s": 110}} for one in (redirect, breach)
    ]
    monkeypatch.setattr(day._day, "now_s", lambda _: landing_s - 1)
    assert [*picture.update()] == ["clock"]
    monkeypatch.setattr(day._day, "now_s", lambda _: landing_s)
    monkeypatch.setattr(day._day.receipts, "_now_s", day._day.now_s)
    assert updated(shown, picture.update())["notices"] == []
    assert [*picture.update()] == ["clock"]


def test_notices_are_acknowledged_all_or_none_and_the_first_to_do_so_stands(http):
    path = open_day(http, village(order("piano", 500, delivery_kg=9)))

    def actors(answer):
        return [notice.get("acknowledged", {}).get("actor") for notice in answer.json()["notices"]]

    for body, status in (({"notices": ["n1", "n9"]}, 404), ({"notices": "n1"}, 422), ({}, 422)):
        assert http.post(f"{path}/notices/ack", json=body).status_code == status
    assert actors(http.get(f"{path}/notices")) == [None, None]
    http.post(f"{path}/notices/n1/ack", json={"actor": "Ada"}).raise_for_status()
    both = http.post(f"{path}/notices/ack", json={"notices": ["n2", "n1"], "actor": "Bo"})
    assert actors(both) == ["Bo", "Ada"]


def test_a_mission_by_id_is_that_by_launch_and_only_handing_it_out_is_recorded(http):
    path = open_day(http, village(centre=CENTRE))
    sortie = http.get(f"{path}/plan").json()["sorties"][-1]
    by_id = f"{path}/sorties/{sortie['id']}/mission"
    preview = http.get(f"{path}/board/missions/{sortie['id']}").json()
    assert http.get(by_id, params={"revision": 2}).status_code == 409
    assert http.get(f"{path}/sorties/s9/mission").status_code == 404
    assert http.get(path).json()["receipts"] == 0
    mission = http.get(by_id, params={"revision": 1}).json()
    assert http.get(path).json()["receipts"] == 1
    assert (mission["sortie"]["id"], mission["sortie"]["revision"]) == (sortie["id"], 1)
    assert preview["names"] == [*mission["files"]]
    launch = {"drone": sortie["drone"], "launch_s": sortie["launch_s"]}
    by_launch = http.get(f"{path}/mission", params=launch).json()["files"]
    assert [*by_launch.values()] == [*mission["files"].values()]
    assert f"{sortie['drone']}-{sortie['id']}-r1.plan" in mission["files"] and "-sortie-0" in min(by_launch)


def test_the_board_settles_an_old_mission_only_with_the_new_one_and_its_fence(http):
    path = open_day(http, village(centre=CENTRE))
    id = http.get(f"{path}/plan").json()["sorties"][-1]["id"]
    route, choice = f"{path}/board/missions/{id}", {"autopilot": "ardupilot"}

    def save(suffix):
        [name] = [name for name in http.get(route, params=choice).json()["names"] if name.endswith(suffix)]
        assert [*http.get(f"{route}/file", params=choice | {"name": name}).json()["files"]] == [name]
        return name

    def standing():
        return [
            one["kind"] for one in http.get(f"{path}/notices?open=true").json()["notices"] if "sortie" in one
        ]

    before = save(".param"), save(".waypoints")
    http.post(f"{path}/events?now=true", json=closure("fire", -600, 2500)).raise_for_status()
    after = save(".param"), save(".waypoints")
    assert standing() == ["outdated_mission"] and set(before).isdisjoint(after)
    assert http.get(f"{route}/file", params=choice | {"name": before[0]}).status_code == 409
    save(".fence.txt")
    assert standing() == []


def test_before_opening_the_clock_tells_the_real_time():
    with Client() as client:
        day = client.open_day(village(start="2999-01-01T08:00:00Z"), iterations=2, islands=1)
        clock = Picture(day._day).update()["clock"]
    assert clock["now_s"] < 0 and clock["speed"] == 1


def test_the_stream_ends_with_the_day_or_says_that_it_was_deleted(http):
    for method, ending, last in (("POST", "/advance?slice=2", "end"), ("DELETE", "", "error")):
        path = open_day(http, village())
        with http.stream("GET", f"{path}/board") as response:
            events = events_of(response)
            next(data for name, _, data in events if name == "update")
            http.request(method, path + ending).raise_for_status()
            assert [name for name, _, _ in events][-1] == last


def test_a_mission_is_given_only_for_a_launch_that_may_be_flown(http):
    path, planar = open_day(http, village(centre=CENTRE)), open_day(http, village())

    def launches(day):
        sorties = sorted(http.get(f"{day}/plan").json()["sorties"], key=lambda sortie: sortie["launch_s"])
        return [{"drone": sortie["drone"], "launch_s": sortie["launch_s"]} for sortie in sorties]

    first, second = launches(path)
    http.post(f"{path}/events?now=true", json=report(first["drone"], 100, battery_share=0.9))
    mission = http.get(f"{path}/mission", params=second | {"autopilot": "ardupilot"}).json()
    assert sorted(name.partition(".")[2] for name in mission["files"]) == [
        "fence",
        "fence.txt",
        "param",
        "plan",
        "waypoints",
    ]
    assert [each["order"] for each in mission["sortie"]["hand_overs"]] == ["second"]
    assert "stays at cruise height" in mission["notes"][0]
    for day, asked, status, why in (
        (path, first, 409, "it has launched"),
        (path, second | {"launch_s": 7}, 404, "has no launch"),
        (path, second | {"launch_s": "nan"}, 404, "has no launch"),
        (path, second | {"release": "gripper"}, 422, "from cruise height"),
        (path, second | {"autopilot": "mine"}, 422, "autopilot"),
        (planar, launches(planar)[0], 422, "lat and lon"),
    ):
        refusal = http.get(f"{day}/mission", params=asked)
        assert (refusal.status_code, why in refusal.json()["error"]) == (status, True), refusal.text


def test_the_page_may_load_images_from_the_tiles_host_and_nothing_else(http):
    page = http.get("/board/any")
    assert "img-src data: https://tiles.example.org:8443;" in page.headers["content-security-policy"]
    assert page.headers["content-security-policy"].startswith("default-src 'none'")
    assert page.text.count("</script>") == 2


@pytest.mark.parametrize(
    "url",
    [
        "tiles.example.org/{z}/{x}/{y}",
        "javascript://x/{z}/{x}/{y}",
        "https://{s}.example.org/{z}/{x}/{y}",
        "https://me:secret@example.org/{z}/{x}/{y}",
        "https://example.org;script-src*/{z}/{x}/{y}",
        "https://example.org/{z}/{x}/{y}\n",
        "https://example.org/{z}/{x}?secret",
        "https://example.org/{z}/{x}/{y}{r}.png",
    ],
)
def test_a_tile_address_that_cannot_work_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="--tiles: needs") as refusal:
        Tiles.at(url)
    assert "secret" not in str(refusal.value)
