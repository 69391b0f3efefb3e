"""No script's work may grow with the cluster. Counted here in commands; benchmarks/scale.py times it."""

from resq_core.studies.planning import plan_experiment
from resq_worker.broker import Broker
from resq_worker.store.connection import Store
from tests.support.cluster import Cluster
from tests.support.played import Played, finish


class CountingStore(Store):
    def __init__(self, broker):
        super().__init__(broker)
        self.most = None

    def _commands(self):
        return self.redis.info("stats")["total_commands_processed"]

    def run(self, name, *arguments):
        if self.most is None:
            return super().run(name, *arguments)
        before, answer = self._commands(), super().run(name, *arguments)
        self.most[name] = max(self.most.get(name, 0), self._commands() - before)
        return answer


def most_commands(size):
    with Cluster() as cluster:
        cluster.client._store = store = CountingStore(Broker.parse(cluster.url))
        experiment = plan_experiment("sphere", {"algorithms": ["pso"], "runs": 8 * size})
        first, *_ = [cluster.client.submit(experiment, range(size)) for _ in range(size)]
        workers = [Played(store, f"w{number}", slots=1) for number in range(size)]
        for worker in workers:
            worker.look_round()
        leases = [worker.take() for worker in workers]

        store.most = {}
        cluster.client.submit(experiment, range(size))
        leases[0].report()
        finish(leases[0])
        leases[1].run("finish_run", reason="as requested")
        workers[0].take()
        for identifier in {first, leases[1].task.partition(":")[0], leases[2].task.partition(":")[0]}:
            cluster.client.retry(identifier)
        workers[2].run("release", gone=True)
        cluster.redis.zadd("resq:alive", {worker.worker: 1 for worker in workers[3:]})
        cluster.redis.zadd("resq:running", {lease.task: 1 for lease in leases[3:]})
        while workers[0].look_round()["more"]:
            pass
        assert len(cluster.client.workers()) == 2
        cluster.client.delete(first)
        return store.most


def test_four_times_the_workers_experiments_and_runs_cost_no_script_more():
    small, large = most_commands(40), most_commands(160)
    assert {"submit", "beat", "claim", "finish_run", "status", "retry", "release", "sweep", "stop"} <= small.keys()
    assert {name: count for name, count in large.items() if count > 1.3 * small[name] + 5} == {}
