"""Small scenarios for tests: name only what matters."""

from windswarm_shared.model.scenario import Scenario


def depot(id="hub", **fields):
    return {"id": id, "x": 0, "y": 0, "open_s": 0, "close_s": 7200} | fields


def drone_type(id="quad", **fields):
    return {
        "id": id,
        "count": 1,
        "depot": "hub",
        "empty_kg": 10,
        "max_payload_kg": 5,
        "battery_wh": 500,
        "airspeed_mps": 20,
        "power_coefficient": 20,
    } | fields


def order(id, x, y=0, **fields):
    return {"id": id, "x": x, "y": y, "delivery_kg": 1} | fields


def wind(speed_mps, direction_deg, from_s=0):
    return {"from_s": from_s, "speed_mps": speed_mps, "direction_deg": direction_deg}


def scenario(*orders, **fields):
    return Scenario.model_validate(
        {"depots": [depot()], "fleet": [drone_type()], "orders": list(orders)} | fields
    )
