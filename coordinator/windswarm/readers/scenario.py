"""A scenario, from its own file and the files that are laid over it."""

from pathlib import Path
from typing import Any

from windswarm.readers.files import FilePath, decode, read_bytes
from windswarm.readers.json_file import is_json, parse_json
from windswarm.readers.validation import require_format, validated
from windswarm_shared.errors import InputError
from windswarm_shared.model.scenario import Scenario


def read_scenario(path: FilePath, *, rounding: str | None = None, encoding: str | None = None) -> Scenario:
    fields = _own_fields(path, encoding)
    return validated(Scenario, fields | ({"rounding": rounding} if rounding else {}), str(path))


def _own_fields(path: FilePath, encoding: str | None) -> dict[str, Any]:
    source = str(path)
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(
            f"{source}: a table goes after --orders, over a scenario that holds the depots and fleet. "
            "`windswarm init` writes one"
        )
    text = decode(read_bytes(path), source, encoding)
    if not is_json(path, text):
        from windswarm.readers.classic.instance import scenario_fields

        return scenario_fields(text, source)
    fields = parse_json(text, source)
    require_format(fields, source, Scenario.model_fields["format"].default)
    return fields
