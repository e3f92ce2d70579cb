"""The OpenAPI document. Its schemas come from the models that read and write the bodies."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from windswarm.server.answers import JSON, Refusal

SCHEMAS = "#/components/schemas/"
REFUSALS = {
    "400": "The body is not JSON",
    "401": "The token is missing or wrong",
    "404": "There is no such job, day, order or notice",
    "408": "The body came too slowly",
    "409": "It is too early to ask",
    "413": "The body is too large",
    "422": "A field or parameter cannot be used",
    "429": "Too many requests: wait for `Retry-After` seconds",
    "503": "The cluster cannot do it now",
}

_described: dict[str, type[BaseModel]] = {}


def ref(model: type[BaseModel]) -> dict[str, Any]:
    _described[model.__name__] = model
    return {"$ref": SCHEMAS + model.__name__}


def described(
    answer: type[BaseModel] | None,
    status: int = 200,
    body: dict[str, Any] | None = None,
    required: bool = True,
) -> dict[str, Any]:
    """Keywords for a route that reads its own body, and writes its own answer."""
    content = {"content": {JSON: {"schema": ref(answer)}}} if answer else {}
    request = {"requestBody": {"required": required, "content": {JSON: {"schema": body}}}} if body else {}
    return {"status_code": status, "responses": {status: content}, "openapi_extra": request}


def document(app: FastAPI) -> dict[str, Any]:
    about = "Plan drone deliveries, and run a live day. Bodies are windswarm's file formats."
    paths = get_openapi(title="windswarm", version=version("windswarm"), description=about, routes=app.routes)
    refusal = {JSON: {"schema": ref(Refusal)}}
    for operation in (operation for path in paths["paths"].values() for operation in path.values()):
        if operation.get("security") != []:
            for status in REFUSALS.keys() - (() if "requestBody" in operation else ("400", "408", "413")):
                operation["responses"][status] = {"$ref": f"#/components/responses/{status}"}
            operation["responses"] = dict(sorted(operation["responses"].items()))
    others = paths.get("components", {}).get("schemas", {})
    components = {
        "schemas": {name: one for name, one in others.items() if "ValidationError" not in name} | _schemas(),
        "responses": {status: {"description": why, "content": refusal} for status, why in REFUSALS.items()},
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    return paths | {"components": components, "security": [{"token": []}]}


def _schemas() -> dict[str, Any]:
    models = [(model, "validation") for model in _described.values()]
    schemas = models_json_schema(models, ref_template=SCHEMAS + "{model}")[1]["$defs"]  # type: ignore[arg-type]
    # A live day fills in an event's time, and the id of an order that is only quoted.
    events = schemas["Scenario"]["properties"]["events"]["items"]["discriminator"]["mapping"].values()
    sent = [_requiring(schemas[event.removeprefix(SCHEMAS)], "type", but="at_s") for event in events]
    return schemas | {"SentEvent": {"oneOf": sent}, "QuotedOrder": _requiring(schemas["Order"], but="id")}


def _requiring(schema: dict[str, Any], *more: str, but: str) -> dict[str, Any]:
    return schema | {"required": [name for name in (*schema["required"], *more) if name != but]}
