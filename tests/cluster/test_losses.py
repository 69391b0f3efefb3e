"""Who is blamed for a lost task: the task or the worker. The test plays the workers."""

import pytest

from tests.support.cluster import resq
from tests.support.played import Played, finish


def workers(store, *names, slots=1):
    played = [Played(store, name, slots) for name in names]
    for worker in played:
        worker.look_round()
    return played


def lose(worker, **how):
    worker.take().give_back(reason=f"it failed on {worker.worker}", **how)


def end_rest(worker):
    worker.store.redis.hset(f"resq:worker:{worker.worker}", "rest_until", 0)
    worker.look_round()


def end_delays(worker):
    redis = worker.store.redis
    for task in redis.zrange("resq:delayed", 0, -1):
        redis.zadd("resq:delayed", {task: 1})
    worker.look_round()


def delay_seconds(cluster):
    ((_, until),) = cluster.redis.zrange("resq:delayed", 0, -1, withscores=True)
    return until / 1000 - cluster.redis.time()[0]


def serve_all_but(worker, run, **how):
    """It takes what there is, up to ten tasks, and loses only that run. Returns how often it did."""
    losses = 0
    for _ in range(10):
        if (lease := worker.take()) is None:
            break
        if lease.task.split(":")[1] == str(run):
            lease.give_back(reason=f"it failed on {worker.worker}", **how)
            losses += 1
        else:
            finish(lease)
    return losses


def test_sick_workers_stand_aside_for_ever_longer_and_fail_no_run(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1)
    healthy, *sick = workers(store, "healthy", "sick1", "sick2", "sick3", "sick4")
    for worker in sick:
        for _ in range(3):
            lose(worker)
        assert worker.take() is None
    rests = []
    for _ in range(3):
        end_rest(sick[0])
        lose(sick[0])
        rests.append(sick[0].sweep()["rest"])
    assert 0 < rests[0] <= 10_000 < rests[1] <= 20_000 < rests[2] <= 40_000
    assert "sick2 stands aside. Its last task: it failed on sick2" in resq("status", "--broker", cluster.url).stdout
    finish(healthy.take())
    assert cluster.client.status(identifier)["state"] == "done"


def test_a_worker_that_has_recovered_starts_with_a_clean_slate(cluster, store):
    cluster.submit("sphere", "pso", runs=9)
    worker, _ = workers(store, "ailing", "other")
    for _ in range(3):
        lose(worker)
        lose(worker)
        finish(worker.take())
    assert worker.sweep()["rest"] == 0


@pytest.mark.parametrize("exhausted", [False, True])
def test_a_worker_too_small_for_one_task_cannot_fail_it_while_another_is_busy(cluster, store, exhausted):
    identifier = cluster.submit("sphere", "pso", runs=1000)
    small, large = workers(store, "small", "large")
    busy = large.take()
    losses = 0
    while losses < 30:
        losses += serve_all_but(small, 1, exhausted=exhausted)
        assert cluster.client.failures(identifier) == []
        end_rest(small)
        end_delays(small)
    finish(busy)
    for _ in range(4):
        finish(large.take())
    assert 1 in cluster.runs(identifier)


def test_a_worker_that_lacks_memory_for_some_tasks_stands_aside_though_it_makes_others(cluster, store):
    cluster.submit("sphere", "pso", runs=1000)
    small, _ = workers(store, "small", "large")
    assert serve_all_but(small, 0, exhausted=True) == 3
    assert small.sweep()["rest"] > 0


def test_a_task_that_one_worker_keeps_losing_waits_ever_longer_and_lets_others_by(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1000)
    worker, _ = workers(store, "one", "busy")
    assert serve_all_but(worker, 0) == 3
    assert len(cluster.runs(identifier)) == 7
    delays = [delay_seconds(cluster)]
    for _ in range(2):
        end_delays(worker)
        assert serve_all_but(worker, 0) == 1
        delays.append(delay_seconds(cluster))
    assert 0 < delays[0] <= 6 < delays[1] <= 11 < delays[2] <= 21
    assert worker.sweep()["rest"] == 0
    cluster.client.delete(identifier)
    assert cluster.redis.exists("resq:delayed") == 0


def test_one_task_that_fails_on_every_worker_fails_its_run_though_the_others_succeed(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1000)
    both = workers(store, "one", "two")
    for worker in both * 2:
        serve_all_but(worker, 0)
        end_delays(worker)
    assert [failure["replicate"] for failure in cluster.client.failures(identifier)] == [0]


def test_a_machine_that_dies_again_and_again_fails_no_run_that_another_has_yet_to_try(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1)
    dying, healthy = workers(store, "dying", "healthy")
    for _ in range(20):
        dying.take()
        dying.run("release", reason="it was restarted")
        end_delays(dying)
    finish(healthy.take())
    assert cluster.client.status(identifier)["state"] == "done"


def test_a_lone_worker_is_given_time_to_find_memory_again_and_status_says_so(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1)
    (worker,) = workers(store, "lone")
    lose(worker, exhausted=True)
    assert worker.take() is None
    status = cluster.client.status(identifier)
    assert status["waiting_for"] == "another try of a lost task. The last time, it failed on lone"
    assert status["tasks"] == {"running": 0, "parked": 0, "queued": 1}
    for _ in range(3):
        end_rest(worker)
        end_delays(worker)
        lose(worker, exhausted=True)
    assert cluster.client.failures(identifier)[0]["reason"].startswith("gave up after 4 tries")


def test_an_experiment_that_fails_everywhere_fails_its_runs_and_benches_nobody(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=3)
    both = workers(store, "one", "two")
    for turn in range(12):
        lose(both[turn % 2])
    failures = cluster.client.failures(identifier)
    assert [failure["reason"][:22] for failure in failures] == ["gave up after 4 tries;"] * 3
    assert [worker.sweep()["rest"] for worker in both] == [0, 0]


def test_a_task_that_kills_whatever_runs_it_is_given_up_in_a_large_cluster_too(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1)
    for worker in workers(store, *(f"w{number}" for number in range(20)))[:12]:
        lose(worker)
    assert cluster.client.failures(identifier)[0]["reason"] == "gave up after 12 tries; the last time, it failed on w11"


def test_a_worker_that_has_gone_is_not_taken_for_one_that_has_tried(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=1)
    gone, sick, _ = workers(store, "gone", "sick", "healthy")
    lose(gone)
    gone.run("release", gone=True)
    for _ in range(6):
        end_rest(sick)
        lose(sick)
    assert cluster.client.failures(identifier) == []


def test_a_lone_worker_with_a_full_disk_stands_aside_and_status_says_why(cluster, store):
    identifier = cluster.submit("sphere", "pso", runs=100)
    (worker,) = workers(store, "lone")
    for _ in range(3):
        lose(worker, exhausted=True)
    status = cluster.client.status(identifier)
    assert status["runs"]["failed"] == 0
    assert "it failed on lone" in status["waiting_for"]
    end_rest(worker)
    assert cluster.client.status(identifier)["waiting_for"] is None
