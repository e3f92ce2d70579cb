"""The kernels keep each law of flight in one place, and a traced flight stays within its table."""

import re
from pathlib import Path

import pytest

import windswarm_shared
import windswarm_worker
from tests.builders import order, scenario
from tests.search.solving import draft_of, problem_of
from windswarm_shared.kernels.data import Mark
from windswarm_shared.kernels.tables import array, table
from windswarm_shared.planning.drafts import to_packed
from windswarm_shared.planning.workspace import Workspace

SHARED, WORKER = (Path(package.__file__).parent for package in (windswarm_shared, windswarm_worker))
SOURCES = [*SHARED.glob("kernels/*.py"), *SHARED.glob("planning/*.py"), *WORKER.rglob("*.py")]


@pytest.mark.parametrize(
    ("law", "files"),
    [
        (r"\*\* ?1\.5|sqrt\(mass|1\.5 \* \S*power", {"performance.py"}),
        (r"[.\"]turnaround_s|\.stop_(up|down)_s", {"performance.py", "arrays.py"}),  # which fills them in
    ],
    ids=["power", "times"],
)
def test_a_law_stands_in_one_file(law, files):
    assert {source.name for source in SOURCES if re.search(law, source.read_text())} == files


@pytest.mark.parametrize(("capacity", "left_out"), [(6, 0), (5, 1)])
def test_a_sortie_is_flown_only_if_its_whole_trace_fits(capacity, left_out):
    """There and back is six marks: the launch, both ends of both level flights, and the landing."""
    problem = problem_of(scenario(order("a", 1000), separation={"distance_m": 50}))
    workspace, marks = Workspace(problem.data), array(table(Mark, capacity + 1))
    scratch = workspace.plan.scratch.replace(trial_marks=marks[:capacity])
    workspace.plan = workspace.plan.replace(scratch=scratch)
    assert workspace.load(to_packed(problem.data, draft_of((0, [0])).sorties)) == left_out
    assert marks["time_s"][capacity - 1] > 0
    assert marks["time_s"][capacity] == 0
