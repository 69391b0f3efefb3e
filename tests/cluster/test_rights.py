"""Users of the server with few rights. The ACL is the one in the manual, on Debian's Redis."""

import json
import re
import shutil

import pytest

from resq_worker.store.rights import needed_commands
from tests.support.cluster import RESQ, Cluster, alive, family, free_port, listens, resq, until
from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT
from tests.support.web import fetch

MANUAL = (ROOT / "docs/cluster.md").read_text()
LEAST, FOR_FLOWER = (rules.split() for rules in re.findall(r"ACL SETUSER resq (.*?)\n\n", MANUAL, re.S))


def user(cluster, *rules):
    rules = [rule.replace("PASSWORD", "hunter2") for rule in rules]
    cluster.redis.execute_command("ACL", "SETUSER", "resq", "reset", *rules)
    return f"unix://resq:hunter2@{cluster.socket}"


@pytest.fixture
def cluster(monkeypatch):
    if redis := shutil.which("redis-server"):
        monkeypatch.setattr("tests.support.cluster.server_binary", lambda: redis)
    with Cluster() as started:
        yield started


def test_the_manual_lists_what_is_needed_and_no_more():
    listed = {rule[1:].upper() for rule in LEAST if rule.startswith("+")}
    assert listed - set(needed_commands()) == {"SCRIPT|LOAD", "SELECT"}
    assert listed >= set(needed_commands())


def test_the_least_rights_run_an_experiment(cluster):
    url = user(cluster, *LEAST)
    worker = cluster.start_worker(2, RESQ_BROKER=url)
    node = family(worker.pid)[1]
    done = resq("run", "sphere", "--runs=2", "--no-report", "--json", "--broker", url)
    assert bits(json.loads(done.stdout)["runs"]) == bits(runs_of("sphere", runs=2))
    assert len(json.loads(resq("status", "--json", "--broker", url).stdout)["workers"]) == 1
    assert "rights that Flower needs" in resq("flower", "--port", free_port(), "--broker", url, status=2).stderr
    assert "Flower will not see this worker" in worker.log.read_text()
    assert alive(node)
    assert {entry["object"].partition("|")[0] for entry in cluster.redis.acl_log()} <= {"info", "client"}


def test_with_the_rights_for_flower_its_buttons_work_but_not_from_another_site(cluster):
    url, port = user(cluster, *LEAST, *FOR_FLOWER), free_port()
    cluster.start([*RESQ, "flower", "--writable", "--port", port], RESQ_BROKER=url)
    worker = cluster.start_worker(RESQ_BROKER=url)
    until(lambda: listens(port))
    (name,) = until(lambda: json.loads(fetch(port, "/api/workers?refresh=1")[1]))
    node, path = family(worker.pid)[1], f"/api/worker/shutdown/{name}"
    for headers in ({"Origin": "https://example.org"}, {"Host": "example.org"}):
        assert fetch(port, path, method="POST", headers=headers)[0] == 403
    assert fetch(port, "/broker")[0] == 200
    assert fetch(port, path, method="POST", headers={"Origin": f"http://127.0.0.1:{port}"})[0] == 200
    until(lambda: not alive(node))
    assert {entry["object"].partition("|")[0] for entry in cluster.redis.acl_log()} <= {"info", "client"}


@pytest.mark.parametrize(
    ("change", "named"),
    [(["-brpop"], "may not use BRPOP"), (["resetkeys", "~other:*"], "the keys resq:*"), (["-evalsha"], "evalsha")],
)
def test_a_worker_with_too_few_is_refused_at_its_start(cluster, change, named):
    assert named in resq("worker", status=2, RESQ_BROKER=user(cluster, *LEAST, *change)).stderr
