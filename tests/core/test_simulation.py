import numpy as np
import pytest

from resq_core import load_problem
from resq_core.arrays import aligned
from resq_core.problem.schedule_file import ScheduleReader
from resq_core.schedules.simulator import Simulator
from tests.support import twin
from tests.support.problems import dam, problem, tangled_network
from tests.support.shared import SHARED, case, needs_shared

OBJECTIVES = ["benefit", "supply_deficit", "energy", "power_deficit", {"kind": "power_deficit", "exponent": 1.5}]


def replay(found, *releases):
    return Simulator(found).replay(np.array(releases, dtype=float))


@pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_decoding_and_physics_match_the_numpy_twin(seed, objective):
    found = load_problem(tangled_network(seed, objective))
    point = np.random.default_rng(seed).random(found.variables) ** (seed + 1)
    ours, theirs = Simulator(found).decode(point), twin.simulate(found.to_document(), point=point)
    assert ours.objective == pytest.approx(theirs["objective"], rel=1e-9)
    assert ours.violation == pytest.approx(theirs["violation"], abs=1e-9)
    assert ours.spill.any()
    for index, reservoir in enumerate(found.reservoirs):
        for series in ("release", "storage", "spill", "evaporation", "power"):
            assert getattr(ours, series)[index] == pytest.approx(theirs[reservoir.name][series], abs=1e-8)


def test_a_population_scores_as_its_agents_do_alone():
    found = load_problem(tangled_network(1, "energy"))
    simulator, points, evaluations = Simulator(found), aligned(found.variables, 152), aligned(2, 152)
    points[:] = np.random.default_rng(0).random(points.shape)
    simulator.score(simulator.model(150), points, evaluations, 150)
    alone = [simulator.decode(point) for point in points.T[:150]]
    costs, violations = evaluations[:, :150]
    feasible = violations == 0
    assert feasible.tolist() == [schedule.feasible for schedule in alone]
    assert feasible.sum() > 70
    assert -costs[feasible] == pytest.approx([schedule.objective for schedule in alone if schedule.feasible])


def test_only_water_above_the_maximum_spills():
    schedule = replay(problem(dam(inflow=[9, 1, 0])), [1, 2, 3])
    assert schedule.storage.tolist() == [[10, 9, 6]]
    assert schedule.spill.tolist() == [[3, 0, 0]]
    assert schedule.objective == 6


def test_without_spill_the_maximum_is_a_limit():
    schedule = replay(problem(dam(inflow=[9, 1, 0], spill=False)), [1, 4, 3])
    assert schedule.violation == pytest.approx(0.3)
    assert [(each.period, each.limit, each.value) for each in schedule.broken_limits] == [("1", "storage.max", 13)]


def test_release_and_spill_go_their_own_ways():
    upper = dam(inflow=9, release_to="b", spill_to="c")
    schedule = replay(problem(upper, dam(name="b", inflow=0), dam(name="c", inflow=0), periods=1), [1], [0], [0])
    assert schedule.storage.ravel().tolist() == [10, 6, 8]


@pytest.mark.parametrize(
    ("area_at", "depth", "end"), [("mean", 200, 94 / 1.01 - 1 / 1.01), ("start", 200, 92), ("start", -200, 96)]
)
def test_evaporation_worked_on_paper(area_at, depth, end):
    # Area is a tenth of storage: end = 100 - 6 - 0.2 * (10 + end / 10) / 2, or 100 - 6 - 0.2 * 10.
    lake = dam(storage={"max": 200, "initial": 100}, inflow=0, evaporation=depth, area={"polynomial": [0, 0.1]})
    assert replay(problem(lake, periods=1, evaporation_area=area_at), [6]).storage[0, 0] == pytest.approx(end)


@pytest.mark.parametrize(
    ("limits", "megawatts"),
    [({}, 88.29), ({"capacity_mw": 50}, 50), ({"max_flow": 4.32}, 44.145), ({"tailwater": 300}, 0)],
)
def test_power_worked_on_paper(limits, megawatts):
    # 8.64 hm3 in a day is 100 m3/s, and 9.81 * 0.9 * 100 m3/s * 100 m is 88.29 MW.
    plant = {"capacity_mw": 500, "efficiency": 0.9, "tailwater": 100} | limits
    found = problem(dam(inflow=8.64, level=200, plant=plant), objective="energy", time={"periods": 1, "days": 1})
    schedule = replay(found, [8.64])
    assert (schedule.power[0, 0], schedule.objective) == pytest.approx((megawatts, megawatts * 24 / 1000))


@pytest.mark.parametrize(("step", "days"), [("month", [31, 29, 31]), ("week", [7, 7, 7]), ("day", [1, 1, 1])])
def test_periods_have_their_true_lengths(step, days):
    found = problem(dam(inflow={"value": 1, "unit": "m3/s"}), time={"start": "2024-01", "periods": 3, "step": step})
    assert found.reservoirs[0].inflow == pytest.approx(np.array(days) * 0.0864)


@pytest.mark.parametrize(
    ("paper", "penalty"), [("bat", 40 * 4 + 60 * 49), ("bbo", 40 * 4), ("hybrid", 4 / 10 + 49 / 5)]
)
def test_each_papers_penalty(paper, penalty):
    # Releasing nothing ends at 12: 2 over the maximum, and 7 over the final storage.
    found = problem(
        dam(storage={"max": 10, "initial": 5, "final": 5}, inflow=7, release={"max": 9}, spill=False), periods=1
    )
    simulator, evaluations = Simulator(found, paper), aligned(2, 8)
    simulator.score(simulator.model(8), aligned(1, 8), evaluations, 1)
    assert evaluations[0, 0] == pytest.approx(penalty)
    assert simulator.decode(np.zeros(1)).objective == 0


def test_encoding_undoes_decoding():
    found = load_problem(tangled_network(2, "benefit"))
    simulator = Simulator(found)
    releases = simulator.decode(np.random.default_rng(1).random(found.variables)).release
    assert simulator.decode(simulator.encode(releases)).release == pytest.approx(releases)


@needs_shared
def test_shastas_observed_releases_give_the_published_energy():
    found = load_problem(case("shasta/energy"))
    releases = ScheduleReader(found, unit="cfs").from_file(SHARED / "cases/shasta/SHA.csv", "SHA_OUTFLOW_CFS")
    energy = Simulator(found).replay(releases).power[0] * found.gigawatt_hours_per_megawatt(found.reservoirs[0].plant)
    first = found.calendar.labels.index("2006-10")
    assert energy[first : first + 12].sum() == pytest.approx(2033, abs=0.5)
