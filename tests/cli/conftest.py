import pytest
from click.testing import CliRunner

from windswarm.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder. An uncaught exception fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WINDSWARM_REDIS", raising=False)
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)
