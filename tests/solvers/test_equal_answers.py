"""Of equally good schedules `solve` gives the one that keeps its water, and a front's ends are single solves."""

import numpy as np
import pytest

from benchmarks.random_rivers import forked_river
from resq_core import load_problem, simulate, solve
from resq_core.loading import aimed
from resq_core.reporting.report import report_of
from resq_core.reporting.studies.solve import findings
from resq_core.solvers.keeping import tidied
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.physics import Physics
from resq_core.studies.solve import Solve
from tests.support.problems import document, river
from tests.support.shared import SHARED, needs_shared

LAKE = {"name": "lake", "storage": {"max": 200, "initial": 100}, "inflow": 10, "demand": 12, "release": {"max": 80}}
MONTHS = {"start": "2020-01", "periods": 6}


@pytest.mark.parametrize("objective", ["shortage", "squared_shortage", "worst_shortage"])
def test_it_releases_the_demand_and_keeps_the_rest(objective):
    assert solve(document(LAKE, objective=objective, time=MONTHS)).releases["lake"] == pytest.approx([12] * 6, abs=1e-5)


@pytest.mark.parametrize("objective", ["shortage", "squared_shortage"])
def test_it_keeps_the_rest_where_a_curved_area_leaves_no_proof(objective):
    # A drought empties the lake. Then come floods, after which nothing that is released makes any difference.
    lake = LAKE | {"inflow": [0] * 12 + [150, 150] + [0] * 10, "evaporation": 100}
    lake["area"] = {"storage": [0, 50, 200], "value": [0, 8, 10]}
    source = document(lake, objective=objective, time=MONTHS | {"periods": 24})
    found = solve(source)
    assert (found.kind, max(found.releases["lake"][14:])) == ("best_known", pytest.approx(12))
    assert simulate(source, releases=found.releases).feasible


def test_a_plant_at_full_power_is_given_no_more_water():
    lake = LAKE | {"demand": None, "level": 100, "plant": {"capacity_mw": 2, "efficiency": 1, "tailwater": 0}}
    source = document(lake, objective="power_deficit", time={"periods": 6, "days": 30})
    assert solve(source).releases["lake"] == pytest.approx([2 * 30 * 86_400 / 9.81 / 100 / 1000] * 6, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_each_end_of_a_front_is_as_good_as_its_single_solve(seed):
    source = forked_river(seed, (1, 1.5), periods=12)
    source["objectives"] = ["squared_shortage", {"kind": "lowest_storage", "at": ["lake0"]}, "peak_flow"][seed % 2 :][
        :2
    ]
    problem = load_problem(source)
    front = solve(problem, points=2).front
    for objective in problem.objectives:
        end = min(objective.sign * point["objectives"][objective.name] for point in front)
        alone = objective.sign * solve(aimed(problem, [objective.name], [])).value
        assert end == pytest.approx(alone, rel=1e-4, abs=1e-6)


@needs_shared
def test_a_front_with_an_unproved_end_is_not_called_optimal():
    problem = aimed(load_problem(SHARED / "faults/false-no-trade-off.yaml"), ["flood", "sq"], [])
    found = solve(problem, points=4)
    assert found.kind == "best_known"
    assert np.min([point["objectives"]["sq"] for point in found.front]) == pytest.approx(0.00115, abs=1e-5)
    assert "no trade-off" not in " ".join(findings(problem, found))


def test_a_front_that_ran_out_of_time_is_not_called_optimal():
    source = forked_river(1, periods=120) | {"objectives": ["squared_shortage", "peak_flow"]}
    problem = load_problem(source)
    found = solve(problem, seconds=1e-4)
    assert (found.kind, found.out_of_time) == ("best_known", True)
    assert "no trade-off" not in " ".join(findings(problem, found))


def test_the_page_of_a_solve_that_was_cut_short_says_so_and_names_its_requirement():
    problem = aimed(load_problem("multipurpose-synthetic"), ["energy"], ["supply<=500"])
    study = Solve.of(problem)
    cut_short = study.solve(1e-3)
    report = report_of(study.results_of(cut_short))
    assert "The solvers ran out of time, so a better schedule may exist." in report.recommendation.risks
    assert [risk for risk in report.recommendation.risks if risk.startswith("It was held to supply<=500")]
    assert "no operator can score better" not in " ".join(report.recommendation.risks)


def test_a_plant_that_no_objective_asks_about_is_no_reason_to_release():
    problem = aimed(load_problem("basin-synthetic"), ["users"], ["estuary<=5"])
    found = solve(problem, seconds=5)
    ours = simulate(problem, releases=found.releases, diversions=found.diversions).schedule
    # What passes the estuary beyond its target, while both lakes have room, was released for nothing.
    is_full = (ours["highland storage (hm3)"] > 480 - 1e-6) | (ours["foothill storage (hm3)"] > 110 - 1e-6)
    dry = is_full.rolling(2, min_periods=1).sum() == 0
    assert dry.sum() > 60
    beyond = (ours["estuary flow (hm3)"] - ours["estuary min flow (hm3)"]).clip(lower=0)[dry].sum()
    assert beyond < 0.01 * ours["highland release (hm3)"].sum()


def test_a_user_is_served_in_the_periods_when_that_harms_nobody():
    lake = LAKE | {"demand": None, "benefit": 1, "release": {"max": 10}, "release_to": "weir", "evaporation": 9}
    lake["area"] = {"storage": [0, 50, 200], "value": [0, 8, 10]}
    problem = load_problem(
        river(
            [lake],
            [{"name": "weir", "min_flow": [0, 10, 0]}],
            [{"name": "farms", "from": "weir", "demand": 4}],
            objectives=["benefit"],
        )
    )
    physics = Physics(problem)
    tidy = tidied(MethodSequence(physics, 0), physics.replay(np.array([[10.0] * 3, [0.0] * 3])))
    assert tidy.diverted[0] == pytest.approx([4, 0, 4])
