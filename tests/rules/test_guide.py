"""Guide-curve rules, worked on paper."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.power_rivers import power_river
from benchmarks.random_rivers import random_river
from resq_core import load_problem
from resq_core.problem.document import Document
from resq_core.problem.nodes.diversion import Diversion
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.purposes import Purposes
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule_file import rule_in
from resq_core.rules.space import rule_space
from resq_core.studies.planning import plan_experiment
from tests.support.problems import problem, runs_of
from tests.support.rules import random_rule, rule_of
from tests.support.streams import lake, stream


def dam(name="a", initial=50, **keys):
    return {"name": name, "storage": {"max": 100, "initial": initial}} | keys


def river(*dams, periods=3, **more):
    return problem(*dams, periods=periods, objective={"kind": "lowest_storage", "at": ["a"]}, **more)


def releases(found, **nodes):
    return operate(found, rule_of(found, **nodes)).release.tolist()


def test_below_the_ration_curve_a_share_of_the_gap_is_withheld():
    # Supplied in full it would end at 40, 35 and 31.25. The last cut would leave less than the ration.
    rows = {"ration_curve": 60, "cut": 0.25, "ration": 0.3}
    assert releases(river(dam(demand=10)), a=rows) == [pytest.approx([10 - 20 / 4, 10 - 25 / 4, 3])]


def test_nothing_is_withheld_that_would_only_be_spilt():
    found = river(dam(initial=100, demand=10, inflow=8), periods=1)
    assert releases(found, a={"ration_curve": 200, "cut": 1, "normal_inflow": 8}) == [pytest.approx([8])]


def test_the_target_rises_above_the_guide_curve_and_falls_below_it():
    rows = {"guide_curve": 60, "target": 10, "surplus": 0.5, "holdback": 0.2}
    assert releases(river(dam(initial=80)), a=rows) == [pytest.approx([10 + 10 / 2, 10 - 5 / 5, 10 - 14 / 5])]


def test_flood_space_is_made_no_faster_than_the_rule_and_the_river_allow():
    rows = {"flood_curve": 50, "flood_share": 0.5, "flood_release": 15, "normal_inflow": 4}
    assert releases(river(dam(initial=90, inflow=4)), a=rows) == [pytest.approx([15, 15, (68 + 4 - 50) / 2])]
    levees = river(dam(initial=90, inflow=4, release_to="town"), junctions=[{"name": "town", "max_flow": 12}])
    assert releases(levees, a=rows) == [pytest.approx([12, 12, 12])]


def test_an_upper_lake_and_a_district_give_a_share_of_what_a_lower_lake_lacks():
    found = river(
        dam(release_to="weir"),
        dam("b", initial=20),
        periods=2,
        junctions=[{"name": "weir", "inflow": 10, "to": "b"}],
        diversions=[{"name": "farms", "from": "weir", "demand": 4}],
    )
    rule = rule_of(found, a={"support": 0.25}, b={"call_curve": 40}, farms={"support": 0.1})
    schedule = operate(found, rule)
    # It lacks 20, and then 7. The second time the farms' need is the larger, as no inflow is counted on.
    assert schedule.diverted[0] == pytest.approx([4 - 2, 4 - 0.7])
    assert schedule.release[0] == pytest.approx([5, 3.3])


def test_a_dam_releases_what_its_users_need_beyond_the_inflow_that_it_counts_on():
    junctions = [{"name": "reach", "to": "weir", "loss_share": 0.2}, {"name": "weir", "inflow": 4, "min_flow": 1}]
    farms = [{"name": "farms", "from": "weir", "demand": 9}]
    found = river(dam(release_to="reach"), periods=1, junctions=junctions, diversions=farms)
    assert releases(found, trust=0.5, weir={"normal_inflow": 4}) == [pytest.approx([(9 + 1 - 2) / 0.8])]


def test_an_empty_lake_passes_on_an_unexpected_inflow_to_its_users():
    found = river(dam(initial=0, inflow=7, release_to="weir"), periods=1, junctions=[{"name": "weir", "min_flow": 5}])
    assert releases(found) == [[5]]


def test_water_on_its_way_counts_towards_the_lake_that_it_will_reach():
    found = river(
        dam(release_to="reach"),
        dam("b", initial=20, demand=10),
        periods=2,
        junctions=[{"name": "reach", "to": "b", "delay": 1, "in_transit": 3}],
    )
    rows = {"a": {"target": 7}, "b": {"ration_curve": 20, "cut": 1}}
    assert releases(found, **rows)[1] == pytest.approx([3, 7])


@pytest.mark.parametrize(("yields", "taken"), [(0, [4, 2]), (0.5, [2, 4]), (1, [0, 6])])
def test_districts_share_a_low_river(yields, taken):
    users = [{"name": "near", "from": "weir", "demand": 4}, {"name": "far", "from": "mouth", "demand": 8}]
    junctions = [{"name": "weir", "inflow": 6, "to": "mouth"}, {"name": "mouth"}]
    found = river(dam(initial=0, release_to="weir"), periods=1, junctions=junctions, diversions=users)
    assert operate(found, rule_of(found, near={"yields": yields})).diverted[:, 0] == pytest.approx(taken)


def test_users_of_a_lake_share_its_cut_down_to_their_own_rations():
    users = [{"name": name, "from": "a", "demand": 5} for name in ("city", "farms")]
    found = river(dam(), periods=1, diversions=users)
    rule = rule_of(found, a={"ration_curve": 60, "cut": 0.25}, city={"ration": 0.9})
    assert operate(found, rule).diverted[:, 0] == pytest.approx([4.5, 2.5])


def test_a_transfer_takes_a_share_of_what_is_spare_until_the_lake_ahead_is_full():
    found = river(dam(), dam("b", initial=85), diversions=[{"name": "tunnel", "from": "a", "to": "b", "max": 8}])
    schedule = operate(found, rule_of(found, tunnel={"keep": 30, "share": 0.5}))
    assert schedule.diverted[0] == pytest.approx([8, (42 - 30) / 2, 1])


def test_a_daily_rule_passes_evenly_from_one_months_end_to_the_next():
    found = river(dam(), time={"start": "2001-04-01", "periods": 30, "step": "day"})
    rule = rule_of(found, a={"guide_curve": [0, 0, 50, 20, *[0] * 8], "surplus": 1})
    assert operate(found, rule).storage[0] == pytest.approx(np.arange(49, 19, -1))


@pytest.mark.parametrize("seed", range(4))
def test_with_no_curves_and_every_inflow_as_expected_it_is_the_standard_policy(seed):
    document = random_river(seed)
    nodes = {}
    for place in (*document["reservoirs"], *document["junctions"]):
        for key in ("delay", "in_transit"):
            place.pop(key, None)
        if "inflow" in place:
            nodes[place["name"]] = {"normal_inflow": place["inflow"][:12]}
            place["inflow"] = {"monthly": place["inflow"][:12]}
    found = load_problem(document)
    ours, standard = operate(found, rule_of(found, trust=1, **nodes)), operate(found, None)
    assert ours.diverted == pytest.approx(standard.diverted, abs=1e-9)


@pytest.mark.parametrize("family", ["guide", "hedging"])
def test_a_search_starts_from_the_standard_policy(family):
    found = lake(stream(20))
    (run,) = runs_of(found, "lshade", decide=family, runs=1, evals=1)
    assert run["objective"] == pytest.approx(operate(found, None).objective)
    assert run["objective"] > 0


@pytest.mark.parametrize("family", ["guide", "rbf"])
def test_a_short_search_beats_the_standard_policy_on_a_river(family):
    found = load_problem(random_river(2, dams=3, periods=96) | {"objectives": [{"kind": "squared_shortage"}]})
    (run,) = runs_of(found, "lshade", decide=family, runs=1, evals=6000)
    assert run["objective"] < 0.9 * operate(found, None).objective


@pytest.mark.parametrize("family", SEARCHED)
@pytest.mark.parametrize("seed", range(3))
def test_a_dam_does_not_see_the_periods_own_inflow(family, seed):
    found = load_problem(random_river(seed, periods=24))
    rule = random_rule(family, found, seed)
    before, bottoms = operate(found, rule), np.array([each.storage_min[0] for each in found.reservoirs])
    compared = 0
    for first in (0, 3, 9, 16):
        scale = np.where(np.arange(24) >= first, 3, 1)
        wetter = found.with_nodes(
            lambda node, scale=scale: node if isinstance(node, Diversion) else replace(node, inflow=node.inflow * scale)
        )
        # A release that was cut to the water in the lake may well be larger.
        uncut = before.storage[:, first] > bottoms + 1e-6
        assert operate(wetter, rule).release[uncut, first].tolist() == before.release[uncut, first].tolist()
        compared += uncut.sum()
    assert compared


def test_a_node_has_only_the_rows_that_could_serve_an_objective():
    def searched(*kinds):
        plant = {"level": {"polynomial": [50, 1]}, "plant": {"capacity_mw": 5, "tailwater": 0}}
        document = {
            "time": {"start": "2001-01", "periods": 24},
            "reservoirs": [dam(inflow=5, release_to="town", **plant)],
            "junctions": [{"name": "town", "min_flow": 3}],
            "objectives": [{"kind": kind} for kind in kinds],
        }
        return {name for name in rule_space("guide", load_problem(document)).template.nodes["a"] if "curve" in name}

    assert searched("shortage") == {"ration_curve"}
    assert searched("shortage", "annual_energy") == {"ration_curve", "guide_curve"}
    assert searched("shortage", "peak_flow") == {"ration_curve", "flood_curve"}


def test_a_rule_file_in_another_unit_is_the_same_rule():
    found = load_problem(random_river(1))
    rule = random_rule("guide", found)
    document, declared = rule.to_document(found) | {"unit": "m3"}, FAMILIES["guide"].rows
    for group in ("reservoirs", "junctions", "diversions"):
        for rows in document.get(group, {}).values():
            rows |= {key: [1e6 * value for value in row] for key, row in rows.items() if declared[key].is_volume}
    again = rule_in(Document(document, "rule.yaml"), found)
    assert operate(found, again).decisions == pytest.approx(operate(found, rule).decisions)


def test_the_default_budget_suits_the_rule_and_the_record():
    def evals(target, **options):
        return plan_experiment(target, {"decide": "guide", **options}).evals

    assert evals(lake(stream(5))) == 20_000
    document = random_river(1, periods=600) | {"objectives": [{"kind": "shortage"}, {"kind": "peak_flow"}]}
    variables = rule_space("guide", load_problem(document)).variables
    assert evals(document) == 5000 * variables
    assert evals(document, ensemble=200) == 1000 * variables


def test_a_dam_releases_its_duty_of_what_is_allotted_below_it():
    junctions, farms = [{"name": "weir", "min_flow": 10}], [{"name": "farms", "from": "weir", "demand": 8}]
    found = river(dam(release_to="weir"), periods=1, junctions=junctions, diversions=farms)
    allotted = {"weir": {"allotment": 0.3}, "farms": {"allotment": 0.5}}
    schedule = operate(found, rule_of(found, **allotted))
    assert (schedule.release[0, 0], schedule.diverted[0, 0]) == pytest.approx((3 + 4, 4))
    rule = rule_of(found, a={"duty": 0.8}, **allotted)
    assert operate(found, rule).release[0, 0] == pytest.approx(0.8 * 7)
    words = FAMILIES["guide"].in_brief(found, rule)
    assert "only a part of the need: 30% at weir, 50% at farms." in words
    assert "At a, answer for only 80% of what the users below need." in words


def test_for_power_a_rule_may_deny_its_users_and_a_small_lake_on_a_small_branch_has_seasons():
    cascade = load_problem(power_river(0, periods=48))
    for objective, is_for_power in (("energy", True), ("districts", False)):
        nodes = rule_space("guide", cascade.aiming_at([objective])).template.nodes
        for name, row in ("main0", "duty"), ("district0", "allotment"), ("delta", "allotment"):
            assert (row in nodes.get(name, {})) == is_for_power
    # Both have under 5% of the river's storage, and only the first holds over a quarter of its own year's inflow.
    lakes = [dam("a", 1, inflow=30), dam("b", 1, inflow=40), dam("c", storage={"max": 9000, "initial": 1})]
    purposes = Purposes(river(*lakes, periods=24))
    assert [purposes.is_major(index) for index in range(3)] == [True, False, True]
