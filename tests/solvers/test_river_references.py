import numpy as np
import pytest

from benchmarks.random_rivers import random_river
from resq_core import InputError, ResqError, load_problem, solve
from resq_core.rules.operation import operate, operate_asking
from resq_core.solvers.feasibility import find_shortfall
from resq_core.solvers.foresight import find_foresight
from resq_core.solvers.reference import Reference, unbeaten
from resq_core.studies.planning import plan_experiment
from tests.support.problems import dam, document, river
from tests.support.river_twin import Twin
from tests.support.shared import SHARED, needs_shared
from tests.support.town import AIMS, town


def twin_of(source, reference):
    return Twin(load_problem(source).to_document()).run(reference.releases | reference.diversions)


@needs_shared
@pytest.mark.parametrize(
    ("objective", "require", "value"),
    [
        ("peak", [], 21_585.347),
        ("peak", "reserve>=300", 41_495.780),
        ("shortfall", "peak<=40000", 35.249919),
        ("shortfall", "reserve>=300", 53.635698),
    ],
)
def test_the_optima_of_daily_folsom(objective, require, value):
    reference = solve(SHARED / "rivers/folsom.yaml", objective=objective, require=require, seconds=250)
    assert (reference.value, reference.kind) == (pytest.approx(value, rel=2e-8), "optimal")


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_on_a_random_river_replays_in_the_twin(seed):
    source = random_river(seed, periods=18)
    reference = solve(source)
    twin = twin_of(source, reference)
    assert reference.kind == "optimal"
    assert twin.objectives()["shortage"] == pytest.approx(reference.bound, rel=1e-7, abs=1e-7)
    for name, lake in twin.dams.items():
        series = twin.series[name]
        assert (np.array(series["storage"]) >= np.array(lake["storage"]["min"]) - 1e-6).all()
        assert np.clip(series["flow"], series["least"], series["most"]) == pytest.approx(series["flow"], abs=1e-6)
    for name, diversion in twin.diversions.items():
        there = twin.series[diversion["from"]].get("there", np.inf)
        assert (np.array(twin.series[name]["flow"]) <= np.minimum(diversion["demand"], there) + 1e-6).all()


@pytest.mark.parametrize(
    ("objective", "require", "value", "method"),
    [
        # 6 short in a quarter of a year.
        ("thirst", [], 24, "LP"),
        ("thirst", ["reserve>=3"], 36, "LP"),
        ("squares", [], 3 * 0.5**2, "QP"),
        ("worst", [], 50, "LP"),
        ("reserve", ["worst<=75"], 3, "LP"),
        # Each month is then short by 3 of its 4.
        ("reserve", [f"squares<={3 * 0.75**2}"], 3, "cone programme"),
    ],
)
def test_optima_on_paper(objective, require, value, method):
    reference = solve(town(), objective=objective, require=require)
    assert (reference.value, reference.kind, reference.method) == (pytest.approx(value), "optimal", method)
    assert reference.objectives == pytest.approx(twin_of(town(), reference).objectives())


def test_a_losing_river_is_not_given_water_that_it_lacks():
    # The bed takes the first 2 of each month's flow, so one release of 6 brings 4, and three of 2 bring nothing.
    source = town()
    source["junctions"][0]["inflow"] = -2
    reference = solve(source, objective="thirst")
    assert (reference.value, reference.kind) == (pytest.approx(8 * 4), "optimal")
    assert sorted(reference.releases["a"]) == pytest.approx([0, 0, 6])


def test_an_outlet_that_passes_half_the_storage():
    reference = solve(town(release={"max_by_storage": {"polynomial": [0, 0.5]}}), objective="thirst")
    assert reference.releases["a"] == pytest.approx([3, 1.5, 0.75])
    assert reference.kind == "optimal"


def test_a_level_that_is_not_concave_is_still_exact():
    source = town(level={"storage": [0, 4, 10], "value": [100, 102, 132]})
    source["objectives"] = [*AIMS, {"name": "level", "kind": "lowest_level"}]
    highest, least = (
        solve(source, objective="level", require="thirst<=40"),
        solve(source, objective="thirst", require="level>=107"),
    )
    assert (highest.value, highest.kind) == (pytest.approx(102), "optimal")
    assert (least.value, least.kind) == (pytest.approx(11 * 4), "optimal")


def power_station(level):
    lake = dam(inflow=0, level=level, plant={"capacity_mw": 100, "efficiency": 1, "tailwater": 0})
    aims = ["energy", "firm_power", "lowest_storage"]
    return river([lake], objectives=aims) | {"time": {"periods": 3, "days": 1}}


def test_power_at_a_fixed_head_is_proved():
    # 5 hm3 fall 100 m.
    joules = 5e6 * 9810 * 100
    energy, firm = (solve(power_station(100), objective=name) for name in ("energy", "firm_power"))
    assert (energy.value, energy.kind) == (pytest.approx(joules / 3.6e12), "optimal")
    assert (firm.value, firm.kind) == (pytest.approx(joules / (3 * 86_400) / 1e6), "optimal")


def test_a_requirement_on_power_that_varies_with_the_head():
    # The energy is that of the water between two levels, however it is let out: 9810e6 * 10 * (5^2 - S^2) / 2 joules.
    source, limit = power_station({"polynomial": [0, 10]}), 9810e6 * 10 * (25 - 9) / 2 / 3.6e12
    reference = solve(source, objective="lowest_storage", require=f"energy>={limit}")
    assert reference.value == pytest.approx(3, rel=1e-5)
    assert reference.bound >= 3
    assert "flow times a head" in reference.why_unproved


def test_a_requirement_that_asks_for_a_worse_value():
    reference = solve(town(), objective="thirst", require="thirst>=30")
    assert reference.value == pytest.approx(30, rel=1e-6)


@pytest.mark.parametrize(
    ("require", "words"),
    [
        (["worst<=40"], "worst<=40 cannot be met in problem: the least worst that can be had is 50 %"),
        (["squares<=0.5"], "the least squares that can be had is 0.75,"),
        (["worst<=75", "reserve>=4"], "with worst<=75, the most reserve that can be had is 3 hm3"),
        (["reserve>=4", "reserve<=3"], "reserve>=4 and reserve<=3 cannot both be met"),
    ],
)
def test_an_impossible_requirement_is_refused_with_the_best_that_can_be_had(require, words):
    with pytest.raises(InputError, match=words):
        solve(town(), objective="thirst", require=require)
    for decide in ("schedule", "linear"):
        with pytest.raises(InputError, match=words):
            plan_experiment(town(), {"objective": "thirst", "require": require, "decide": decide}, check=True)


def test_a_requirement_that_is_just_possible_passes():
    plan_experiment(town(), {"objective": "thirst", "require": ["worst<=50", "squares<=0.75"]}, check=True)


def test_a_requirement_that_is_missed_but_not_disproved_says_how_near():
    with pytest.raises(ResqError, match=r"none was proved impossible\. The nearest has thirst at 48 "):
        solve(town(), objective="reserve", require="thirst>=60")


@pytest.mark.parametrize(("delay", "missing"), [(0, None), (1, (1, 0, True, 1.0)), (0.75, (1, 0, True, 0.5))])
def test_water_on_its_way_is_too_late_for_a_least_release(delay, missing):
    upper = dam(release={"max": 2}, release_to="reach")
    lower = dam(name="b", storage={"max": 9, "initial": 0}, inflow=0, release={"min": 1})
    source = river([upper, lower], [{"name": "reach", "to": "b", "delay": delay}], objectives=["benefit"])
    found = find_shortfall(load_problem(source))
    assert (found and tuple(vars(found).values())) == (missing and pytest.approx(missing))


def test_a_diversion_may_be_what_keeps_a_lake_from_overflowing():
    lake = dam(inflow=5, release={"max": 1}, spill=False)
    wide, narrow = (river([lake], diversions=[{"name": "canal", "from": "a", "demand": most}]) for most in (3, 2))
    assert find_shortfall(load_problem(wide)) is None
    assert find_shortfall(load_problem(narrow)).volume == pytest.approx(1)


def test_a_huge_lake_gives_only_the_water_that_it_has():
    lake = dam(storage={"max": 1e12, "initial": 5}, demand=8)
    reference = solve(document(lake, objective="supply_deficit"))
    assert (reference.value, reference.kind) == (pytest.approx(0.880208, abs=1e-6), "optimal")
    assert sum(reference.releases["a"]) == pytest.approx(11)


def test_a_refusal_names_evaporation_only_if_it_is_the_cause():
    # 200 mm from 10 km2 is 2 hm3 a month.
    lake = dam(storage={"min": 20, "max": 100, "initial": 24}, inflow=[1, 0, 0], evaporation=200, area=10)
    with pytest.raises(InputError, match=r" 1 hm3 is missing, even with nothing released\. Without its evaporation"):
        solve(document(lake))
    with pytest.raises(InputError) as error:
        solve(document(lake | {"release": {"min": 3}}))
    assert "evaporation" not in str(error.value)


@pytest.mark.parametrize(
    ("objective", "least"), [("supply_deficit", 0), ("shortage", 0), ("supply_deficit", 3), ("shortage", 3)]
)
def test_foresight_lets_losses_empty_a_lake_as_a_rule_may(objective, least):
    # A schedule would have to keep 20 for the loss, and then the final storage.
    storage = {"min": least, "max": 100, "initial": least, "final_min": 50}
    lake = dam(storage=storage, inflow=[10, 10, 0, 10], demand=[10, 10, 0, 10], loss=[0, 0, 20, 0])
    problem = load_problem(document(lake, objective=objective, periods=4))
    foresight = find_foresight(problem, 100)
    # After it is emptied, the lake must regain its minimum before it releases again.
    expected = (least / 10) ** 2 if objective == "supply_deficit" else least * 3
    assert foresight.value == pytest.approx(expected, abs=1e-7)
    assert foresight.value <= operate(problem, None).objective + 1e-9
    assert operate_asking(problem, problem.stacked(foresight.releases)).objective == pytest.approx(foresight.value)


def test_foresight_on_several_records_is_their_mean():
    lake = dam(inflow={"records": {"dry": [1, 0, 0], "wet": [4, 0, 0]}}, demand=4)
    foresight = find_foresight(load_problem(document(lake, objective="supply_deficit")), 100)
    assert (foresight.value, foresight.kind) == (pytest.approx((3 * 0.5**2 + 3 * 0.25**2) / 2), "optimal")


def test_foresight_copies_a_feasible_rule_that_beats_a_local_answer():
    local = Reference(5.0, "best_known", "DP", 1.0, {"a": [1.0]})
    rules = [{"objective": value, "feasible": value > 2, "releases": {"a": [value]}} for value in (6.0, 4.0, 2.0)]
    assert (unbeaten(local, rules, 1.0).value, unbeaten(local, rules, 1.0).releases) == (4.0, {"a": [4.0]})
    assert unbeaten(local, rules[:1], 1.0) == local
    assert [unbeaten(Reference(value, "optimal"), rules, 1.0).value for value in (4 + 1e-12, 5.0)] == [4.0, 5.0]


def test_the_front_of_a_linear_river_is_its_line():
    reference = solve(town(), objective=["thirst", "reserve"], points=5)
    assert reference.kind == "optimal"
    scores = [[point["objectives"][name] for name in ("thirst", "reserve")] for point in reference.front]
    assert np.array(scores) == pytest.approx(np.column_stack([np.linspace(24, 48, 5), np.linspace(0, 6, 5)]), abs=1e-6)


def test_the_front_of_three_objectives_has_no_point_that_could_be_bettered():
    # Whatever is not kept in reserve is best shared evenly, for the squares and for the worst alike.
    reference = solve(town(), objective=["squares", "worst", "reserve"], points=6)
    assert (len(reference.front), reference.kind) == (6, "optimal")
    for scores in (point["objectives"] for point in reference.front):
        share = (6 + scores["reserve"]) / 12
        assert (scores["squares"], scores["worst"]) == pytest.approx((3 * share**2, 100 * share), rel=1e-4)


def test_objectives_that_do_not_conflict_have_a_front_of_one_point():
    assert len(solve(town(), objective=["thirst", "worst"]).front) == 1


def test_a_front_with_hydropower_is_not_called_exact():
    reference = solve(power_station({"polynomial": [0, 10]}), objective=["energy", "lowest_storage"], points=4)
    assert (reference.kind, len(reference.front)) == ("best_known", 4)
    for scores in (point["objectives"] for point in reference.front):
        assert scores["energy"] == pytest.approx(9810e7 * (25 - scores["lowest_storage"] ** 2) / 2 / 3.6e12, abs=1e-6)
