"""After each fault the experiment must equal an undisturbed one, bit for bit."""

import concurrent.futures
import functools
import os
import signal
import time

import psutil
import pytest

from resq_core import ResqError
from resq_core.results.experiment import NUMERICS
from resq_worker.app import make_app
from resq_worker.broker import Broker
from resq_worker.local.server import answers
from resq_worker.node.link import TASK_NAME
from resq_worker.store.abilities import abilities, queue_for
from resq_worker.store.connection import ServerBusyError, Store
from tests.support.cluster import RESQ, alive, family, resq, signal_all, slot_processes, until
from tests.support.problems import bits, runs_of

# The stroller sleeps, so the runs last a second or two on any machine, and cost little.
ARMS, OPTIONS = ("hybrid:islands=3,members=bat+pso+stroller,exchanges=30", "stroller"), {"runs": 1, "evals": 5000}


@functools.cache
def undisturbed():
    return bits(runs_of("four-reservoir", *ARMS, **OPTIONS))


def under_way(cluster):
    undisturbed()
    identifier = cluster.submit("four-reservoir", *ARMS, **OPTIONS)
    until(lambda: cluster.checkpointed(identifier))
    return identifier


def test_kill_of_the_tasks_processes(shared):
    identifier = under_way(shared)
    for slot in slot_processes(shared.worker):
        slot.kill()
    assert bits(shared.finish(identifier)) == undisturbed()


def test_kill_of_celerys_main_process_which_is_then_restarted(shared):
    identifier = under_way(shared)
    psutil.Process(shared.worker.pid).children()[0].kill()
    assert bits(shared.finish(identifier)) == undisturbed()
    assert "starting it again" in shared.said()


def test_a_worker_whose_celery_has_stopped_taking_messages_starts_afresh(shared):
    queue = queue_for(abilities())
    with make_app(Broker.parse(shared.url)) as app:
        until(lambda: app.control.cancel_consumer(queue, reply=True, limit=1))
    # A request for a message may still be open, and take one more.
    identifier = shared.submit("sphere", "pso", runs=5, evals=100)
    assert len(shared.finish(identifier)) == 5
    assert "takes no messages" in shared.said()


def test_kill_of_the_server(shared):
    identifier = under_way(shared)
    shared.kill(shared.server)
    time.sleep(shared.lease + 0.5)
    shared.start_server()
    assert bits(shared.finish(identifier)) == undisturbed()


def test_a_worker_frozen_past_its_lease_and_thawed_and_then_another_killed(shared):
    identifier = under_way(shared)
    (name,) = [worker["name"] for worker in shared.client.workers()]
    os.killpg(shared.worker.pid, signal.SIGSTOP)
    other = shared.start_worker(1)
    until(lambda: all(not (holder or b"").startswith(name.encode()) for holder in shared.running("holder").values()))
    os.killpg(shared.worker.pid, signal.SIGCONT)
    until(lambda: len(shared.client.workers()) == 2)
    shared.kill(other)
    assert bits(shared.finish(identifier)) == undisturbed()
    until(lambda: [worker["name"] for worker in shared.client.workers()] == [name])


def test_duplicate_lost_and_nonsense_messages(shared):
    identifier, queue = under_way(shared), queue_for(abilities())
    shared.redis.delete(queue)
    with make_app(Broker.parse(shared.url), queue) as app:
        for task in [f"{identifier}:{run}:{part}" for run in range(3) for part in range(4)] * 2 + [
            "os.system",
            "x:1:1",
        ]:
            app.send_task(TASK_NAME, [task], queue=queue)
    assert bits(shared.finish(identifier)) == undisturbed()
    assert shared.keys(identifier) == ["", ":records", ":spec"]


@pytest.mark.parametrize("refusal", ["BUSY", "NOREPLICAS", "READONLY", "MASTERDOWN"])
def test_a_passing_refusal_is_waited_out_by_workers_and_clients(shared, caplog, refusal):
    identifier, before = under_way(shared), family(shared.worker.pid)[1]
    with concurrent.futures.ThreadPoolExecutor() as threads:
        with shared.refusing(refusal):
            submitted = threads.submit(shared.submit, "sphere", "pso", runs=1, evals=100)
            until(lambda: "refusing commands for now" in shared.said() and "Waiting" in caplog.text)
        assert len(shared.finish(submitted.result())) == 1
    assert bits(shared.finish(identifier)) == undisturbed()
    assert alive(before)


def test_a_server_that_is_loading_its_data_is_waited_for(cluster):
    identifier = cluster.submit("sphere")
    with cluster.redis.pipeline(transaction=False) as pipeline:
        for number in range(10_000):
            pipeline.set("filler", number)
        pipeline.execute()
    cluster.kill(cluster.server)
    cluster.start_server("--key-load-delay", 100, wait=False)

    def loading():
        try:
            impatient.command(impatient.redis.ping)
        except ResqError as error:
            return isinstance(error, ServerBusyError)
        pytest.fail("the server had loaded its data before it was asked")

    impatient = Store(Broker.parse(cluster.url))
    until(loading)
    assert cluster.client.status(identifier)["state"] == "queued"
    assert answers(cluster.socket)


@pytest.mark.parametrize(("how", "reach"), [(signal.SIGTERM, signal_all), (signal.SIGHUP, os.killpg)])
def test_a_signal_to_all_of_a_workers_processes_saves_its_task_and_repeats_no_step(trouble, cluster, how, reach):
    cluster.lease, options = None, {"runs": 1, "evals": 20_000}
    identifier, worker = cluster.submit("four-reservoir", "stroller", **options), cluster.start_worker()
    until((trouble / "progress").exists)
    started = family(worker.pid)
    reach(worker.pid, how)
    assert worker.wait() == 0
    until(lambda: not any(map(alive, started)))
    assert "Traceback" not in worker.log.read_text()
    status, steps = cluster.client.status(identifier), (trouble / "progress").read_text().split()
    assert (status["state"], status["tasks"]["queued"], cluster.client.workers()) == ("queued", 1, [])
    # A generation is 32 evaluations, and the first is not asked for.
    assert status["progress"] == 32 * (len(steps) + 1) / options["evals"]


def test_a_killed_slots_run_goes_on_from_its_checkpoint(shared, trouble):
    identifier = shared.submit("four-reservoir", "stroller", runs=1, evals=7000)
    until(lambda: shared.checkpointed(identifier))
    for slot in slot_processes(shared.worker):
        slot.kill()
    found = shared.finish(identifier)
    progress = (trouble / "progress").read_text().split()
    assert progress.count(progress[0]) == 1
    assert bits(found) == bits(runs_of("four-reservoir", "stroller", runs=1, evals=7000))


@pytest.mark.parametrize(("fault", "reason"), [("kill", "after 4 tries"), ("raise", "as requested")])
def test_a_task_that_always_fails_fails_its_run_alone_and_can_be_retried(shared, trouble, fault, reason):
    (trouble / fault).touch()
    arms, options = ("hybrid:members=bat+saboteur", "pso"), {"runs": 1, "evals": 2000}
    identifier = shared.submit("four-reservoir", *arms, **options)
    assert shared.client.wait(identifier)["runs"] == {"total": 2, "done": 1, "failed": 1}
    assert reason in resq("status", identifier, "--broker", shared.url).stdout
    assert shared.keys(identifier) == ["", ":failed", ":failures", ":records", ":spec", ":taken"]
    (trouble / fault).unlink()
    resq("retry", identifier, "--broker", shared.url)
    assert bits(shared.finish(identifier)) == bits(runs_of("four-reservoir", *arms, **options))


def test_a_task_that_hangs_is_ended_and_at_last_given_up(trouble, cluster):
    (trouble / "hang").touch()
    runs_of("four-reservoir", "stroller", runs=1, evals=64)
    cluster.start_worker(RESQ_STALL_SECONDS="1")
    (failure,) = cluster.client.wait(cluster.submit("four-reservoir", "saboteur", runs=1))["failures"]
    assert failure["reason"].startswith("gave up after 4 tries; the last time, it made no progress for 1 s on ")


def test_a_generation_that_outlasts_the_lease_holding_pythons_lock_keeps_its_task(shared, trouble):
    (trouble / "dawdle").touch()
    identifier = shared.submit("four-reservoir", "saboteur", runs=1, evals=200)
    until((trouble / "dawdling").exists)
    holders = set(shared.running("holder").values())
    until(lambda: holders.update(filter(None, shared.running("holder").values())) or shared.runs(identifier))
    assert len(holders) == 1


def test_cancelling_frees_a_slot_that_is_deep_in_a_generation(shared, trouble):
    (trouble / "hang").touch()
    identifier = shared.submit("four-reservoir", "saboteur", runs=1)
    slot = psutil.Process(int(until(lambda: (trouble / "hanging").exists() and (trouble / "hanging").read_text())))
    shared.client.cancel(identifier)
    until(lambda: not alive(slot))
    assert shared.client.status(identifier)["runs"] == {"total": 1, "done": 0, "failed": 0}


def test_a_sick_worker_names_itself_stands_aside_and_fails_no_run(shared, tmp_path):
    (tmp_path / "sick").write_text("disk")
    sick = shared.start_worker(2, SICK_WHILE=str(tmp_path / "sick"), RESQ_REST_SECONDS="600")
    identifier = shared.submit("four-reservoir", "saboteur", runs=10_000, evals=300)
    until(lambda: "stands aside" in sick.log.read_text())
    (resting,) = [worker for worker in shared.client.workers() if worker["standing_aside"]]
    assert f"it failed on {resting['name']} (OSError: [Errno 28]" in resting["standing_aside"]
    until(lambda: shared.runs(identifier).keys() >= set(range(12)))
    assert shared.client.failures(identifier) == []
    shared.client.delete(identifier)
    sick.terminate()
    sick.wait()
    shared.redis.zadd("resq:alive", {resting["name"]: 1}, xx=True)
    until(lambda: len(shared.client.workers()) == 1)


def test_a_worker_of_earlier_numerics_refuses_and_says_so(shared, monkeypatch):
    monkeypatch.setattr("resq_core.results.experiment.NUMERICS", NUMERICS + 1)
    identifier = shared.submit("four-reservoir", runs=1, evals=100)
    until(lambda: f"refusing experiment {identifier}" in shared.said())
    status = shared.client.status(identifier)
    assert status["state"] == "queued"
    assert f"lacks numerics {NUMERICS + 1}" in status["waiting_for"]


def test_a_server_out_of_memory_refuses_clearly_and_loses_nothing(shared):
    identifier = under_way(shared)
    shared.redis.config_set("maxmemory", 1000)
    with pytest.raises(ResqError, match="out of memory"):
        shared.submit("four-reservoir")
    until(lambda: "out of memory" in shared.said())
    assert "out of memory" in resq("status", "--broker", shared.url).stdout
    shared.redis.config_set("maxmemory", 0)
    assert bits(shared.finish(identifier)) == undisturbed()
    assert len(shared.client.experiments()) == 1


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="a full disk is made with Linux's prlimit")
def test_a_server_out_of_disk_refuses_clearly_and_loses_nothing(shared):
    identifier = under_way(shared)
    server, unlimited = psutil.Process(shared.server.pid), psutil.RLIM_INFINITY
    server.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited))
    until(lambda: "disk" in shared.said())
    assert "disk" in resq("submit", "four-reservoir", "--broker", shared.url, status=1).stderr
    server.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    assert bits(shared.finish(identifier)) == undisturbed()
    assert len(shared.client.experiments()) == 1


def test_a_server_that_evicts_keys_is_refused(cluster):
    cluster.redis.config_set("maxmemory", 10**9, "maxmemory-policy", "allkeys-lru")
    with pytest.raises(ResqError, match="noeviction"):
        cluster.submit("four-reservoir")


def test_a_worker_waits_for_its_server_and_an_experiment_needs_no_client(trouble, cluster):
    client = cluster.start([*RESQ, "submit", "sphere", "--runs=1", "--wait"], RESQ_BROKER=cluster.url)
    (status,) = until(cluster.client.experiments)
    cluster.kill(client)
    cluster.kill(cluster.server)
    worker = cluster.start_worker(wait=False)
    until(lambda: "Waiting for the server" in worker.log.read_text())
    cluster.start_server()
    assert len(cluster.finish(status["id"])) == 1
