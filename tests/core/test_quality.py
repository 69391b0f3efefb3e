"""How near the defaults come to known optima. Runs repeat exactly, so these cannot be flaky."""

import numpy as np
import pytest

from benchmarks.generated import random_tree
from resq_core import solve
from tests.support.problems import runs_of
from tests.support.shared import case, needs_shared


def objectives(target, arm, **options):
    runs = runs_of(target, arm, **options)
    assert all(run["feasible"] for run in runs)
    return np.array([run["objective"] for run in runs])


@pytest.mark.parametrize("seed", [0, 12345])
def test_the_hybrid_solves_the_four_reservoir_problem(seed):
    assert (objectives("four-reservoir", "hybrid", runs=100, evals=50_000, seed=seed) >= 308.29).sum() >= 95


@pytest.mark.parametrize(("arm", "published"), [("bat", 307.84), ("bbo", 307.69), ("ga", 299.70), ("pso", 307)])
def test_defaults_beat_the_papers_at_a_tenth_of_their_budget(arm, published):
    assert objectives("four-reservoir", arm, evals=50_000).mean() > published


@pytest.mark.parametrize(("arm", "least"), [("hybrid", 1193.5), ("lshade", 1194.43)])
def test_the_ten_reservoir_problem(arm, least):
    assert objectives("ten-reservoir", arm, evals=300_000).mean() >= least


@pytest.mark.parametrize(("arm", "percent"), [("hybrid", 0.5), ("lshade", 0.05)])
def test_random_trees(arm, percent):
    trees = [random_tree(seed) for seed in range(9000, 9008)]
    assert np.mean([1 - objectives(tree, arm, runs=3).mean() / solve(tree).value for tree in trees]) < percent / 100


@needs_shared
@pytest.mark.parametrize(
    ("name", "arm", "runs", "optimum", "percent"),
    [
        ("folsom/drought", "hybrid", 10, 0.157202, 0.01),
        ("dez/supply-60", "hybrid", 10, 0.731596, 0.01),
        ("shasta/energy", "hybrid", 10, 45182.29, 0.1),
        ("powell-mead/supply", "hybrid", 2, 0.42, 2),
        ("dez/supply-480", "lshade", 1, 10.508111, 1),
    ],
)
def test_real_records(name, arm, runs, optimum, percent):
    assert objectives(case(name), arm, runs=runs).mean() == pytest.approx(optimum, rel=percent / 100)
