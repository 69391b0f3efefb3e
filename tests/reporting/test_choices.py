"""What is shown to one who must choose: among the points of a front, and among families of rules."""

import dataclasses
import html
import json
import re
from dataclasses import replace

import pytest

from resq_cli.report.explorer import explorer_of
from resq_core import load_problem
from resq_core.reporting.front_tables import front_table, scores_table, variables_table
from resq_core.reporting.report import report_of
from resq_core.reporting.studies import solve
from resq_core.reporting.studies.choice import candidates_table
from resq_core.results.front import Front
from resq_core.results.model import Results
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from tests.support.problems import dam, river
from tests.support.results import results_of, run
from tests.support.valley import VALLEY, hedging


def scored(training, unseen, feasible=True):
    named = [dict(zip(("thirst", "reserve"), each, strict=True)) for each in (training, unseen)]
    return {"objectives": named[0], "validation": {"objectives": named[1], "feasible": feasible}}


def front_results(points=None):
    """Less thirst and more reserve are better. Only the second point beats the standard policy on the training years."""
    experiment = plan_experiment(VALLEY, {"decide": "hedging", "validate_from": "2005-01", "runs": 1, "evals": 100})
    rule = {"rule": hedging(experiment.training).to_document(experiment.training)}
    if points is None:
        points = [scored((1, 11), (21, 31)), scored((2, 14), (22, 34)), scored((5, 19), (23, 39), feasible=False)]
    front = Front(experiment.problem.objectives, [point | rule for point in points], scored((3, 12), (25, 30)))
    return Results(experiment, [], front=front)


def test_the_table_of_a_picked_point_has_each_score_under_its_own_years():
    results = front_results()
    table = scores_table(results.front, results.experiment.problem, 1)
    assert table.title == "The front's range, and point 2"
    assert table.columns == [
        "objective", "sense", "unit", "front's best, training", "front's worst, training", "point 2, training",
        "point 2, unseen", "standard, training", "standard, unseen",
    ]  # fmt: skip
    assert [list(row) for row in table.rows] == [
        ["thirst", "min", "", 1, 5, 2, 22, 3, 25],
        ["reserve", "max", "TAF", 19, 11, 14, 34, 12, 30],
    ]
    report = report_of(results)
    assert report.tables["front"].rows == report.leading_tables()[0].rows == table.rows
    assert (
        report.tables["front"].note
        == "Scores on the training years, 2001-01 to 2004-12. Scores on the unseen years, 2005-01 to 2007-09."
    )


def test_the_fronts_own_table():
    table = front_table(front_results().front)
    assert table.columns[3:] == [
        "validation_thirst",
        "validation_reserve",
        "validation_feasible",
        "beats_standard",
        "validation_beats_standard",
    ]
    assert table.rows == [
        (1, 1, 11, 21, 31, True, False, True),
        (2, 2, 14, 22, 34, True, True, True),
        (3, 5, 19, 23, 39, False, False, False),
    ]
    simulated = variables_table(Front((), [{"variables": [0.1, 0.2]}, {"variables": [0.3, 0.4]}]))
    assert (simulated.columns, simulated.rows) == (["point", "x1", "x2"], [[1, 0.1, 0.2], [2, 0.3, 0.4]])


def test_the_explorer_is_given_each_set_of_years_under_its_own_name():
    results = front_results()
    page = explorer_of(results.front, results.experiment.problem, results.experiment.years, "standard policy").html
    data = json.loads(html.unescape(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)[1]))
    assert [(each["label"], each["values"], each["standard"], each["beats"]) for each in data["years"]] == [
        ("training years, 2001-01 to 2004-12", [[1, 11], [2, 14], [5, 19]], [3, 12], [False, True, False]),
        ("unseen years, 2005-01 to 2007-09", [[21, 31], [22, 34], [23, 39]], [25, 30], [True, True, False]),
    ]
    assert (data["balanced"], data["file"], data["objectives"][1]) == (
        1,
        "picked-rule.yaml",
        {"name": "reserve", "unit": "TAF", "sense": "max"},
    )


def test_a_front_of_rules_in_words():
    report, beating = report_of(front_results()), "the standard policy: no worse in any objective, and better in some."
    assert list(report.findings())[:4] == [
        "The front has 3 rules, each better than any other in some objective. Point 2 is a balanced one; `resq pick` writes it out, or any other.",
        f"On the unseen years, 2005-01 to 2007-09, 2 of them beat {beating}",
        f"On the training years, 2001-01 to 2004-12, 1 of them beats {beating}",
        "Warning: on the unseen years, 1 miss a least release, a hard limit or a --require.",
    ]
    assert report.briefing.origin.startswith(
        "This is point 2 of the 3 on the front: of those that gain on the standard policy and lose nothing that matters"
    )
    assert [line[:28] for line in report.recommendation.do] == [
        "No one rule is best at every",
        "Release what the users need ",
    ]


def test_a_front_of_one_rule_and_of_none():
    report = report_of(front_results([scored((4, 11), (26, 31))]))
    lines = list(report.findings())
    assert lines[0] == "One rule is the best found in every objective. A longer search may still find a trade-off."
    assert ("none of them beats" in lines[1], len(lines), len(report.recommendation.do)) == (True, 4, 1)
    assert report.briefing.origin == "This is the only point on the front."
    empty = dataclasses.replace(front_results([]), runs=[run(None, violation=0.0234)])
    assert list(report_of(empty).findings()) == [
        "No run found a feasible point, so there is no front. The nearest misses a limit by 2.34%. Try more --evals."
    ]
    assert report_of(empty).briefing is None


def test_a_front_of_schedules_is_measured_against_the_exact_one():
    # Scaled, the exact points are (0, 1), (0.5, 0.5) and (1, 0), with a volume of 0.46. Ours lacks the middle: 0.21.
    source = river([dam(demand=3)], objectives=["shortage", "lowest_storage"])
    experiment = plan_experiment(source, {"runs": 1, "evals": 100})
    exact = [{"shortage": shortage, "lowest_storage": storage} for shortage, storage in ((0, 2), (4, 4), (8, 6))]
    points = [{"objectives": scores, "releases": {"a": [2, 2, 2]}} for scores in exact[::2]]
    report = report_of(
        Results(
            experiment, [], Reference(0.46, "optimal"), front=Front(experiment.problem.objectives, points, None, exact)
        )
    )
    assert (
        list(report.findings())[1]
        == "It has 45.65% of the hypervolume of 3 points on the exact front, and comes within 50% of each, as a share of that front's range."
    )
    assert report.recommendation.do[0].startswith("No one schedule is best at everything, so choose among the 2")
    assert "Follow the schedule" not in " ".join(report.recommendation.do)


@pytest.mark.parametrize(
    ("count", "kind", "said"),
    [
        (1, "optimal", "one schedule is the best in every objective, so there is no trade-off to make."),
        (1, "best_known", "one schedule is the best found in every objective. There may still be a trade-off."),
        (2, "optimal", "2 points of the exact front. No schedule beats any of them in every objective."),
        (2, "best_known", "2 points of the best front found. A search may beat some of them."),
    ],
)
def test_what_solve_says_of_a_front(count, kind, said):
    problem = load_problem(river([dam(demand=3)], objectives=["squared_shortage", "lowest_storage"], name="dam"))
    points = [
        {"objectives": {"squared_shortage": 1e-12, "lowest_storage": 2.123456789}},
        {"objectives": {"squared_shortage": 0.5, "lowest_storage": 6}},
    ]
    reference = Reference(0, kind, front=points[:count])
    assert list(solve.findings(problem, reference)) == [f"dam: {said}"]
    table = solve.points_table(problem, reference)
    assert (table.columns, table.rows) == (
        ["point", "squared_shortage", "lowest_storage (hm3)"],
        [[1, 0, 2.1234568], [2, 0.5, 6]][:count],
    )


def test_what_solve_says_of_a_schedule_that_is_not_proved():
    problem = load_problem(river([dam(demand=3)], name="dam", synthetic=True, time={"start": "2001-01", "periods": 3}))
    reference = Reference(8.123456789, "best_known", "DP", 6.4987654312, why_unproved="the time ran out")
    assert list(solve.findings(problem, reference)) == [
        "dam (synthetic): shortage is 8.12345679 hm3 a year, the best found; not proved optimal (best_known, by DP). None can beat 6.498765, and this is within 25% of that.",
        "There is no proof, because the time ran out.",
        "This is for 2001-01 to 2001-03, with every inflow known beforehand.",
    ]


def folds(*scores, infeasible=0):
    return [{"objective": float(score), "feasible": at >= infeasible} for at, score in enumerate(scores)]


def choice(second):
    """Between sdp, which is preferred and scores 5 on average, and the next candidate."""
    options = {"objective": "thirst", "decide": "auto", "runs": 1, "evals": 100}
    experiment = plan_experiment(VALLEY, options)
    rule = hedging(experiment.training).to_document(experiment.training)
    runs = [
        run(1.0, algorithm=arm.label, rule=rule, folds=own)
        for arm, own in zip(experiment.arms, (folds(2, 4, 6, 8), second), strict=False)
    ]
    # As an earlier release stored it, with the standard policy beside the candidates.
    fitted = {label: own for label, own in experiment.candidates.items() if own["decide"] != "standard"}
    return Results(
        replace(experiment, candidates=fitted), runs, baselines={"standard_folds": folds(3, 7, 11, 19, infeasible=1)}
    )


def test_the_candidates_and_the_standard_policy_each_have_the_mean_of_their_folds():
    # sdp is behind by 3, -1, 3 and -1: by 1, with a standard error of 2 / sqrt(3).
    results = choice(folds(-1, 5, 3, 9))
    table, rival = candidates_table(results), results.experiment.arms[1].label
    assert [list(row) for row in table.rows] == [
        ["sdp", 5, 1, pytest.approx(2 / 3**0.5), 0, True, True],
        [rival, 4, 0, 0, 0, True, False],
        ["standard policy", 10, None, None, 25, None, False],
    ]
    assert table.note.startswith("The training years, 2001-01 to 2007-09, were cut into 4 folds.")
    assert (
        next(report_of(results).findings())
        == f"Cross-validation within the training years chose sdp, of 2 candidates. {rival} scored better, but by no more than luck could explain."
    )
    assert not report_of(results).compares_optimisers


def test_a_candidate_that_misses_limits_is_not_chosen():
    results = choice(folds(0, 0, 0, 0, infeasible=2))
    assert [(row["folds_infeasible_percent"], row["chosen"]) for row in candidates_table(results).records()][:2] == [
        (0, True),
        (50, False),
    ]
    assert next(report_of(choice(folds(3, 5, 7, 9))).findings()).endswith("chose sdp, of 2 candidates.")
    assert candidates_table(results_of({"bat": [1]})).rows == []
