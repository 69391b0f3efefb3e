"""Three machines in one: a server with its client, and two workers, each in a network namespace of its own."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from resq_core import load_results
from tests.support.cluster import RESQ, until
from tests.support.problems import bits, runs_of

LEASE = 2
OPTIONS = {"runs": 4, "evals": 2_000_000}


def ip(*arguments):
    return subprocess.run(["ip", *arguments], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def hosts():
    names = [f"resq-{role}-{secrets.token_hex(3)}" for role in ("server", "one", "two")]
    if sys.platform != "linux" or os.geteuid() != 0 or not (shutil.which("ip") and shutil.which("redis-server")):
        pytest.skip("this needs root on Linux, with iproute2 and redis-server")
    try:
        ip("netns", "add", names[0])
    except subprocess.CalledProcessError as error:
        pytest.skip(f"network namespaces cannot be made here: {error.stderr}")
    try:
        for number, name in enumerate(names[1:], start=1):
            ip("netns", "add", name)
            ip("-n", names[0], "link", "add", f"to{number}", "type", "veth", "peer", "name", "uplink", "netns", name)
            for host, device, end in ((names[0], f"to{number}", 1), (name, "uplink", 2)):
                ip("-n", host, "address", "add", f"192.0.2.{4 * number + end}/30", "dev", device)
                ip("-n", host, "link", "set", device, "up")
        ip("-n", names[0], "link", "set", "lo", "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True, check=False)


def test_two_hosts_with_no_files_in_common_finish_though_one_is_cut_off(hosts, processes, tmp_path):
    server, *workers = hosts
    (tmp_path / "redis.conf").write_text("bind 127.0.0.1 192.0.2.5 192.0.2.9\nrequirepass hunter2\n")
    redis = processes.start(["ip", "netns", "exec", server, "redis-server", tmp_path / "redis.conf"])
    until(lambda: "Ready to accept" in redis.log.read_text())

    def client(*arguments):
        environment = os.environ | {"RESQ_BROKER": "redis://:hunter2@127.0.0.1"}
        return subprocess.run(
            ["ip", "netns", "exec", server, *RESQ, *arguments],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    for number, host in enumerate(workers, start=1):
        # `ip netns exec` gives each its own mounts, so an empty folder can hide the client's.
        hide = ["sh", "-c", f'cd / && mount -t tmpfs none {tmp_path} && exec "$@"', "sh"]
        command = ["ip", "netns", "exec", host, *hide, *RESQ, "worker", "--concurrency", 1, "--lease", LEASE]
        worker = processes.start(command, RESQ_BROKER=f"redis://:hunter2@192.0.2.{4 * number + 1}")
        until(lambda worker=worker: "is ready" in worker.log.read_text())

    client("init", "dam", "--from", "aydoghmoush-synthetic")
    identifier = client("submit", "dam/problem.yaml", *(f"--{key}={value}" for key, value in OPTIONS.items())).strip()
    until(lambda: json.loads(client("status", identifier, "--json"))["tasks"]["running"] == 2)
    ip("-n", workers[1], "link", "set", "uplink", "down")
    until(lambda: len(json.loads(client("status", "--json"))["workers"]) == 1)
    time.sleep(LEASE)
    ip("-n", workers[1], "link", "set", "uplink", "up")
    client("collect", identifier, "--out", "out", "--no-report", "--reference-seconds=0")
    assert bits(load_results("out").records) == bits(runs_of(Path("dam/problem.yaml"), **OPTIONS))
    until(lambda: len(json.loads(client("status", "--json"))["workers"]) == 2)
