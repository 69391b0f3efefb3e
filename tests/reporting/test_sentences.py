"""Sentences that depend on the case: each is said where it holds, with its own figures."""

import dataclasses

import pytest

from resq_core import load_problem, simulate
from resq_core.reporting.briefing.key_figures import gist, stated
from resq_core.reporting.report import report_of
from resq_core.reporting.studies.simulation import stress_records, stress_text
from resq_core.reporting.studies.solve import time_warnings
from resq_core.results.judging import Judging
from resq_core.solvers.reference import Reference
from resq_core.studies.replay import replayed_results
from tests.support.problems import dam, document, river
from tests.support.results import MAXIMISED, results_of, run
from tests.support.valley import hedging, rule_report, valley

# Every run of `results_of` releases 2 in each period, and so earns 6. The standard policy earns 11, as does [7, 2, 2].
BY_THE_SOLVER = "This schedule was found by the solver (LP)"


def origin(objective, reference, problem=MAXIMISED):
    return report_of(
        dataclasses.replace(results_of({"bat": [objective]}, problem), reference=reference)
    ).briefing.origin


@pytest.mark.parametrize(
    ("found", "reference", "said"),
    [
        (6, Reference(11, "optimal", "LP", 11, {"a": [7, 2, 2]}), f"{BY_THE_SOLVER}, which proved that none is better. The best search, by bat, is 45.5% worse."),
        (11, Reference(11, "best_known", "LP", None, {"a": [7, 2, 2]}), f"{BY_THE_SOLVER}. It is the best known. The best search, by bat, equalled it."),
        (6, None, "This is the standard policy's schedule, as nothing that was found is better."),
    ],
)  # fmt: skip
def test_who_found_the_schedule(found, reference, said):
    assert origin(found, reference) == said


@pytest.mark.parametrize(
    ("reference", "ending"),
    [
        (None, ". There is no reference to say how near it is to the best."),
        (Reference(8, "bound"), ", and is within 25% of a bound that none can beat."),
        (Reference(3, "best_known", "DP", None, {"a": [1, 1, 1]}), ", and is better than the solver's (DP)."),
    ],
)
def test_a_search_that_has_the_best_schedule_is_set_against_what_else_is_known(reference, ending):
    # The standard policy breaks the final storage, so it is no rival.
    problem = document(dam(storage={"max": 10, "initial": 5, "final_min": 5}))
    assert origin(6, reference, problem) == f"This schedule was found by bat{ending}"


@pytest.mark.parametrize(
    ("algorithms", "ending"),
    [
        (["bat", "pso"], "and had its own moves alone."),
        (["hybrid", "bat:moves=water"], "and had a water walk as well as its own moves."),
        (["hybrid", "bat"], "but only hybrid had a water walk. For equal terms, give them all moves=water, or all moves=coordinates."),
        (["bat", *(f"hybrid:k={k}" for k in range(5))], "but only 5 of them had a water walk. For equal terms, give them all moves=water, or all moves=coordinates."),
    ],
)  # fmt: skip
def test_whether_the_algorithms_met_on_equal_terms(algorithms, ending):
    findings = list(report_of(results_of({label: [1] for label in algorithms})).findings())
    assert findings[-1] == f"Each algorithm kept the limits by repair, {ending}"
    assert len(list(report_of(results_of({algorithms[0]: [1]})).findings())) == 1


@pytest.mark.parametrize(("label", "cure"), [("hybrid", "Raise --evals"), ("bat", "Use the default search")])
def test_a_search_that_ends_worse_than_the_standard_policy(label, cure):
    assert report_of(results_of({label: [10.9]}, MAXIMISED)).all_notices == (
        f"Warning: the search ended worse than the standard policy, which scores 11 with no search at all. {cure}, add --start-from standard, or use `resq solve`.",
    )
    assert report_of(results_of({label: [11]}, MAXIMISED)).all_notices == ()


@pytest.mark.parametrize(
    ("reference", "kind", "warned"),
    [(6, "optimal", False), (8, "optimal", False), (11, "bound", True), (None, "", False)],
)
def test_a_standard_policy_that_breaks_the_final_storage_is_a_rival_only_within_the_reference(reference, kind, warned):
    problem = document(dam(storage={"max": 10, "initial": 5, "final_min": 5}))
    assert bool(report_of(results_of({"bat": [6]}, problem, reference, kind)).all_notices) == warned


def with_baselines(**changes):
    results = rule_report().results
    return report_of(dataclasses.replace(results, baselines=results.baselines | changes))


@pytest.mark.parametrize(
    ("low", "resampled", "ending"),
    [
        (0.25, True, "0.25 to 4 from records like those years."),
        (0, False, "0 to 4 over the 30 records. So luck could explain it."),
    ],
)
def test_the_gain_and_how_sure_it_is(low, resampled, ending):
    report = with_baselines(gain={"value": 1.5, "low": low, "high": 4, "records": 30, "resampled": resampled})
    said = f"Its gain in squared shortage over the standard policy, 2005-01 to 2007-09, is 1.5, with a 95% interval of {ending}"
    assert (said in report.verdict, report.recommendation.gains[-2]) == (True, said)


@pytest.mark.parametrize(
    ("score", "feasible", "ending"),
    [
        (0.123456, True, "0.12346 on {}, which is better."),
        (99, True, "99 on {}."),
        (0.5, False, "0.5 on {}, but misses a limit."),
    ],
)
def test_stochastic_dp_beside_a_searched_rule(score, feasible, ending):
    report = with_baselines(sdp=rule_report().results.baselines["sdp"] | {"objective": score, "feasible": feasible})
    assert (
        f"Stochastic dynamic programming, --decide sdp, scores {ending.format('2005-01 to 2007-09')}" in report.verdict
    )
    assert ("sdp scores better" in report.recommendation.risks[-1]) == ("better" in ending)
    assert report.tables["validation"].records()[1]["sdp"] == score


def test_a_rules_origin_counts_the_runs_that_it_was_chosen_from():
    results = rule_report().results
    assert (
        rule_report().briefing.origin
        == "This hedging rule was found by hybrid, the best of 2 runs on the years that the search saw."
    )
    assert (
        report_of(dataclasses.replace(results, runs=results.runs[:1])).briefing.origin
        == "This hedging rule was found by hybrid."
    )


@pytest.mark.parametrize(
    ("objective", "gist_if_better", "does"),
    [
        ("shortage", "Less shortage", "comes to 4 hm3 a year"),
        ("squared_shortage", "A lower squared shortage", "comes to 0.111"),
        ("benefit", "A higher benefit", "comes to 8"),
    ],
)
def test_an_objective_that_is_no_key_figure_is_put_in_words_by_its_sense(objective, gist_if_better, does):
    problem = load_problem(river([dam(demand=3)], objectives=[objective]))
    key = report_of(
        replayed_results(problem, problem.stacked({"a": [3, 3, 2]}), "mine", Judging())
    ).briefing.judged.key_figures[-1]
    swapped = dataclasses.replace(key, ours=key.baseline, baseline=key.ours)
    assert (stated(key.ours), key.lead, gist(swapped)) == (does, -1, gist_if_better)
    assert gist(key) != gist_if_better


def test_a_replayed_rule_is_not_said_to_be_fitted_and_has_its_stress_test():
    report = report_of(replayed_results(valley(), hedging(valley()), "mine.yaml", Judging()))
    assert report.briefing.origin == "This hedging rule is from mine.yaml."
    assert "fitted" not in " ".join(report.recommendation.risks)
    assert [row[0] for row in report.tables["stress"].rows] == [0.7, 0.8, 0.9, 1, 1.1]


def test_a_replay_as_it_is_printed():
    lake = dam(storage={"max": 10, "initial": 5, "final_min": 4}, demand=3)
    printed = repr(simulate(document(lake, objective="shortage", name="dam"), standard=True))
    assert printed.startswith("dam, periods 1 to 3: shortage is 0 hm3 a year; feasible.\n\nindex")
    assert printed.splitlines()[-4:] == [
        "Broken limits: 1. Volumes are in hm3.",
        "1 of storage.final_min is excused: a rule has no end to aim at.",
        "at  period  limit              bound  value",
        "a   3       storage.final_min      4      2",
    ]
    flooded = repr(simulate(document(dam(spill=False, inflow=6), periods=16), releases=[0] * 16)).splitlines()
    assert ("NOT feasible" in flooded[0], flooded[2], len(flooded), flooded[-1]) == (
        True,
        "Broken limits: 16. Volumes are in hm3.",
        20,
        "... --json lists them all.",
    )


def test_a_replay_with_less_water():
    source = document(dam(demand=4), objective="shortage")
    by_scale = {scale: simulate(source, standard=True, inflow_scale=scale) for scale in (0.5, 1)}
    assert [line.split() for line in stress_text(by_scale).splitlines()[1:]] == [
        ["0.5", "16", "yes", "66.67", "75"],
        ["1", "4", "yes", "91.67", "25"],
    ]
    assert [(each["inflow_scale"], each["objective"], each["vulnerability"]) for each in stress_records(by_scale)] == [
        (0.5, 16, 75),
        (1, 4, 25),
    ]


def test_with_nothing_feasible_the_nearest_schedule_is_shown_as_such():
    problem = document(dam(storage={"max": 10, "initial": 5, "final_min": 9}))
    report = report_of(results_of({"bat": [run(6.0, violation=0.4)]}, problem))
    assert report.briefing.origin == "This schedule, from bat, is the nearest to feasible that was found."
    assert report.recommendation.risks[0] == "It is not feasible: a first misses its storage.final_min in period 3."


def test_a_time_out_says_what_more_time_might_give():
    cut_short = Reference(1, "best_known", out_of_time=True)
    assert time_warnings(cut_short, 2.5) == [
        "the solvers ran out of time. More than --seconds 2.5 may give a better answer, or a proof"
    ]
    assert time_warnings(dataclasses.replace(cut_short, front=[{}]), 2.5)[0].endswith("more points or better ones")
    assert time_warnings(Reference(1, "optimal"), 2.5) == []


def test_a_score_that_is_largely_for_surplus_says_how_much():
    # The misses are 2 above the demand of 4, and 1 and 1 below.
    source = document(dam(demand=4, release={"max": 9}, inflow=4), objective="supply_deficit")
    assert simulate(source, releases=[6, 3, 3]).warnings[0].startswith("67% of supply_deficit is for releasing more")
    assert simulate(source, releases=[4.6, 3, 3]).warnings == []


def test_the_nearest_miss_and_the_gap_are_given_to_three_figures():
    assert "misses a limit by 12.3% of" in report_of(results_of({"bat": [run(1.0, violation=0.123456)]})).verdict[0]
    assert (
        report_of(results_of({"bat": [1.23456789]}, reference=1))
        .verdict[0]
        .endswith("scores 1.234568 (supply deficit). That is 23.5% worse than the proved optimum, 1.")
    )
    assert (
        report_of(results_of({"bat": [1.23456789]}, reference=0))
        .verdict[0]
        .endswith("That is 1.23 from the proved optimum, 0.")
    )


def key_figures_of(releases, objective="benefit", **changes):
    problem = load_problem(
        river([dam(storage={"max": 2000, "initial": 1000}, inflow=0) | changes], objectives=[objective])
    )
    briefing = report_of(replayed_results(problem, problem.stacked({"a": releases}), "mine", Judging())).briefing
    return {key.ours.label: key for key in briefing.judged.key_figures}


@pytest.mark.parametrize(
    ("last", "objective", "lead"),
    [(81, "benefit", 0), (79, "benefit", 1), (96, "lowest_storage", 1), (100, "lowest_storage", 0)],
)
def test_a_lead_of_under_half_a_percent_counts_only_in_an_objective(last, objective, lead):
    # The standard policy ends with 900. A lowest storage weighs a half, so it must differ by 1% of the lake.
    assert key_figures_of([0, 0, last], objective, demand=[0, 0, 100])["Lowest storage of a"].lead == lead


def test_a_solvers_noise_is_no_score():
    scores = [
        key_figures_of([100, 100, 100 - miss], "squared_shortage", demand=100)["Squared shortage"].ours.value
        for miss in (0.003, 0.004)
    ]
    assert scores == [0, pytest.approx(1.6e-9)]


def test_one_month_and_millions_are_put_as_a_person_would():
    figures = key_figures_of([100, 100, 0], demand=100, benefit=12345)
    assert stated(figures["Periods cut by over half"].ours) == "cuts the supply by over half in 1 period"
    assert stated(figures["Benefit"].ours) == "comes to 2.47 million"
    assert key_figures_of([100, 100, 0], "worst_shortage", demand=100)["Cut in the worst period"].is_objective


def test_two_places_have_a_table_of_their_indices_and_one_has_none():
    def printed(count):
        return repr(
            simulate(
                document(*(dam(name=f"a{at}", demand=1) for at in range(count)), objective="shortage"), standard=True
            )
        )

    assert ["The whole river" in printed(count) for count in (1, 2)] == [False, True]


def test_an_extreme_is_higher_or_lower_and_not_more_or_less():
    level = {"level": {"polynomial": [100, 0.1]}, "demand": 100}
    assert gist(key_figures_of([0, 0, 0], "lowest_storage", **level)["Lowest storage"]) == "A higher lowest storage"


def test_an_answer_that_gains_nothing_says_so_and_the_baseline_says_what_it_delivers():
    problem = load_problem(river([dam(demand=1)]))
    said = [
        report_of(replayed_results(problem, policy, "", Judging())).recommendation.gains
        for policy in (problem.stacked({"a": [1, 1, 1]}), None)
    ]
    assert "only a stand-in" in said[0].pop()
    assert said == [
        ["Nothing that matters over the standard policy, on these years.", "It meets 100% of the demand."],
        ["It meets 100% of the demand."],
    ]


def test_an_empty_lakes_fixed_loss_is_what_evaporation_left():
    # It has 5 and gets 2. A tenth of a metre evaporates from 10 km2, and of the loss of 9 only 6 can be taken.
    row = simulate(document(dam(loss=9, evaporation=100, area=10, demand=1), periods=1), standard=True).schedule.iloc[0]
    lost = [row[f"a {name} (hm3)"] for name in ("loss", "evaporation", "losses stopped", "storage")]
    assert (lost[0] + lost[1], lost[2:]) == (pytest.approx(7), pytest.approx([3, 0]))


@pytest.mark.parametrize(
    ("value", "ending"),
    [(1.5, " It comes too seldom for these years to say how large it is in the long run."), (-1.5, "")],
)
def test_a_gain_with_no_interval(value, ending):
    report = with_baselines(gain={"value": value, "low": None, "high": None, "records": 30, "resampled": True})
    assert (
        f"Its gain in squared shortage over the standard policy, 2005-01 to 2007-09, is {value}.{ending}"
        in report.verdict
    )
