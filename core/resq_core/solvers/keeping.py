"""Of equally good schedules, the one that serves its users and keeps its water, whichever method found the first."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resq_core.arrays import Flags, Floats
from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import only_about_supply, uses_power
from resq_core.problem.model import Junction, Node, Requirement, Reservoir
from resq_core.rules.operation import operate
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.costs import add_requirement
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.successive import with_switches_set

# A lake that is kept fuller has more head, and then needs still less for its power.
_ROUNDS = 4
_ROUNDING = 1e-9
# For its programme, if the methods have used all their time.
_LEAST_SECONDS = 1.0


def _useful_release(schedule: Schedule, index: int) -> Floats:
    """The part that serves a demand, or earns a benefit or makes power that is asked for."""
    problem, dam, release = schedule.problem, schedule.problem.reservoirs[index], schedule.release[index]
    useful = np.zeros(problem.periods) if dam.demand is None else dam.demand
    aims = deciding_objectives(problem)
    if dam.benefit is not None and any(aim.kind == "benefit" for aim in aims):
        useful = np.where(dam.benefit > 0, release, useful)
    if dam.plant is not None and dam.level is not None and uses_power(problem, aims):
        level = (dam.level(schedule.start_storage[index]) + dam.level(schedule.storage[index])) / 2
        head = np.maximum(level - problem.tailwater_at(dam.plant, release + schedule.spill[index]), 1e-9)
        useful = np.maximum(useful, schedule.power[index] / (head * problem.megawatts_per_unit(dam.plant)))
    used: Floats = np.minimum(release, useful)
    return used


def _without_waste(physics: Physics, schedule: Schedule, useful: Floats) -> Schedule:
    """The standard policy's schedule, where each node is asked for just what was of use in this one."""
    problem = schedule.problem

    def asked(node: Node) -> Node:
        at = problem.positions[node.name]
        if isinstance(node, Reservoir):
            return replace(node, demand=useful[at])
        if isinstance(node, Junction):
            return replace(
                node, min_flow=None if node.min_flow is None else np.minimum(node.min_flow, schedule.node_flows[at])
            )
        return replace(node, demand=schedule.node_flows[at])

    return physics.realise(operate(problem.with_nodes(asked), None).decisions if problem.has_river else useful)


def _by_programme(physics: Physics, schedule: Schedule, deadline: float, is_exact: bool) -> Iterator[Schedule]:
    """With every target served as well. It is exact only if each lake that evaporates stays as it is."""
    problem, network = physics.problem, Network(physics, schedule)
    for node, flows in zip(problem.nodes, schedule.node_flows, strict=True):
        if node.target is not None:
            network.programme.at_least(network.flows[node.name], np.minimum(flows, node.target))
    for lake in network.lakes.values():
        if is_exact and lake.dam.evaporation is not None:
            network.programme.equal(lake.storage, schedule.storage[lake.index])
    for aim in deciding_objectives(problem):
        if not only_about_supply(problem, [aim]):
            add_requirement(network, Requirement(aim.name, aim.sense == "min", schedule.objectives[aim.name]))
    for programme in with_switches_set(network, schedule):
        if (solution := programme.minimise(network.keeping_water(), deadline)).values is not None:
            yield network.schedule(solution)


def _keeping_water(physics: Physics, schedule: Schedule, deadline: float) -> Schedule:
    """Without the releases that serve nothing, if it then scores no worse."""
    violation, cost = merit(schedule)

    def is_better(other: Schedule) -> bool:
        keeps_more = bool(other.storage.sum() > schedule.storage.sum() * (1 + 1e-6))
        return keeps_more and merit(other) <= (violation, cost + _ROUNDING * abs(cost) + 1e-12)

    for _ in range(_ROUNDS):
        useful = np.array([_useful_release(schedule, index) for index in range(len(schedule.release))])
        if not is_better(other := _without_waste(physics, schedule, useful)):
            break
        schedule = other
    # Where power is asked for, water has a price already.
    if len(physics.problem.nodes) > 1 and not uses_power(physics.problem, deciding_objectives(physics.problem)):
        evaporates = any(dam.evaporation is not None for dam in physics.problem.reservoirs)
        for is_exact in [True, False, False] if evaporates else [True]:
            for other in _by_programme(physics, schedule, deadline, is_exact):
                schedule = other if is_better(other) else schedule
    return schedule


def _harms_a_target(before: Schedule, after: Schedule) -> Flags:
    """In each period."""
    harms = [
        new < old.clip(max=node.target) * (1 - _ROUNDING)
        for node, old, new in zip(before.problem.nodes, before.node_flows, after.node_flows, strict=True)
        if node.target is not None
    ]
    return np.asarray(np.any(harms, axis=0))


def _serving_users(physics: Physics, schedule: Schedule) -> Schedule:
    """With each user given all that there is for it, in the periods where that costs nothing that is asked for."""
    problem = physics.problem
    for row, diversion in enumerate(problem.diversions, start=len(problem.reservoirs)):
        in_full = np.ones(problem.periods, bool)
        for _ in range(0 if diversion.demand is None else 2):
            decisions = schedule.decisions
            decisions[row, in_full] = diversion.most[in_full]
            served = physics.realise(decisions)
            harms = _harms_a_target(schedule, served)
            if not harms.any():
                schedule = served if merit(served) <= merit(schedule) else schedule
                break
            in_full &= ~harms
    return schedule


def tidied(methods: MethodSequence, schedule: Schedule) -> Schedule:
    """What a programme has proved best was chosen among its equals there."""
    if not methods.is_tidy:
        deadline = max(methods.deadline, time.monotonic() + _LEAST_SECONDS)
        schedule = _keeping_water(methods.physics, schedule, deadline)
    return _serving_users(methods.physics, schedule)
