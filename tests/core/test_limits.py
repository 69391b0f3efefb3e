"""Ramps, licences, pumps, forks, flood pools, weights and power targets: right values, and what is said of bad ones."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from resq_core import InputError, load_problem, optimise, simulate, solve
from resq_core.errors import InfeasibleError
from resq_core.figures.binding import limits_reached
from resq_core.rules.operation import operate
from tests.support.commands import invoked, printed_json
from tests.support.problems import dam, river
from tests.support.shared import SHARED, needs_shared

EVERY_LIMIT = SHARED / "operations/every-limit.yaml"
LAKE = {"name": "a", "storage": {"min": 0, "max": 100, "initial": 50}, "inflow": 0}


def written(document):
    Path("problem.json").write_text(json.dumps(document))
    return "problem.json"


def licensed(volume=10, **time):
    farm = {"name": "farm", "from": "a", "demand": 4, "licence": {"volume": volume, "from": "04-01"}}
    return river([LAKE | {"release": {"max": 0}}], diversions=[farm], time={"start": "2001-01", "periods": 7} | time)


def ramped(demand, periods=4, **ramp):
    return river([LAKE | {"demand": demand, "release": {"max": 40, "ramp": ramp}}], periods=periods)


@needs_shared
def test_every_limit_replays_to_its_values():
    replayed = printed_json("simulate", EVERY_LIMIT, "--releases", EVERY_LIMIT.with_name("every-limit-schedule.json"))
    right = [77.6663399, 3.24146839, 61.1111111, 127.444444, 42.5917524, 39.3243613, 7.80298172, 13.8943299, 965451.603]
    assert list(replayed["objectives"].values()) == pytest.approx(right, rel=1e-8)
    assert replayed["feasible"]
    assert replayed["diversions"]["old-channel"][:5] == pytest.approx([3.2, 5.6, 9.4, 12.8, 22])
    assert load_problem(EVERY_LIMIT).reservoirs[0].flood_pool[:2] == pytest.approx([125.75592, 115.55556])


@needs_shared
@pytest.mark.parametrize(
    ("objective", "without", "best"),
    [
        ("thirst", None, 13.996807),
        ("thirst", "licence", 0),
        ("pumping_cost", None, 863_737.11),
        ("mean_storage", None, 147.38973),
        ("mean_storage", "ramp", 153.41955),
    ],
)
def test_every_limit_solves_to_its_optima(objective, without, best):
    document = yaml.safe_load(EVERY_LIMIT.read_text())
    for lake in document["reservoirs"]:
        lake["spill"] = False
    for keys in (document["reservoirs"][0]["release"], document["diversions"][1]):
        keys.pop(without, None)
    found = solve(document, objective=objective, require=[] if objective == "thirst" else "thirst<=40").to_document()
    assert (found["kind"], found["value"]) == ("optimal", pytest.approx(best, rel=1e-7, abs=1e-9))


def test_a_licence_is_renewed_on_its_day_and_a_part_year_has_it_all():
    schedule = operate(load_problem(licensed()), None)
    assert schedule.diverted[0].tolist() == [4, 4, 2, 4, 4, 2, 0]
    assert limits_reached(schedule)["farm", "licence"].tolist() == [False, False, True, False, False, True, True]


def test_a_ramp_is_of_the_flow_and_not_of_the_volume():
    flow = {"value": 10, "unit": "m3/s"}
    document = ramped(40, up=flow | {"value": 1}, before=flow) | {"time": {"start": "2001-01", "periods": 2}}
    assert operate(load_problem(document), None).release[0] == pytest.approx([11 * 31 * 0.0864, 50 - 11 * 31 * 0.0864])
    document["reservoirs"][0]["inflow"] = 30
    assert operate(load_problem(document), None).release[0, 1] == pytest.approx(12 * 28 * 0.0864)


def test_under_a_rule_a_ramp_gives_way_to_the_water_that_is_there():
    replayed = simulate(ramped([30, 0, 0, 0], down=12), standard=True).to_document()
    assert replayed["releases"]["a"] == [30, 18, 2, 0]
    assert replayed["feasible"]
    assert not simulate(ramped([30, 0, 0, 0], down=12), releases=[30, 18, 2, 0]).feasible


def test_a_schedule_prepares_for_a_ramp():
    # To reach 20 by steps of 8 takes 4 and 12 before it.
    document = ramped([0, 0, 0, 20], up=8, before=0) | {"objectives": ["shortage", "mean_storage"]}
    found = solve(document, objective="mean_storage", require="shortage<=0").to_document()
    assert found["releases"]["a"] == pytest.approx([0, 4, 12, 20], abs=1e-6)


def test_an_infeasible_problem_names_its_limit():
    document = ramped(0, down=1, before=30)
    with pytest.raises(InfeasibleError, match="by period 2, no schedule can keep the ramp of 'a'"):
        solve(document)


def test_a_flood_pool_is_emptied_as_the_outlets_allow_and_makes_no_spill():
    lake = LAKE | {"inflow": [45, 0, 0, 0], "release": {"max": 15}}
    lake["storage"] = LAKE["storage"] | {"flood_pool": 60}
    schedule = operate(load_problem(river([lake], periods=4, objectives=["encroachment", "spill"])), None)
    assert schedule.storage[0].tolist() == [80, 65, 60, 60]
    assert schedule.objectives == {"encroachment": 20, "spill": 0}


def test_the_standard_policy_meets_a_plants_target_up_to_its_seasonal_capacity():
    plant = {"capacity_mw": [5, 1, 5], "target_mw": 2, "efficiency": 1, "tailwater": 0}
    lake = LAKE | {"plant": plant, "level": {"polynomial": [100]}, "demand": 0, "release": {"max": 40}}
    document = river([lake], objectives=["energy_shortage"], time={"start": "2001-01", "periods": 3})
    schedule = operate(load_problem(document), None)
    assert schedule.power[0] == pytest.approx([2, 1, 2], rel=1e-6)
    # 1 MW is lacking through February, in 90 days.
    assert schedule.objectives["energy_shortage"] == pytest.approx(28 * 24 / 1000 * 365.25 / 90, rel=1e-5)


def test_a_heavier_user_is_served_first():
    users = [{"name": name, "from": "a", "demand": 15} for name in ("farm", "city")]
    document = river([LAKE], diversions=users, objectives=[{"kind": "shortage", "weights": {"city": 3}}])
    assert solve(document).to_document()["diversions"]["city"] == pytest.approx([15] * 3)
    # The farm lacks 40 in a quarter of a year.
    assert optimise(document, runs=1, reference_seconds=0).best["objective"] == pytest.approx(160, rel=1e-4)


def test_the_report_says_what_pumps_use_and_how_often_a_licence_binds():
    document = licensed()
    document["diversions"][0]["pump"] = {"head": 36, "efficiency": 0.981}
    said = " ".join(invoked("simulate", written(document), "--standard", "--report=out").output.split())
    # 20 hm3 in 212 days, at 0.1 GWh each.
    assert f"Energy for pumping GWh a year {2 * 365.25 / 212:.3g}" in said
    cells = re.sub(r"(<[^>]+>|\s)+", " ", Path("out/report.html").read_text().partition("Limits that bind")[2])
    assert "farm licence 42.9" in cells


def test_advice_is_told_the_licence_used_and_the_last_release():
    today = ("--standard", "--date=2001-06-01", "--storage=50")
    advice = printed_json("advise", written(licensed()), *today, "--licence-used=7")
    assert advice["diversions"] == {"farm": 3}
    assert "farm is at the limit of its licence." in advice["reasons"]
    assert printed_json("advise", "problem.json", *today, "--date=2001-04-01", "--licence-used=0")["diversions"] == {
        "farm": 4
    }
    with pytest.raises(InputError, match="Add --licence-used farm=VALUE"):
        invoked("advise", "problem.json", *today)
    document = ramped(30, up={"value": 1, "unit": "m3/s"}) | {"time": {"start": "2001-01", "periods": 12}}
    advice = printed_json("advise", written(document), *today, "--last-release=5", "--unit=m3/s")
    assert advice["releases"]["a"] == pytest.approx(6 * 30 * 0.0864)


def test_a_yield_that_a_licence_sets_is_said_to_be():
    document = licensed(periods=36, start="2001-04")
    document["reservoirs"][0]["inflow"] = 5
    assert printed_json("yield", written(document))["firm_yield"] == pytest.approx(10, rel=0.01)
    assert "set by a ramp or a licence" in invoked("yield", "problem.json").output


def test_the_sdp_rule_is_held_to_a_licence():
    document = licensed(periods=120, start="2001-04") | {"objectives": ["squared_shortage"]}
    document["reservoirs"][0]["inflow"] = np.random.default_rng(0).uniform(0, 9, 120).tolist()
    rule = optimise(document, decide="sdp", reference_seconds=0).best["rule"]
    taken = np.reshape(simulate(document, rule=rule).to_document()["diversions"]["farm"], (10, 12))
    assert taken.sum(axis=1) == pytest.approx([10] * 10)


WEIR = {"name": "weir"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reservoirs": [dam(release={"ramp": {"before": 1}})]}, "ramp: this limits nothing"),
        ({"reservoirs": [dam(release={"ramp": {"up": -1}})]}, "ramp.up"),
        ({"diversions": [{"name": "x", "from": "a", "share": 0.2}]}, "forks at a junction, and 'a' is a lake"),
        ({"diversions": [{"name": n, "from": "weir", "share": 0.5} for n in "xy"]}, "leave it nothing"),
        ({"diversions": [{"name": "x", "from": "weir", "share": 0.2, "demand": 1}]}, "share"),
        (
            {"diversions": [{"name": "x", "from": "a", "max": 1, "licence": {"volume": 1, "from": "13-01"}}]},
            "licence.from",
        ),
        ({"diversions": [{"name": "x", "from": "a", "max": 1, "pump": {"head": 1, "efficiency": 80}}]}, "efficiency"),
        ({"objectives": [{"kind": "shortage", "weights": {"b": 2}}]}, "weights"),
        ({"objectives": [{"kind": "spill", "weights": {"a": 2}}]}, "weights"),
        ({"objectives": ["encroachment"]}, "flood_pool"),
        ({"objectives": ["pumping_cost"]}, "pump"),
    ],
)
def test_a_bad_limit_is_refused_at_its_place(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_problem(river([dam(demand=1)], junctions=[WEIR]) | changes)
