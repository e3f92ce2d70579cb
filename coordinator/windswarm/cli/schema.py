"""`windswarm schema`: the file formats as JSON Schemas."""

import json
from typing import Any

import click
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

FORMATS: dict[str, type[BaseModel]] = {"scenario": Scenario, "plan": Plan, "day": DayLog}


@click.command()
@click.argument("name", type=click.Choice(list(FORMATS)), required=False)
def command(name: str | None) -> None:
    """Print the JSON Schema of a format. With none named, print an object that holds all three."""
    click.echo(json.dumps(_schema(name) if name else {name: _schema(name) for name in FORMATS}, indent=2))


def _schema(name: str) -> dict[str, Any]:
    schema: dict[str, Any] = {"$schema": GenerateJsonSchema.schema_dialect} | FORMATS[
        name
    ].model_json_schema()
    schema["properties"]["$schema"] = {"type": "string", "description": "For editors. It is not read"}
    return schema
