"""The standard operating policy: meet every demand for as long as there is water, and hold nothing back for later."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper
from resq_core.compiled.lanes import load, maximum, minimum, spread, store
from resq_core.measures.registry import cost_terms, only_about_supply
from resq_core.measures.terms import Shape
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.downstream_needs import (
    NEEDED,
    OVERFLOWING,
    ROOM,
    SPACE,
    as_sent,
    expect,
    plan_needs,
    short_of_flooding,
)
from resq_core.rules.orders import ASK, KEEP, OVERFLOW, Operator, decides
from resq_core.simulation.river import UNBOUNDED


class Asking(NamedTuple):
    """Asks that are fixed beforehand, and then, if it `serves_river`, fitted to what the river below needs."""

    asks: Floats  # [variant, period, control]
    serves_river: bool
    turbine_limits: Floats  # [variant, period, reservoir]: how much overflow is released rather than spilt


def asking_for(decisions: Floats) -> Asking:
    """For decisions, [control, period], that are made already."""
    return Asking(np.array([decisions.T], dtype=float, order="C"), False, np.zeros((0, 0, 0)))


def standard_policy(variants: Sequence[Problem]) -> Asking:
    asks = [np.column_stack([own_aims(each), *(diversion.most for diversion in each.diversions)]) for each in variants]
    limits = [np.column_stack([_turbine_limit(each, dam) for dam in each.reservoirs]) for each in variants]
    return Asking(np.array(asks), variants[0].has_river, np.array(limits))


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


def own_aims(problem: Problem) -> Floats:
    """[period, reservoir]: the demand; else full power, or all that earns, unless users below need the water kept.

    Without junctions or diversions, a dam with no aim of its own takes that of the dam below.
    """
    aims = np.zeros((problem.periods, len(problem.reservoirs)))
    serves_users, wants_power = _serves_users(problem), not only_about_supply(problem, problem.listed)
    for index in (place for place in reversed(problem.upstream_first) if place < len(problem.reservoirs)):
        dam = problem.reservoirs[index]
        if dam.demand is not None:
            aims[:, index] = dam.demand
        elif serves_users[index]:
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


@helper
def _order_transfers(operator: Operator, place: int, lane: int) -> None:
    """A transfer brings what is called for. With water to spare it also fills the lake ahead, or relieves a flood."""
    river, plan, orders = operator.river, operator.plan, operator.orders
    first, end = river.places[place].first_diversion, river.places[place].end_diversion
    from_lake = place < river.dams.size
    spare = load(plan, (place, OVERFLOWING, lane))
    for index in range(first, end):
        transfer = river.diversions[index]
        if not transfer.is_transfer:
            continue
        wished = as_sent(plan, transfer.to, SPACE, lane, transfer.return_share, 0.0)
        if from_lake:
            wished = minimum(wished, minimum(load(orders, (transfer.node, ASK, lane)), spare))
            spare -= wished
        else:
            bearable = maximum(as_sent(plan, transfer.to, ROOM, lane, transfer.return_share, UNBOUNDED), 0.0)
            wished = maximum(wished, minimum(0.0 - load(plan, (place, ROOM, lane)), bearable))
            later_users = spread(0.0)
            for later in range(index + 1, end):
                if not river.diversions[later].is_transfer:
                    later_users += load(orders, (river.diversions[later].node, ASK, lane))
            store(orders, (transfer.node, KEEP, lane), load(plan, (place, NEEDED, lane)) + later_users)
        store(orders, (transfer.node, ASK, lane), maximum(wished, load(plan, (transfer.node, NEEDED, lane))))


@decides(Asking)
def _decide(rule: Asking, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, plan, orders = operator.river, operator.plan, operator.orders
    variant, dams = river.variant[record], river.dams.size
    for lane in range(0, lanes, WIDTH):
        for control in range(rule.asks.shape[2]):
            node = control if control < dams else control + river.junctions.size
            store(orders, (node, ASK, lane), rule.asks[variant, period, control])
    if not rule.serves_river:
        return
    for lane in range(0, lanes, WIDTH):
        for place in range(river.places.size):
            expect(plan, place, lane, spread(operator.signals[record, period, place]))
    plan_needs(operator, record, period, lanes)
    for lane in range(0, lanes, WIDTH):
        for reservoir in range(dams):
            release = maximum(load(orders, (reservoir, ASK, lane)), load(plan, (reservoir, NEEDED, lane)))
            store(orders, (reservoir, ASK, lane), short_of_flooding(plan, reservoir, lane, release))
            if river.dams[reservoir].spills:
                store(orders, (reservoir, OVERFLOW, lane), rule.turbine_limits[variant, period, reservoir])
        for place in range(river.places.size):
            _order_transfers(operator, place, lane)
