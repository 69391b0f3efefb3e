import numpy as np
import pytest

from resq_core.figures import criteria, statistics
from resq_core.figures.indices import indices_of, supply_indices
from resq_core.schedules.simulator import Simulator
from tests.support.problems import dam, problem

# Tables 4 to 6 of the 2019 Sustainability paper: reliability, vulnerability, resilience and objective.
TABLE_4 = np.array([[92, 12, 45, 1.12], [88, 10, 43, 2.78], [87, 14, 42, 2.85], [76, 16, 40, 2.99], [69, 18, 38, 3.55]])
NORMALISED = np.array(
    [
        [1, 0.83, 1, 1],
        [0.95, 1, 0.95, 0.4],
        [0.94, 0.71, 0.93, 0.39],
        [0.82, 0.62, 0.88, 0.37],
        [0.75, 0.55, 0.84, 0.31],
    ]
)
SENSES = [True, False, True, False]


def rank(values, weights):
    return criteria.rank(values, SENSES, weights, noise=[0] * 4)


def test_the_papers_ranking():
    # The paper cuts its normalised values to two places, and works on from those.
    assert np.floor(rank(TABLE_4, [1] * 4).normalised * 100 + 1e-9) / 100 == pytest.approx(NORMALISED)
    ranking = criteria.rank_normalised(NORMALISED, [1] * 4)
    assert ranking.weighted_sum == pytest.approx([0.9575, 0.825, 0.7425, 0.6725, 0.6125])
    # Its product for PSO is printed as 0.6312, but the fourth root of its own 0.82 * 0.62 * 0.88 * 0.37 is 0.6379.
    assert ranking.weighted_product == pytest.approx([0.9541, 0.7751, 0.7014, 0.6379, 0.5712], abs=2e-3)
    assert ranking.blends[[0, 1, 2, 4], 4] == pytest.approx([0.9554, 0.7950, 0.7178, 0.5877], abs=1e-3)
    assert ranking.blends[:, 9] == pytest.approx([0.9571, 0.8200, 0.7383, 0.6683, 0.6083], abs=1e-3)
    assert ranking.wins.tolist() == (11 * np.triu(np.ones((5, 5), int), 1)).tolist()


def test_weights_change_the_ranking():
    assert rank(TABLE_4, [0, 1, 0, 0]).weighted_sum.argmax() == 1


def test_zeros_ties_and_negatives_rank_without_fault():
    ranking = rank(np.array([[0, 0, -5, 7], [0, 0, -5, 7], [0, 3, -9, 7.0]]), [1, 1, 1, 0])
    assert ranking.normalised.tolist() == [[1, 1, 1, 1], [1, 1, 1, 1], [1, 0, 0, 1]]
    assert ranking.wins.tolist() == [[0, 0, 11], [0, 0, 11], [0, 0, 0]]


@pytest.mark.parametrize(
    ("values", "higher_is_better", "normalised"),
    [
        ([0, 1, 4], True, [0, 0.25, 1]),
        ([-0.5, 0.5, 1.5], True, [0, 0.5, 1]),
        ([0.25, 0.5, 1], False, [1, 0.5, 0.25]),
        ([-1, 0, 3], False, [1, 0.75, 0]),
    ],
)
def test_ratios_are_used_where_they_make_sense_and_otherwise_the_range(values, higher_is_better, normalised):
    assert criteria.normalise(np.array(values), higher_is_better, noise=0).tolist() == normalised


def test_indices_worked_on_paper():
    demand, release = np.array([[10, 10, 10, 10, 20, 0.0]]), np.array([[8, 5, 14, 9.95, 18, 0]])
    found = supply_indices(demand, release, np.array([0, 0, 0, 1, 1, 1]), failure_percent=1)
    assert found.pop("deficit_by_year") == pytest.approx([7, 2.05])
    r = np.corrcoef(demand, release)[0, 1]
    assert found == pytest.approx({
        "volumetric_reliability": 100 * (1 - 9.05 / 60), "time_reliability": 50, "resilience": 200 / 3,
        "vulnerability": 50, "hashimoto_vulnerability": 30, "rmse": np.sqrt(49.0025 / 6), "mae": 13.05 / 6,
        "r": r, "r_squared": r * r,
    })  # fmt: skip
    assert supply_indices(demand, release, np.zeros(6, int), failure_percent=0)["time_reliability"] == pytest.approx(
        100 / 3
    )


def test_a_negative_release_supplies_nothing_and_rounding_is_no_deficit():
    found = supply_indices(np.array([[2, 0.3]]), np.array([[-1, 0.3 - 1e-16]]), np.arange(2), 0)
    assert (found["deficit_by_year"], found["vulnerability"]) == ([2, 0], 100)


def test_an_undefined_index_is_none():
    found = supply_indices(np.zeros((1, 3)), np.zeros((1, 3)), np.zeros(3, int), 1)
    assert {key for key, value in found.items() if value is None} == {
        "volumetric_reliability", "resilience", "hashimoto_vulnerability", "r", "r_squared",
    }  # fmt: skip


def test_a_failure_does_not_run_on_from_one_reservoir_into_the_next():
    assert supply_indices(np.ones((2, 2)), np.array([[1, 0], [0, 1.0]]), np.zeros(2, int), 1)["resilience"] == 100


def test_hydropower_indices():
    plant = {"capacity_mw": 500, "tailwater": 100}
    found = problem(dam(inflow=20, level=200, plant=plant), objective="energy", time={"periods": 2, "days": 1})
    indices = indices_of(Simulator(found).replay(np.array([[8.64, 4.32]])), 1)
    assert indices.pop("by_reservoir") == {"a": indices}
    assert indices == pytest.approx({"energy_gwh": 88.29 * 1.5 * 0.024, "firm_power_mw": 44.145, "spill": 22.04})


@pytest.mark.parametrize(
    ("periods", "idle", "firm"), [(20, 1, 88.29), (20, 2, 0), (19, 1, 0), (40, 2, 88.29), (59, 3, 0)]
)
def test_firm_power_is_met_in_95_percent_of_periods(periods, idle, firm):
    plant = {"capacity_mw": 500, "tailwater": 100}
    found = problem(dam(inflow=20, level=200, plant=plant), objective="energy", time={"periods": periods, "days": 1})
    releases = np.where(np.arange(periods) < idle, 0, 8.64)[None, :]
    assert indices_of(Simulator(found).replay(releases), 1)["firm_power_mw"] == pytest.approx(firm)


def test_holms_correction():
    assert statistics.holm(np.array([0.04, 0.01, 0.03, 0.9]), 4) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    assert statistics.holm(np.array([0.3, 0.01]), 6) == pytest.approx([1, 0.06])


def test_rank_tests_find_a_difference_only_where_there_is_one():
    samples = {"low": np.arange(6.0), "high": np.arange(6.0) + 10, "near": np.arange(6.0) + 0.5, "flat": np.ones(6)}
    clear, unclear, same = statistics.compare(samples, [("high", "low"), ("low", "near"), ("flat", "flat")])
    assert (clear.winner, clear.effect, clear.p, clear.holm_p) == (
        "low",
        0,
        pytest.approx(2 / 924),
        pytest.approx(12 / 924),
    )
    assert (unclear.winner, unclear.effect, same.winner, same.p) == (None, 21 / 36, None, 1)


def test_rounding_decides_no_test():
    assert statistics.without_noise(np.array([1 + 1e-13, 2, 1]), 0).tolist() == [1, 2, 1]


def test_the_confidence_interval():
    assert statistics.confidence_interval(np.array([1.0, 2, 3])) == pytest.approx(
        (2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-4
    )
    assert statistics.confidence_interval(np.ones(1)) is None


def test_for_two_algorithms_friedmans_test_is_the_sign_test():
    # The tie is left out, and 2 * (1 + 6) of the 64 ways to share six wins are as uneven as five to one.
    ranks, p = statistics.friedman(np.array([[1, 2.0]] * 5 + [[2, 1], [3, 3]]))
    assert (ranks.tolist(), p) == (pytest.approx([8.5 / 7, 12.5 / 7]), pytest.approx(14 / 64))
    assert statistics.friedman(np.ones((3, 1)))[1] is None


@pytest.mark.parametrize(("samples", "runs"), [(2, 4), (3, 5), (50, 10)])
def test_the_fewest_runs_that_can_show_a_difference(samples, runs):
    # A clean sweep has p = 2/70 with four runs, 2/252 with five, and 2/48,620 with nine: too much for 1,225 pairs.
    assert statistics.fewest_runs(samples) == runs


def test_friedman_ranks():
    ranks, p = statistics.friedman(np.array([[1, 2, 3.0]] * 4))
    assert (ranks.tolist(), p) == ([1, 2, 3], pytest.approx(np.exp(-4)))
    assert statistics.friedman(np.ones((3, 3)))[1] == 1
