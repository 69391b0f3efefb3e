"""What a cluster costs: throughput, size, memory, the server's share, recovery and fairness."""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import command_seconds, hardware, show, timed
from resq_worker.store import key
from tests.support.cluster import Cluster, slot_processes, until
from tests.support.problems import runs_of
from tests.support.shared import SHARED

# Runs of about half a second.
RUNS = {"runs": 16, "evals": 4_000_000}


def on_cluster(cluster, *arms, **options):
    started = time.perf_counter()
    identifier = cluster.submit("four-reservoir", *arms, **options)
    cluster.client.wait(identifier)
    return time.perf_counter() - started, identifier


def throughput():
    rows = []
    with Cluster() as one, Cluster() as two:
        for cluster, slots in ((one, 1), (two, 2)):
            cluster.start_worker(slots)
            on_cluster(cluster, "hybrid", runs=8, evals=400_000)
        for arm, placement in (("pso", "split"), ("hybrid", "split"), ("hybrid", "packed")):
            runs_of("four-reservoir", arm, runs=1)
            rounds = [
                [
                    timed(runs_of, "four-reservoir", arm, **RUNS)[0],
                    *(on_cluster(each, arm, **RUNS, placement=placement)[0] for each in (one, two)),
                ]
                for _ in range(3)
            ]
            here, first, second = map(min, zip(*rounds, strict=True))
            rows.append(
                [
                    f"{arm}, {placement}",
                    here / RUNS["runs"],
                    first / second,
                    100 * here / first,
                    100 * here / second / 2,
                ]
            )
    show(
        "Throughput", ["runs", "seconds each", "two slots against one", "% of in process, one slot", "two slots"], rows
    )


def server_seconds(cluster):
    cpu = cluster.redis.info("cpu")
    return cpu["used_cpu_sys"] + cpu["used_cpu_user"]


def megabytes(worker):
    return max(process.memory_info().rss for process in slot_processes(worker)) / 1e6


def size():
    rows = []
    with Cluster() as cluster, tempfile.TemporaryDirectory() as folder:
        worker, broker = cluster.start_worker(2), {"RESQ_BROKER": cluster.url}
        on_cluster(cluster, runs=50)
        for runs in (1000, 10_000):
            started = time.perf_counter()
            submit = command_seconds("submit", "four-reservoir", "--runs", runs, **broker)
            identifier = cluster.client.experiments()[-1]["id"]
            cluster.client.wait(identifier)
            seconds, status = time.perf_counter() - started, command_seconds("status", identifier, **broker)
            held = sum(
                cluster.redis.memory_usage(key(identifier) + name, samples=0) for name in cluster.keys(identifier)
            )
            collect = command_seconds("collect", identifier, "--out", folder, "--overwrite", **broker)
            report = Path(folder, "report.html").stat().st_size / 1e6
            rows.append([runs, seconds, submit, status, held / runs / 1000, megabytes(worker), collect, report])
        columns = [
            "runs",
            "seconds",
            "submit",
            "status",
            "server KB a run",
            "slot MB",
            "collect with report",
            "report MB",
        ]
        show("Default hybrid runs on two slots", columns, rows)
        seconds, _ = on_cluster(cluster, "hybrid:islands=64", runs=1)
        print(f"64 islands on 2 slots: {seconds:.1f} s")
        for path in SHARED.glob("cases/*/*.yaml"):
            cluster.finish(cluster.submit(path, "hybrid", "lshade", runs=2, evals=20_000))
        print(f"The largest slot after the public cases: {megabytes(worker):.0f} MB")


def server_cost():
    with Cluster() as cluster:
        cluster.start_worker(2)
        on_cluster(cluster, runs=8)
        rows = []
        for what, arm, options, count in (
            ("task", "pso", {"runs": 2000, "evals": 1000}, 2000),
            ("island's exchange", "hybrid:exchanges=5000", {"runs": 1, "evals": 2_000_000}, 10_000),
        ):
            before = server_seconds(cluster)
            seconds, _ = on_cluster(cluster, arm, **options)
            rows.append([what, 1000 * (server_seconds(cluster) - before) / count, 2000 * seconds / count])
        show("Cost of each", ["", "server CPU, ms", "slot time, ms"], rows)


def recovery():
    with Cluster() as cluster:
        doomed, identifier = cluster.start_worker(), cluster.submit("four-reservoir", "pso", runs=1, evals=10**11)
        until(lambda: cluster.checkpointed(identifier))
        cluster.start_worker()
        holder = cluster.redis.hget(key(identifier, 0), "holder:0")
        cluster.kill(doomed)
        seconds, _ = timed(until, lambda: cluster.redis.hget(key(identifier, 0), "holder:0") not in (None, holder))
        print(f"A killed worker's run restarts after {seconds:.1f} s")
        cluster.submit("four-reservoir", "pso", runs=1000, evals=10**11)
        time.sleep(3)
        print(f"A default experiment behind two endless ones, on one slot, ends after {on_cluster(cluster)[0]:.1f} s")


PARTS = {"throughput": throughput, "size": size, "server": server_cost, "recovery": recovery}

if __name__ == "__main__":
    print(hardware())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
