"""After each fault the experiment must equal an undisturbed one, bit for bit."""

import functools
import os
import signal
import time

import psutil
import pytest

from resq_core import ResqError
from resq_core.experiment.model import NUMERICS
from resq_worker.app import make_app
from resq_worker.broker import Broker
from resq_worker.link import TASK_NAME, abilities, queue_for
from resq_worker.store import key
from tests.support.cluster import RESQ, resq, slot_processes, until
from tests.support.problems import bits, runs_of

ARMS, OPTIONS = ("hybrid:islands=3,exchanges=60", "lshade"), {"runs": 2, "evals": 1_500_000}


@functools.cache
def undisturbed():
    return bits(runs_of("ten-reservoir", *ARMS, **OPTIONS))


def under_way(cluster, slots=2):
    undisturbed()
    worker, identifier = cluster.start_worker(slots), cluster.submit("ten-reservoir", *ARMS, **OPTIONS)
    until(lambda: cluster.checkpointed(identifier))
    return worker, identifier


def test_kill_of_the_tasks_processes(cluster):
    worker, identifier = under_way(cluster)
    for slot in slot_processes(worker):
        slot.kill()
    assert bits(cluster.finish(identifier)) == undisturbed()


def test_kill_of_celerys_main_process_which_is_then_restarted(cluster):
    worker, identifier = under_way(cluster)
    psutil.Process(worker.pid).children()[0].kill()
    assert bits(cluster.finish(identifier)) == undisturbed()
    assert "starting it again" in worker.log.read_text()


def test_kill_of_a_whole_worker(cluster):
    worker, identifier = under_way(cluster)
    cluster.kill(worker)
    assert cluster.client.status(identifier)["state"] == "running"
    cluster.start_worker(1, wait=False)
    assert bits(cluster.finish(identifier)) == undisturbed()


def test_kill_of_the_server(cluster):
    _, identifier = under_way(cluster)
    cluster.kill(cluster.server)
    time.sleep(cluster.lease + 0.5)
    cluster.start_server()
    assert bits(cluster.finish(identifier)) == undisturbed()


def test_a_worker_frozen_past_its_lease_and_thawed(cluster):
    frozen, identifier = under_way(cluster)
    os.killpg(frozen.pid, signal.SIGSTOP)
    (name,) = [worker["name"] for worker in cluster.client.workers()]
    cluster.start_worker(1)

    def holders():
        tasks = (task.decode().split(":") for task in cluster.redis.zrange("resq:leases", 0, -1))
        return b"".join(cluster.redis.hget(key(own, run), f"holder:{part}") or b"" for own, run, part in tasks)

    until(lambda: name.encode() not in holders())
    os.killpg(frozen.pid, signal.SIGCONT)
    assert bits(cluster.finish(identifier)) == undisturbed()
    until(lambda: len(cluster.client.workers()) == 2)


def test_duplicate_lost_and_nonsense_messages(cluster):
    _, identifier = under_way(cluster)
    queue = queue_for(abilities())
    until(lambda: cluster.redis.delete(queue))
    with make_app(Broker.parse(cluster.url)) as app:
        for task in [f"{identifier}:{run}:{part}" for run in range(5) for part in range(4)] * 3 + [
            "os.system",
            "x:1:1",
        ]:
            app.send_task(TASK_NAME, [task], queue=queue)
    assert bits(cluster.finish(identifier)) == undisturbed()
    assert cluster.keys(identifier) == ["", ":records", ":spec"]


def test_a_client_that_died(cluster):
    options = ["-a", ARMS[0], "-a", ARMS[1], "--runs", OPTIONS["runs"], "--evals", OPTIONS["evals"]]
    client = cluster.start([*RESQ, "submit", "ten-reservoir", *options, "--wait"], RESQ_BROKER=cluster.url)
    (status,) = until(cluster.client.experiments)
    cluster.kill(client)
    cluster.start_worker(2)
    assert bits(cluster.finish(status["id"])) == undisturbed()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_workers_run_goes_on_from_its_checkpoint(trouble, cluster, how):
    worker, identifier = cluster.start_worker(), cluster.submit("four-reservoir", "stroller", runs=1, evals=7000)
    until(lambda: cluster.checkpointed(identifier))
    os.killpg(worker.pid, how) if how == signal.SIGKILL else worker.terminate()
    worker.wait()
    cluster.start_worker(wait=False)
    found = cluster.finish(identifier)
    progress = (trouble / "progress").read_text().split()
    assert progress.count(progress[0]) == 1
    assert how == signal.SIGKILL or len(set(progress)) == len(progress)
    assert bits(found) == bits(runs_of("four-reservoir", "stroller", runs=1, evals=7000))


@pytest.mark.parametrize(
    ("fault", "reason"), [("kill", "after 4 tries"), ("hang", "after 4 tries"), ("raise", "as requested")]
)
def test_a_task_that_always_fails_fails_its_run_alone_and_can_be_retried(trouble, cluster, fault, reason):
    (trouble / fault).touch()
    arms, options = ("hybrid:members=bat+saboteur", "pso"), {"runs": 1, "evals": 2000}
    runs_of("four-reservoir", "hybrid", **options)
    cluster.start_worker(2, **{"RESQ_STALL_SECONDS": "2"} if fault == "hang" else {})
    identifier = cluster.submit("four-reservoir", *arms, **options)
    assert cluster.client.wait(identifier)["runs"] == {"total": 2, "done": 1, "failed": 1}
    assert reason in resq("status", identifier, "--broker", cluster.url).stdout
    assert cluster.keys(identifier) == ["", ":failures", ":records", ":spec"]
    (trouble / fault).unlink()
    resq("retry", identifier, "--broker", cluster.url)
    assert bits(cluster.finish(identifier)) == bits(runs_of("four-reservoir", *arms, **options))


def test_a_worker_of_other_numerics_refuses_and_says_so(cluster, monkeypatch):
    worker = cluster.start_worker()
    monkeypatch.setattr("resq_core.experiment.model.NUMERICS", NUMERICS + 1)
    identifier = cluster.submit("four-reservoir", runs=1, evals=100)
    until(lambda: f"refusing experiment {identifier}" in worker.log.read_text())
    status = cluster.client.status(identifier)
    assert status["state"] == "queued"
    assert f"lacks numerics {NUMERICS + 1}" in status["waiting_for"]


def test_a_server_out_of_memory_refuses_clearly_and_loses_nothing(cluster):
    worker, identifier = under_way(cluster)
    cluster.redis.config_set("maxmemory", 1000)
    with pytest.raises(ResqError, match="out of memory"):
        cluster.submit("four-reservoir")
    until(lambda: "out of memory" in worker.log.read_text())
    assert "out of memory" in resq("status", "--broker", cluster.url).stdout
    cluster.redis.config_set("maxmemory", 0)
    assert bits(cluster.finish(identifier)) == undisturbed()
    assert len(cluster.client.experiments()) == 1


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="a full disk is made with Linux's prlimit")
def test_a_server_out_of_disk_refuses_clearly_and_loses_nothing(cluster):
    worker, identifier = under_way(cluster)
    server, unlimited = psutil.Process(cluster.server.pid), psutil.RLIM_INFINITY
    server.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited))
    until(lambda: "disk" in worker.log.read_text())
    assert "disk" in resq("submit", "four-reservoir", "--broker", cluster.url, status=1).stderr
    server.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    assert bits(cluster.finish(identifier)) == undisturbed()
    assert len(cluster.client.experiments()) == 1


def test_a_server_that_evicts_keys_is_refused(cluster):
    cluster.redis.config_set("maxmemory", 10**9, "maxmemory-policy", "allkeys-lru")
    with pytest.raises(ResqError, match="noeviction"):
        cluster.submit("four-reservoir")
