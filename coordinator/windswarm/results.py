"""What a user gets back: a plan or a day log that knows its scenario and can be written and read."""

from os import PathLike
from pathlib import Path
from typing import Literal, Self, cast, get_args

from windswarm import outputs
from windswarm.readers.files import FilePath, decode, read_bytes, require_size
from windswarm.readers.json_file import parse_json
from windswarm.readers.validation import require_format, validated
from windswarm_shared import limits
from windswarm_shared.model.base import Record
from windswarm_shared.model.day import DayLog, LogFormat
from windswarm_shared.model.identity import log_with_ids, plan_with_ids
from windswarm_shared.model.plan import Plan, PlanFormat, plan_format
from windswarm_shared.model.scenario import Scenario

PLAN_FORMATS = get_args(PlanFormat)
DAY_FORMATS = get_args(LogFormat)


class _Writable(Record):
    @classmethod
    def of(cls, result: Plan | DayLog, scenario: Scenario) -> Self:
        result = plan_with_ids(result) if isinstance(result, Plan) else result
        version = plan_format(result) if isinstance(result, Plan) else result.format
        return cast(Self, cls.model_construct(**{**dict(result), "format": version, "scenario": scenario}))

    def write(self, path: str | PathLike[str]) -> None:
        """Write the format that the extension names: json, html, csv, xlsx, geojson or, for a plan, sol."""
        outputs.write(cast("Result | DayResult", self), Path(path))

    def write_missions(
        self,
        folder: str | PathLike[str],
        *,
        hand_over: Literal["hover", "land"] = "hover",
        autopilot: Literal["px4", "ardupilot"] | None = None,
        release: Literal["gripper", "winch"] | None = None,
    ) -> list[Path]:
        """Write each sortie's `.plan` and `.waypoints`, and what `autopilot` needs. Return the paths."""
        from windswarm.missions.export import write_missions
        from windswarm.missions.settings import settings

        result = cast("Result | DayResult", self)
        return write_missions(
            result, result.scenario, Path(folder), settings(autopilot, hand_over, release)
        ).paths


class Result(Plan, _Writable):
    """A plan, with the scenario that it was made for."""

    scenario: Scenario


class DayResult(DayLog, _Writable):
    """A day log, with the scenario and the events that it came from."""

    scenario: Scenario


def read_result(path: FilePath) -> Plan | DayLog:
    """Read a plan or a day log. One that holds its scenario comes back as a `Result` or `DayResult`."""
    source = str(path)
    content = read_bytes(path, limits.MAX_FILE_BYTES * limits.DAY_LOG_ALLOWANCE)
    allowance = limits.DAY_LOG_ALLOWANCE if any(name.encode() in content[:200] for name in DAY_FORMATS) else 1
    require_size(len(content), limits.MAX_FILE_BYTES * allowance, source)
    data = parse_json(decode(content, source), source, limits.MAX_JSON_VALUES * allowance)
    require_format(data, source, *PLAN_FORMATS, *DAY_FORMATS)
    stands_alone = data.get("scenario") is not None
    if data.get("format", DAY_FORMATS[0] if "plan" in data else PLAN_FORMATS[0]) in DAY_FORMATS:
        return log_with_ids(validated(DayResult if stands_alone else DayLog, data, source))
    return plan_with_ids(validated(Result if stands_alone else Plan, data, source))
