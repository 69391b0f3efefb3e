import moocore
import numpy as np
import pytest

from resq_core import InputError
from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS
from resq_core.optimisers.fronts.merging import merged
from resq_core.optimisers.fronts.nsga3 import reference_directions
from resq_core.optimisers.islands.front_record import Found
from resq_core.optimisers.islands.run import Archipelago
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.fronts import Bowl, found, is_dominated, town_river
from tests.support.problems import bits, runs_of

ARMS = ["hybrid", "hybrid:members=pso+nsga2,islands=3,topology=full", *FRONT_ALGORITHMS]


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def archipelago(target, *algorithms, **options):
    experiment = plan_experiment(target, {"algorithms": list(algorithms)} | options)
    return Archipelago(experiment.run_plan(0), study_of(experiment).landscape)


def test_a_full_archive_drops_the_member_with_the_least_gap_and_never_the_best_for_an_objective():
    costs = sphere(150, 3) * [1e-4, 1, 1e6]
    shares, kept = costs / np.ptp(costs, axis=0), []
    for newcomer in range(len(costs)):
        kept.append(newcomer)
        if len(kept) > 20:
            leads = (shares[kept][None] - shares[kept][:, None]).max(axis=2) + np.diag([np.inf] * 21)
            gaps = leads.min(axis=1)
            gaps[(shares[kept] @ (np.eye(3) * 0.999 + 0.001)).argmin(axis=0)] = np.inf
            del kept[gaps.argmin()]
    # A member that was once the best for an objective is spared until a newcomer comes near it.
    assert len(set(merged(costs, [None] * 3, 20)) ^ set(kept)) <= 2
    assert set((shares @ (np.eye(3) * 0.999 + 0.001)).argmin(axis=0)) <= set(merged(costs, [None] * 3, 20))


def test_an_archive_keeps_one_point_in_each_box():
    costs, epsilons = sphere(3000, 3), [0.1, 0.05, 0.2]
    boxes = np.floor(costs / epsilons)
    kept = merged(costs, epsilons, 1000)
    assert len(kept) == len(np.unique(boxes[kept], axis=0)) == len(np.unique(boxes, axis=0))
    for row in kept:
        assert (costs[row] / epsilons).sum() == (costs[(boxes == boxes[row]).all(axis=1)] / epsilons).sum(axis=1).min()


@pytest.mark.parametrize("arm", ARMS)
def test_each_algorithm_spends_its_budget_and_finds_a_true_front(arm):
    bowl = Bowl()
    front = found(bowl, arm, evals=6001)
    assert sum(bowl.calls) == 6001
    assert ((front.points >= 0) & (front.points <= 1)).all()
    assert front.costs == pytest.approx(bowl.evaluate(front.points), rel=1e-12)
    assert not is_dominated(front.costs).any()
    share = moocore.hypervolume(front.costs, ref=1.1) / (1.1**3 - np.pi / 6)
    assert share < 0.85 if arm == "random" else share > 0.92


@pytest.mark.parametrize("objectives", [2, 5, 8])
def test_the_default_nears_the_front_whatever_the_units_and_senses(objectives):
    sizes = np.resize([1e-8, -3e9, 1.0], objectives)
    shares = found(Bowl(sizes), evals=12_000).costs / np.abs(sizes)
    assert np.median(np.linalg.norm(shares, axis=1)) < 1.01
    assert shares.max(axis=0).min() > 0.9


def test_an_objective_that_does_not_vary_is_no_obstacle():
    front = found(Bowl([1.0, 1.0, -0.0]), evals=3000).costs
    assert np.linalg.norm(front, axis=1).min() < 1e-3


@pytest.mark.parametrize("arm", ["hybrid", "nsga2", "nsga3"])
def test_requirements_that_few_points_meet_are_reached_and_kept(arm):
    front = found(Bowl(), arm, evals=6000, require=["f0<=0.6", "f1<=0.6", "f2<=0.6"]).costs
    assert len(front) > 20
    assert front.max() <= 0.6


def test_with_nothing_feasible_a_run_says_how_near_it_came():
    (run,) = runs_of(Bowl([1.0, 1.0]), runs=1, evals=4000, require=["f0<=0.5", "f1<=0.5"])
    assert (run["feasible"], len(Found.from_text(run["found"]).costs)) == (False, 0)
    assert run["violation"] == pytest.approx(2**0.5 - 1, rel=0.02)


def test_the_history_is_the_front_of_exactly_so_many_evaluations():
    seen = []

    class Watched(Bowl):
        def evaluate(self, points):
            seen.extend(values := super().evaluate(points))
            return values

    history = found(Watched(), "nsga2", evals=700).earlier
    for mark, costs in zip((7, 14, 35, 70, 140, 210), history, strict=False):
        assert np.isin(costs, seen[:mark]).all()
        assert moocore.hypervolume(costs, ref=3) == pytest.approx(moocore.hypervolume(seen[:mark], ref=3), rel=1e-5)


@pytest.mark.parametrize("arm", ARMS)
def test_a_run_that_is_resumed_at_every_step_has_the_same_bits(arm):
    islands = archipelago(Bowl(), arm, evals=600)
    while not ((at_exchange := islands.advance()) and islands.in_last_epoch):
        if at_exchange:
            islands.absorb(islands.emigrants())
        saved, islands = islands.save(), Archipelago(islands.plan, islands.landscape)
        islands.restore(saved)
    assert bits([islands.record(islands.outcomes())]) == bits(runs_of(Bowl(), arm, runs=1, evals=600))


def test_migrants_are_k_members_of_the_senders_front_and_reach_the_receivers_archive():
    islands = archipelago(Bowl(), "hybrid:members=mixed+random,k=7,exchanges=1", evals=6000)
    while not islands.advance():
        pass
    sent = islands.emigrants()
    assert sent[0].shape == (7, 3 + 7)
    assert not is_dominated(sent[0][:, :3]).any()
    islands.absorb(sent)
    assert np.isin(sent[0][:, 0], islands.islands[1].state.archive.costs[0]).sum() >= 6


def test_the_archive_bounds_a_front():
    assert 16 < len(found(Bowl(), "hybrid:archive=16,islands=5", evals=3000).costs) <= 32


@pytest.mark.parametrize(("objectives", "population", "count"), [(3, 92, 91), (5, 212, 210), (8, 156, 156)])
def test_nsga3_has_the_directions_of_its_paper(objectives, population, count):
    directions = reference_directions(objectives, population)
    assert len(np.unique(directions.round(9), axis=0)) == count
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithms": ["lshade"]}, "lshade optimises one objective.*--objective"),
        ({"algorithms": ["nsga2"], "objective": "peak"}, "nsga2 searches for a front"),
        ({"algorithms": ["nsga4"]}, "Did you mean 'nsga"),
        ({"algorithms": ["bat:variant=published"]}, "for a front, bat has no parameter 'variant'"),
        ({"algorithms": ["hybrid:population=8,k=9"]}, "cannot send 9"),
        ({"algorithms": ["hybrid:archive=3"]}, "from 16 to"),
        ({"constraints": "penalty", "objective": ["thirst", "energy"]}, "Remove --constraints"),
    ],
)
def test_what_does_not_suit_a_front_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        plan_experiment(town_river(), options)


def test_nine_objectives_and_one_called_point_are_refused():
    with pytest.raises(InputError, match="9 objectives"):
        plan_experiment(Bowl([1.0] * 9), {})
    with pytest.raises(InputError, match="Rename that objective"):
        plan_experiment(Bowl(objectives={"point": "min", "b": "min"}), {})
