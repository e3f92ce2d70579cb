"""A saved plan or day log."""

from windswarm.readers.files import FilePath, decode, read_bytes, require_size
from windswarm.readers.json_file import parse_json
from windswarm.readers.validation import require_format, validated
from windswarm.results import DayResult, Result
from windswarm_shared import limits
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan

PLAN_FORMAT = Plan.model_fields["format"].default
DAY_FORMAT = DayLog.model_fields["format"].default


def read_result(path: FilePath) -> Plan | DayLog:
    """Read a plan or a day log. One that holds its scenario comes back as a `Result` or `DayResult`."""
    source = str(path)
    content = read_bytes(path, limits.MAX_FILE_BYTES * limits.DAY_LOG_ALLOWANCE)
    allowance = limits.DAY_LOG_ALLOWANCE if DAY_FORMAT.encode() in content[:200] else 1
    require_size(len(content), limits.MAX_FILE_BYTES * allowance, source)
    data = parse_json(decode(content, source), source, limits.MAX_JSON_VALUES * allowance)
    require_format(data, source, PLAN_FORMAT, DAY_FORMAT)
    stands_alone = data.get("scenario") is not None
    if data.get("format", DAY_FORMAT if "plan" in data else PLAN_FORMAT) == DAY_FORMAT:
        return validated(DayResult if stands_alone else DayLog, data, source)
    return validated(Result if stands_alone else Plan, data, source)
