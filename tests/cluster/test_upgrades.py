"""What earlier releases left on a server or in a results folder. resq 0.1.0 wrote tests/data/left-by-0.1.0."""

import base64
import functools
import json
import shutil
import zlib
from pathlib import Path

import pytest

import resq_core
import resq_worker
from resq_core.results.experiment import NUMERICS
from resq_core.results.file import read_results
from resq_worker.store.abilities import FORMAT
from tests.support.cluster import resq
from tests.support.played import Played, finish
from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT
from tests.support.stored import assert_kept

LEFT = ROOT / "tests/data/left-by-0.1.0"
KEYS = {
    name: (stored["type"], list(map(base64.b64decode, stored["base64"])))
    for name, stored in json.loads((LEFT / "server.json").read_text()).items()
}
WRITERS = {"string": "SET", "list": "RPUSH", "set": "SADD", "hash": "HSET", "zset": "ZADD"}
PLANS = {"finished": (2, 2000), "halfway": (3, 400_000), "cancelled": (3, 400_000), "queued": (1, 2000)}


def restore(cluster, its_worker_lives=False):
    """A server with four experiments, whose only worker was killed while it ran an island of `halfway`."""
    for name, (kind, values) in KEYS.items():
        cluster.redis.execute_command(WRITERS[kind], name, *values)
    name, about = KEYS["resq:workers"][1]
    cluster.redis.hset("resq:workers", name, json.dumps(json.loads(about) | {"until_ms": 2**50 * its_worker_lives}))


def left_on_server(identifier):
    _, values = KEYS.get(f"resq:x:{identifier}:records", (None, []))
    return {int(run): json.loads(zlib.decompress(data)) for run, data in zip(values[::2], values[1::2], strict=True)}


@functools.cache
def made_now(*arms, **options):
    """With the settings that were stored, in which the hybrid has no water walk."""
    runs = runs_of("four-reservoir", *(f"{arm}:moves=coordinates" for arm in arms), **options)
    return [run | {"algorithm": run["algorithm"].partition(":")[0]} for run in runs]


def check(folder, kept, fresh):
    """The old runs are there to the last digit of their timings, the rest are this release's, and the file says so."""
    found = list(read_results(folder).numbered_runs())
    assert len(found) == len(fresh)
    for number, run, numerics in found:
        if number in kept:
            assert (run, numerics) == (kept[number], 1)
        else:
            assert (bits([run]), numerics) == (bits([fresh[number]]), NUMERICS)


def test_every_experiment_on_its_server_is_collected_whole(shared):
    restore(shared)
    assert shared.client.retry("cancelled") == 5
    for identifier, (runs, evals) in PLANS.items():
        resq_worker.collect(identifier, broker=shared.url, reference_seconds=0).save(identifier)
        check(identifier, left_on_server(identifier), made_now("hybrid", "ga", runs=runs, evals=evals))
        assert shared.keys(identifier) == ["", ":records", ":spec"]


def test_it_is_read_and_deleted_with_no_worker_at_all(cluster):
    restore(cluster)
    states = {status["id"]: (status["state"], status["runs"]["done"]) for status in cluster.client.experiments()}
    assert states == {
        "finished": ("done", 4), "cancelled": ("cancelled", 1), "halfway": ("running", 2), "queued": ("queued", 0),
    }  # fmt: skip
    resq_worker.collect("finished", broker=cluster.url, reference_seconds=0).save("out")
    assert read_results("out").versions["numerics"] == 1
    for identifier in PLANS:
        cluster.client.delete(identifier)
    assert cluster.redis.keys("resq:x:*") == []


def test_it_is_left_to_a_worker_of_its_own_release_while_there_is_one(cluster, store):
    restore(cluster, its_worker_lives=True)
    (worker := Played(store)).look_round()
    worker.look_round()
    assert worker.take() is None
    assert cluster.redis.hget("resq:x:halfway", "format") == b"1"
    assert len(cluster.client.workers()) == 2


def test_later_numerics_take_over_when_the_last_earlier_worker_goes_and_no_run_mixes_the_two(cluster, store):
    identifier = cluster.submit("sphere", runs=3)
    earlier, later = Played(store, "earlier"), Played(store, "later", able=[f"format {FORMAT}", "numerics 99"])
    earlier.look_round()
    finish(earlier.take(), numerics=NUMERICS)
    earlier.take().run("finish_island", b"outcome")
    earlier.take().run("save", b"checkpoint", then="pause", epoch=0)
    later.look_round()
    later.look_round()
    assert later.take() is None

    earlier.run("release", gone=True)
    for _ in range(3):
        later.look_round()
    first, second = later.take(), later.take()
    assert {first.task, second.task} <= {f"{identifier}:{run}:{part}" for run in (1, 2) for part in (0, 1)}
    for lease in (first, second, later.take(), later.take()):
        assert lease.checkpoint is None
        if lease.run("finish_island", b"new")[0] == "last":
            finish(lease, numerics=99)
    made = {number: numerics for number, _, numerics in cluster.client.records(identifier)}
    assert made == {0: NUMERICS, 1: 99, 2: 99}


@pytest.mark.parametrize(
    ("name", "how", "seconds"),
    [
        ("killed", [], [0.462395, 0.429856]),
        ("killed", ["--in-process"], [0.462395, 0.429856]),
        ("interrupted", ["--in-process"], [0.781725, 0.712884]),
        ("killed-in-process", ["--in-process"], [0.385806, 0.274127]),
    ],
)
def test_a_folder_that_it_left_unfinished_is_resumed(name, how, seconds):
    shutil.copytree(LEFT / name, "out")
    plan = ["four-reservoir", "--runs=5", "--evals=1500000"]
    resq("run", *plan, "--out=out", "--resume", "--no-report", "--reference-seconds=0", *how)
    # All had this plan, and had finished two runs. Their timings show that those were not made again.
    theirs = json.loads((LEFT / "interrupted/results.json").read_text())["runs"]
    kept = {number: run | {"seconds": seconds[number]} for number, run in enumerate(theirs)}
    check("out", kept, made_now("hybrid", runs=5, evals=1_500_000))
    assert not Path("out/.unfinished").exists()


def test_the_experiments_that_c01ee8a_left_are_kept_or_finished(cluster):
    stored = ROOT / "tests/data/release-c01ee8a"
    server = json.loads((stored / "server.json").read_text())
    for name, key in server["keys"].items():
        cluster.redis.execute_command(WRITERS[key["type"]], name, *map(base64.b64decode, key["base64"]))
    status = json.loads(resq("status", "--json", RESQ_BROKER=cluster.url).stdout)
    assert status == json.loads((stored / "status.json").read_text())
    cluster.start_worker()
    found = {
        name: resq_worker.collect(id_, broker=cluster.url, reference_seconds=0) for name, id_ in server["ids"].items()
    }
    assert_kept(json.loads((stored / "halfway-runs.json").read_text()), found["halfway"].records)
    # Its stochastic DP had not begun, and so is this release's, as in the same experiment made here.
    found["queued"].save("queued")
    assert bits(found["queued"].records) == bits(resq_core.optimise("queued/results.json").records)
    for name, folder in (("auto", "auto"), ("front", "rule-front")):
        theirs = json.loads((stored / folder / "results.json").read_text())
        assert_kept(theirs["runs"], found[name].records, but_for={"seconds"})
    assert found["front"].points == [
        {key: point[key] for key in point.keys() - {"point"}} for point in theirs["front"]["points"]
    ]
