"""What a user gets back: a plan or a day log that knows its scenario and can write itself."""

from os import PathLike
from pathlib import Path
from typing import Literal, cast

from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario


class _Writable:
    def write(self, path: str | PathLike[str]) -> None:
        """Write the format that the extension names: json, html, csv, xlsx, geojson or, for a plan, sol."""
        from windswarm import writers

        writers.write(cast("Result | DayResult", self), Path(path))

    def write_missions(
        self, folder: str | PathLike[str], *, hand_over: Literal["hover", "land"] = "hover"
    ) -> list[Path]:
        """Write a `.plan` and a `.waypoints` file for each sortie, and return their paths."""
        from windswarm.missions.export import write_missions

        result = cast("Result | DayResult", self)
        return write_missions(result, result.scenario, Path(folder), hand_over)


class Result(Plan, _Writable):
    """A plan, with the scenario that it was made for."""

    scenario: Scenario

    @classmethod
    def of(cls, plan: Plan, scenario: Scenario) -> "Result":
        return cls.model_construct(**{**dict(plan), "scenario": scenario})


class DayResult(DayLog, _Writable):
    """A day log, with the scenario and the events that it came from."""

    scenario: Scenario

    @classmethod
    def of(cls, log: DayLog, scenario: Scenario) -> "DayResult":
        return cls.model_construct(**{**dict(log), "scenario": scenario})
