"""Which program a local cluster runs as its server."""

import pytest

from windswarm.cluster.valkey import SERVER_VARIABLE, embedded_program, server_program


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.delenv(SERVER_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    program = tmp_path / "valkey-server"
    program.touch(0o755)
    return program


@pytest.mark.parametrize("version", ["9.1.0", "10.0.2"])
def test_the_systems_valkey_is_preferred(installed, version):
    installed.write_text(f"#!/bin/sh\necho Valkey server v={version} bits=64")
    assert server_program() == str(installed)


@pytest.mark.parametrize("text", ["#!/bin/sh\necho Valkey server v=8.1.1", "#!/bin/sh\nexit 1", "no program"])
def test_one_that_could_not_open_the_data_is_passed_over(installed, text):
    installed.write_text(text)
    assert server_program() == embedded_program()


def test_without_one_the_embedded_one_runs(installed):
    installed.unlink()
    assert server_program() == embedded_program()


def test_the_environment_has_the_last_word(installed, monkeypatch):
    installed.write_text("#!/bin/sh\necho Valkey server v=9.1.0")
    monkeypatch.setenv(SERVER_VARIABLE, "redis-server")
    assert server_program() == "redis-server"
