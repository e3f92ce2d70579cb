import subprocess
import sys
from importlib.metadata import version

import pytest

import windswarm
from windswarm.cli import COMMANDS

NAMES = [name for section in COMMANDS.values() for name in section]


def modules_loaded_by(*lines):
    script = f"""
import sys
from windswarm.cli import main
for line in {lines!r}:
    main(line.split(), standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_help_imports_nothing_slow():
    slow = {"numpy", "numba", "celery", "openpyxl", "shapely", "pyproj"}
    assert not modules_loaded_by("--help") & {*slow, "pydantic", "rich", "redis"}
    assert not modules_loaded_by("plan --help", "simulate --help", "check --help") & slow


@pytest.mark.parametrize("name", NAMES)
def test_every_listed_command_has_help(run, name):
    assert run(f"{name} --help").stdout.startswith("Usage:")


def test_version(run):
    assert run("--version").stdout == f"windswarm {version('windswarm')}\n"


def test_an_unknown_command_is_a_usage_error(run):
    assert run("options").exit_code == 2
    assert "Did you mean 'plan'" in run("plna").stderr


def test_a_command_that_needs_a_cluster_says_how_to_get_one(run):
    outcome = run("status")
    assert outcome.exit_code == 2
    assert "windswarm up" in outcome.stderr


def test_every_public_name_can_be_imported_and_no_other():
    assert all(getattr(windswarm, name).__name__ == name for name in windswarm.__all__)
    assert not hasattr(windswarm, "Problem")
