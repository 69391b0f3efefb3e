"""How near the defaults come to known optima. Runs repeat exactly, so these cannot be flaky."""

import numpy as np
import pytest

from benchmarks import linear_fronts
from benchmarks.generated import random_cascade, random_tree
from benchmarks.quality import folsom_by_the_day, river_for
from benchmarks.random_rivers import random_river
from resq_core import solve
from tests.support.problems import runs_of
from tests.support.shared import case, needs_shared


def objectives(target, arm, **options):
    runs = runs_of(target, arm, **options)
    assert all(run["feasible"] for run in runs)
    return np.array([run["objective"] for run in runs])


def test_the_hybrid_solves_the_four_reservoir_problem():
    assert objectives("four-reservoir", "hybrid", runs=10).min() >= 308.29


@pytest.mark.parametrize(("arm", "published"), [("bat", 307.84), ("bbo", 307.69), ("ga", 299.70), ("pso", 307)])
def test_defaults_beat_the_papers_at_a_tenth_of_their_budget(arm, published):
    assert objectives("four-reservoir", arm, evals=50_000).mean() > published


@pytest.mark.parametrize(
    ("name", "arm", "least"),
    [
        ("ten-reservoir", "hybrid", 1194.43),
        ("ten-reservoir", "lshade", 1194.43),
        ("four-reservoir-larson", "hybrid", 401.29),
    ],
)
def test_the_other_classic_problems(name, arm, least):
    assert objectives(name, arm, runs=3).mean() >= least


@pytest.mark.parametrize(("arm", "percent"), [("hybrid", 0.001), ("lshade", 0.05)])
def test_random_trees(arm, percent):
    trees = [random_tree(seed) for seed in range(9000, 9005)]
    assert np.mean([1 - objectives(tree, arm, runs=1)[0] / solve(tree).value for tree in trees]) < percent / 100


@pytest.mark.parametrize(
    ("make", "percent"),
    [
        (lambda: random_river(9000), 0.5),
        (lambda: random_river(9001), 0.5),
        (lambda: random_cascade(9000, periods=36), 0.1),
        (lambda: river_for(9000, "worst_shortage"), 2),
    ],
)
def test_rivers_and_cascades(make, percent):
    assert objectives(make(), "hybrid", runs=1)[0] == pytest.approx(solve(make(), seconds=20).value, rel=percent / 100)


@needs_shared
@pytest.mark.parametrize(
    ("name", "runs", "optimum", "percent"),
    [
        ("folsom/drought", 2, 0.157202, 0.01),
        ("dez/supply-60", 2, 0.731596, 0.01),
        ("dez/supply-480", 1, 10.508111, 0.05),
        ("dez/power-60", 5, 6.90332, 0.05),
        ("shasta/energy", 1, 45182.29, 0.01),
        ("powell-mead/supply", 1, 0.42, 0.1),
    ],
)
def test_real_records(name, runs, optimum, percent):
    assert objectives(case(name), "hybrid", runs=runs).mean() == pytest.approx(optimum, rel=percent / 100)


@needs_shared
def test_a_long_record_needs_few_evaluations_for_each_day():
    daily = folsom_by_the_day()
    assert objectives(daily, "hybrid", runs=1, evals=300_000)[0] < 1.05 * solve(daily).value


def test_every_run_nears_the_exact_front_of_two_worst_cases():
    name = "the peak against the reserve"
    *_, worst_run = linear_fronts.shares(name, linear_fronts.exact_points(name))
    assert worst_run > 95
