"""A geographic day to lay tables over."""

import warnings
from contextlib import contextmanager

import pytest

from tests.builders import drone_type, scenario
from windswarm import InputError, InputWarning


def berlin(start="2024-11-14T08:00+01:00", hours=10, **fields):
    hub = {"id": "hub", "lat": 52.52, "lon": 13.42, "open_s": 0, "close_s": hours * 3600}
    return scenario(depots=[hub], fleet=[drone_type()], start=start, timezone="Europe/Berlin", **fields)


def saved(folder, content, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path


@contextmanager
def notes():
    """The texts of the warnings given within, once it is left."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield texts
    texts += [str(warning.message) for warning in caught]


def refusal(read, *arguments, **keywords):
    with pytest.raises(InputError) as raised:
        read(*arguments, **keywords)
    return str(raised.value)


quiet = pytest.mark.filterwarnings("ignore::windswarm.InputWarning")
