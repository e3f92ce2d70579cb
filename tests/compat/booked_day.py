"""A live day with bookings and reports, which is stopped half way with a drone in the air."""

from tests.compat import answers
from tests.compat.running import WAIT_S
from windswarm import read_scenario

DAY = "tuesday"
SETTINGS = {"id": DAY, "manual": True, **answers.SEARCH}
SHIPMENT = {"id": "sample", "lat": 51.94, "lon": 7.6, "delivery_kg": 1, "release_s": 4500}
BOOKINGS = [answers.LIGHT_ORDER, answers.HEAVY_ORDER, SHIPMENT | {"origin": {"lat": 51.96, "lon": 7.6}}]


def scenario(release):
    return read_scenario(release / "inputs" / "busy.json")


def run_half(client, release):
    day = client.open_day(scenario(release), **SETTINGS)
    day.advance(WAIT_S)
    bookings(day)
    day.advance(WAIT_S)
    [out] = [sortie for sortie in day.plan().sorties if sortie.served == ["west"]]
    report = {"id": "r4", "type": "drone_report", "drone": out.drone, "at_s": out.launch_s + 100}
    day.send(report | {"lat": 51.95, "lon": 7.605, "battery_share": 0.93}, now=True)
    return day


def bookings(day):
    """An id always gets its first answer."""
    return {order["id"]: answers.dumped(day.book(order)) for order in BOOKINGS}


def stored(day):
    orders = {order["id"]: answers.dumped(day.order(order["id"])) for order in BOOKINGS}
    changes = [answers.dumped(entry) for entry in day.changes()]
    return answers.stored_day(day) | {"bookings": bookings(day), "booked": orders, "changes": changes}
