"""Of equally good schedules, the one that serves its users and keeps its water, whichever method found the first."""

from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Junction, Node, Reservoir
from resq_core.rules.operation import operate
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.physics import Physics, merit

# A lake that is kept fuller has more head, and then needs still less for its power.
_ROUNDS = 4
_ROUNDING = 1e-9


def _useful_release(schedule: Schedule, index: int) -> Floats:
    """The part that serves a demand, earns a benefit or makes power."""
    problem, dam, release = schedule.problem, schedule.problem.reservoirs[index], schedule.release[index]
    useful = np.zeros(problem.periods) if dam.demand is None else dam.demand
    if dam.benefit is not None:
        useful = np.where(dam.benefit > 0, release, useful)
    if dam.plant is not None and dam.level is not None:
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


def _keeping_water(physics: Physics, schedule: Schedule) -> Schedule:
    """Without the releases that serve nothing, if it then scores no worse."""
    violation, cost = merit(schedule)
    for _ in range(_ROUNDS):
        useful = np.array([_useful_release(schedule, index) for index in range(len(schedule.release))])
        other = _without_waste(physics, schedule, useful)
        keeps_more = other.storage.sum() > schedule.storage.sum() * (1 + 1e-6)
        if not keeps_more or merit(other) > (violation, cost + _ROUNDING * abs(cost) + 1e-12):
            break
        schedule = other
    return schedule


def _serving_users(physics: Physics, schedule: Schedule) -> Schedule:
    """With each user given all that there is for it, where that costs nothing that is asked for."""
    problem = physics.problem
    for row, diversion in enumerate(problem.diversions, start=len(problem.reservoirs)):
        if diversion.demand is not None:
            decisions = schedule.decisions
            decisions[row] = diversion.most
            served = physics.realise(decisions)
            if merit(served) <= merit(schedule) and _no_target_suffers(schedule, served):
                schedule = served
    return schedule


def _no_target_suffers(before: Schedule, after: Schedule) -> bool:
    return all(
        node.target is None or (new >= old.clip(max=node.target) * (1 - 1e-9)).all()
        for node, old, new in zip(before.problem.nodes, before.node_flows, after.node_flows, strict=True)
    )


def tidied(methods: MethodSequence, schedule: Schedule) -> Schedule:
    """What a programme has proved best was chosen among its equals there."""
    schedule = _serving_users(methods.physics, schedule)
    return schedule if methods.is_tidy else _keeping_water(methods.physics, schedule)
