"""What a user gets back: a plan or a day log that knows its scenario and can write itself."""

from os import PathLike
from pathlib import Path
from typing import Literal

from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario


class Result(Plan):
    """A plan, with the scenario that it was made for."""

    scenario: Scenario

    @classmethod
    def of(cls, plan: Plan, scenario: Scenario) -> "Result":
        return cls.model_construct(**{**dict(plan), "scenario": scenario})

    def write(self, path: str | PathLike[str]) -> None:
        """Write the plan in the format that the extension names: json, html, csv, xlsx, geojson or sol."""
        _write(self, path)

    def write_missions(
        self, folder: str | PathLike[str], *, hand_over: Literal["hover", "land"] = "hover"
    ) -> list[Path]:
        """Write a `.plan` and a `.waypoints` file for each sortie of the plan, and return their paths."""
        from windswarm.missions.export import write_missions

        return write_missions(self, self.scenario, Path(folder), hand_over)


class DayResult(DayLog):
    """A day log, with the scenario and the events that it came from."""

    scenario: Scenario

    @classmethod
    def of(cls, log: DayLog, scenario: Scenario) -> "DayResult":
        return cls.model_construct(**{**dict(log), "scenario": scenario})

    def write(self, path: str | PathLike[str]) -> None:
        """Write the day in the format that the extension names: json, html, csv, xlsx or geojson."""
        _write(self, path)

    def write_missions(
        self, folder: str | PathLike[str], *, hand_over: Literal["hover", "land"] = "hover"
    ) -> list[Path]:
        """Write a `.plan` and a `.waypoints` file for each sortie of the day, and return their paths."""
        from windswarm.missions.export import write_missions

        return write_missions(self, self.scenario, Path(folder), hand_over)


def _write(result: Result | DayResult, path: str | PathLike[str]) -> None:
    from windswarm import writers

    writers.write(result, Path(path))
