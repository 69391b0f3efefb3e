"""What each dam aims at under the standard policy, before it serves the river below."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import cost_terms, only_about_supply
from resq_core.measures.terms import Shape
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.families.standard.kernel import Asking
from resq_core.rules.needs.allocation import allocation_for
from resq_core.rules.rule import Rule


def asking_for(problem: Problem, decisions: Floats) -> Asking:
    """For decisions, [control, period], that are made already."""
    unused = np.zeros((0, 0, 0))
    return Asking(
        np.array([decisions.T], dtype=float, order="C"), False, unused, unused, np.zeros(0), allocation_for(problem)
    )


def standard_policy(variants: Sequence[Problem], rule: Rule) -> Asking:
    problem, kept_full = variants[0], rule.nodes.keys()

    def by_dam(series: Callable[[Problem, Reservoir], Floats]) -> Floats:
        return np.array([np.column_stack([series(each, dam) for dam in each.reservoirs]) for each in variants])

    def most_passed(variant: Problem, dam: Reservoir) -> Floats:
        return flow_for_full_power(variant, dam) if dam.plant and dam.name in kept_full else np.zeros(variant.periods)

    asks = [np.column_stack([_own_aims(each, kept_full), *(own.most for own in each.diversions)]) for each in variants]
    passing = np.array(
        [rule.nodes[dam.name]["passing"][0] if dam.name in kept_full else 0.0 for dam in problem.reservoirs]
    )
    limits = by_dam(_turbine_limit), by_dam(most_passed)
    return Asking(np.array(asks), problem.has_river or bool(kept_full), *limits, passing, allocation_for(problem))


def standard_signals(record: Problem) -> Floats:
    """The operator reads the gauges, and so knows the present period's inflows, though no later one's."""
    return np.column_stack([place.net_inflow for place in record.places])


def _serves_users(problem: Problem) -> list[bool]:
    """For each place: whether a user or a flow target on the river depends on it."""
    serves = [False] * len(problem.places)
    for index in reversed(problem.upstream_first):
        is_junction = index >= len(problem.reservoirs)
        serves[index] = (
            (is_junction and problem.places[index].target is not None)
            or any(problem.diversions[number].demand is not None for number in problem.diversions_at[index])
            or any(serves[receiver] for receiver in problem.receivers[index])
        )
    return serves


def _own_aims(problem: Problem, kept_full: Collection[str]) -> Floats:
    """[period, reservoir]: the demand; else full power, or all that earns, unless users below need the water kept.

    Without junctions or diversions, a dam with no aim of its own takes that of the dam below.
    """
    aims = np.zeros((problem.periods, len(problem.reservoirs)))
    serves_users, wants_power = _serves_users(problem), not only_about_supply(problem, problem.listed)
    for index in (place for place in reversed(problem.upstream_first) if place < len(problem.reservoirs)):
        dam = problem.reservoirs[index]
        if dam.demand is not None:
            aims[:, index] = dam.demand
        elif serves_users[index] or dam.name in kept_full:
            continue
        elif dam.plant and wants_power:
            aims[:, index] = flow_for_full_power(problem, dam)
        elif dam.benefit is not None:
            aims[:, index] = np.where(dam.benefit > 0, dam.release_max, 0)
        elif dam.release_to is not None and not problem.has_river:
            sharing = sum(other.release_to == dam.release_to for other in problem.reservoirs)
            aims[:, index] = aims[:, problem.positions[dam.release_to]] / sharing
        aims[:, index] = np.minimum(aims[:, index], dam.release_max)
    return aims


def flow_for_full_power(problem: Problem, dam: Reservoir) -> Floats:
    """With the lake half full."""
    assert dam.plant is not None
    assert dam.level is not None
    level, flow = dam.level((dam.storage_min + dam.storage_max) / 2), np.zeros(problem.periods)
    # The tailwater may rise with the flow.
    for _ in range(5):
        head = np.maximum(level - problem.tailwater_at(dam.plant, flow), 1e-9)
        flow = dam.plant.capacity_mw / (problem.megawatts_per_unit(dam.plant) * head)
        if dam.plant.max_flow is not None:
            flow = np.minimum(flow, dam.plant.max_flow)
    return flow


def _turbine_limit(problem: Problem, dam: Reservoir) -> Floats:
    terms = [term for objective in problem.listed for term in cost_terms(problem, objective)]
    excess_is_charged = any(term.node == dam.name and term.shape == Shape.SQUARED_DEVIATION for term in terms)
    if dam.plant is None or excess_is_charged:
        return np.zeros(problem.periods)
    return dam.release_max if dam.plant.max_flow is None else dam.plant.max_flow
