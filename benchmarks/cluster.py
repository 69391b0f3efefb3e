"""What a cluster costs: throughput, size, memory, the server's share, recovery and fairness.

`python -m benchmarks.cluster [PART...]`; PARTS, at the end, names them.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import command_seconds, hardware, server_seconds, show, timed
from resq_core import load_results
from resq_core.results.file import read_results
from resq_worker.store.connection import key
from tests.support.cluster import RESQ, Cluster, slot_processes, until
from tests.support.problems import bits, runs_of
from tests.support.shared import SHARED

# The hybrid without its water walk, whose runs are so short that a cluster's overhead shows most.
QUICK = "hybrid:moves=coordinates"
RUNS = 16
# For runs of about half a second.
EVALS = {"pso": 3_000_000, "hybrid": 400_000}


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
            options = {"runs": RUNS, "evals": EVALS[arm]}
            rounds = [
                [
                    timed(runs_of, "four-reservoir", arm, **options)[0],
                    *(on_cluster(each, arm, **options, placement=placement)[0] for each in (one, two)),
                ]
                for _ in range(3)
            ]
            here, first, second = map(min, zip(*rounds, strict=True))
            rows.append(
                [f"{arm}, {placement}", here / RUNS, first / second, 100 * here / first, 100 * here / second / 2]
            )
    show(
        "Throughput", ["runs", "seconds each", "two slots against one", "% of in process, one slot", "two slots"], rows
    )


def megabytes(worker):
    return max(process.memory_info().rss for process in slot_processes(worker)) / 1e6


def short_runs(runs=3000):
    """Whole commands, so the cluster's start and stop are counted."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for arm in ("hybrid", QUICK):
            common, found = ["four-reservoir", "-a", arm, "--out", folder, "--overwrite", "--no-report"], []
            command_seconds("run", *common)
            rows.append([arm])
            for how in (["--in-process"], ["--workers=2"], ["--workers=2", "--placement=split"]):
                rows[-1].append(command_seconds("run", *common, "--runs", runs, *how))
                found.append(bits(load_results(folder).records))
            rows[-1].append(found[0] == found[1] == found[2])
    columns = ["algorithm", "in process", "two slots", "two slots, split", "same bits"]
    show(f"Seconds of resq run four-reservoir --runs {runs}", columns, rows)


def peak_megabytes(cluster, *arguments):
    """A command's seconds, and the most memory that it held."""
    started = time.perf_counter()
    _, status, usage = os.wait4(cluster.start([*RESQ, *arguments], RESQ_BROKER=cluster.url).pid, 0)
    assert status == 0, cluster.started[-1].log.read_text()
    return time.perf_counter() - started, usage.ru_maxrss / 1000


def size(runs=100_000, evals=4800):
    """A tenth of the default budget leaves a run's record as large, and all of its cost to the cluster."""
    with Cluster() as cluster, tempfile.TemporaryDirectory() as folder:
        worker, broker = cluster.start_worker(2), {"RESQ_BROKER": cluster.url}
        on_cluster(cluster, runs=50)
        started = time.perf_counter()
        submit = command_seconds("submit", "four-reservoir", "--runs", runs, "--evals", evals, **broker)
        identifier = cluster.client.experiments()[-1]["id"]
        assert cluster.client.wait(identifier)["runs"] == {"total": runs, "done": runs, "failed": 0}
        seconds, status = time.perf_counter() - started, command_seconds("status", identifier, **broker)
        held = sum(cluster.redis.memory_usage(key(identifier) + name, samples=100) for name in cluster.keys(identifier))
        collect, peak = peak_megabytes(cluster, "collect", identifier, "--out", folder)
        collected = read_results(folder).runs
        assert [run["replicate"] for run in collected] == list(range(runs))
        assert bits(collected[:20]) == bits(runs_of("four-reservoir", runs=20, evals=evals))
        rows = [
            ["all the runs, s", seconds],
            ["submit, s", submit],
            ["status, s", status],
            ["on the server, KB a run", held / runs / 1000],
            ["a slot's memory, MB", megabytes(worker)],
            ["collect with its report, s", collect],
            ["collect's memory, MB", peak],
            ["the report, MB", Path(folder, "report.html").stat().st_size / 1e6],
        ]
        show(f"{runs:,} hybrid runs of {evals:,} evaluations, on two slots", ["", ""], rows)


def variety():
    with Cluster() as cluster:
        worker = cluster.start_worker(2)
        on_cluster(cluster, runs=8)
        seconds, _ = on_cluster(cluster, "hybrid:islands=64", runs=1)
        print(f"64 islands on 2 slots: {seconds:.1f} s")
        for path in SHARED.glob("cases/*/*.yaml"):
            cluster.finish(cluster.submit(path, "hybrid", "lshade", runs=2, evals=20_000))
        print(f"The largest slot after the public cases: {megabytes(worker):.0f} MB")


def logged_bytes(cluster):
    return cluster.redis.info("persistence")["aof_current_size"]


def server_cost():
    with Cluster() as cluster:
        cluster.redis.config_set("auto-aof-rewrite-percentage", 0)
        cluster.start_worker(2)
        on_cluster(cluster, runs=8)
        rows = []
        for what, arm, options, count in (
            ("a task that computes next to nothing", "pso", {"runs": 2000, "evals": 100}, 2000),
            ("an island's exchange", "hybrid:exchanges=5000", {"runs": 1, "evals": 2_000_000}, 10_000),
            ("a default run, packed", "hybrid", {"runs": 500, "placement": "packed"}, 500),
            ("a default run, split", "hybrid", {"runs": 500, "placement": "split"}, 500),
            ("a run without the walk, packed", QUICK, {"runs": 500, "placement": "packed"}, 500),
            ("a run without the walk, split", QUICK, {"runs": 500, "placement": "split"}, 500),
        ):
            used, logged = server_seconds(cluster), logged_bytes(cluster)
            seconds, _ = on_cluster(cluster, arm, **options)
            used, logged = server_seconds(cluster) - used, logged_bytes(cluster) - logged
            rows.append([what, 1000 * used / count, 2000 * seconds / count, logged / count / 1000])
        show("Cost of each", ["", "server CPU, ms", "slot time, ms", "server's log, KB"], rows)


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


PARTS = {
    "throughput": throughput,
    "short": short_runs,
    "server": server_cost,
    "variety": variety,
    "recovery": recovery,
    "size": size,
}

if __name__ == "__main__":
    print(hardware())
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
