"""A result as JSON: every figure unrounded, and no field that has no value."""

import json
from typing import Any

from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario


def render(result: Plan | DayLog, scenario: Scenario) -> str:
    return one_record_a_line(result.model_dump(mode="json", exclude_none=True)) + "\n"


def one_record_a_line(value: Any, indent: str = "") -> str:
    """JSON with a line for each field and each item of a list: easy to grep and diff, and still small."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{_line(name)}: {one_record_a_line(field, inner)}" for name, field in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
