"""The store's scripts under a large cluster: `python -m benchmarks.scale [WORKERS [EXPERIMENTS [RUNS [DRIVEN]]]]`.

The server and the scripts are real. The workers are played: they send what real ones send, and compute nothing.
Of one experiment of RUNS runs, the last DRIVEN go through the scripts and finish; a million take half an hour. Of
another, the last 5,000 fail. The runs before those are written straight into the server. It needs Linux.
The server is the system's redis-server, as in a cluster of several machines; with --embedded, it is resq's own.
"""

import asyncio
import collections
import contextlib
import hashlib
import itertools
import json
import os
import random
import resource
import shutil
import sys
import time

import redis.asyncio

from benchmarks.measuring import hardware, server_seconds, show
from resq_core.results.experiment import NUMERICS
from resq_core.studies.planning import plan_experiment
from resq_worker.app import HEARTBEAT_SECONDS, POLL_SECONDS
from resq_worker.broker import Broker
from resq_worker.store import format_1
from resq_worker.store.connection import SCRIPTS, Store, key, script_source
from resq_worker.store.encoding import encode_record
from tests.support.cluster import Cluster, until
from tests.support.played import Played
from tests.support.problems import runs_of

# The sizes, in bytes, of Celery's messages, and of a default island's migrants and checkpoint.
MESSAGE, HEARTBEAT, MIGRANTS, CHECKPOINT = 1050, 700, 1600, 40_000
# Beside the two that are busy, a real worker of one slot keeps this many connections open.
QUIET_CONNECTIONS = 7
_LEAST_LOGGED_MS = 1
WATCH_SECONDS = 2 * HEARTBEAT_SECONDS
DIGESTS = {path.stem: hashlib.sha1(script_source(path.stem).encode()).hexdigest() for path in SCRIPTS.glob("*.lua")}


class Worker(Played):
    def send(self, task, title):
        self.store.redis.lpush(self.queue, task.ljust(MESSAGE))

    def lease(self, task):
        return super().lease(task.rstrip())

    def call(self, script, **arguments):
        return "EVALSHA", DIGESTS[script], 0, json.dumps(self._common | arguments)


class Stopwatch(Store):
    """Each script's longest call, in ms, measured in two ways.

    The server's log of slow commands, which leaves out those under 1 ms, counts any time that other programs had the
    processor. The processor time of the server's main thread is free of that, but includes its other chores
    meanwhile, such as forking to rewrite its log. So a call's own time is no more than the lesser of the two.
    """

    def __init__(self, cluster):
        super().__init__(Broker.parse(cluster.url))
        self._schedule = os.open(f"/proc/{cluster.server.pid}/schedstat", os.O_RDONLY)
        self.by_clock, self.own, self._stage = collections.defaultdict(float), {}, ""
        self.redis.config_set("slowlog-log-slower-than", 1000 * _LEAST_LOGGED_MS, "slowlog-max-len", 1_000_000)

    def _used(self):
        return int(os.pread(self._schedule, 100, 0).split()[0]) / 1e6

    def run(self, name, *arguments):
        began, before, answer = time.time(), self._used(), super().run(name, *arguments)
        used, longest = self._used() - before, self.own.get(name, (0, ""))
        if used > max(longest[0], _LEAST_LOGGED_MS):
            used = min(used, self._last_logged_ms(name, began))
        self.own[name] = max(longest, (used, self._stage))
        return answer

    def _last_logged_ms(self, name, since):
        """No less than the clock's time for the call just made. The log's dates are in whole seconds."""
        digest = DIGESTS[name].encode()
        entries = [entry for entry in self.redis.slowlog_get(8) if entry["start_time"] >= int(since) - 1]
        return max([_LEAST_LOGGED_MS, *(entry["duration"] / 1000 for entry in entries if digest in entry["command"])])

    @contextlib.contextmanager
    def during(self, stage):
        print(f"{stage}...", file=sys.stderr, flush=True)
        self._stage = stage
        yield
        names = {digest.encode(): name for name, digest in DIGESTS.items()}
        for entry in self.redis.slowlog_get(1_000_000):
            command, *words = entry["command"].split(b" ", 2)
            if command.upper() == b"EVALSHA":
                self.by_clock[names[words[0]]] = max(self.by_clock[names[words[0]]], entry["duration"] / 1000)
        self.redis.slowlog_reset()


async def _live(cluster, worker, lease, ended):
    """What one worker sends while nothing happens: with a lease, while its task computes."""
    dispatcher, celery = connections = [redis.asyncio.Redis.from_url(cluster.url, socket_timeout=60) for _ in range(2)]
    holding = {"task": lease.task, "holder": lease._holder, "spent": 0} if lease else None

    async def look_after():
        while not ended.is_set():
            sweep = worker.call("sweep", state="serving", slots=1, about=worker.about, patience=600_000)
            wait = json.loads((await dispatcher.execute_command(*sweep))[2])["wait"] / 1000
            if lease:
                await dispatcher.execute_command(*worker.call("renew", busy=[[lease.task, lease._message_id]]))
                await dispatcher.execute_command(*worker.call("beat", **holding | {"spent": int(time.time())}))
            await dispatcher.blpop(["resq:wake"], wait)

    async def consume():
        for turn in itertools.takewhile(lambda _: not ended.is_set(), itertools.count()):
            await (asyncio.sleep(POLL_SECONDS) if lease else celery.brpop([worker.queue], POLL_SECONDS))
            if turn * POLL_SECONDS % HEARTBEAT_SECONDS == 0:
                await celery.publish("/0.celeryev/worker.heartbeat", bytes(HEARTBEAT))

    try:
        await asyncio.sleep(random.uniform(0, 5))
        await asyncio.gather(look_after(), consume())
    finally:
        for connection in connections:
            await connection.aclose()


def standing_load(cluster, workers, leases):
    """The share of the server's time that the workers take when no task begins or ends."""

    async def watch():
        ended = asyncio.Event()
        lives = asyncio.gather(*(_live(cluster, *pair, ended) for pair in zip(workers, leases, strict=True)))
        await asyncio.sleep(7)
        before, started = server_seconds(cluster), time.perf_counter()
        await asyncio.sleep(WATCH_SECONDS)
        share = (server_seconds(cluster) - before) / (time.perf_counter() - started)
        ended.set()
        await lives
        return share

    pool = cluster.redis.connection_pool
    quiet = [pool.connection_class(**pool.connection_kwargs) for _ in range(QUIET_CONNECTIONS * len(workers))]
    for connection in quiet:
        connection.connect()
    share = asyncio.run(watch())
    for connection in quiet:
        connection.disconnect()
    return share


def play_task(lease, record):
    """As a slot does. An island parks whenever its migrants are late, which is the costliest case."""
    if lease.parts > 1:
        other = [1 - int(lease.task[-1])]
        first = int(lease.checkpoint[:2]) if lease.checkpoint else 0
        for epoch in range(first, 10):
            route = {"epoch": epoch, "senders": other, "receivers": other}
            if lease.run("exchange", bytes(MIGRANTS), **route)[0] != "arrived":
                lease.run("save", (b"%2d" % epoch).ljust(CHECKPOINT), then="park", **route)
                return False
        if lease.run("finish_island", bytes(MIGRANTS))[0] != "last":
            return False
    lease.run("finish_run", record, seconds=1)
    return True


def cost_of_a_run(cluster, workers, record, runs):
    """The server's seconds for each run, with every command sent by itself."""
    for worker in workers:
        worker.look_round()
    before, finished = server_seconds(cluster), 0
    for worker in itertools.cycle(workers):
        if lease := worker.take():
            finished += play_task(lease, record)
        elif not cluster.redis.zcard("resq:active"):
            break
    assert finished == runs
    return (server_seconds(cluster) - before) / runs


def end_every_run(workers, record):
    """Claims and ends each run that is left, and returns how many. With no record, they fail."""
    ending, count = {"seconds": 1} if record else {"reason": "as requested"}, 0
    for worker in workers:
        worker.look_round()
    turns = itertools.cycle(workers)
    while lease := next(turns).take():
        lease.run("finish_run", record, **ending)
        count += 1
        if count % 100_000 == 0:
            print(f"{count:,} runs", file=sys.stderr, flush=True)
    return count


def settle(cluster):
    """Writing a million runs at once makes the server rewrite its log, which takes the other core."""
    time.sleep(0.1)
    until(lambda: not cluster.redis.info("persistence")["aof_rewrite_in_progress"], 600)


def nearly_ended(cluster, experiment, ended, record):
    """An experiment whose first runs are written straight into its keys. With no record, they have failed."""
    failed = not record
    identifier = cluster.client.submit(experiment, range(ended))
    name = key(identifier, "failures" if failed else "records")
    for first in range(0, ended, 1000):
        cluster.redis.hset(name, mapping=dict.fromkeys(range(first, min(first + 1000, ended)), record or b"x"))
    cluster.redis.hset(key(identifier), "elsewhere", 0)
    if failed and ended:
        cluster.redis.copy(key(identifier, "taken"), key(identifier, "failed"))
    settle(cluster)
    return identifier


def as_format_1(cluster, identifier, runs):
    """An experiment with every other run finished, in the keys that resq 0.1.0 kept."""
    about = {"format": 1, "name": "old", "needs": '["format 1","numerics 1"]', "total": runs, "replicates": runs}
    cluster.redis.hset(key(identifier), mapping=about | {"evals": 1, "arm:0": '{"label":"pso","tasks":1}'})
    for first in range(0, runs, 2000):
        cluster.redis.hset(key(identifier, "records"), mapping=dict.fromkeys(range(first, first + 2000, 2), b"x"))
    cluster.redis.zadd("resq:experiments", {identifier: 0})
    cluster.redis.sadd("resq:unfinished", identifier)
    settle(cluster)


def recover_from_the_death_of_all_but_one(cluster, workers, leases):
    cluster.redis.zadd("resq:alive", {worker.worker: 1 for worker in workers[1:]})
    cluster.redis.zadd("resq:running", {lease.task: 1 for lease in leases[1:]})
    while workers[0].look_round()["more"]:
        pass
    assert cluster.redis.zcard("resq:running") == cluster.redis.zcard("resq:alive") == 1


def fill_every_slot(workers):
    for worker in workers:
        worker.look_round()
    return [worker.take() for worker in workers]


def main(worker_count=1000, experiment_count=1000, runs=1_000_000, driven=5000, embedded=False):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    record = encode_record(runs_of("four-reservoir", runs=2)[1], NUMERICS)

    def plan(arm, count, **options):
        return plan_experiment("four-reservoir", {"algorithms": [arm], "runs": count, **options})

    with Cluster(binary=None if embedded else shutil.which("redis-server")) as cluster:
        server = "{redis_version}, with {mem_allocator}".format_map(cluster.redis.info())
        client, watch = cluster.client, Stopwatch(cluster)
        client._store = watch
        for name in DIGESTS:
            cluster.redis.script_load(script_source(name))
        # They take turns, so their leases are long. With 1,000 slots they report as often as with the default lease.
        workers = [Worker(watch, f"{number:06x}@node", slots=1) for number in range(worker_count)]
        costs = {}
        for placement, count, each in (("split", experiment_count // 5, 1), ("packed", experiment_count, 3)):
            with watch.during(f"{count:,} experiments, {placement}"):
                experiment = plan("hybrid", each, placement=placement)
                for _ in range(count):
                    client.submit(experiment)
                costs[placement] = cost_of_a_run(cluster, workers, record, each * count)
        with watch.during("idle workers"):
            idle = standing_load(cluster, workers, [None] * worker_count)

        with watch.during(f"the last {driven:,} of {runs:,} runs finishing"):
            finished = nearly_ended(cluster, plan("pso", runs), runs - driven, record)
            assert end_every_run(workers, record) == driven
            assert client.status(finished)["runs"] == {"total": runs, "done": runs, "failed": 0}
        failing = min(driven, 5000)
        with watch.during(f"the last {failing:,} of {runs:,} runs failing"):
            huge = nearly_ended(cluster, plan("pso", runs), runs - failing, b"")
            assert end_every_run(workers, b"") == failing
        with watch.during(f"retrying {runs:,} runs"):
            assert client.retry(huge) == runs

        with watch.during("every slot busy"):
            experiment = plan("pso", 1000)
            waiting = [client.submit(experiment) for _ in range(experiment_count)]
            leases = fill_every_slot(workers)
            for worker, lease in zip(workers, leases, strict=True):
                worker.run("renew", busy=[[lease.task, lease._message_id]])
                lease.report()
            busy = standing_load(cluster, workers, leases)
            assert sum(status["tasks"]["running"] for status in client.experiments()) == worker_count
        with watch.during("the death of all workers but one"):
            recover_from_the_death_of_all_but_one(cluster, workers, leases)
        with watch.during("deleting"):
            for identifier in [*waiting, finished]:
                client.delete(identifier)
            fill_every_slot(workers)
            client.delete(huge)
        as_format_1(cluster, "old", runs)
        with watch.during("converting from format 1"):
            format_1.convert(watch, "old")
            assert cluster.redis.hget(key("old"), "todo") == b"%d" % (runs // 2)

    print(f"{hardware()}; load {os.getloadavg()[0]:.1f}; the server says that it is Redis {server}")
    rows = [[name, *longest, watch.by_clock[name]] for name, longest in sorted(watch.own.items())]
    show("Each script's longest call", ["script", "its own ms, at most", "during", "ms by the clock"], rows)
    print(f"{worker_count:,} workers take {idle:.1%} of the server when idle, and {busy:.1%} with long tasks")
    print(", ".join(f"a {placement} run costs it {1000 * cost:.2f} ms" for placement, cost in costs.items()))
    rows = [
        [seconds, *(min(int((0.5 - busy) * seconds / cost), worker_count) for cost in costs.values())]
        for seconds in (0.01, 0.1, 1.0, 10.0)
    ]
    show("Slots that leave the server half idle", ["a run's seconds", *costs], rows)


if __name__ == "__main__":
    main(*(int(word) for word in sys.argv[1:] if word != "--embedded"), embedded="--embedded" in sys.argv)
