import json

import numpy as np
import psutil
import pytest

from resq_core import InputError, load_results, optimise
from resq_core.loading import load_problem
from resq_core.optimisers.islands.run import Archipelago
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.cluster import alive, resq, until
from tests.support.problems import bits, dam, document, runs_of

SMOOTH = document(dam(inflow=[0, 0, 0, 9], demand=3), periods=4, objective="smooth_supply")


def test_the_example_algorithm_beats_random_search(trouble):
    ours, chance = runs_of("four-reservoir", "differential:scale=0.5", "random", runs=1, evals=9001)
    assert (ours["evaluations"], ours["feasible"]) == (9001, True)
    assert ours["objective"] > chance["objective"] + 5


def test_a_plugins_memory_and_generator_are_resumed(trouble):
    experiment = plan_experiment("four-reservoir", {"algorithms": ["differential"], "runs": 1, "evals": 6000})
    first, second = (Archipelago(experiment.run_plan(0), study_of(experiment).landscape) for _ in range(2))
    first.islands[0].advance(3000)
    second.restore(first.save())
    while not second.advance():
        pass
    assert bits([second.record(second.outcomes())]) == bits(
        runs_of("four-reservoir", "differential", runs=1, evals=6000)
    )


@pytest.mark.parametrize("options", [{}, {"decide": "hedging"}])
def test_the_example_objective_is_what_is_optimised(trouble, options):
    run = optimise(SMOOTH, runs=1, evals=4000, **options).best
    deficit = (3 - np.array(run["releases"]["a"])) / 3
    assert run["objective"] == run["history"][-1] == pytest.approx((deficit**2).sum() + (np.diff(deficit) ** 2).sum())
    assert 0.01 < deficit[3] < deficit[2] < deficit[0]


def test_plugins_work_on_islands_in_resq_run_and_results_open_without_them(trouble, tmp_path):
    (tmp_path / "smooth.json").write_text(json.dumps(SMOOTH))
    arm = "hybrid:members=differential+bat,exchanges=3"
    resq("run", "smooth.json", "-a", arm, "--runs", 2, "--evals", 900, "--out", "out", "--no-report")
    assert bits(load_results("out").records) == bits(runs_of(SMOOTH, arm, runs=2, evals=900))
    assert "differential" in resq("list", "algorithms").stdout
    assert "no reference" in resq("report", "out", PYTHONPATH="").stdout
    assert "no algorithm 'differential'" in resq("run", "out/results.json", status=2, PYTHONPATH="").stderr


def test_a_worker_without_the_plugin_says_so_and_leaves_the_work_to_one_with_it(trouble, cluster):
    bare = cluster.start_worker(PYTHONPATH="")
    identifier = cluster.submit("four-reservoir", "differential", runs=2, evals=500)
    until(lambda: "it needs algorithm differential 1.0" in bare.log.read_text())
    assert "lacks algorithm differential 1.0" in cluster.client.status(identifier)["waiting_for"]
    cluster.start_worker(wait=False)
    assert len(cluster.finish(identifier)) == 2


def test_a_plugin_that_returns_the_wrong_shape_fails_its_runs_clearly(trouble):
    (trouble / "misshape").touch()
    done = resq("run", "sphere", "-a", "saboteur", "-a", "pso", "--runs", 1, "--in-process", "--no-report", status=1)
    assert "saboteur.ask must return 1 to 32 rows of 20 numbers" in " ".join(done.stdout.split())


def test_only_entry_points_name_code():
    with pytest.raises(InputError, match="not an objective"):
        load_problem(document(objective="os.getcwd"))


@pytest.mark.parametrize("where", ["--workers=1", "--in-process"])
def test_a_simulator_may_use_a_pool_change_folder_and_print(trouble, where):
    done = resq(
        "run",
        "busybody",
        "-a",
        "pso:population=10",
        "--runs=1",
        "--evals=30",
        "--out=out",
        "--json",
        "--no-report",
        where,
    )
    (run,) = json.loads(done.stdout)["runs"]
    assert run["objective"] == pytest.approx(sum(run["point"]))
    assert ("Loading the model" in done.stderr, load_results("out").records) == (True, [run])


def test_a_simulators_processes_end_with_their_slot(trouble, cluster):
    (trouble / "linger").touch()
    cluster.start_worker()
    identifier = cluster.submit("busybody", "pso:population=10", runs=1, evals=30)
    until((trouble / "lingering").exists)
    slot, *children = (psutil.Process(int(pid)) for pid in (trouble / "lingering").read_text().split())
    slot.kill()
    assert len(children) == 3
    until(lambda: not any(map(alive, children)), seconds=30)
    assert len(cluster.finish(identifier)) == 1
