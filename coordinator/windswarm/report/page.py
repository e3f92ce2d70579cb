"""One self-contained page: the template, with the styles, the scripts and a result's data inlined."""

import json
from base64 import b64encode
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from windswarm.report.data import report_data
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

STYLES = ("page.css", "figures.css")
# They share one scope. Only the last runs anything, so the order of the others is for the reader.
SCRIPTS = (
    *("dom.js", "format.js", "table.js", "chart.js", "day.js", "describe.js"),
    *("summary.js", "camera.js", "map_layers.js", "map.js", "playback.js"),
    *("profile.js", "detail.js", "timeline.js", "lists.js", "convergence.js", "main.js"),
)


def render(result: Plan | DayLog, scenario: Scenario) -> str:
    data = json.dumps(report_data(result, scenario), separators=(",", ":"), allow_nan=False)
    script = _assets(*SCRIPTS)
    return Template(_assets("page.html")).substitute(
        title=escape(scenario.name or "Delivery day"),
        style=_assets(*STYLES),
        # With no "<" in it, no name can end the element or open a comment.
        data=data.replace("<", "\\u003c"),
        script=script,
        # The page's content security policy lets this script run, and nothing else run or load.
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _assets(*names: str) -> str:
    folder = files("windswarm.report") / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
