"""The HTTP routes: as the OpenAPI document describes them, and as they answer a caller."""

from tests.compat import answers, booked_day, interface
from tests.compat.matching import load, shape
from tests.server.serving import caller, events_of

DAY = f"/v1/days/{booked_day.DAY}"


def described(http):
    """A part for each route, with its parameters and statuses, and one for each object that it takes."""
    document, parts = http.get("/openapi.json").json(), {}
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            name, parameters = f"{method.upper()} {path}", operation.get("parameters", [])
            parts[name] = interface._part(
                [*(one["name"] for one in parameters), *operation["responses"]],
                [one["name"] for one in parameters if one.get("required")],
                {one["name"]: one["schema"].get("default") for one in parameters},
            )
            for body in operation.get("requestBody", {}).get("content", {}).values():
                parts |= interface._object(name + " ", {"properties": {"body": body["schema"]}}, schemas)
    return parts


def answered(http, release):
    """Each call's status, and the fields of its answer."""
    found = {}

    def call(name, method, path, body=None, client=http, **parameters):
        response = client.request(method, path, json=body, params=parameters)
        is_json = response.headers.get("content-type") == "application/json"
        found[name] = [f"status {response.status_code}", *sorted(shape(response.json()) if is_json else ())]
        return response.json() if is_json else None

    scenario = load(release / "inputs" / "busy.json") | {"events": []}
    job = f"/v1/jobs/{call('submit', 'POST', '/v1/jobs', {'scenario': scenario, **answers.SEARCH})['id']}"
    found["submit"] = ["status 202", ".id: str"] * ("status 202" in found["submit"])  # The rest is a race.
    while http.get(job).json()["state"] in ("queued", "running"):
        pass
    call("job", "GET", job)
    call("result", "GET", f"{job}/result")
    call("cancel", "DELETE", job)
    call("open", "POST", "/v1/days", {"scenario": scenario, **booked_day.SETTINGS})
    call("days", "GET", "/v1/days")
    call("quote", "POST", f"{DAY}/quote", answers.LIGHT_ORDER)
    for order in booked_day.BOOKINGS:
        call(f"book {order['id']}", "POST", f"{DAY}/book", order)
        call(f"order {order['id']}", "GET", f"{DAY}/orders/{order['id']}")
    call("event", "POST", f"{DAY}/events", {"id": "g", "type": "ground_drone", "drone": "quad-3"}, now=True)
    sortie = call("plan", "GET", f"{DAY}/plan")["sorties"][0]
    call("mission", "GET", f"{DAY}/mission", drone=sortie["drone"], launch_s=sortie["launch_s"])
    found["mission"] = [field for field in found["mission"] if not field.startswith((".files.", ".notes"))]
    call("advance", "POST", f"{DAY}/advance", slice=4)
    for name in ("", "/log", "/scenario", "/decisions", "/changes"):
        call(f"day{name}", "GET", DAY + name)
    with http.stream("GET", f"{DAY}/stream") as stream:
        told = [shape({name: data}) for name, _, data in events_of(stream)]
    found["stream"] = sorted(set().union(*told))
    call("expiry", "PUT", f"{DAY}/expiry", {"keep_s": 60})
    call("unknown order", "GET", f"{DAY}/orders/absent")
    call("bad order", "POST", f"{DAY}/book", {"id": "nowhere"})
    call("delete", "DELETE", DAY)
    call("status", "GET", "/v1/status")
    call("metrics", "GET", "/metrics")
    call("board", "GET", "/board")
    with caller(http.base_url) as stranger:
        call("health", "GET", "/healthz", client=stranger)
        call("no token", "GET", "/v1/days", client=stranger)
    return found
