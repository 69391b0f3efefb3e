"""What must hold for every algorithm in the registry."""

from dataclasses import replace

import numpy as np
import pytest

from resq_core.optimisers.islands.run import Archipelago
from resq_core.optimisers.single.catalogue import BUILT_IN
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import SearchTask
from tests.support.problems import bits, runs_of

DEFAULTS = ["hybrid", *BUILT_IN]
PUBLISHED = [
    f"{name}:variant=published" for name in DEFAULTS if name == "hybrid" or "variant" in BUILT_IN[name].parameters
]
ALL_TOGETHER = "hybrid:members=" + "+".join(BUILT_IN) + ",topology=full"
WALKING = ["hybrid", ALL_TOGETHER, "shark:moves=water"]
NOT_WALKING = [*BUILT_IN, *PUBLISHED, "ga:operator=two-point", ALL_TOGETHER + ",moves=coordinates"]
EVERY = [*WALKING, *NOT_WALKING]


def prepared(arm, **options):
    experiment = plan_experiment("four-reservoir", {"algorithms": [arm], "runs": 1} | options)
    return experiment, study_of(experiment).landscape


@pytest.mark.parametrize("arm", [*WALKING, "hybrid:exchanges=0", "hybrid:exchanges=300"])
@pytest.mark.parametrize("evals", [13, 250, 4001])
def test_a_walk_keeps_the_exact_budget_and_a_history_that_ends_at_its_result(arm, evals):
    (run,) = runs_of("four-reservoir", arm, runs=1, evals=evals)
    history = [value for value in run["history"] if value is not None]
    assert run["evaluations"] == evals
    assert history == sorted(history)
    assert run["objective"] == history[-1]


@pytest.mark.parametrize("arm", NOT_WALKING)
@pytest.mark.parametrize("evals", [13, 4001])
def test_bounds_and_the_exact_budget_are_kept(arm, evals):
    experiment, landscape = prepared(arm, evals=evals)
    points, scores = [], []

    def spy(model, trial, evaluations, count):
        landscape.score(model, trial, evaluations, count)
        points.extend(trial[:, :count].T.copy())
        scores.extend(evaluations[0, :count])
        return count

    run = SearchTask(experiment.run_plan(0), replace(landscape, score=spy)).run()
    assert len(points) == run["evaluations"] == evals
    assert 0 <= np.min(points) <= np.max(points) <= 1
    assert run["objective"] == run["history"][-1] == -min(scores)
    # The spy makes the driver run uncompiled, as it does for a plug-in.
    assert bits([run]) == bits([SearchTask(experiment.run_plan(0), landscape).run()])


@pytest.mark.parametrize("arm", EVERY)
def test_a_run_depends_on_its_seed_and_replicate_alone(arm):
    first, second = runs_of("four-reservoir", arm, runs=2, evals=3000, seed=1)
    assert bits(runs_of("four-reservoir", "random:population=9", arm, runs=3, evals=3000, seed=1)[3:5]) == bits(
        [first, second]
    )
    assert first["history"] != second["history"]
    assert first["history"] != runs_of("four-reservoir", arm, runs=1, evals=3000, seed=2)[0]["history"]


@pytest.mark.parametrize("arm", [arm for arm in EVERY if arm != ALL_TOGETHER])
def test_a_run_resumed_at_every_step_gives_the_same_bits(arm):
    experiment, landscape = prepared(arm + (",exchanges=3" if "members" in arm else ""), evals=5000)
    islands = Archipelago(experiment.run_plan(0), landscape)
    while not ((at_exchange := islands.advance()) and islands.in_last_epoch):
        saved, islands = islands.save(), Archipelago(experiment.run_plan(0), landscape)
        islands.restore(saved)
        if at_exchange:
            islands.absorb(islands.emigrants())
    assert bits([islands.record(islands.outcomes())]) == bits([SearchTask(experiment.run_plan(0), landscape).run()])


@pytest.mark.parametrize("arm", [name for name in DEFAULTS if name != "random"])
@pytest.mark.parametrize(("target", "sign"), [("sphere-shifted", 1), ("four-reservoir", -1)])
def test_every_run_beats_every_random_search(arm, target, sign):
    costs = [sign * run["objective"] for run in runs_of(target, arm, "random", runs=5, evals=10_000)]
    assert max(costs[:5]) < min(costs[5:])


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("population", [4, 9, 203])
def test_odd_populations_work_on_islands(name, population):
    (run,) = runs_of("rosenbrock", f"hybrid:members={name},population={population},k=3", runs=1, evals=3000)
    assert run["evaluations"] == 3000
    assert run["objective"] < 4


def test_history_is_the_best_so_far_at_each_mark():
    experiment, landscape = prepared("random:population=7", evals=300)
    scores = []

    def spy(model, trial, evaluations, count):
        landscape.score(model, trial, evaluations, count)
        scores.extend(-evaluations[0, :count])

    run = SearchTask(experiment.run_plan(0), replace(landscape, score=spy)).run()
    assert run["history"] == np.maximum.accumulate(scores)[experiment.marks - 1].tolist()


def test_the_best_immigrants_replace_the_worst_agents():
    experiment, landscape = prepared("hybrid:k=3,islands=3,topology=full", evals=3000)
    islands = Archipelago(experiment.run_plan(0), landscape)
    while not islands.advance():
        pass
    sent, state = islands.emigrants(), islands.islands[0].state
    before = np.sort(state.scores[np.isfinite(state.scores)])
    assert sent[0][:, 0].tolist() == before[:3].tolist()
    islands.absorb(sent)
    arrivals = np.sort(np.r_[sent[1][:, 0], sent[2][:, 0]])[:3]
    assert np.sort(state.scores[np.isfinite(state.scores)]).tolist() == sorted([*before[:-3], *arrivals])
