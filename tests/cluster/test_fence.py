"""The store's scripts against a real server, with the test playing the workers so that it picks the order."""

import pytest

from resq_worker.app import make_app
from resq_worker.broker import Broker
from resq_worker.lease import Lease, LeaseLostError
from resq_worker.link import Link, Timing
from resq_worker.store import Store, encode, key


@pytest.fixture
def link(cluster):
    broker = Broker.parse(cluster.url)
    with make_app(broker) as app:
        yield Link(Store(broker), app, "tester", Timing(lease=600))


def sweep(link, patience=600_000):
    about = {"slots": 2, "queue": link.queue, "version": "0", "abilities": link.abilities, "leaving": False}
    link.run("sweep", about=about, settled=True, patience=patience)


def claimed(link, task):
    lease = Lease(link, task, "message")
    verdict, lease.checkpoint = lease.run("claim")
    assert verdict == "claimed"
    return lease


def test_a_holder_whose_lease_ended_can_change_nothing(cluster, link):
    identifier = cluster.submit("sphere", "pso", runs=1)
    sweep(link)
    stale = claimed(link, task := f"{identifier}:0:0")
    assert Lease(link, task, "duplicate").run("claim")[0] == "stale"
    stale.run("save", b"first", then="go", epoch=0)
    cluster.redis.zadd("resq:leases", {task: 1})
    sweep(link)
    fresh = claimed(link, task)
    assert fresh.checkpoint == b"first"
    for script, payload in (("save", b"late"), ("finish_run", encode({"by": "stale"})), ("exchange", b"late")):
        with pytest.raises(LeaseLostError):
            stale.run(script, payload, then="go", epoch=0)
    fresh.run("finish_run", encode({"by": "fresh"}))
    assert cluster.client.runs(identifier) == {0: {"by": "fresh"}}


@pytest.mark.parametrize("agents_come_first", [True, False])
def test_a_wake_up_is_not_lost(cluster, link, agents_come_first):
    identifier = cluster.submit("sphere", runs=1)
    sweep(link)
    first, second = (claimed(link, f"{identifier}:0:{part}") for part in (0, 1))
    assert first.run("exchange", b"from 0", epoch=0, senders=[1], receivers=[1])[0] == "wait"
    steps = [
        lambda: first.run("save", b"state", then="park", epoch=0, senders=[1]),
        lambda: second.run("exchange", b"from 1", epoch=0, senders=[0], receivers=[0]),
    ]
    for step in steps[::-1] if agents_come_first else steps:
        step()
    assert cluster.redis.hget(key(identifier, 0), "state:0") == (b"running" if agents_come_first else b"due")
    resumed = first if agents_come_first else claimed(link, first.task)
    assert resumed.run("exchange", epoch=0, senders=[1]) == ("arrived", [b"from 1"])
    resumed.run("save", b"later", then="go", epoch=1)
    assert not cluster.redis.exists(key(identifier, 0, "inbox", 0))


def test_a_message_is_sent_again_only_if_it_is_missing(cluster, link):
    cluster.submit("sphere", "pso", runs=5)
    for _ in range(3):
        sweep(link, patience=0)
    assert cluster.redis.llen(link.queue) == 2
    cluster.redis.delete(link.queue)
    sweep(link, patience=0)
    assert cluster.redis.llen(link.queue) == 2
