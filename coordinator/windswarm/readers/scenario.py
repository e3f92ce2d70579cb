"""A scenario, from its own file and the files that are laid over it."""

from windswarm.readers.files import FilePath, decode, read_bytes
from windswarm.readers.json_file import parse_json
from windswarm.readers.validation import require_format, validated
from windswarm_shared.model.scenario import Scenario


def read_scenario(path: FilePath, *, rounding: str | None = None, encoding: str | None = None) -> Scenario:
    source = str(path)
    data = parse_json(decode(read_bytes(path), source, encoding), source)
    require_format(data, source, Scenario.model_fields["format"].default)
    return validated(Scenario, data | ({"rounding": rounding} if rounding else {}), source)
