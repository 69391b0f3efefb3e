"""What each dam aims at under the standard policy, before it serves the river below."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.measures.registry import cost_terms, only_about_supply
from resq_core.measures.terms import Shape
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.families.standard.kernel import Asking
from resq_core.rules.manual.kernel import Zones
from resq_core.rules.manual.model import OWN_RELEASES, Manual, Outline
from resq_core.rules.needs.allocation import allocation_for
from resq_core.rules.rule import Rule
from resq_core.simulation.river import NONE, UNBOUNDED


def standard_policy(variants: Sequence[Problem], rule: Rule, manual: Zones, corrects: bool = True) -> Asking:
    """`rule` is the standard policy's own, or the manual that is laid out in `manual`."""
    problem, kept_full = variants[0], rule.nodes.keys()

    def by_dam(series: Callable[[Problem, Reservoir], Floats]) -> Floats:
        return np.array([np.column_stack([series(each, dam) for dam in each.reservoirs]) for each in variants])

    def most_passed(variant: Problem, dam: Reservoir) -> Floats:
        return flow_for_full_power(variant, dam) if dam.plant and dam.name in kept_full else np.zeros(variant.periods)

    aims = [_own_aims(each, kept_full) for each in variants]
    asks, demands, serves = (
        np.array([own.asks for own in aims]),
        np.array([own.demands for own in aims]),
        aims[0].serves,
    )
    if isinstance(rule, Manual):
        for lake in (problem.positions[name] for name in rule.lakes if rule.parts(name, *OWN_RELEASES)):
            if problem.nodes[serves[lake]].target is None:
                asks[:, :, lake] = 0.0
    passing = np.array(
        [rule.nodes[dam.name]["passing"][0] if dam.name in kept_full else 0.0 for dam in problem.reservoirs]
    )
    return Asking(
        asks, serves, demands, problem.has_river or bool(kept_full), by_dam(_turbine_limit), by_dam(most_passed),
        passing, corrects, allocation_for(problem), manual, np.array([0, problem.periods]),
    )  # fmt: skip


def asking_for(policy: Asking, decisions: Floats) -> Asking:
    """For decisions, [control, period], that are made already."""
    policy.asks[:] = decisions.T
    unlisted = policy.manual._replace(listed_at=np.full_like(policy.manual.listed_at, NONE))
    return policy._replace(serves_river=False, manual=unlisted)


def _power_target(dam: Reservoir) -> Floats:
    if dam.plant is None or dam.plant.target_mw is None:
        return np.zeros(dam.inflow.size)
    return np.minimum(dam.plant.target_mw, dam.plant.megawatts)


def with_standing_duties(manual: Manual, problem: Problem) -> Manual:
    """A lake with a flood pool or a power target releases for those as by a manual, so is listed as if it had one."""
    dams = (dam for dam in problem.reservoirs if dam.flood_pool is not None or _has_power_target(dam))
    return replace(manual, lakes={dam.name: Outline((), (dam.name,)) for dam in dams} | manual.lakes)


def _has_power_target(dam: Reservoir) -> bool:
    return dam.plant is not None and dam.plant.target_mw is not None


def standard_signals(record: Problem, rule: Rule) -> Floats:
    """The operator reads the gauges, and so knows the present period's inflows, though no later one's."""
    signals = [place.net_inflow for place in record.places]
    if isinstance(rule, Manual):
        for lake in rule.lakes:
            dam = record.reservoirs[record.positions[lake]]
            pool = np.full(record.periods, UNBOUNDED) if dam.flood_pool is None else dam.flood_pool
            signals += [dam.inflow - dam.net_inflow, rule.recent_inflow(record, lake), pool, _power_target(dam)]
    return np.column_stack(signals)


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


class _Aims(NamedTuple):
    """As in `Asking`, for one variant."""

    asks: Floats
    serves: Integers
    demands: Floats


def _own_aims(problem: Problem, kept_full: Collection[str]) -> _Aims:
    """A dam's is its demand; else full power, or all that earns, unless users below need the water kept.

    Without junctions or diversions, a dam with no aim of its own takes that of the dam below.
    """
    dams, nothing = len(problem.reservoirs), np.zeros(problem.periods)
    asks = np.column_stack([nothing] * dams + [diversion.most for diversion in problem.diversions])
    demands = np.column_stack([nothing if each.demand is None else each.demand for each in problem.controls])
    serves = np.array([problem.positions[control.name] for control in problem.controls])
    serves_users, wants_power = _serves_users(problem), not only_about_supply(problem, problem.listed)
    for index in (place for place in reversed(problem.upstream_first) if place < dams):
        dam = problem.reservoirs[index]
        if dam.demand is not None:
            asks[:, index] = dam.demand
        elif serves_users[index] or dam.name in kept_full:
            continue
        elif _has_power_target(dam):
            # For a dam above to take as its aim. This one works out its own from its head.
            asks[:, index] = _flow_for_power(problem, dam, _power_target(dam))
        elif dam.plant and wants_power:
            asks[:, index] = flow_for_full_power(problem, dam)
        elif dam.benefit is not None:
            asks[:, index] = np.where(dam.benefit > 0, dam.release_max, 0)
        elif dam.release_to is not None and not problem.has_river:
            below = problem.positions[dam.release_to]
            sharing = sum(other.release_to == dam.release_to for other in problem.reservoirs)
            asks[:, index], demands[:, index] = asks[:, below] / sharing, demands[:, below] / sharing
            serves[index] = serves[below]
        asks[:, index] = np.minimum(asks[:, index], dam.release_max)
    for index, dam in enumerate(problem.reservoirs):
        if _has_power_target(dam) and dam.demand is None:
            asks[:, index] = 0.0
    return _Aims(asks, serves, demands)


def flow_for_full_power(problem: Problem, dam: Reservoir) -> Floats:
    assert dam.plant is not None
    return _flow_for_power(problem, dam, dam.plant.megawatts)


def _flow_for_power(problem: Problem, dam: Reservoir, megawatts: Floats | float) -> Floats:
    """With the lake half full."""
    assert dam.plant is not None
    assert dam.level is not None
    level, flow = dam.level((dam.storage_min + dam.storage_max) / 2), np.zeros(problem.periods)
    # The tailwater may rise with the flow.
    for _ in range(5):
        head = np.maximum(level - problem.tailwater_at(dam.plant, flow), 1e-9)
        flow = megawatts / (problem.megawatts_per_unit(dam.plant) * head)
        if dam.plant.max_flow is not None:
            flow = np.minimum(flow, dam.plant.max_flow)
    return flow


def _turbine_limit(problem: Problem, dam: Reservoir) -> Floats:
    terms = [term for objective in problem.listed for term in cost_terms(problem, objective)]
    excess_is_charged = any(term.node == dam.name and term.shape == Shape.SQUARED_DEVIATION for term in terms)
    if dam.plant is None or excess_is_charged:
        return np.zeros(problem.periods)
    return dam.release_max if dam.plant.max_flow is None else dam.plant.max_flow
