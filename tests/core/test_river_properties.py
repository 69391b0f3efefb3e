"""What must hold on any river."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.random_rivers import intricate_river, limited_river
from resq_core import load_problem, simulate, solve
from resq_core.arrays import aligned
from resq_core.measures.measuring import new_evaluations
from resq_core.problem.nodes.diversion import Diversion
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import Operation, operate, operate_asking
from resq_core.rules.space import rule_space
from resq_core.schedules.simulator import Simulator
from tests.support.river_twin import Twin, twin_of

quickly = settings(max_examples=12, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10_000)
POLICIES = ["standard", *SEARCHED]
on_both_kinds_of_river = pytest.mark.parametrize("river", [intricate_river, limited_river])


def policy_of(name, problem, seed):
    if name == "standard":
        return None
    space = rule_space(name, problem)
    return space.rule_at(np.random.default_rng(seed).random(space.variables))


def operated(name, seed, periods=24, river=intricate_river):
    problem = load_problem(river(seed, periods=periods))
    if name == "schedule":
        return Simulator(problem).decode(np.random.default_rng(seed).random(problem.variables) ** (1 + seed % 3))
    return operate(problem, policy_of(name, problem, seed))


@pytest.mark.parametrize("name", ["schedule", *POLICIES])
@on_both_kinds_of_river
@quickly
@given(seeds)
def test_the_kernels_equal_the_twin(name, river, seed):
    schedule = operated(name, seed, river=river)
    twin, problem = twin_of(schedule), schedule.problem
    if schedule.stopped_losses.any():
        # The twin's lakes go on losing water when they are empty.
        return
    assert schedule.objectives == pytest.approx(twin.objectives(), rel=1e-9, abs=1e-9)
    for node, flow in zip(problem.nodes, schedule.node_flows, strict=True):
        assert flow == pytest.approx(twin.series[node.name]["flow"], abs=1e-8)
    for index, dam in enumerate(problem.reservoirs):
        own = twin.series[dam.name]
        for quantity in ("storage", "spill", "evaporation", "power"):
            assert getattr(schedule, quantity)[index] == pytest.approx(own[quantity], abs=1e-8)
        assert (schedule.release[index] <= np.array(own["most"]) + 1e-9).all()
        assert not schedule.feasible or (schedule.release[index] >= np.array(own["least"]) - 1e-4).all()


@pytest.mark.parametrize("name", ["schedule", *POLICIES])
@on_both_kinds_of_river
@quickly
@given(seeds)
def test_water_is_conserved_counting_what_is_in_transit(name, river, seed):
    schedule = operated(name, seed, river=river)
    problem = schedule.problem
    came = sum(place.net_inflow.sum() for place in problem.places) + sum(dam.initial for dam in problem.reservoirs)
    stayed_or_left = schedule.storage[:, -1].sum() + schedule.evaporation.sum()
    stayed_or_left += schedule.spill[[dam.spill_to is None for dam in problem.reservoirs]].sum()
    for diversion, taken in zip(problem.diversions, schedule.diverted, strict=True):
        stayed_or_left += taken.sum() * (1 - diversion.return_share if diversion.to else 1)
    for junction, flow in zip(problem.junctions, schedule.flow, strict=True):
        stayed_or_left += flow.sum() * (junction.loss_share if junction.to else 1)
        came += junction.in_transit * junction.delay
        # What left n periods before the end is still on its way, as far as the delay is longer than n.
        on_its_way = np.clip(junction.delay - np.arange(problem.periods), 0, 1)
        stayed_or_left += (flow[::-1] * (1 - junction.loss_share) * on_its_way).sum()
    assert stayed_or_left == pytest.approx(came, rel=1e-11)


@settings(quickly, max_examples=40)
@given(seeds)
def test_decoding_keeps_diversions_within_the_water_that_is_there(seed):
    schedule = operated("schedule", seed)
    twin, problem = twin_of(schedule), schedule.problem
    assert schedule.feasible
    for junction in problem.junctions:
        taken = sum(
            np.array(twin.series[each.name]["flow"]) for each in problem.diversions if each.source == junction.name
        )
        assert np.all(taken <= np.array(twin.series[junction.name]["there"]) + 1e-9)
    for diversion, taken in zip(problem.diversions, schedule.diverted, strict=True):
        assert ((taken >= 0) & (taken <= diversion.most)).all()


@pytest.mark.parametrize("name", POLICIES)
@quickly
@given(seeds, st.integers(1, 20), st.sampled_from([0.1, 4.0]))
def test_no_decision_depends_on_a_later_inflow(name, seed, first, factor):
    problem = load_problem(intricate_river(seed, periods=24))
    scale = np.where(np.arange(24) >= first, factor, 1)
    changed = problem.with_nodes(
        lambda node: node if isinstance(node, Diversion) else replace(node, inflow=node.inflow * scale)
    )
    rule = policy_of(name, problem, seed)
    before, after = operate(problem, rule), operate(changed, rule)
    assert after.decisions[:, :first].tolist() == before.decisions[:, :first].tolist()
    assert after.storage[:, first:].tolist() != before.storage[:, first:].tolist()


@pytest.mark.parametrize("name", POLICIES)
def test_asking_for_a_rules_decisions_gives_its_schedule(name):
    schedule = operated(name, 3)
    again = operate_asking(schedule.problem, schedule.decisions)
    assert again.objectives == pytest.approx(schedule.objectives, rel=1e-12)
    assert again.storage == pytest.approx(schedule.storage)


def costs_of(schedule):
    return [objective.sign * schedule.objectives[objective.name] for objective in schedule.problem.objectives]


@pytest.mark.parametrize("name", ["schedule", *SEARCHED])
@on_both_kinds_of_river
def test_a_population_of_two_tiles_is_evaluated_as_its_agents_are_alone(name, river):
    problem, agents = load_problem(river(5, periods=45)), 70
    space = None if name == "schedule" else rule_space(name, problem)
    scorer = Operation(problem, space) if space else Simulator(problem)
    points, evaluations = aligned(space.variables if space else problem.variables, 72), new_evaluations(problem, agents)
    points[:] = np.random.default_rng(0).random(points.shape)
    scorer.score(scorer.model(agents), points, evaluations, agents)
    for agent in (0, 7, 63, 64, 69):
        alone = operate(problem, space.rule_at(points[:, agent])) if space else scorer.decode(points[:, agent])
        assert evaluations[:-1, agent].tolist() == costs_of(alone)
        assert (evaluations[-1, agent] == 0) == alone.feasible


def test_encoding_undoes_decoding_with_diversions():
    schedule = operated("schedule", 2)
    simulator = Simulator(schedule.problem)
    assert simulator.decode(simulator.encode(schedule.decisions)).decisions == pytest.approx(schedule.decisions)


@on_both_kinds_of_river
@quickly
@given(seeds)
def test_a_resolved_river_is_a_problem_file_that_means_the_same(river, seed):
    problem = load_problem(river(seed, periods=14))
    again = load_problem(problem.to_document())
    assert again.to_document() == problem.to_document()
    assert operate(again, None).objectives == operate(problem, None).objectives


@pytest.mark.parametrize("name", POLICIES)
@quickly
@given(seeds)
def test_no_rule_breaks_a_licence_or_a_ramp_that_it_could_have_kept(name, seed):
    twin = twin_of(operated(name, seed, river=limited_river))
    for user in (user for user, diversion in twin.diversions.items() if "licence" in diversion):
        assert twin.licence_left(user).min() >= -1e-9
    for lake, dam in twin.dams.items():
        own = twin.series[lake]
        for period, release in enumerate(own["flow"]):
            floor, ceiling = twin.ramp_bounds(lake, period)
            is_empty = own["storage"][period] <= dam["storage"]["min"][period] + 1e-6
            if release < floor - 1e-6:
                assert is_empty or release >= own["most"][period] - 1e-6
            if release > ceiling + 1e-6:
                assert release <= own["least"][period] + 1e-6


@settings(quickly, max_examples=8)
@given(seeds)
def test_the_best_schedule_within_ramps_and_licences_replays(seed):
    problem = load_problem(limited_river(seed, periods=24))
    found = solve(problem).to_document()
    twin = Twin(problem.to_document()).run(found["releases"] | found["diversions"])
    assert found["kind"] == "optimal"
    assert twin.objectives()["shortage"] == pytest.approx(found["value"], rel=1e-6, abs=1e-6)
    assert simulate(problem, releases=found["releases"], diversions=found["diversions"]).feasible
    assert twin.licence_left("district0").min() >= -1e-5
    for lake in twin.dams:
        floors, ceilings = np.transpose([twin.ramp_bounds(lake, period) for period in range(24)])
        assert twin.series[lake]["flow"] == pytest.approx(
            np.clip(twin.series[lake]["flow"], floors, ceilings), abs=1e-4
        )
