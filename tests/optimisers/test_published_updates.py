"""One update of each paper's algorithm, worked out from its equations with the draws that the kernel will make."""

import numpy as np
import pytest

from resq_core.optimisers.islands.run import Archipelago
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.draws import Draws

VARIABLES, BUDGET = 3, 1000


class Generation:
    """Eight agents on a sphere, whose score is known, just after their first evaluation."""

    def __init__(self, arm):
        options = {"algorithms": [f"{arm},variant=published,population=8"], "runs": 1, "evals": BUDGET}
        experiment = plan_experiment({"function": "sphere", "variables": VARIABLES}, options)
        self.island = Archipelago(experiment.run_plan(0), study_of(experiment).landscape).islands[0]
        self.state = self.island.state
        self.step()

    def step(self):
        """Returns the places tried, and notes where the next step starts from."""
        self.island.advance(self.island.spent + 1)
        self.x, self.scores, self.best = self.state.agents.copy(), self.state.scores.copy(), self.state.best.copy()
        self.draws = Draws(self.state.generator)
        return self.state.trial.copy()


def sphere(points):
    return ((points * 10.24 - 5.12) ** 2).sum(axis=0)


def test_bat():
    now = Generation("bat:f_min=0.1,f_max=0.6")
    x, best, draws, scores = now.x, now.best[:, None], now.draws, now.scores
    pulse, frequency = draws.uniform(), 0.1 + (0.6 - 0.1) * draws.uniform()
    walks = draws.uniform() > pulse
    reach = 0.1 * 0.95 * np.exp(-5 * 8 / BUDGET)
    walk = best + np.array([2 * draws.uniform() - 1 for _ in range(VARIABLES)]) * reach
    expected = np.clip(np.where(walks, walk, x + (x - best) * frequency), 0, 1)
    found = (draws.uniform() < 0.95) & (sphere(expected) < scores.min())
    assert 0 < walks.sum() < 8
    assert found.any()
    assert now.step() == pytest.approx(expected)
    assert now.x == pytest.approx(np.where(found, expected, x))
    assert now.state.traits[0] == pytest.approx(np.where(found, 0.9 * 0.95, 0.95))
    assert now.state.traits[1] == pytest.approx(np.where(found, pulse * (1 - np.exp(-0.9)), pulse))


def test_pso():
    now = Generation("pso:inertia=0.7,pull=2")
    place, velocity = now.x, np.zeros((VARIABLES, 8))
    for _ in range(3):
        first, second = np.array([now.draws.pair() for _ in range(VARIABLES)]).transpose(1, 0, 2)
        velocity = 0.7 * velocity + 2 * first * (now.x - place) + 2 * second * (now.best[:, None] - place)
        moved = np.clip(place + velocity, 0, 1)
        place, velocity = moved, np.where(moved == place + velocity, velocity, 0)
        assert now.step() == pytest.approx(place)


def test_bbo():
    now = Generation("bbo:alpha=0.4,mutation=0.3,sigma=0.1")
    expected, immigration = now.x.copy(), now.scores.argsort().argsort() / 7
    for row in expected:
        migrates, mutates = now.draws.pair()
        row += np.where(migrates < immigration, 0.4 * (row[now.draws.roulette(now.scores, 7)] - row), 0)
        if (mutates < 0.3).any():
            row += np.where(mutates < 0.3, 0.1 * now.draws.normal(), 0)
    assert now.step() == pytest.approx(np.clip(expected, 0, 1))
    assert now.x == pytest.approx(np.clip(expected, 0, 1))


@pytest.mark.parametrize("operator", ["arithmetic", "two-point"])
def test_ga(operator):
    now = Generation(f"ga:operator={operator},crossover=0.7,mutation=0.2")
    x, draws, scores = now.x, now.draws, now.scores
    mother, father = draws.roulette(scores, 8), draws.roulette(scores, 8)
    father, alpha = np.where(draws.uniform() < 0.7, father, mother), draws.uniform()
    cuts = np.sort([np.floor(draws.uniform() * (VARIABLES + 1)) for _ in range(2)], axis=0)
    genes = np.arange(VARIABLES)[:, None]
    share = alpha if operator == "arithmetic" else (genes < cuts[0]) | (genes >= cuts[1])
    mutates, fresh = np.array([draws.pair() for _ in range(VARIABLES)]).transpose(1, 0, 2)
    expected = np.where(mutates < 0.2, fresh, share * x[:, mother] + (1 - share) * x[:, father])
    elite = scores.argsort().argsort() < 2
    assert now.step() == pytest.approx(expected)
    assert now.x == pytest.approx(np.where(elite & (sphere(expected) > scores), x, expected))


def test_shark():
    now = Generation("shark:momentum=0.6,speed_ratio=20")
    x = now.x
    for _ in range(VARIABLES):
        now.step()
    assert now.island.spent == 8 + 8 * VARIABLES
    eta, (first, second) = now.draws.uniform(), now.draws.pair()
    gradient = 2 * (x * 10.24 - 5.12) * 10.24
    forward = np.clip(x + np.clip(-eta * first * gradient + 0.6 * second * 0.01, -0.2, 0.2), 0, 1)
    assert ((forward > 0) & (forward < 1)).any()
    assert now.step() == pytest.approx(forward, abs=1e-4)
    rotated = np.clip(forward + np.array([2 * now.draws.uniform() - 1 for _ in range(VARIABLES)]) * forward, 0, 1)
    assert now.step() == pytest.approx(rotated, abs=2e-4)


def test_the_hybrid_takes_its_papers_parameters():
    (arm,) = plan_experiment("sphere", {"algorithms": ["hybrid:variant=published"]}).arms
    bat, pso = (member.settings for member in arm.members)
    assert (bat["f_min"], bat["f_max"], bat["loudness"], pso["inertia"], pso["pull"]) == (2, 7, 0.7, 0.7, 2)
    assert bat["population"] + pso["population"] == 50
