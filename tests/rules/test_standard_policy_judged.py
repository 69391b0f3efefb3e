"""The standard policy on rivers that fork or take time, judged by linear programmes."""

import numpy as np
import pytest

from benchmarks.random_rivers import FRACTIONAL_DELAYS, forked_river
from resq_core import load_problem, solve
from resq_core.rules.operation import operate, operate_asking
from tests.support.period_lp import PeriodLP
from tests.support.problems import river
from tests.support.rules import rule_of

SEASONAL = [0, 0, 0, 2, 8, 16, 24, 28, 24, 14, 4, 0]


def lake(name="lake", top=100, initial=100, **more):
    return {"name": name, "storage": {"max": top, "initial": initial}} | more


def standard(*nodes, **more):
    return operate(load_problem(river(*nodes, **more)), None)


def reaches(*delays):
    """Junctions in a row, the last of which is the weir."""
    names = [f"reach{number}" for number in range(len(delays))] + ["weir"]
    return [{"name": names[at], "to": names[at + 1], "delay": delay} for at, delay in enumerate(delays)] + [
        {"name": "weir"}
    ]


def farms_below(*delays, stored):
    farms = {"name": "farms", "from": "weir", "demand": SEASONAL}
    return load_problem(
        river([lake(top=500, initial=stored, release_to="reach0")], reaches(*delays), [farms], periods=12)
    )


@pytest.mark.parametrize("delays", [(), FRACTIONAL_DELAYS], ids=["at once", "delayed"])
@pytest.mark.parametrize("seed", [*range(12), 197])
def test_no_target_lacks_what_it_could_have_and_nothing_is_released_in_vain(seed, delays):
    schedule = operate(load_problem(forked_river(seed, delays, periods=12)), None)
    judged = [PeriodLP(schedule, period) for period in range(12)]
    assert max(period.needless_shortage() for period in judged) < 1e-5
    assert max(period.needless_release() for period in judged) < 1e-5


def test_the_judge_finds_both_faults():
    problem = load_problem(river([lake(release_to="weir")], [{"name": "weir", "min_flow": 5}], periods=2))
    schedule = operate_asking(problem, np.array([[3.0, 9.0]]))
    assert [PeriodLP(schedule, period).needless_shortage() for period in (0, 1)] == pytest.approx([2, 0], abs=1e-6)
    assert [PeriodLP(schedule, period).needless_release() for period in (0, 1)] == pytest.approx([0, 4], abs=1e-6)


@pytest.mark.parametrize("family", [None, "guide"])
@pytest.mark.parametrize("delays", [(0.03,), (0.25,), (0.5,), (0.7,), (0.97,), (1.5,), (2.2,), (0.3, 0.3), (0.8, 0.3)])
def test_a_fractional_delay_wastes_little_of_a_lake_that_has_just_enough(delays, family):
    problem = farms_below(*delays, stored=125)
    schedule = operate(problem, family and rule_of(problem, family))
    assert solve(problem).value == pytest.approx(0, abs=1e-6)
    assert schedule.diverted[0] == pytest.approx(SEASONAL)


def test_after_a_flood_it_counts_on_the_late_part_that_is_still_on_its_way():
    dams = [lake(inflow=[90, 0, 0], release_to="reach0")]
    schedule = standard(dams, reaches(0.1), [{"name": "city", "from": "weir", "demand": 18}])
    # A tenth of the 90 that left arrives in the second period, and nine tenths of 10 make up the rest.
    assert (schedule.release + schedule.spill)[0] == pytest.approx([90, 10, 17 / 0.9])


def test_a_lake_is_not_emptied_for_the_sliver_that_would_arrive_in_time():
    schedule = standard([lake(release_to="reach0")], reaches(0.97), [{"name": "city", "from": "weir", "demand": 2}])
    assert schedule.release[0, :2] == pytest.approx([2 / 0.97, 2])


def test_a_barrage_with_no_storage_is_sent_what_its_users_will_want_and_no_reserve():
    dams = [lake(release_to="reach"), lake("barrage", top=0.001, initial=0.001)]
    city = {"name": "city", "from": "barrage", "demand": [0, 0, 5, 9, 2]}
    schedule = standard(dams, [{"name": "reach", "to": "barrage", "delay": 2}], [city], periods=5)
    assert schedule.release[0] == pytest.approx([5, 9, 2, 0, 0], abs=0.002)


def test_a_near_lake_and_a_far_one_serve_each_period_just_once():
    dams = [lake("far", release_to="reach0"), lake("near", release_to="weir")]
    schedule = standard(dams, reaches(2), [{"name": "city", "from": "weir", "demand": [9, 1, 2, 12, 0, 3]}], periods=6)
    assert schedule.objective == pytest.approx(0)
    assert schedule.release.sum() == pytest.approx(27)


@pytest.mark.parametrize(("loss_share", "release"), [(0, 15), (0.25, 20)])
def test_it_does_not_count_on_a_spill_that_its_release_takes_the_place_of(loss_share, release):
    dams = [lake(inflow=10, release_to="tailrace", spill_to="town")]
    junctions = [{"name": "tailrace", "to": "town", "loss_share": loss_share}, {"name": "town"}]
    schedule = standard(dams, junctions, [{"name": "city", "from": "town", "demand": 15}])
    assert schedule.release[0] == pytest.approx([release] * 3)
    assert schedule.objective == pytest.approx(0)


def test_a_transfer_takes_only_what_the_users_on_the_river_leave():
    barrage = {"name": "barrage", "storage": {"min": 5, "max": 5, "initial": 5}, "inflow": 10, "release_to": "town"}
    diversions = [
        {"name": "canal", "from": "barrage", "max": 8, "to": "pond"},
        {"name": "city", "from": "town", "demand": 9},
    ]
    schedule = standard([barrage, lake("pond", initial=20)], [{"name": "town"}], diversions)
    assert schedule.diverted == pytest.approx(np.array([[1, 1, 1], [9, 9, 9]]))
