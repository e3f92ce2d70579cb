"""There is no Docker engine in the tests: the file is validated, and its commands are run as processes."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.cluster.fixtures import eventually
from tests.cluster.helpers import WAIT_S, assert_valid, busy_day, started
from windswarm import Client
from windswarm.cluster.valkey import LOOPBACK, free_port, server_program

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"


def test_the_file_follows_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    subprocess.run(check, check=True)


def test_no_password_has_a_default_and_ports_are_published_on_loopback_only():
    text = COMPOSE.read_text()
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", text)) == {":?"}
    services = yaml.safe_load(text)["services"]
    assert all(
        port.startswith("127.0.0.1:") for service in services.values() for port in service.get("ports", [])
    )
    assert not any("PASSWORD" in str(service["command"]) for service in services.values()), "`ps` shows it"
    assert not {"ports", "container_name"} & set(services["worker"]), "either would stop --scale"


def test_the_server_is_told_which_proxies_to_believe():
    environment = yaml.safe_load(COMPOSE.read_text())["services"]["server"]["environment"]
    assert environment["FORWARDED_ALLOW_IPS"] == "${FORWARDED_ALLOW_IPS:-127.0.0.1}"


def test_the_dockerfile_compiles_the_kernels_as_the_user_that_runs_them():
    lines = (ROOT / "Dockerfile").read_text().splitlines()
    [command] = [
        line.removeprefix("RUN ") for line in lines[lines.index("USER 10001") :] if line.startswith("RUN")
    ]
    subprocess.run(
        command, shell=True, check=True, env=os.environ | {"PATH": str(Path(sys.executable).parent)}
    )


def local_services():
    """The services, with passwords filled in, and with loopback and free ports in place of the network."""
    text = re.sub(r"\$\{\w+:-([\w.-]*)\}", r"\1", COMPOSE.read_text())
    text = re.sub(r"\$\{\w+:\?[^}]*\}", f"p{secrets.token_hex(8)}", text)
    port = str(free_port())
    for name, local in {"@redis:": f"@{LOOPBACK}:", "0.0.0.0": LOOPBACK}.items():
        text = text.replace(name, local)
    ports = {"6379": port, "5555": str(free_port()), "8642": str(free_port())}
    return yaml.safe_load(re.sub(r"\b(6379|5555|8642)\b", lambda found: ports[found[0]], text))["services"]


def test_the_files_commands_make_a_healthy_cluster(tmp_path):
    services = local_services()
    # Debian's redis-server picks what to be by the name that it is called, so a link would not do.
    for name, program in {"valkey-server": server_program(), "valkey-cli": shutil.which("redis-cli")}.items():
        (tmp_path / name).write_text(f'#!/bin/sh\nexec "{program}" "$@"\n')
        (tmp_path / name).chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])

    def settings(name):
        variables = {key: value or "" for key, value in services[name]["environment"].items()}
        variables |= {"PATH": path, "no_proxy": LOOPBACK}
        variables["XDG_STATE_HOME"] = str(tmp_path)
        return {"env": os.environ | variables, "cwd": tmp_path}

    def healthy(name):
        kind, *command = services[name]["healthcheck"]["test"]
        return subprocess.run(command, shell=kind == "CMD-SHELL", **settings(name)).returncode == 0

    with ExitStack() as stack:
        processes = {}
        for name, service in services.items():
            if name == "worker":
                assert not healthy(name)
            processes[name] = stack.enter_context(started(service["command"], **settings(name)))
            if name != "redis" or shutil.which("redis-cli"):
                eventually(lambda name=name: healthy(name), WAIT_S)
        with Client(services["worker"]["environment"]["WINDSWARM_REDIS"]) as client:
            assert_valid(client.submit(busy_day(), iterations=5).result(WAIT_S))
        for process in reversed(processes.values()):
            process.terminate()
            assert process.wait(WAIT_S) == 0
    assert (tmp_path / "windswarm" / "api-token").read_text().strip(), "an older .env has no token"
    assert list(tmp_path.glob("appendonlydir/*.aof"))
