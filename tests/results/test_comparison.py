"""Significance, rankings and sweeps, against values worked out on paper."""

import math

import pytest

from resq_core import InputError
from resq_core.reporting.report import report_of
from resq_core.reporting.runs import comparison
from resq_core.reporting.runs.ranking import ranking_tables
from tests.support.results import MAXIMISED, MINIMISED, column, results_of, run


def findings(by_algorithm, *arguments, **options):
    return comparison.tests_table(results_of(by_algorithm, *arguments, **options)).records()


@pytest.mark.parametrize(("problem", "first", "second"), [(MINIMISED, "pso", "ga"), (MAXIMISED, "ga", "pso")])
def test_a_clean_sweep_of_four_runs(problem, first, second):
    # Of the 70 ways to deal eight places to two algorithms, two are so one-sided.
    assert findings({"ga": [5, 6, 7, 8], "pso": [1, 2, 3, 4]}, problem) == [{
        "first": first, "second": second, "p": pytest.approx(2 / 70), "holm_p": pytest.approx(2 / 70), "effect": 1,
        "finding": f"{first} is better",
    }]  # fmt: skip


def test_an_infeasible_run_ranks_below_every_feasible_one():
    infeasible = [run(0.0, violation=share) for share in (0.1, 0.2, 0.3, 0.4)]
    (found,) = findings({"ga": infeasible, "pso": [5, 6, 7, 8]})
    assert (found["first"], found["effect"], found["finding"]) == ("pso", 1, "pso is better")


def test_infeasible_runs_rank_by_their_penalised_value_or_else_their_violation():
    near, far = run(9.0, violation=0.1), run(1.0, violation=0.2)
    assert [findings({"ga": [far], "pso": [near]})[0][key] for key in ("first", "effect")] == ["pso", 1]
    penalised = {"ga": [far | {"penalised": 3.0}], "pso": [near | {"penalised": 2.0}]}
    assert [findings(penalised, MAXIMISED, constraints="penalty")[0][key] for key in ("first", "effect")] == ["ga", 1]


def test_rounding_is_no_significant_difference():
    (found,) = findings({"ga": [0] * 6, "pso": [1.8e-13] * 6})
    assert (found["p"], found["effect"], found["finding"]) == (1, 0.5, "no significant difference")


def settings(count, runs):
    """Each setting's runs all beat those of the next."""
    return {f"ga:population={10 + at}": range(at * runs, (at + 1) * runs) for at in range(count)}


def test_up_to_twelve_settings_are_tested_in_all_pairs():
    table = comparison.tests_table(results_of(settings(12, 3)))
    assert len(table.rows) == 66
    assert "same seed in the same replicate" in table.note
    assert "leader" not in table.note


def test_a_leader_that_the_data_chose_is_corrected_for_every_pair():
    # Corrected for its own 12 tests alone, a clean sweep of six runs would count: 12 * 2 / 924 is 0.026.
    results = results_of(settings(13, 6))
    table = comparison.tests_table(results)
    assert column(table, "first") == ["ga:population=10"] * 12
    assert column(table, "holm_p") == pytest.approx([78 * 2 / 924] * 12)
    assert "all 78 pairs" in table.note
    assert "use --runs 7 or more" in report_of(results).verdict[1]


def test_ten_runs_can_still_show_the_best_of_fifty_settings():
    results = results_of(settings(50, 10))
    assert column(comparison.tests_table(results), "holm_p") == pytest.approx([1225 * 2 / math.comb(20, 10)] * 49)
    assert "ga:population=10 wins" in report_of(results).verdict[1]


def supplying(objective, reliability=90.0, vulnerability=10.0, resilience=50.0, **more):
    indices = {"volumetric_reliability": reliability, "vulnerability": vulnerability, "resilience": resilience}
    return run(objective, indices=indices, **more)


def ranked(by_algorithm, *arguments, **options):
    results = results_of(by_algorithm, *arguments, **options)
    return ranking_tables(results, results.experiment.years[0])


def test_the_ranking_worked_on_paper():
    # The means of ga's feasible runs are 4, 80, 10 and 25.
    ga = [supplying(3.0, 70.0, 5.0, 20.0), supplying(5.0, 90.0, 15.0, 30.0), supplying(0.0, 100.0, violation=0.1)]
    tables = ranked({"ga": ga, "pso": [supplying(2.0, 100.0, 40.0, None)] * 3}, judging={"weights": {"objective": 2}})
    sums, products = [(1 + 0.25 + 1 + 2) / 5, (0.8 + 1 + 0.25 + 1) / 5], [0.25**0.2, 0.05**0.2]
    assert tables["ranking"].columns[1:5] == ["volumetric_reliability", "vulnerability", "resilience", "objective"]
    assert tables["ranking"].rows == [
        ["pso", 1, 0.25, 1, 1, sums[0], round(products[0], 4)],
        ["ga", 0.8, 1, 0.25, 0.5, sums[1], round(products[1], 4)],
    ]
    assert "Their weights are 1, 1, 1, 2." in tables["ranking"].note
    assert column(tables["blend"], "0.3") == pytest.approx([0.3 * sums[at] + 0.7 * products[at] for at in (0, 1)])
    assert tables["wins"].rows == [["pso", "ga", 11, 0, "pso"]]


def test_the_ranking_may_prefer_the_algorithm_with_the_worse_objective():
    tables = ranked({"ga": [supplying(1.0, vulnerability=50.0)], "pso": [supplying(1.1, vulnerability=5.0)]})
    assert tables["wins"].rows == [["ga", "pso", 0, 11, "pso"]]


def test_more_energy_firm_power_and_benefit_rank_higher():
    def generating(objective, energy, firm):
        return [run(objective, indices={"energy_gwh": energy, "firm_power_mw": firm})]

    tables = ranked({"ga": generating(8.0, 30.0, 4.0), "pso": generating(10.0, 60.0, 1.0)}, MAXIMISED)
    assert [row[:4] for row in tables["ranking"].rows] == [["pso", 1, 0.25, 1], ["ga", 0.5, 1, 0.8]]


@pytest.mark.parametrize(
    "noisy",
    [supplying(1.8e-13, 100.0, 0.0, None), supplying(0.0, 100 - 1e-9, 3e-7, None), supplying(-1e-14, 100.0, 0.0, None)],
)
def test_rounding_decides_no_ranking(noisy):
    exact = supplying(0.0, 100.0, 0.0, None)
    tables = ranked({"ga": [exact], "pso": [exact], "bat": [noisy]})
    assert [row[2:] for row in tables["wins"].rows] == [[0, 0, "tie"]] * 3


def test_rounding_decides_no_ranking_beside_a_real_difference():
    tables = ranked({"ga": [supplying(1e-14)], "pso": [supplying(2e-13)], "bat": [supplying(5.0)]})
    assert column(tables["ranking"], "objective") == [1, 1, 0]


def test_there_is_no_ranking_of_one_algorithm_or_with_no_weight():
    assert ranked({"ga": [supplying(1.0)], "pso": [supplying(1.0, violation=0.1)]}) == {}
    weights = dict.fromkeys(("reliability", "vulnerability", "resilience", "objective"), 0)
    assert ranked({"ga": [supplying(1.0)], "pso": [supplying(2.0)]}, judging={"weights": weights}) == {}


def test_a_sweep_marks_each_algorithms_best_setting():
    runs = {"ga:population=8": [5, 7], "ga:population=16": [1, 3]}
    runs |= {"pso:population=8": [run(1.0, violation=0.1)] * 2, "pso:population=16": [run(1.0, violation=0.2)] * 2}
    results = results_of(runs, algorithms=["ga", "pso"], sweep={"population": [8, 16]})
    assert comparison.sweep_table(results).rows == [
        ["ga", "population", "8", 6, pytest.approx(2**0.5), 2, ""],
        ["ga", "population", "16", 2, pytest.approx(2**0.5), 2, "best"],
        ["pso", "population", "8", None, None, 0, "nearest, but infeasible"],
        ["pso", "population", "16", None, None, 0, ""],
    ]


def test_friedman_ranks_each_folders_median_runs():
    # By its mean, ga would be last. With ranks 1, 2, 3 in all four folders, chi-squared is 8 on two degrees.
    least = results_of({"bat": [7, 8, 9], "ga": [1, 2, 99], "pso": [4, 5, 6], "ica": [0, 0, 0]})
    most = results_of({"bat": [1], "ga": [3], "pso": [2]}, MAXIMISED)
    table, p = comparison.friedman_table([least, most, least, most])
    assert (table.rows, p) == ([("ga", 1), ("pso", 2), ("bat", 3)], pytest.approx(math.exp(-4)))
    assert table.note.endswith("p = 0.0183; the ranks differ.")
    assert comparison.friedman_table([least, most])[0].note.endswith("p = 0.135; no significant difference.")
    assert comparison.friedman_table([least])[0].note.endswith("Too few folders for a test.")
    assert len(comparison.friedman_table([least, results_of({"ga": [1], "pso": [2]})])[0].rows) == 2
    with pytest.raises(InputError, match="fewer than two algorithms in common"):
        comparison.friedman_table([least, results_of({"ga": [1], "wca": [1]})])
