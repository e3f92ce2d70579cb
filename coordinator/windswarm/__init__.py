"""Plan drone deliveries in the wind. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from windswarm.client import Client, Job
    from windswarm.day.handle import Day
    from windswarm.readers import read_result, read_scenario
    from windswarm.results import DayResult, Result
    from windswarm_shared.errors import ClusterError, InputError, InputWarning, WindswarmError
    from windswarm_shared.model.scenario import Scenario

__all__ = [
    "Client",
    "ClusterError",
    "Day",
    "DayResult",
    "InputError",
    "InputWarning",
    "Job",
    "Result",
    "Scenario",
    "WindswarmError",
    "read_result",
    "read_scenario",
]

# Each name is imported on first use, so that `windswarm --help` pays for none of them.
_HOMES = {
    "Client": "windswarm.client",
    "ClusterError": "windswarm_shared.errors",
    "Day": "windswarm.day.handle",
    "DayResult": "windswarm.results",
    "InputError": "windswarm_shared.errors",
    "InputWarning": "windswarm_shared.errors",
    "Job": "windswarm.client",
    "Result": "windswarm.results",
    "Scenario": "windswarm_shared.model.scenario",
    "WindswarmError": "windswarm_shared.errors",
    "read_result": "windswarm.readers",
    "read_scenario": "windswarm.readers",
}

if not TYPE_CHECKING:  # Hidden, or a type checker would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
