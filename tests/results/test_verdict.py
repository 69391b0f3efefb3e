"""The answer in words says what the figures say."""

from dataclasses import replace

import pytest

from resq_core import load_problem
from resq_core.reporting.report import report_of
from resq_core.rules.space import rule_space
from tests.support.problems import dam, document
from tests.support.results import MAXIMISED, MINIMISED, results_of, run


@pytest.mark.parametrize(
    ("problem", "reference", "kind", "ending"),
    [
        (MINIMISED, 8, "optimal", "That is 25% worse than the proved optimum, 8."),
        (MAXIMISED, 8, "best_known", "That is 25% better than the best known value, 8."),
        (MAXIMISED, 10.01, "bound", "That is 0.0999% worse than a bound on the optimum, 10.01."),
        (MINIMISED, 10 - 1e-9, "optimal", "That equals the proved optimum, 10."),
        (MINIMISED, 0, "optimal", "That is 10 from the proved optimum, 0."),
        (MINIMISED, None, "", "There is no reference to measure it against."),
    ],
)
def test_the_gap_in_words(problem, reference, kind, ending):
    objective = problem["objective"].replace("_", " ")
    assert report_of(results_of({"ga": [10]}, problem, reference, kind)).verdict[0] == (
        f"The best schedule, from ga, is feasible and scores 10 ({objective}). {ending}"
    )


def test_with_no_feasible_run_it_gives_the_nearest_miss():
    (line,) = report_of(results_of({"ga": [run(1.0, violation=0.3), run(1.0, violation=0.025)]})).verdict
    assert line.startswith("No run is feasible. The nearest misses a limit by 2.5%")
    assert line.endswith("Try more --evals.")


def test_a_winner_must_beat_every_other():
    low, middle, high = range(1, 7), range(11, 17), range(21, 27)
    # A clean sweep of six runs has p = 2 / 924, and there are three pairs.
    assert report_of(results_of({"ga": middle, "pso": low, "bat": high})).verdict[1] == (
        "pso wins: it is significantly better than every other algorithm (p at most 0.0065, after Holm's correction)."
    )
    assert report_of(results_of({"ga": [value + 0.5 for value in low], "pso": low, "bat": high})).verdict[1] == (
        "pso leads on average. It is significantly better than bat (p at most 0.0065, after Holm's correction). "
        "There is no significant difference between it and ga."
    )


def test_a_leader_by_its_mean_may_be_behind_by_rank():
    assert report_of(results_of({"ga": range(11, 19), "pso": [*range(1, 8), 999]})).verdict[1] == (
        "ga leads on average. By rank, it is significantly behind pso."
    )


def test_three_runs_are_too_few():
    assert report_of(results_of({"ga": [1, 2, 3], "pso": [4, 5, 6]})).verdict[1].endswith("use --runs 4 or more.")
    assert "--runs" not in report_of(results_of({"ga": [1, 3, 5, 7], "pso": [2, 4, 6, 8]})).verdict[1]


def test_partial_results_and_synthetic_data_are_owned_up_to():
    results = results_of({"ga": [1, 2]}, MINIMISED | {"synthetic": True}, runs=5)
    failures = [{"algorithm": "ga", "replicate": 2, "reason": "no memory"}]
    assert report_of(replace(results, failures=failures)).verdict[-2:] == [
        "These results are partial: 2 of 5 runs finished; 1 failed (no memory).",
        "The problem's data are synthetic: its figures describe no real dam.",
    ]
    assert report_of(replace(results, runs=[])).verdict[0] == "No run has finished."


def rule_verdict(record, standard, objective="supply_deficit", **options):
    baselines = {"standard": run(standard), "foresight": {"objective": 0.5}}
    problem = document(dam(demand=3), periods=6, objective=objective)
    space = rule_space("linear", load_problem(problem))
    record["rule"] = space.rule_at(space.start).to_document(load_problem(problem))
    return report_of(results_of({"ga": [record]}, problem, 1, baselines=baselines, decide="linear", **options)).verdict


def test_a_rule_is_judged_on_the_unseen_years():
    assert rule_verdict(run(2.0, validation=run(7.0, violation=0.1)), 6.0, validate_from="4") == [
        "The best rule, from ga, is feasible and scores 2 (supply deficit) on the training years. That is 100% worse "
        "than perfect foresight, 1.",
        "On the unseen years it scores 7, against 6 for the standard policy and 0.5 for perfect foresight.",
        "Warning: on the unseen years the rule does no better than the standard policy.",
        "Warning: on the unseen years the rule misses a least release or a hard storage limit.",
        "On the unseen years, periods 4 to 6, it meets 66.7% of the demand and cuts the supply by 33.3% at most.",
        "On the training years, periods 1 to 3, it meets 66.7% of the demand and cuts the supply by 33.3% at most.",
    ]


@pytest.mark.parametrize(
    ("objective", "standard", "warned"),
    [("supply_deficit", 2.1, False), ("supply_deficit", 2, True), ("benefit", 2.1, True), ("benefit", 1.9, False)],
)
def test_a_rule_that_does_not_beat_the_standard_policy_is_warned_of(objective, standard, warned):
    lines = rule_verdict(run(2.0), standard, objective)
    assert any("does no better" in line for line in lines) == warned
    assert lines[-1] == "It has not been tried on unseen years; --validate-from does that."
