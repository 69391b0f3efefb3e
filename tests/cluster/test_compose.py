"""There may be no Docker engine, so the file is checked against the schema and its commands are run as processes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from resq_core import load_results
from tests.support.cluster import family, free_port, resq, until
from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT
from tests.support.web import fetch

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
SECRETS = {"RESQ_BROKER_PASSWORD": "s3cret /\"@$#'word", "RESQ_FLOWER_PASSWORD": "fl0wer-word"}


def interpolated(text):
    """As Compose does it."""
    return re.sub(r"\$\$|\$\{(\w+):([-?])([^}]*)\}", lambda m: "$" if m[0] == "$$" else SECRETS.get(m[1], m[3]), text)


def test_the_file_fits_the_compose_schema():
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        ROOT / "docker-compose.yml",
    ]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0


def test_ports_are_on_loopback_passwords_are_required_and_nothing_is_root():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert set(service.get("depends_on", [])) <= set(SERVICES)
        assert "${RESQ_BROKER_PASSWORD:?" in str(service["environment"])
    assert not {"ports", "container_name"} & set(SERVICES["worker"])
    assert SERVICES["redis"]["user"] == "redis"
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["resq"]
    assert all((ROOT / name).exists() for line in re.findall(r"^COPY (.*) ", dockerfile, re.M) for name in line.split())


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_its_commands_make_a_working_cluster(processes):
    ports = {"redis": free_port(), "flower": free_port(), "worker": 0}
    broker = f"redis://127.0.0.1:{ports['redis']}/0"

    def environment(name):
        own = {key: interpolated(value) for key, value in SERVICES[name]["environment"].items()}
        # Only the addresses differ from the file's.
        addresses = {"LISTEN": "127.0.0.1", "PORT": str(ports[name]), "RESQ_BROKER": broker}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return own | {key: value for key, value in addresses.items() if key in own} | {"PATH": path}

    def healthy(name):
        check = interpolated(SERVICES[name]["healthcheck"]["test"][1])
        return (
            subprocess.run(
                ["sh", "-c", check], env=os.environ | environment(name), capture_output=True, check=False
            ).returncode
            == 0
        )

    started = []
    for name in ("redis", "flower", "worker"):
        assert not healthy(name)
        started += [
            processes.start(map(interpolated, SERVICES[name]["command"]), **environment(name))
            for _ in range(1 + (name == "worker"))
        ]
        until(lambda name=name: healthy(name))

    done = resq("submit", "four-reservoir", "--runs", 2, "--out", "out", "--no-report", RESQ_BROKER=broker, **SECRETS)
    assert bits(load_results("out").records) == bits(runs_of("four-reservoir", runs=2))
    assert "refused the password" in resq("status", status=2, RESQ_BROKER=broker).stderr
    assert list(Path().glob("appendonlydir/*.aof"))

    login = "resq:" + SECRETS["RESQ_FLOWER_PASSWORD"]
    assert fetch(ports["flower"], "/tasks")[0] == 401
    workers = until(
        lambda: re.findall(r'"(\w+@[^"]+)": \{', fetch(ports["flower"], "/api/workers?refresh=1", login)[1])
    )
    assert fetch(ports["flower"], f"/api/worker/shutdown/{workers[0]}", login, "POST")[0] == 403
    seen = [fetch(ports["flower"], page, login)[1] for page in ("/broker", "/api/workers", f"/worker/{workers[0]}")]
    seen += [done.stderr, Path("out/results.json").read_text(), *(process.log.read_text() for process in started)]
    seen += [" ".join(member.cmdline()) for process in started for member in family(process.pid)]
    assert not [text for text in seen if "s3cret" in text or "fl0wer" in text]
