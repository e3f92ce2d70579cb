"""Self-contained pages: a template, with its styles and scripts inlined after the shared ones."""

import json
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import NamedTuple

from windswarm.report.data import report_data
from windswarm_shared.model.day import DayLog
from windswarm_shared.model.plan import Plan
from windswarm_shared.model.scenario import Scenario

SHARED_STYLES = ("page.css", "figures.css")
# A page's scripts share one scope. Only its last runs anything, so the order of the others is for the reader.
SHARED_SCRIPTS = (
    *("dom.js", "format.js", "table.js", "chart.js", "day.js", "view.js", "describe.js", "fates.js"),
    *("camera.js", "map_layers.js", "map.js", "profile.js", "detail.js", "timeline.js"),
)
REPORT_SCRIPTS = ("summary.js", "playback.js", "lists.js", "convergence.js", "main.js")


class Page(NamedTuple):
    """The `page.html` of a package's `assets`, with styles and scripts from there."""

    package: str
    styles: Sequence[str]
    scripts: Sequence[str]

    @property
    def script(self) -> str:
        return "\n".join(_assets(__package__, *SHARED_SCRIPTS) + _assets(self.package, *self.scripts))

    @property
    def policy(self) -> str:
        """A content security policy that lets this page's script run, and nothing else run or load."""
        digest = b64encode(sha256(self.script.encode()).digest()).decode()
        return f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"

    def render(self, title: str, data: object) -> str:
        [template], [map_markup] = _assets(self.package, "page.html"), _assets(__package__, "map.html")
        return Template(template).substitute(
            title=escape(title),
            policy=self.policy,
            style="\n".join(_assets(__package__, *SHARED_STYLES) + _assets(self.package, *self.styles)),
            map=map_markup,
            # With no "<" in it, no name can end the element or open a comment.
            data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
            script=self.script,
        )


def render(result: Plan | DayLog, scenario: Scenario) -> str:
    page = Page(__package__, (), REPORT_SCRIPTS)
    return page.render(scenario.name or "Delivery day", report_data(result, scenario))


def _assets(package: str, *names: str) -> list[str]:
    return [(files(package) / "assets" / name).read_text(encoding="utf-8") for name in names]
