"""The store's scripts against a real server, with the test playing the workers so that it picks the order."""

import pytest

from resq_core.studies.planning import plan_experiment
from resq_worker.node.lease import LeaseLostError
from resq_worker.store.connection import key
from tests.support.played import Played, finish


@pytest.fixture
def worker(store):
    return Played(store)


def test_a_holder_whose_lease_ended_can_change_nothing(cluster, worker):
    identifier = cluster.submit("sphere", "pso", runs=1)
    worker.look_round()
    stale = worker.claim(task := f"{identifier}:0:0")
    assert worker.lease(task).claim() == "stale"
    stale.run("save", b"first", then="go", epoch=0)
    cluster.redis.zadd("resq:running", {task: 1})
    worker.look_round()
    fresh = worker.claim(task)
    assert fresh.checkpoint == b"first"
    for script in ("save", "finish_run", "finish_island", "exchange"):
        with pytest.raises(LeaseLostError):
            stale.run(script, b"late", then="go", epoch=0)
    stale.give_back(reason="late")
    finish(fresh, by="fresh")
    assert cluster.runs(identifier) == {0: {"by": "fresh"}}


def test_leases_that_ran_out_while_the_server_was_away_are_not_taken_at_once(cluster, worker):
    cluster.submit("sphere", "pso", runs=1)
    worker.look_round()
    lease = worker.take()
    cluster.redis.zadd("resq:running", {lease.task: 1})
    cluster.redis.hset("resq:sweeps", "last", 1)
    assert not worker.sweep()["settled"]
    assert lease.report() == "go"


@pytest.mark.parametrize("migrants_come_first", [True, False])
def test_a_wake_up_is_not_lost(cluster, worker, migrants_come_first):
    identifier = cluster.submit("sphere", runs=1)
    worker.look_round()
    first, second = (worker.claim(f"{identifier}:0:{part}") for part in (0, 1))
    assert first.run("exchange", b"from 0", epoch=0, senders=[1], receivers=[1])[0] == "wait"
    steps = [
        lambda: first.run("save", b"state", then="park", epoch=0, senders=[1]),
        lambda: second.run("exchange", b"from 1", epoch=0, senders=[0], receivers=[0]),
    ]
    for step in steps[::-1] if migrants_come_first else steps:
        step()
    assert cluster.redis.hget(key(identifier, 0), "state:0") == (b"running" if migrants_come_first else b"due")
    resumed = first if migrants_come_first else worker.claim(first.task)
    assert resumed.run("exchange", epoch=0, senders=[1]) == ("arrived", [b"from 1"])
    resumed.run("save", b"later", then="go", epoch=1, senders=[1])
    assert not cluster.redis.exists(key(identifier, 0, "inbox", 0))


def test_an_island_waits_for_a_neighbour_that_is_next_in_line_and_not_for_one_behind_others(cluster, worker):
    identifier = cluster.submit("sphere", runs=9, placement="split")
    worker.look_round()
    first = worker.claim(f"{identifier}:0:0")
    route = {"epoch": 0, "senders": [1], "receivers": [1]}
    cluster.redis.zadd(f"{worker.queue}:due", {f"{identifier}:0:1": 1}, xx=True)
    assert first.run("exchange", b"migrants", **route)[0] == "wait"
    cluster.redis.zadd(f"{worker.queue}:due", {f"{identifier}:0:1": 2**50}, xx=True)
    assert first.run("exchange", **route)[0] == "park"


def test_a_sender_that_repeats_itself_does_not_stand_in_for_another(cluster, store):
    identifier = cluster.submit("sphere", "hybrid:islands=3,topology=full", runs=1)
    (worker := Played(store, slots=3)).look_round()
    parked, one, other = (worker.claim(f"{identifier}:0:{part}") for part in range(3))
    parked.run("save", b"state", then="park", epoch=0, senders=[1, 2])
    for sender, state in ((one, b"parked"), (one, b"parked"), (other, b"due")):
        sender.run("exchange", b"migrants", epoch=0, senders=[0], receivers=[0])
        assert cluster.redis.hget(key(identifier, 0), "state:0") == state


@pytest.mark.parametrize("script", ["exchange", "save", "finish_island"])
def test_an_island_goes_back_to_its_checkpoint_if_the_server_has_forgotten_its_migrants(cluster, worker, script):
    identifier = cluster.submit("sphere", runs=1)
    worker.look_round()
    island, route = worker.claim(f"{identifier}:0:0"), {"senders": [1], "receivers": [1], "then": "go"}
    island.run("save", b"before", epoch=0, **route)
    remembered = cluster.redis.dump(key(identifier, 0))
    island.run("exchange", b"migrants", epoch=0, **route)
    island.sent = 1
    island.run("exchange", epoch=0, **route)
    # As after a power cut.
    cluster.redis.restore(key(identifier, 0), 0, remembered, replace=True)
    cluster.redis.delete(key(identifier, 0, "inbox", 1))
    with pytest.raises(LeaseLostError):
        island.run(script, b"after", epoch=1, **route)
    assert worker.claim(island.task).checkpoint == b"before"


def test_a_message_is_sent_again_only_if_it_is_missing(cluster, worker):
    cluster.submit("sphere", "pso", runs=5)
    worker.look_round()
    for _ in range(3):
        worker.sweep(patience=0)
    assert cluster.redis.llen(worker.queue) == 2
    cluster.redis.delete(worker.queue)
    worker.sweep(patience=0)
    assert cluster.redis.llen(worker.queue) == 2


def test_status_counts_tasks_and_evaluations(cluster, worker):
    identifier = cluster.submit("sphere", "hybrid:islands=5", runs=4, evals=1000)
    worker.look_round()
    parked, running = worker.take(), worker.take()
    for lease, spent in ((parked, 100), (running, 150)):
        lease.should_pause(spent)
        lease.report()
    parked.run("save", b"state", then="park", epoch=0, senders=[4])
    status = cluster.client.status(identifier)
    assert (status["tasks"], status["progress"]) == ({"running": 1, "parked": 1, "queued": 3}, 250 / 4000)
    cluster.client.cancel(identifier)
    status = cluster.client.status(identifier)
    assert (status["tasks"], status["progress"]) == ({"running": 0, "parked": 0, "queued": 0}, 0)


def test_each_run_is_handed_out_once_through_resuming_failing_cancelling_and_retrying(cluster, worker):
    experiment, elsewhere = plan_experiment("sphere", {"algorithms": ["pso"], "runs": 40}), {0, 1, 7, 8, 9, 24, 39}
    identifier = cluster.client.submit(experiment, elsewhere)
    worker.look_round()
    failed = set()
    for turn in range(20):
        lease = worker.take()
        if turn % 4:
            finish(lease)
        else:
            lease.run("finish_run", reason="as requested")
            failed.add(lease.task)
    worker.take()
    cluster.client.cancel(identifier)
    assert cluster.client.status(identifier)["runs"] == {"total": 40, "done": 22, "failed": 5}
    assert cluster.client.retry(identifier) == 18
    worker.sweep()
    rest = []
    while lease := worker.take():
        rest.append(lease.task)
        finish(lease)
    assert len(rest) == 18
    assert failed < set(rest)
    assert cluster.runs(identifier).keys() == set(range(40)) - elsewhere
    assert cluster.client.status(identifier)["state"] == "done"
    assert cluster.keys(identifier) == ["", ":records", ":spec"]


def test_workers_finish_a_deletion_whose_client_died(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=200)
    (worker := Played(store, slots=100)).look_round()
    for _ in range(3):
        worker.sweep()
    assert store.run("stop", {"id": identifier, "delete": True})
    while worker.sweep()["more"]:
        pass
    assert cluster.keys(identifier) == []
    assert worker.take() is None


@pytest.mark.parametrize(
    ("options", "seconds", "packed"),
    [
        ({"runs": 21}, 1.0, True),
        ({"runs": 20}, 0.01, False),
        ({"runs": 21}, 1.2, False),
        ({"runs": 21, "placement": "split"}, 0.01, False),
    ],
)
def test_auto_packs_runs_only_if_they_are_short_and_far_outnumber_the_slots(cluster, worker, options, seconds, packed):
    # Two slots, and two islands of eleven epochs: the limits are 20 runs and 1.1 s.
    identifier = cluster.submit("sphere", **options)
    worker.look_round()
    parts = []
    for _ in range(6):
        parts.append((lease := worker.take()).parts)
        finish(lease, seconds)
    assert (parts[0], parts[-1]) == (2, 1 if packed else 2)
    assert cluster.client.status(identifier)["packed"] == packed
