"""The water walk: its moves, its running sums, and the islands that take it."""

import numpy as np
import pytest

from benchmarks.generated import random_cascade, random_tree
from benchmarks.random_rivers import intricate_river
from docs.decoding_figure import LAKE, POINT, simulator_of
from resq_core import load_problem
from resq_core.errors import InputError
from resq_core.loading import aimed
from resq_core.optimisers.islands.run import Archipelago
from resq_core.optimisers.walk.state import BEST_COST, BEST_VIOLATION, END, FIRST
from resq_core.optimisers.walk.walker import Walks
from resq_core.python_objectives import with_functions
from resq_core.reporting.report import report_of
from resq_core.reporting.runs.summary import summary_table
from resq_core.results.experiment import Experiment
from resq_core.results.judging import Judging
from resq_core.schedules.simulator import Simulator
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import SearchTask
from tests.support.problems import bits, dam, document, problem, runs_of, tangled_network

SETTINGS = {"heat": 0.1, "amount": 0.1, "final_amount": 1e-4}


def walker_on(found):
    simulator = Simulator(found)
    walker = Walks(simulator).start(SETTINGS, 10**6, 1, 0)
    walker.go_to(np.random.default_rng(0).random(found.variables), 0.0)
    return walker, simulator


def river(seed, objective, *requirements):
    return aimed(load_problem(intricate_river(seed, dams=3, periods=40)), [objective], requirements)


def test_the_manuals_worked_example_of_decoding():
    simulator = simulator_of(LAKE)
    band = simulator.model(1).bands.windows[0]
    assert (band["low"].tolist(), band["high"].tolist()) == ([6, 6, 5, 6], [10, 10, 8, 6])
    assert simulator.decode(np.array(POINT)).release[0].tolist() == [2.5, 1.5, 2, 2]


def test_a_shift_carries_water_between_two_periods_and_changes_nothing_else():
    walker, _ = walker_on(problem(dam(release={"max": 4}), periods=6))
    trials = walker.walk.trials
    # Releases of 2 keep the lake at 5.
    walker.go_to(np.full(6, 0.5), 0.0)
    trials.shifts[:] = 0
    trials.shifts[0, 1:3, 0], trials.shifts[0, 1:3, 1], trials.shifts[0, 1:5, 2] = 1.5, 3, 1
    walker.simulate(trials, 1, 5, 8, False)
    assert trials.tried[0, 1:5, 0].tolist() == [0.5, 2, 3.5, 2]
    # No period can hold back, or let go, more than 2: the next does the rest.
    assert trials.tried[0, 1:5, 1].tolist() == [0, 1, 4, 3]
    assert (trials.astray[:4] > 0).tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    "make",
    [
        lambda: load_problem(random_tree(1, periods=40)),
        lambda: load_problem(random_cascade(1, periods=48)),
        lambda: load_problem(tangled_network(1, "energy", periods=40)),
        *(
            lambda seed=seed, name=name: river(seed, name)
            for seed, name in enumerate(["shortage", "worst_shortage", "firm_power", "revenue", "peak_flow"])
        ),
    ],
)
def test_what_is_pieced_together_from_stretches_is_what_the_whole_schedule_scores(make):
    found = make()
    walker, simulator = walker_on(found)
    walk, (draw, simulate, take_step), lengths = walker.walk, walker.steps, set()
    began = walk.ledger[[BEST_VIOLATION, BEST_COST]].tolist()
    for step in range(800):
        draw(walk, step / 800)
        first, end = map(int, walk.ledger[[FIRST, END]])
        simulate(walk.trials, first, end, 8, False)
        take_step(walk, 8, step / 800)
        lengths.add(end - first)
    replayed = simulator.replay(walker.best_decisions())
    assert min(lengths) < found.periods / 2
    assert walk.ledger[[BEST_VIOLATION, BEST_COST]].tolist() < began
    assert replayed.feasible == (walk.ledger[BEST_VIOLATION] == 0)
    assert found.sign * replayed.objective == pytest.approx(walk.ledger[BEST_COST], rel=1e-8, abs=1e-8)


def test_a_plain_function_is_walked_and_sees_each_evaluation_once():
    seen = []

    def smoothness(trace):
        seen.append(len(trace.release))
        return (trace.release[:, 0] ** 2).sum(axis=1)

    lake = dam(storage={"min": 0, "max": 50, "initial": 20, "final": 20}, inflow=[9, 0, 0, 3] * 3, spill=False)
    (run,) = runs_of(with_functions(document(lake, periods=12, objective=smoothness)), runs=1, evals=4001)
    assert run["objective"] == pytest.approx(12 * 3**2, rel=1e-5)
    # Beyond the budget, only the best schedule is looked at again, to report it.
    assert (sum(seen[:-1]), seen[-1]) == (4001, 1)


def test_a_walk_on_a_river_resumes_from_any_step():
    experiment = plan_experiment(river(1, "shortage", "peak_flow<=400"), {"runs": 1, "evals": 1500})
    landscape, plan = study_of(experiment).landscape, experiment.run_plan(0)
    islands = Archipelago(plan, landscape)
    while not ((at_exchange := islands.advance()) and islands.in_last_epoch):
        saved, islands = islands.save(), Archipelago(plan, landscape)
        islands.restore(saved)
        if at_exchange:
            islands.absorb(islands.emigrants())
    assert bits([islands.record(islands.outcomes())]) == bits([SearchTask(plan, landscape).run()])


@pytest.mark.parametrize(
    ("arm", "options", "moves"),
    [
        ("hybrid", {}, "water"),
        ("lshade:moves=water,heat=0", {}, "water"),
        ("bat", {}, "coordinates"),
        ("hybrid:moves=coordinates", {}, "coordinates"),
        ("hybrid:variant=published", {}, "coordinates"),
        ("hybrid", {"constraints": "penalty"}, "coordinates"),
        ("hybrid", {"decide": "linear"}, "coordinates"),
    ],
)
def test_who_walks(arm, options, moves):
    (made,) = plan_experiment("karun4-synthetic", {"algorithms": [arm]} | options).arms
    assert (made.label, made.moves) == (arm, moves)


@pytest.mark.parametrize(
    ("target", "arm", "message"),
    [
        ("sphere", "hybrid:moves=water", "searches schedules.*Remove moves=water"),
        ("four-reservoir", "bat:heat=0.2", "only moves=water has it"),
        ("four-reservoir", "bat:moves=wter", "water"),
        ("four-reservoir", "hybrid:heat=2", "from 0 to 0.9"),
        ("four-reservoir", "pso:move=water", "no parameter 'move'.*moves"),
    ],
)
def test_bad_settings_are_refused(target, arm, message):
    with pytest.raises(InputError, match=message):
        plan_experiment(target, {"algorithms": [arm]})


def test_an_experiment_stored_without_a_walk_runs_without_one():
    document = plan_experiment("four-reservoir", {"runs": 1, "evals": 2000}).to_document()
    del document["options"]["settings"][0]["walk"]
    stored = Experiment.from_document(document)
    (plain,) = runs_of("four-reservoir", "hybrid:moves=coordinates", runs=1, evals=2000)
    assert SearchTask(stored.run_plan(0), study_of(stored).landscape).run()["releases"] == plain["releases"]


def results_of(found, *arms, evals, reference=None):
    experiment = plan_experiment(found, {"algorithms": list(arms), "runs": 1, "evals": evals})
    return study_of(experiment).results(
        dict(enumerate(runs_of(found, *arms, runs=1, evals=evals))), [reference], Judging()
    )


def test_results_say_on_what_terms_algorithms_met_and_when_the_standard_policy_is_better():
    # The lake meets the demand for 28 periods, and is then a third short in two.
    lake = dam(storage={"min": 0, "max": 50, "initial": 28}, demand=3, benefit=None)
    found = problem(lake, periods=30, objective="supply_deficit")
    hasty, mixed = results_of(found, "random", evals=10), results_of(found, "hybrid", "random", evals=3000)
    assert "worse than the standard policy, which scores 0.2222" in " ".join(report_of(hasty).verdict)
    assert "standard policy" not in " ".join(report_of(mixed).verdict)
    assert "only hybrid had a water walk" in " ".join(report_of(mixed).verdict)
    terms = [(record["moves"], record["decoding"]) for record in summary_table(mixed).records()]
    assert terms == [("water", "repair"), ("coordinates", "repair")]


def test_a_standard_policy_that_beats_the_optimum_by_missing_the_final_storage_is_no_rival():
    # It meets every demand and ends empty. A schedule must end with 30, and so is a third short throughout.
    lake = dam(storage={"min": 0, "max": 50, "initial": 30, "final_min": 30}, demand=3, benefit=None)
    found, optimum = problem(lake, periods=30, objective="supply_deficit"), Reference(30 / 9, "optimal")
    results = results_of(found, "random", evals=10, reference=optimum)
    assert results.best["objective"] > 30 / 9 + 1
    assert "standard policy" not in " ".join(report_of(results).verdict)
