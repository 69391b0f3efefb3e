"""The standard operating policy on rivers, and what any rule does when a lake runs dry."""

import numpy as np
import pytest

from resq_core import load_problem
from resq_core.rules.operation import operate, operate_asking
from resq_core.schedules.simulator import Simulator
from tests.support.problems import dam, problem, river
from tests.support.shared import SHARED, needs_shared


def lake(name="a", top=100, initial=50, **more):
    return {"name": name, "storage": {"max": top, "initial": initial}} | more


def standard(*nodes, **more):
    return operate(load_problem(river(*nodes, **more)), None)


def test_it_releases_just_what_users_and_targets_below_lack():
    weir = {"name": "weir", "inflow": [1, 20, 1], "to": "town", "loss_share": 0.2}
    farm = {"name": "farm", "from": "weir", "demand": 10, "to": "town", "return_share": 0.3}
    schedule = standard([lake(release_to="weir")], [weir, {"name": "town", "min_flow": 7}], [farm])
    # The town lacks 7 - 3 returned, for which 5 must leave the weir. With the farm's 10, less the weir's own inflow:
    assert schedule.release[0] == pytest.approx([14, 0, 14])
    assert schedule.flow[1] == pytest.approx([7, 11, 7])


def test_it_releases_ahead_for_water_that_takes_time():
    junctions = [{"name": "weir", "to": "town", "delay": 2}, {"name": "town"}]
    city = {"name": "city", "from": "town", "demand": [0, 0, 5, 9, 2]}
    schedule = standard([lake(release_to="weir")], junctions, [city], periods=5)
    assert schedule.release[0, :3] == pytest.approx([5, 9, 2])
    assert schedule.objective == 0


def test_dams_side_by_side_share_a_need_by_what_each_has():
    dams = [lake(initial=30, release_to="weir"), lake("b", initial=10, release_to="weir")]
    schedule = standard(dams, [{"name": "weir", "min_flow": 16}])
    assert schedule.release == pytest.approx(np.array([[12, 12, 6], [4, 4, 2]]))


def test_a_lower_lake_is_drawn_on_before_the_upper_is_called_on():
    dams = [lake(release_to="b"), lake("b", initial=15)]
    schedule = standard(dams, [], [{"name": "city", "from": "b", "demand": 10}])
    assert schedule.release[0] == pytest.approx([0, 5, 10])
    assert schedule.objective == 0


def test_it_holds_water_back_from_a_flood_while_there_is_room():
    town = {"name": "town", "inflow": [0, 8, 30, 30], "max_flow": 10}
    schedule = standard([lake(top=58, inflow=6, demand=6, release_to="town")], [town], periods=4)
    assert schedule.release[0] == pytest.approx([6, 2, 2, 6])
    assert schedule.storage[0] == pytest.approx([50, 54, 58, 58])
    assert not schedule.spill.any()


def test_it_fills_a_lake_off_the_river_with_what_is_to_spare_and_draws_on_it_later():
    junctions = [{"name": "weir", "inflow": [20, 20, 20, 9, 2], "to": "mouth"}, {"name": "mouth", "min_flow": 5}]
    diversions = [{"name": "pump", "from": "weir", "max": 9, "to": "a"}, {"name": "farm", "from": "weir", "demand": 4}]
    schedule = standard([lake(top=20, initial=0, release_to="mouth")], junctions, diversions, periods=5)
    assert schedule.diverted[0] == pytest.approx([9, 9, 2, 0, 0])
    assert schedule.release[0] == pytest.approx([0, 0, 0, 0, 5])
    assert not schedule.spill.any()


def test_a_transfer_from_a_lake_takes_its_overflow_and_otherwise_only_what_is_called_for():
    diversions = [{"name": "pump", "from": "a", "max": 9, "to": "b"}, {"name": "city", "from": "b", "demand": 4}]
    schedule = standard([lake(top=50, inflow=[7, 0, 0]), lake("b", initial=0)], [], diversions)
    assert schedule.diverted == pytest.approx(np.array([[7, 1, 4], [4, 4, 4]]))


def test_a_bypass_takes_what_would_flood():
    junctions = [{"name": "weir", "inflow": [5, 14, 30], "to": "town"}, {"name": "town", "max_flow": 10, "min_flow": 1}]
    schedule = standard([lake()], junctions, [{"name": "bypass", "from": "weir", "max": 15}])
    assert schedule.flow[1] == pytest.approx([5, 10, 15])


def test_a_plant_above_users_generates_with_their_water_and_the_overflow():
    plant = {"capacity_mw": 900, "tailwater": 0, "max_flow": 20}
    dams = [lake(top=50, inflow=[0, 15, 40], level=50, plant=plant, release_to="weir")]
    objectives, time = ["annual_energy", "shortage"], {"periods": 3, "days": 30}
    schedule = standard(dams, [{"name": "weir", "min_flow": 3}], objectives=objectives, time=time)
    assert (schedule.release[0].tolist(), schedule.spill[0].tolist()) == ([3, 12, 20], [0, 0, 20])
    alone = standard(dams, [{"name": "weir"}], objectives=objectives[:1], time=time)
    assert alone.release[0].tolist() == [20, 20, 20]


@needs_shared
def test_on_daily_folsom_it_has_the_least_shortage_that_the_lp_finds():
    assert operate(load_problem(SHARED / "rivers/folsom.yaml"), None).objectives["shortfall"] == pytest.approx(
        35.249919
    )


def test_losses_stop_when_a_lake_is_empty():
    found = problem(
        dam(storage={"max": 100, "initial": 5}, inflow=[0, -4, 10], loss=[20, 0, 0], demand=3),
        objective="supply_deficit",
    )
    schedule = operate(found, None)
    assert schedule.storage.tolist() == [[0, 0, 7]]
    assert schedule.stopped_losses.tolist() == [[15, 4, 0]]
    assert schedule.feasible
    assert not Simulator(found).replay(schedule.release).feasible


def test_evaporation_takes_no_more_than_there_is():
    # 2 km2 at any depth would lose 2 hm3 a period.
    found = problem(dam(storage={"min": 1, "max": 10, "initial": 3}, inflow=0, evaporation=1000, area=2))
    schedule = operate_asking(found, np.zeros((1, 3)))
    assert schedule.storage[0] == pytest.approx([1, 0, 0])
    assert schedule.evaporation[0] == pytest.approx([2, 1, 0])
    assert schedule.stopped_losses[0] == pytest.approx([0, 1, 2])


@pytest.mark.parametrize(("released", "feasible"), [([3, 4, 4], True), ([8, 8, 8], False), ([3, 4, 4.001], False)])
def test_the_tolerance_follows_the_water_and_not_a_huge_capacity(released, feasible):
    found = problem(dam(storage={"max": 1e12, "initial": 5}, demand=8), objective="supply_deficit")
    assert Simulator(found).replay(np.array([released], dtype=float)).feasible == feasible


def test_a_huge_full_lake_still_keeps_to_its_release_limit():
    found = problem(dam(storage={"max": 1e12, "initial": 1e11}, release={"max": 8}))
    assert not Simulator(found).replay(np.array([[8, 8, 9.0]])).feasible
