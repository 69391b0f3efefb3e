import json
from pathlib import Path

import psutil
import pytest

from resq_core import load_results
from resq_worker.broker import find_broker
from resq_worker.client import Client
from resq_worker.local.home import running_cluster
from resq_worker.local.server import answers
from tests.support.cluster import alive, family, free_port, resq, until
from tests.support.problems import bits, runs_of
from tests.support.web import browse, needs_browser


@pytest.fixture
def stopped_afterwards():
    yield
    resq("down")


@pytest.mark.usefixtures("stopped_afterwards")
def test_down_then_up_carries_on_and_the_daemon_restarts_what_dies():
    resq("up", "--workers=2")
    assert "already up" in resq("up").stderr
    client, identifier = (
        Client(find_broker()),
        resq("submit", "four-reservoir", "--runs=6", "--evals=8e5").stdout.removesuffix("\n"),
    )
    until(lambda: client.status(identifier)["runs"]["done"])
    resq("collect", identifier, "--partial", "--out=part", "--no-report", "--reference-seconds=0")
    started = family(running_cluster()["pid"])
    resq("down")
    until(lambda: not any(map(alive, started)))
    assert "resq up" in resq("status", status=2).stderr

    resq("up", "--workers=1")
    for child in psutil.Process(running_cluster()["pid"]).children():
        child.kill()
    until(lambda: "worker ended" in Path("home/cluster/cluster.log").read_text())
    until(lambda: answers(running_cluster()["socket"]))
    resq("collect", identifier, "--out=out", "--no-report")
    whole = load_results("out").records
    assert bits(whole) == bits(runs_of("four-reservoir", runs=6, evals=800_000))
    assert all(run in whole for run in load_results("part").records)

    assert json.loads(resq("status", identifier, "--json", "--watch").stdout)["state"] == "done"
    endless = resq("submit", "sphere", "--evals=1e12").stdout.strip()
    assert "is cancelled" in resq("cancel", endless).stderr
    resq("delete", identifier)
    assert [each["id"] for each in json.loads(resq("status", "--json").stdout)["experiments"]] == [endless]
    assert "no experiment" in resq("collect", identifier, status=2).stderr


@needs_browser
@pytest.mark.usefixtures("stopped_afterwards")
def test_flower_shows_readable_tasks_on_loopback_alone():
    port = free_port()
    resq("up", "--workers=2", "--flower", "--flower-port", port)
    listening = [c.laddr for p in family(running_cluster()["pid"]) for c in p.net_connections() if c.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]
    resq("submit", "four-reservoir", "--runs=1", "--name=<b>trial", "--wait", "--no-report", "--reference-seconds=0")
    until(lambda: "_b_trial / hybrid / replicate 0 / island " in browse(f"http://127.0.0.1:{port}/tasks"))


@pytest.mark.usefixtures("stopped_afterwards")
def test_down_signals_only_the_daemon_and_only_on_its_own_machine(processes):
    resq("up", "--workers=0")
    about, file = running_cluster(), Path("home/cluster/cluster.json")
    bystander = processes.start(["sleep", "600"])
    # As another machine sees the folder; and as one sees that of resq 0.1.0, which noted no host.
    unnamed = {key: value for key, value in about.items() if key != "host"}
    for seen, said in ((about | {"host": "elsewhere"}, "running on elsewhere"), (unnamed, "is not its daemon")):
        file.write_text(json.dumps(seen | {"pid": bystander.pid}))
        assert said in resq("down", status=2).stderr
    assert bystander.poll() is None
    file.write_text(json.dumps(unnamed))
    assert "Stopped" in resq("down").stderr


def test_flower_elsewhere_needs_a_password():
    assert "RESQ_FLOWER_PASSWORD" in resq("flower", "--address=0.0.0.0", status=2).stderr
