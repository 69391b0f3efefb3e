import time

import pytest

import resq_worker
from resq_core import optimise
from resq_core.optimisers.islands.packing import pack, unpack
from resq_core.optimisers.islands.run import Archipelago
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_worker.store.connection import key
from tests.support.cluster import SPAWN_BY_DEFAULT, at_startup, slot_processes, until
from tests.support.problems import bits, runs_of

ARMS = ("hybrid:islands=6", "hybrid:islands=4,topology=full,members=lshade+ga,exchanges=7", "hybrid:exchanges=0", "bat")
OPTIONS = {"runs": 3, "evals": 12_001, "seed": 5}


def same_bits_however_placed(cluster):
    expected = bits(runs_of("ten-reservoir", *ARMS, **OPTIONS))
    for placement in ("split", "packed"):
        identifier = cluster.submit("ten-reservoir", *ARMS, **OPTIONS, placement=placement)
        assert bits(cluster.finish(identifier)) == expected
        assert cluster.keys(identifier) == ["", ":records", ":spec"]


def test_two_slots_give_the_bits_of_a_run_in_process(shared):
    same_bits_however_placed(shared)


def test_one_slot_does_too_and_so_do_three_that_were_spawned_as_on_macos(cluster, tmp_path):
    cluster.start_worker(1)
    same_bits_however_placed(cluster)
    cluster.kill(cluster.started[-1])
    worker = cluster.start_worker(3, PYTHONPATH=at_startup(tmp_path, SPAWN_BY_DEFAULT))
    same_bits_however_placed(cluster)
    assert sum("spawn_main" in " ".join(slot.cmdline()) for slot in slot_processes(worker)) == 3


def test_many_short_runs_become_one_task_each_and_resq_says_so(shared, caplog):
    caplog.set_level("INFO", "resq")
    options = {"runs": 40, "evals": 2000}
    identifier = shared.submit("four-reservoir", **options)
    shared.client.wait(identifier)
    assert "each replicate is one task" in caplog.text
    assert bits(shared.runs(identifier)) == bits(runs_of("four-reservoir", **options))


def test_agents_cross_through_redis_and_change_the_search(trouble, cluster):
    arm, options = "hybrid:members=bat+stroller,exchanges=1,k=3", {"runs": 1, "evals": 12_000}
    experiment = plan_experiment("four-reservoir", {"algorithms": [arm], **options})
    bats = Archipelago(experiment.run_plan(0), study_of(experiment).landscape, [0])
    while not bats.advance():
        pass
    identifier, worker = cluster.submit("four-reservoir", arm, **options), cluster.start_worker(1)
    # The bats reach the exchange long before the stroller does, so their best agents wait in its inbox.
    inbox = key(identifier, 0, "inbox", 1)
    sent = unpack(until(lambda: cluster.redis.hget(inbox, "0:0")))[""]
    assert sent.tolist() == bats.emigrants()[0].tolist()
    # A forged score shows that what is in Redis, and nothing else, is what the other island takes in.
    forged = sent.copy()
    forged[0, 0] = -999.0
    cluster.redis.hset(inbox, "0:0", pack({"": forged}))
    (run,) = cluster.finish(identifier).values()
    assert run["island_histories"][1][-1] == 999
    cluster.kill(worker)


def test_exchanges_change_the_result():
    together, apart = (runs_of("ten-reservoir", f"hybrid:k={k}", runs=1, evals=9000)[0] for k in (2, 0))
    assert together["island_histories"][1][:8] == apart["island_histories"][1][:8]
    assert together["island_histories"][1][-20:] != apart["island_histories"][1][-20:]


def test_64_islands_finish_on_two_slots(shared):
    options = {"runs": 1, "evals": 40_000}
    found = shared.finish(shared.submit("four-reservoir", "hybrid:islands=64,exchanges=4", **options))
    assert bits(found) == bits(runs_of("four-reservoir", "hybrid:islands=64,exchanges=4", **options))


def test_rules_penalties_and_functions_run_on_a_cluster(shared):
    for target, options in [
        ("golestan-voshmgir-synthetic", {"decide": "rbf", "validate_from": "2011-10"}),
        ("aydoghmoush-synthetic", {"decide": "linear", "ensemble": 4}),
        ("karun4-synthetic", {"constraints": "penalty", "start_from": "standard"}),
        ("bukin6-shifted", {}),
    ]:
        options |= {"runs": 1, "evals": 3000}
        assert bits(shared.finish(shared.submit(target, **options))) == bits(runs_of(target, **options))


def test_the_python_api_gives_the_same_numbers_on_a_cluster(shared):
    identifier = resq_worker.submit("four-reservoir", ["hybrid", "ga"], runs=2, evals=3000, broker=shared.url)
    there = resq_worker.collect(identifier, broker=shared.url)
    here = optimise("four-reservoir", ["hybrid", "ga"], runs=2, evals=3000)
    assert bits(there.records) == bits(here.records)
    assert there.reference.value == here.reference.value == pytest.approx(308.2915)


def test_a_small_experiment_passes_a_huge_one(shared):
    huge = shared.submit("four-reservoir", "pso", runs=1000, evals=10**11)
    until(lambda: shared.client.status(huge)["tasks"]["running"] == 2)
    assert len(shared.finish(shared.submit("four-reservoir", runs=3, evals=5000))) == 3
    # For a moment both slots may be between tasks.
    until(lambda: shared.client.status(huge)["state"] == "running")
    shared.client.delete(huge)


def test_cancel_frees_running_and_parked_islands_and_keeps_finished_runs(shared):
    client = shared.client
    identifier = shared.submit(
        "four-reservoir", "hybrid:islands=8,exchanges=20", runs=500, evals=200_000, placement="split"
    )
    until(lambda: (status := client.status(identifier))["runs"]["done"] and status["tasks"]["parked"])
    client.cancel(identifier)
    status = client.status(identifier)
    assert (status["state"], status["tasks"]) == ("cancelled", {"running": 0, "parked": 0, "queued": 0})
    shared.finish(shared.submit("four-reservoir", runs=1, evals=500))
    time.sleep(1)
    assert len(shared.runs(identifier)) == status["runs"]["done"]
    assert shared.keys(identifier) == ["", ":records", ":spec", ":taken"]


def test_delete_frees_an_experiment_and_touches_nothing_else(shared):
    shared.redis.set("someone:else", "theirs")
    kept, deleted = (shared.submit("four-reservoir", runs=2, evals=evals) for evals in (500, 10**11))
    runs = shared.finish(kept)
    until(lambda: shared.client.status(deleted)["tasks"]["running"])
    shared.client.delete(deleted)
    assert len(shared.finish(shared.submit("four-reservoir", runs=2, evals=500))) == 2
    assert shared.keys(deleted) == []
    assert (shared.runs(kept), shared.redis.get("someone:else")) == (runs, b"theirs")
