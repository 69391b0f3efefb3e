"""Workers played by a test or a benchmark, which runs the real scripts in an order of its own choosing."""

import itertools
import json

from resq_worker.node.compatibility import CompatibilityCheck
from resq_worker.node.lease import Lease
from resq_worker.node.link import Link, Timing
from resq_worker.store.abilities import abilities, queue_for
from resq_worker.store.encoding import encode_record

_message_ids = map(str, itertools.count())


class Played(Link):
    """Its messages are bare task names, on the list where Celery's would be."""

    def __init__(self, store, name="tester", slots=2, able=None, lease=600, rest=5):
        self.able, self.slots = able or abilities(), slots
        super().__init__(store, None, name, queue_for(self.able), Timing(lease=lease, rest=rest))
        self.about = json.dumps({"name": name, "slots": slots, "version": "0", "abilities": self.able})
        self.reviewer = CompatibilityCheck(self, self.able)

    def send(self, task, title):
        self.store.redis.lpush(self.queue, task)

    def sweep(self, state="serving", patience=600_000):
        return json.loads(self.run("sweep", state=state, slots=self.slots, about=self.about, patience=patience)[1])

    def look_round(self):
        """What a dispatcher and its compatibility check do, long after any outage."""
        self.store.redis.hset("resq:sweeps", mapping={"last": 2**50, "grace": 0})
        self.reviewer.hear(news := self.sweep())
        self.reviewer.review()
        return news

    def lease(self, task):
        return Lease(self, task, next(_message_ids))

    def claim(self, task):
        lease = self.lease(task)
        assert lease.claim() == "claimed"
        return lease

    def take(self):
        """The lease of the next message that counts, if there is one."""
        while task := self.store.redis.rpop(self.queue):
            verdict = (lease := self.lease(task.decode())).claim()
            if verdict != "stale":
                return lease if verdict == "claimed" else None
        return None


def finish(lease, seconds=1.0, numerics=0, **record):
    lease.run("finish_run", encode_record(record, numerics), seconds=seconds)
