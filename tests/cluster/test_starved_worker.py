"""A worker whose main process has really run out of memory, or has lost a thread, must not linger and do nothing."""

import psutil

from tests.support.cluster import alive, limit_memory, slot_processes, until
from tests.support.problems import bits, runs_of


def test_a_worker_that_had_no_memory_when_a_slot_died_takes_work_again(cluster):
    worker = cluster.start_worker()
    endless = cluster.submit("sphere", "pso", runs=1, evals=10**11)
    until(lambda: cluster.checkpointed(endless))
    # After one death a new thread may get the stack of an old one, and so fail only once it has begun.
    holder = cluster.running("holder")
    slot_processes(worker)[0].kill()
    until(lambda: cluster.running("holder") not in ({}, holder))
    (main,), (slot,) = psutil.Process(worker.pid).children(), slot_processes(worker)
    said = len(worker.log.read_text())
    limit_memory(psutil.Process(worker.pid), 1)
    slot.kill()
    until(lambda: not alive(main) or "memory" in worker.log.read_text()[said:].lower())
    limit_memory(psutil.Process(worker.pid), psutil.RLIM_INFINITY)
    cluster.client.delete(endless)
    made = cluster.finish(cluster.submit("sphere", "pso", runs=1))
    assert bits(made) == bits(runs_of("sphere", "pso", runs=1))


def test_a_worker_that_loses_a_thread_starts_afresh(cluster):
    worker = cluster.start_worker()
    cluster.redis.hset("resq:kinds", "damaged", "not JSON")
    cluster.redis.incr("resq:submissions")
    until(lambda: "starts afresh" in worker.log.read_text())
    cluster.redis.hdel("resq:kinds", "damaged")
    assert len(cluster.finish(cluster.submit("sphere", "pso", runs=1))) == 1
