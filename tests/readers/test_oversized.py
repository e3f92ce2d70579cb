import pytest
from click.testing import CliRunner

from tests.readers.oversized import CASES
from windswarm.cli import main


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_it_is_refused_with_a_short_message_that_names_the_file_and_the_limit(tmp_path, case):
    outcome = CliRunner().invoke(main, case.write(tmp_path))
    (tmp_path / case.file).unlink()
    assert outcome.exit_code == 2
    assert case.file in outcome.stderr
    assert case.cause in outcome.stderr
    assert len(outcome.stderr) < 1000
