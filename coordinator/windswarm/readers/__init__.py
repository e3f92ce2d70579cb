"""Users' files in: scenarios, tables, forecasts, classic instances and saved results."""

from windswarm.readers.result import read_result
from windswarm.readers.scenario import read_scenario

__all__ = ["read_result", "read_scenario"]
