"""JSON, held to limits of size and depth, and stricter than `json` where it would hide a mistake."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windswarm.readers.files import FilePath, decode, read_bytes
from windswarm.readers.validation import field_path, quoted
from windswarm_shared import limits
from windswarm_shared.errors import InputError


@dataclass(frozen=True)
class _Flaw:
    """Stands in for a bad value until the document is whole, and the path to it can be told."""

    cause: str


def is_json(path: FilePath, text: str) -> bool:
    return Path(path).suffix.lower() == ".json" or text.lstrip().startswith(("{", "["))


def load_json(path: FilePath, encoding: str | None = None) -> Any:
    return parse_json(decode(read_bytes(path), str(path), encoding), str(path))


def parse_json(text: str, source: str, max_values: int = limits.MAX_JSON_VALUES) -> Any:
    # Counted in the text: as Python objects, a file of tiny values takes thirty times its size.
    if text.count(",") + text.count("[") + text.count("{") > max_values:
        raise InputError(f"{source}: is over the limit of {max_values:,} JSON values")
    flaws: list[_Flaw] = []

    def flaw(cause: str) -> _Flaw:
        flaws.append(_Flaw(cause))
        return flaws[-1]

    def as_dict(pairs: list[tuple[str, Any]]) -> Any:
        if len(fields := dict(pairs)) == len(pairs) or flaws:
            return fields
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        return flaw(f"the field {quoted(name)} is given more than once")

    def as_constant(name: str) -> Any:
        return None if flaws else flaw(f"{name} is not allowed: give a finite number")

    try:
        data = json.loads(text, object_pairs_hook=as_dict, parse_constant=as_constant)
    except json.JSONDecodeError as error:
        fault = _trailing_comma(error) or error
        where = f"line {fault.lineno}, column {fault.colno}"
        raise InputError(f"{source}: {where}: not valid JSON: {_syntax_cause(fault)}") from None
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits") from None
    if _depth(data) > limits.MAX_JSON_DEPTH:
        raise _too_deep(source)
    if flaws:
        raise InputError(
            ": ".join(filter(None, (source, field_path(_path_to_flaw(data) or ()), flaws[0].cause)))
        )
    return data


def _trailing_comma(error: json.JSONDecodeError) -> json.JSONDecodeError | None:
    """The error placed at such a comma. Before 3.13, Python points at the bracket after it."""
    comma = error.doc.rfind(",", 0, error.pos + 1)
    found = re.match(r",\s*([\]}])", error.doc[comma:]) if comma >= 0 else None
    if found is None or error.pos not in (comma, comma + found.start(1)):
        return None
    return json.JSONDecodeError(f"remove the comma before {found[1]}", error.doc, comma)


def _syntax_cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 2]
    if rest in ("//", "/*") or rest.startswith("#"):
        return "JSON has no comments"
    if rest[:1] in ("'", "“", "”", "„"):
        return 'text needs plain double quotes (")'
    return error.msg.removesuffix(" at") if rest else "the file ends too soon"


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: is nested deeper than the limit of {limits.MAX_JSON_DEPTH} levels")


def _depth(data: Any) -> int:
    depth, level = 0, [data]
    while level := [value for value in level if type(value) in (dict, list)]:
        depth += 1
        level = [child for value in level for child in (value.values() if type(value) is dict else value)]
    return depth


def _path_to_flaw(value: Any) -> tuple[str | int, ...] | None:
    if isinstance(value, _Flaw):
        return ()
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            if (path := _path_to_flaw(child)) is not None:
                return (key, *path)
    return None
