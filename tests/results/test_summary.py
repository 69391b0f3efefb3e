"""The figures of runs.csv, summary.csv and convergence.csv, against values worked out on paper."""

import math

import pytest

from resq_core.reporting.runs.comparison import success_table
from resq_core.reporting.runs.summary import convergence_table, runs_table, short_summary, summary_table
from resq_core.results.summaries import algorithms_best_first
from tests.support.results import MAXIMISED, MINIMISED, column, results_of, run


@pytest.mark.parametrize(("problem", "best"), [(MINIMISED, 2), (MAXIMISED, 9)])
def test_the_best_run_is_the_best_feasible_one(problem, best):
    results = results_of({"ga": [4, 9, run(1.0, violation=0.1)], "pso": [2, 5, run(20.0, violation=0.1)]}, problem)
    assert results.best["objective"] == results.shown["objective"] == best


def test_with_none_feasible_the_nearest_is_shown_and_none_is_best():
    results = results_of({"ga": [run(1.0, violation=0.3), run(5.0, violation=0.1), run(None, violation=0.1)]})
    assert (results.best, results.shown["objective"]) == (None, 5)


def test_a_rule_is_chosen_by_what_the_search_saw():
    runs = [
        run(1.0, ensemble_objective=7.0, validation=run(1.0)),
        run(2.0, ensemble_objective=6.0, validation=run(9.0)),
    ]
    results = results_of({"ga": runs})
    assert results.best["objective"] == 2
    (record,) = summary_table(results).records()
    assert (record["mean"], record["ensemble"], record["validation"]) == (1.5, 6.5, 5)


@pytest.mark.parametrize(("problem", "reference", "gaps"), [(MINIMISED, 8, [25, -50]), (MAXIMISED, 8, [-25, 50])])
def test_a_gap_is_how_much_worse_a_feasible_run_is(problem, reference, gaps):
    results = results_of({"ga": [10, 4, run(9.0, violation=0.1)]}, problem, reference)
    assert column(runs_table(results), "gap_percent") == [*gaps, None]


def test_a_gap_from_a_negative_reference_keeps_its_sense_and_from_zero_there_is_none():
    assert results_of({"ga": [1]}, MAXIMISED, -8).gap(-10) == 25
    assert results_of({"ga": [1]}, reference=0).gap(1) is None
    assert results_of({"ga": [1]}).gap(1) is None


def test_runs_have_their_own_figures():
    given = run(3.0, seed=77, evaluations=96, seconds=0.25, indices={"rmse": 2.0, "r": None, "deficit_by_year": [1]})
    assert runs_table(results_of({"ga": [given]})).records() == [{
        "algorithm": "ga", "replicate": 0, "seed": 77, "objective": 3, "feasible": True, "violation": 0,
        "evaluations": 96, "seconds": 0.25, "gap_percent": None, "rmse": 2, "r": None,
    }]  # fmt: skip


def test_the_summary_worked_on_paper():
    # The feasible runs have the mean 7, and squares about it that sum to 25 + 9 + 0 + 64 = 98.
    runs = [4, 15, 2, 7, run(0.5, violation=0.2, seconds=6.0)]
    deviation = math.sqrt(98 / 3)
    half = 3.182446 * deviation / 2
    (record,) = summary_table(results_of({"ga": runs}, reference=2)).records()
    assert record == pytest.approx({
        "algorithm": "ga", "runs": 5, "feasible": 4, "best": 2, "mean": 7, "worst": 15, "std": deviation,
        "cv": deviation / 7, "gap_percent": 250, "seconds": 2, "median": 5.5, "ci_low": 7 - half, "ci_high": 7 + half,
        "success_percent": 20, "evaluations_to_target": 1, "objective": 5.7, "violation": 0.04,
        "moves": "coordinates", "decoding": "repair",
    }, abs=1e-5)  # fmt: skip


def test_the_summary_of_a_maximised_objective():
    (record,) = summary_table(results_of({"ga": [-4, -2]}, MAXIMISED, -2)).records()
    assert (record["best"], record["worst"], record["gap_percent"]) == (-2, -4, 50)
    assert record["cv"] == pytest.approx(math.sqrt(2) / 3)
    assert "violation" not in record


def test_one_run_has_no_spread_and_rounding_is_none():
    one, close = summary_table(results_of({"ga": [3], "pso": [300, 300 + 6e-14]})).records()
    assert [one[key] for key in ("std", "cv", "ci_low", "success_percent", "evaluations_to_target")] == [None] * 5
    assert (one["median"], close["std"], close["cv"]) == (3, 0, 0)


def test_under_penalties_the_means_are_of_all_runs():
    runs = [run(4.0, penalised=10.0, violation=0.5), run(2.0, penalised=20.0, violation=0.1)]
    table = short_summary(results_of({"ga": runs}, constraints="penalty"))
    assert table.records() == [
        {"algorithm": "ga", "objective": 3, "penalised": 15, "violation": 0.3, "feasible": 0, "runs": 2, "seconds": 1}
    ]
    assert "means over all runs" in table.note


def descending(results, *steps):
    """A history that takes each (evaluations, value) in turn."""
    marks = results.experiment.marks
    return [next((value for at, value in reversed(steps) if mark >= at), None) for mark in marks]


def test_success_and_the_evaluations_that_it_took():
    results = results_of({"ga": [100, 102, 101, 102.1]}, reference=100, judging={"target_gap": 2})
    for each, reached in zip(results.runs, (10, 20, 90, 4), strict=True):
        each["history"] = descending(results, (2, 150), (reached, each["objective"]))
    (record,) = success_table(results).records()
    assert (record["success_percent"], record["evaluations_to_target"], record["median"]) == (75, 20, 101.5)
    assert "within 2% of the reference" in success_table(results).note


def test_from_a_reference_of_zero_the_target_is_a_percentage_of_one():
    assert column(summary_table(results_of({"ga": [0.001, 0.0011]}, reference=0)), "success_percent") == [50]


@pytest.mark.parametrize(("problem", "best", "worst"), [(MINIMISED, 1, 8), (MAXIMISED, 8, 1)])
def test_convergence_has_the_best_median_and_worst_so_far(problem, best, worst):
    results = results_of({"ga": [3, 8, 1]}, problem)
    for each, first_feasible in zip(results.runs, (10, 20, 30), strict=True):
        each["history"] = descending(results, (first_feasible, each["objective"]))
    rows = {evaluations: band for _, evaluations, *band in convergence_table(results).rows}
    assert rows[2] == [None, None, None]
    assert rows[10] == [3, None, None]
    assert rows[20] == ([3, 8, None] if problem is MINIMISED else [8, 3, None])
    assert rows[100] == [best, 3, worst]


def test_algorithms_are_ordered_by_their_feasible_share_and_then_their_mean():
    runs = {"bat": [run(0.0, violation=0.1), 1], "ga": [5, 7], "pso": [1, 9]}
    runs |= {"ica": [run(0.0, violation=0.4)] * 2, "wca": [run(9.0, violation=0.2)] * 2}
    assert algorithms_best_first(results_of(runs)) == ["pso", "ga", "bat", "wca", "ica"]
    assert algorithms_best_first(results_of(runs, MAXIMISED)) == ["ga", "pso", "bat", "wca", "ica"]


def test_rounding_chooses_no_leader_except_on_a_test_function():
    runs = {"ga": [1.8e-13], "pso": [0]}
    assert algorithms_best_first(results_of(runs)) == ["ga", "pso"]
    assert algorithms_best_first(results_of(runs, "sphere")) == ["pso", "ga"]
