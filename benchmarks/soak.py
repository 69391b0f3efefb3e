"""Faults at random, from a seed, until there have been enough: `python -m benchmarks.soak [SEED [FAULTS]]`.

Every experiment that ran meanwhile must hold each run once, with the bits of a run in process.
"""

import collections
import contextlib
import os
import random
import signal
import sys
import time

import psutil

from resq_worker.app import make_app
from resq_worker.broker import Broker
from resq_worker.link import TASK_NAME, abilities, queue_for
from tests.support.cluster import RESQ, Cluster, slot_processes, until
from tests.support.problems import bits, runs_of

ARMS = ("hybrid:islands=3", "hybrid:islands=4,topology=full,members=ga+lshade,exchanges=40", "bat")
OPTIONS = {"runs": 4, "evals": 3_000_000}
LEASE = 2


class Soak:
    def __init__(self, cluster, seed):
        self.cluster, self.random = cluster, random.Random(seed)
        self.workers = [cluster.start_worker(slots) for slots in (2, 1)]
        self.queue, self.experiments = queue_for(abilities()), []

    def kill_slot(self):
        self.random.choice(until(lambda: slot_processes(self.random.choice(self.workers)))).kill()

    def kill_celery(self):
        until(psutil.Process(self.random.choice(self.workers).pid).children)[0].kill()

    def kill_worker(self):
        self.cluster.kill(self.workers.pop(self.random.randrange(2)))
        self.workers.append(self.cluster.start_worker(self.random.randint(1, 2)))

    def kill_server(self):
        self.cluster.kill(self.cluster.server)
        time.sleep(self.random.uniform(0, 1.5 * LEASE))
        self.cluster.start_server()

    def freeze_worker(self):
        worker = self.random.choice(self.workers)
        os.killpg(worker.pid, signal.SIGSTOP)
        time.sleep(self.random.uniform(1.2, 2) * LEASE)
        os.killpg(worker.pid, signal.SIGCONT)

    def duplicate_messages(self):
        with make_app(Broker.parse(self.cluster.url)) as app:
            for run in range(len(ARMS) * OPTIONS["runs"]):
                app.send_task(TASK_NAME, [f"{self.experiments[-1]}:{run}:{self.random.randrange(3)}"], queue=self.queue)

    def lose_messages(self):
        self.cluster.redis.delete(self.queue)

    def kill_client(self):
        client = self.cluster.start(
            [*RESQ, "collect", self.experiments[-1], "--out", self.cluster.folder / "out"], RESQ_BROKER=self.cluster.url
        )
        time.sleep(self.random.uniform(0.2, 1))
        self.cluster.kill(client)

    def keep_busy(self):
        if not self.experiments or self.cluster.client.status(self.experiments[-1])["progress"] > 0.6:
            self.experiments.append(self.cluster.submit("four-reservoir", *ARMS, **OPTIONS))


def main(seed=0, faults=120):
    expected, injected = bits(runs_of("four-reservoir", *ARMS, **OPTIONS)), collections.Counter()
    kinds = [name for name in vars(Soak) if name.startswith(("kill", "freeze", "duplicate", "lose"))]
    with Cluster(lease=LEASE) as cluster:
        soak = Soak(cluster, seed)
        while injected.total() < faults:
            soak.keep_busy()
            time.sleep(soak.random.uniform(0.2, 1.2))
            with contextlib.suppress(psutil.NoSuchProcess):
                getattr(soak, kind := soak.random.choice(kinds))()
                injected[kind] += 1
        found = [bits(cluster.finish(identifier)) for identifier in soak.experiments]
        left = {name for identifier in soak.experiments for name in cluster.keys(identifier)} - {
            "",
            ":records",
            ":spec",
        }
    wrong = sum(runs != expected for runs in found)
    print(f"{injected.total()} faults: {dict(injected)}")
    print(f"{sum(map(len, found))} runs in {len(found)} experiments; {wrong} differ; {len(left)} stray keys")
    sys.exit(bool(wrong or left))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
