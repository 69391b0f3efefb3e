"""Several landscapes that race for one budget, and the islands of a front's edges."""

from dataclasses import replace

import numpy as np
import pytest

from resq_core import InputError
from resq_core.optimisers.fronts.merging import merged
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.front_record import Found
from resq_core.optimisers.islands.racing import joint_landscape, seated
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import Next, SearchTask
from tests.support.fronts import Bowl, is_dominated, town_river
from tests.support.problems import bits

EVALS = 9000


def race(*bowls):
    experiments = [plan_experiment(bowl, {"evals": EVALS}) for bowl in bowls]
    landscapes = [replace(study_of(each).landscape, in_batches=False) for each in experiments]
    arm = FrontArms(bowls[0].variables, len(bowls[0].sizes), EVALS, families=len(bowls)).make("hybrid", {})
    return replace(experiments[0].run_plan(0), arm=arm), joint_landscape(landscapes)


def test_the_budget_goes_to_the_best_landscape_wherever_it_is_listed():
    bowls = Bowl([2, 2, 2]), Bowl([3, 3, 3]), Bowl([1, 1, 1]), Bowl([2, 3, 2])
    run = SearchTask(*race(*bowls)).run()
    # A quarter each of the first of nine epochs.
    assert [sum(bowl.calls) for bowl in bowls] == [250, 250, EVALS - 750, 250]
    front = Found.from_text(run["found"])
    winners = front.points[:, 0] == 2
    assert winners.mean() > 0.98
    assert front.costs[winners] == pytest.approx(bowls[2].evaluate(front.points[winners, 1:]), rel=1e-12)


def test_landscapes_that_are_each_best_somewhere_share_the_budget_and_the_front():
    class Shifted(Bowl):
        def evaluate(self, points):
            return super().evaluate(points) + self.shift

    bowls = Shifted([1, 1], shift=[0, 5]), Shifted([1, 1], shift=[5, 0])
    front = Found.from_text(SearchTask(*race(*bowls)).run()["found"])
    assert [sum(bowl.calls) for bowl in bowls] == [EVALS / 2] * 2
    assert np.bincount(front.points[:, 0].astype(int)).min() > 50
    assert not is_dominated(front.costs).any()


def test_a_rival_that_is_hardly_better_does_not_unseat_the_first():
    bowls = Bowl([1, 1]), Bowl([0.995, 0.995])
    SearchTask(*race(*bowls)).run()
    assert sum(bowls[1].calls) == 500


def test_seats_follow_the_votes():
    assert seated(np.array([100, 80, 30, 20]), 8) == [0, 1, 0, 1, 0, 2, 1, 0]


def test_a_race_that_is_resumed_at_every_step_has_the_same_bits():
    plan, landscape = race(Bowl([2, 2, 2]), Bowl([1, 1, 1]))
    task = SearchTask(plan, landscape)
    while task.advance() is not Next.NOTHING:
        saved, task = task.save(), SearchTask(plan, landscape)
        task.restore(saved)
    assert bits([task.record()]) == bits([SearchTask(plan, landscape).run()])


def test_islands_for_the_edges_find_the_trade_off_of_each_pair():
    """Each objective is the distance from a corner of a triangle, so a pair's trade-off is a side."""
    corners = np.array([[0.1, 0.1], [0.9, 0.1], [0.5, 0.8]])

    class Triangle:
        variables, objectives = 2, dict.fromkeys("abc", "min")

        def evaluate(self, points):
            return np.linalg.norm(points[:, None] - corners, axis=2)

    task = study_of(plan_experiment(Triangle(), {"algorithms": ["hybrid:edges=1"], "evals": 8000})).task(0)
    task.run()
    sides = [(0, 1), (0, 2), (1, 2)]
    for island, own in zip(task.islands.islands.values(), [*sides, None], strict=True):
        costs = island.emigrants(100)
        detours = [np.median(costs[:, a] + costs[:, b]) - np.linalg.norm(corners[a] - corners[b]) for a, b in sides]
        assert [detour < 0.005 for detour in detours] == [side == own for side in sides]


def test_stretching_fills_the_steep_end_of_a_front():
    down = np.random.default_rng(0).permutation(np.linspace(0, 1, 20_001))
    costs = np.column_stack([down**4, 1 - down])
    even, stretched = (np.diff(down[merged(costs, [None] * 2, 50, stretch)]).max() for stretch in (0.0, 2.0))
    assert even > 0.2
    assert stretched < 0.1


@pytest.mark.parametrize(
    ("options", "islands", "edges", "race"),
    [
        ({"decide": "auto"}, 8, True, 4),
        ({"decide": "guide"}, 8, True, 0),
        ({"decide": "auto", "objective": ["thirst", "peak"]}, 4, False, 4),
        ({"decide": "guide", "objective": ["thirst", "peak"]}, 2, False, 0),
        ({"decide": "guide", "evals": 5000}, 2, False, 0),
        ({"decide": "auto", "algorithms": ["hybrid:islands=2"]}, 2, False, 0),
        ({"decide": "auto", "algorithms": ["nsga2"]}, 1, False, 0),
        ({}, 2, False, 0),
    ],
)
def test_the_default_islands_suit_the_objectives_the_families_and_the_budget(options, islands, edges, race):
    (arm,) = plan_experiment(town_river(), options).arms
    assert (arm.islands, arm.edges, arm.race) == (islands, edges, race)


def test_edges_need_an_island_each():
    with pytest.raises(InputError, match="Give islands=7 or more"):
        plan_experiment(town_river(), {"algorithms": ["hybrid:edges=1,islands=4"]})
