import numpy as np
import pytest

from resq_core import InputError, ResqError, load_results, optimise
from resq_core.optimisers.islands import batches
from resq_core.optimisers.islands.run import Archipelago
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.fronts import Bowl
from tests.support.problems import bits, runs_of


class Hill:
    """Its top is 7, where every variable is a quarter."""

    variables, objectives = 3, {"height": "max"}

    def evaluate(self, points):
        return 7 - ((points - 0.25) ** 2).sum(axis=1)


def test_one_objective_gives_a_best_point_and_claims_no_reference(tmp_path):
    results = optimise(Hill, ["hybrid", "lshade"], runs=2, evals=3000)
    assert results.best["objective"] == pytest.approx(7, abs=1e-6)
    assert results.best["point"] == pytest.approx([0.25] * 3, abs=1e-3)
    assert results.reference is None
    results.save("out")
    assert load_results("out").schedule["value"].tolist() == results.best["point"]
    with pytest.raises(InputError, match="given as an object"):
        optimise("out/results.json")


def test_several_objectives_give_a_front_whose_points_replay(tmp_path):
    bowl = Bowl([1.0, -50.0])
    optimise(bowl, runs=2, evals=1500).save("out")
    results = load_results("out")
    assert list(results.front) == ["point", "f0", "f1"]
    points = np.loadtxt("out/points.csv", delimiter=",", skiprows=1)[:, 1:]
    assert points.tolist() == [point["variables"] for point in results.points]
    assert results.front[["f0", "f1"]].to_numpy() == pytest.approx(bowl.evaluate(points))


def test_one_of_several_objectives_may_be_optimised_within_a_limit_on_another():
    best = optimise(Bowl([1.0, 1.0]), runs=1, evals=8000, objective="f0", require="f1<=0.6").best
    assert best["objective"] == pytest.approx(0.8, abs=0.01)


def test_infinity_marks_a_point_that_is_not_allowed():
    class Fenced(Bowl):
        def evaluate(self, points):
            return np.where(points[:, :1] < 0.5, [np.inf, 0, 0], super().evaluate(points))

    assert min(point["variables"][0] for point in optimise(Fenced(), runs=1, evals=2000).points) >= 0.5


@pytest.mark.parametrize(
    ("evaluate", "message"),
    [
        (lambda points: 1 / 0, r"raised ZeroDivisionError: division by zero \(test_simulators.py, line \d+\) at the"),
        (lambda points: exit(3), "raised SystemExit: 3"),
        (lambda points: np.where(points[:, :3] > 0.9, [1, np.nan, 1], 1), r"NaN for 'f1' at the point \[[\d.]+, 0.9"),
        (lambda points: points[:, :2], r"the shape \(1, 2\) where \(1, 3\) is due"),
        (lambda points: None, "returned None"),
        (lambda points: {"f0": 1}, "Return an array"),
    ],
)
def test_a_simulator_that_fails_is_named_with_what_it_did(evaluate, message):
    with pytest.raises(ResqError, match=f"the simulator 'Bowl' .*{message}"):
        optimise(Bowl(evaluate=evaluate), runs=1, evals=500)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"variables": 0}, "variables"),
        ({"objectives": {"cost": "least"}}, "objectives.*min"),
        ({"objectives": None}, "has no `objectives`"),
        ({"epsilons": {"f9": 1}}, "'f9' is not among its objectives"),
        ({"epsilons": {"f0": 0}}, "epsilons"),
    ],
)
def test_a_faulty_declaration_is_refused_before_any_work(declared, message):
    with pytest.raises(InputError, match=f"(?s)the simulator 'Bowl'.*{message}"):
        plan_experiment(Bowl(**declared), {})


@pytest.fixture
def timed_bowl(monkeypatch):
    """Makes a simulator whose calls take so long on the clock that decides their sizes."""
    now = [0.0]
    monkeypatch.setattr(batches, "time", type("Clock", (), {"perf_counter": lambda: now[0]}))

    def make(seconds_of, sizes=(1.0, 1.0)):
        class Timed(Bowl):
            def evaluate(self, points):
                now[0] += seconds_of(len(points))
                return super().evaluate(points)

        return Timed(sizes)

    return make


@pytest.mark.parametrize(
    ("seconds_of", "rows"), [(lambda rows: 60 * rows, 1), (lambda rows: 0.1 * rows, 16), (lambda rows: 30, 64)]
)
def test_calls_are_as_large_as_can_be_without_lasting_long(timed_bowl, seconds_of, rows):
    bowl = timed_bowl(seconds_of)
    runs = runs_of(bowl, "nsga2:population=64", runs=1, evals=640)
    assert set(bowl.calls[-4:]) == {rows}
    assert bits(runs) == bits(runs_of(Bowl([1.0, 1.0]), "nsga2:population=64", runs=1, evals=640))


def test_a_declared_batch_is_kept_to():
    bowl = Bowl(batch=8)
    runs_of(bowl, "nsga2:population=16", runs=1, evals=160)
    assert set(bowl.calls) == {8}


@pytest.mark.parametrize("objective", [[], ["f0"]])
def test_a_slow_generation_is_saved_part_way_and_nothing_is_evaluated_twice(timed_bowl, objective):
    bowl, options = timed_bowl(lambda rows: 60 * rows), {"runs": 1, "evals": 150, "objective": objective}
    experiment = plan_experiment(bowl, options)
    islands = Archipelago(experiment.run_plan(0), study_of(experiment).landscape)
    while not ((at_exchange := islands.advance()) and islands.in_last_epoch):
        assert islands.spent == sum(bowl.calls)
        if at_exchange:
            islands.absorb(islands.emigrants())
        saved, islands = islands.save(), Archipelago(islands.plan, islands.landscape)
        islands.restore(saved)
        assert max(bowl.calls[-2:]) <= 2
    assert sum(bowl.calls) == 150
    assert bits([islands.record(islands.outcomes())]) == bits(runs_of(Bowl([1.0, 1.0]), **options))
