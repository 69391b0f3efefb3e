"""Faults at random, from a seed, until there have been enough: `python -m benchmarks.soak [SEED [FAULTS]]`.

Every experiment that ran meanwhile must hold each run once, with the bits of a run in process. So must every folder
of `resq run --broker`, whose client is made to suffer too. SIGTERM ends the faults early. It needs Linux.
"""

import collections
import contextlib
import os
import random
import shutil
import signal
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from benchmarks.measuring import show, timed
from resq_core import load_results, plugins
from resq_worker.app import make_app
from resq_worker.broker import Broker
from resq_worker.node.link import TASK_NAME
from resq_worker.store.abilities import abilities, queue_for
from tests.support import troublemakers
from tests.support.cluster import (
    RESQ,
    SPAWN_BY_DEFAULT,
    Cluster,
    at_startup,
    limit_memory,
    signal_all,
    slot_processes,
    until,
)
from tests.support.problems import bits, runs_of

# A stroller sleeps through most of its time. So tasks are always in flight, and the processors are nearly free.
ARMS = (
    "hybrid:islands=3,members=bat+pso+stroller",
    "hybrid:islands=4,topology=full,members=ga+lshade+stroller+bbo,exchanges=20",
    "stroller",
)
OPTIONS = {"runs": 2, "evals": 3000}
LEASE = 2
# Each kind appears as often as its weight.
FAULTS = []


def fault(method, weight=5):
    FAULTS.extend([method.__name__] * weight)
    return method


def costly_fault(method):
    """One after which a Python process has to start."""
    return fault(method, weight=2)


class Soak:
    def __init__(self, cluster, seed):
        self.cluster, self.random = cluster, random.Random(seed)
        self.workers = [self._start_worker(), self._start_worker()]
        self.queue, self.experiments = queue_for(abilities()), []
        self.client, self.folders, self.seen = None, [], collections.defaultdict(dict)

    def _start_worker(self):
        """One in four spawns its slots, as on macOS."""
        path = [os.environ["PYTHONPATH"]]
        if self.random.random() < 0.25:
            path.append(at_startup(self.cluster.folder, SPAWN_BY_DEFAULT))
        sick = self.cluster.folder / f"sick-{len(self.cluster.started)}"
        settings = {"PYTHONPATH": os.pathsep.join(path), "SICK_WHILE": str(sick), "RESQ_REST_SECONDS": "1"}
        worker = self.cluster.start_worker(self.random.randint(1, 2), **settings)
        worker.sick = sick
        return worker

    def _replace_worker(self, end):
        worker = self.workers.pop(self.random.randrange(2))
        end(worker)
        worker.wait()
        self.workers.append(self._start_worker())

    def _a_while(self):
        time.sleep(self.random.triangular(0, 1.5, 0) * LEASE)

    @fault
    def kill_slot(self):
        self.random.choice(until(lambda: slot_processes(self.random.choice(self.workers)))).kill()

    @costly_fault
    def kill_celery(self):
        until(lambda: psutil.Process(self.random.choice(self.workers).pid).children())[0].kill()

    @costly_fault
    def kill_worker(self):
        self._replace_worker(self.cluster.kill)

    @costly_fault
    def terminate_all_of_a_worker(self):
        self._replace_worker(lambda worker: signal_all(worker.pid, signal.SIGTERM))

    @costly_fault
    def hang_up_on_a_worker(self):
        self._replace_worker(lambda worker: os.killpg(worker.pid, signal.SIGHUP))

    @fault
    def freeze_worker(self):
        worker = self.random.choice(self.workers)
        os.killpg(worker.pid, signal.SIGSTOP)
        time.sleep(self.random.uniform(1.2, 2) * LEASE)
        os.killpg(worker.pid, signal.SIGCONT)

    @fault
    def sicken_worker(self):
        (sick := self.random.choice(self.workers).sick).write_text(self.random.choice(["disk", "memory"]))
        self._a_while()
        sick.unlink()

    @costly_fault
    def starve_worker(self):
        """No process of it can get more memory, so that errors come wherever it next asks for some."""
        supervisor = psutil.Process(self.random.choice(self.workers).pid)
        limit_memory(supervisor, 1)
        self._a_while()
        limit_memory(supervisor, psutil.RLIM_INFINITY)

    @fault
    def kill_server(self):
        self.cluster.kill(self.cluster.server)
        self._a_while()
        # Slowly, so that for a time it answers LOADING.
        self.cluster.start_server("--key-load-delay", -20, "--auto-aof-rewrite-min-size", "8mb")

    @fault
    def fill_server(self):
        self.cluster.redis.config_set("maxmemory", 1000)
        self._a_while()
        self.cluster.redis.config_set("maxmemory", 0)

    def _refuse(self, how):
        with self.cluster.refusing(how):
            self._a_while()

    @fault
    def busy(self):
        self._refuse("BUSY")

    @fault
    def no_replicas(self):
        self._refuse("NOREPLICAS")

    @fault
    def read_only(self):
        self._refuse("READONLY")

    @fault
    def master_down(self):
        self._refuse("MASTERDOWN")

    @fault
    def duplicate_messages(self):
        with make_app(Broker.parse(self.cluster.url), self.queue) as app:
            for run in range(len(ARMS) * OPTIONS["runs"]):
                app.send_task(TASK_NAME, [f"{self.experiments[-1]}:{run}:{self.random.randrange(3)}"], queue=self.queue)

    @fault
    def lose_messages(self):
        self.cluster.redis.delete(self.queue)

    def _client_at_work(self):
        """That of `resq run --broker`, once it has submitted. The runs that the server has by then must last."""

        def attached():
            self.keep_client_going()
            with contextlib.suppress(OSError):
                return "four-reservoir:" in self.client.log.read_text() and self._submission().read_text()

        note = until(attached)
        for status in self.cluster.client.experiments():
            if status["id"] in note:
                self.seen[self.folders[-1]] |= self.cluster.runs(status["id"])
        return self.client

    def _submission(self):
        return self.folders[-1] / ".unfinished/submission.json"

    @costly_fault
    def kill_client(self):
        self.cluster.kill(self._client_at_work())

    @costly_fault
    def terminate_client(self):
        signal_all(self._client_at_work().pid, self.random.choice([signal.SIGTERM, signal.SIGHUP]))

    @costly_fault
    def fill_clients_disk(self):
        psutil.Process(self._client_at_work().pid).rlimit(psutil.RLIMIT_FSIZE, (2000, 2000))

    def keep_client_going(self, begin=True):
        """True while there is one."""
        if self.client and self.client.poll() is None:
            return True
        if self.folders and (self.folders[-1] / ".unfinished").exists():
            arguments = [self.folders[-1], "--resume"]
        elif begin:
            self.folders.append(self.cluster.folder / f"results-{len(self.folders)}")
            arguments = ["four-reservoir", "--out", self.folders[-1], *(f"--algorithm={arm}" for arm in ARMS)]
            arguments += [f"--{key}={value}" for key, value in OPTIONS.items()]
        else:
            return False
        quick = ["--no-report", "--reference-seconds=0"]
        self.client = self.cluster.start([*RESQ, "run", *arguments, *quick, "--broker", self.cluster.url])
        return True

    def keep_busy(self):
        if not self.experiments or self.cluster.client.status(self.experiments[-1])["progress"] > 0.6:
            self.experiments.append(self.cluster.submit("four-reservoir", *ARMS, **OPTIONS))

    def inject(self, count):
        """For each kind of fault, the seconds from the end of each until work was seen to go on."""
        delays, done = collections.defaultdict(list), 0
        enough = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: enough.set())
        self.await_work()
        while done < count and not enough.is_set():
            time.sleep(self.random.uniform(0, 0.3))
            with contextlib.suppress(psutil.NoSuchProcess):
                getattr(self, kind := self.random.choice(FAULTS))()
                delays[kind].append(timed(self.await_work)[0])
                done += 1
                if done % 50 == 0:
                    print(f"{done} faults, {len(self.experiments)} experiments", file=sys.stderr)
        return delays

    def await_work(self):
        """So that each fault meets a cluster that is at work, and a fault that halts it for good is noticed."""
        steps = Path(os.environ["TROUBLE"], "progress")
        before = steps.stat().st_size
        until(lambda: self.keep_busy() or steps.stat().st_size > before + 100, 300)

    def results(self):
        """Each experiment's runs by number, and how many that a client's server had were made again."""
        until(lambda: not self.keep_client_going(begin=False), 600)
        # One worker could do all the work, and hide that the other has stopped for good.
        until(lambda: len(self.cluster.client.workers()) == len(self.workers))
        statuses = [self.cluster.client.wait(identifier) for identifier in self.experiments]
        for failure in (failure for status in statuses for failure in status["failures"]):
            print(failure)
        in_folders = {folder: dict(enumerate(load_results(folder).records)) for folder in self.folders}
        remade = sum(
            in_folders[folder].get(number) != run for folder, runs in self.seen.items() for number, run in runs.items()
        )
        return [*map(self.cluster.runs, self.experiments), *in_folders.values()], remade


def keep_evidence(cluster, seed):
    evidence = tempfile.mkdtemp(prefix=f"resq-soak-{seed}-")
    shutil.copytree(cluster.folder, evidence, ignore=shutil.ignore_patterns("socket"), dirs_exist_ok=True)
    print(f"The logs and the server's data are in {evidence}.")


def main(seed=0, faults=1000):
    with tempfile.TemporaryDirectory() as folder:
        troublemakers.install(Path(folder))
        sys.path.append(folder)
        plugins.installed.cache_clear()
        os.environ.update(PYTHONPATH=folder, TROUBLE=folder)
        expected = bits(runs_of("four-reservoir", *ARMS, **OPTIONS))
        with Cluster(lease=LEASE) as cluster:
            soak = Soak(cluster, seed)
            try:
                delays = soak.inject(faults)
                found, remade = soak.results()
            except BaseException:
                keep_evidence(cluster, seed)
                raise
            restarts = sum(log.read_text().count("starts afresh") for log in cluster.folder.glob("*.log"))
            kept = {f"resq:x:{own}{part}".encode() for own in soak.experiments for part in ("", ":records", ":spec")}
            stray = set(cluster.redis.keys("resq:x:*")) - kept
            lost = sum(len(expected) - len(runs) for runs in found)
            changed = sum(bits([run]) != [expected[number]] for runs in found for number, run in runs.items())
            if failed := bool(lost or changed or remade or stray):
                keep_evidence(cluster, seed)
    rows = [[kind, len(own), statistics.median(own), max(own)] for kind, own in sorted(delays.items())]
    show(
        f"{sum(map(len, delays.values())):,} faults",
        ["kind", "count", "median seconds until work went on", "most"],
        rows,
    )
    print(f"{sum(map(len, found))} runs in {len(soak.experiments)} experiments and {len(soak.folders)} folders")
    print(f"{lost} lost, {changed} changed, {remade} made again after finishing; {len(stray)} stray keys")
    print(f"A worker found itself deaf or broken, and started afresh, {restarts} times")
    sys.exit(failed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
