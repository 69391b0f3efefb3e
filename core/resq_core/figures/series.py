"""Shortfalls, floods and energy in each period of one record, from the terms that their measures declare.

Indices, key figures, warnings and advice all start here, so that none can mean something else by these words.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from resq_core.arrays import Flags, Floats
from resq_core.measures.registry import MEASURES
from resq_core.measures.terms import Shape, Term, periods_let_fail
from resq_core.problem.model import TOLERANCE, Objective, Problem
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import FLOW

# For each node that the measure applies to, in the problem's order.
ByNode: TypeAlias = dict[str, Floats]

# Less than this share of a target is rounding, or a solver's tolerance.
NEGLIGIBLE = 1e-6


def _terms(problem: Problem, kind: str) -> list[Term]:
    measure = MEASURES[kind]
    return measure.terms(problem, Objective(kind, kind, measure.sense))


def targets(problem: Problem) -> ByNode:
    """Demands, and junctions' least flows."""
    return {term.node: np.asarray(term.target) for term in _terms(problem, "shortage")}


def shortfall(wanted: Floats, supplied: Floats) -> Floats:
    """Periods are the last axis. Water above a target makes up for nothing."""
    short = Term("", FLOW, Shape.SHORTFALL, target=wanted)(np.maximum(supplied, 0))
    return np.where(short > NEGLIGIBLE * wanted.max(axis=-1, keepdims=True), short, 0.0)


def shortfalls(schedule: Schedule) -> ByNode:
    return {name: shortfall(wanted, schedule.series(name, FLOW)) for name, wanted in targets(schedule.problem).items()}


def floods(schedule: Schedule) -> ByNode:
    """The volume above each junction's max_flow."""
    problem, found = schedule.problem, {}
    for term in _terms(problem, "flood"):
        excess = replace(term, weight=1.0)(schedule.series(term.node, term.quantity))
        found[term.node] = np.where(excess > TOLERANCE * problem.volume_scales[problem.positions[term.node]], excess, 0)
    return found


def energies(schedule: Schedule) -> ByNode:
    """Of each plant, in GWh."""
    return {term.node: term(schedule.series(term.node, term.quantity)) for term in _terms(schedule.problem, "energy")}


def pumping_energies(schedule: Schedule) -> ByNode:
    """Of each pump. They add up to GWh a year."""
    return {term.node: term(schedule.series(term.node, FLOW)) for term in _terms(schedule.problem, "pumping_energy")}


def above_flood_pool(schedule: Schedule) -> ByNode:
    problem, found = schedule.problem, {}
    for term in _terms(problem, "encroachment"):
        above = term(schedule.series(term.node, term.quantity))
        found[term.node] = np.where(above > TOLERANCE * problem.volume_scales[problem.positions[term.node]], above, 0.0)
    return found


def spills(schedule: Schedule) -> Floats:
    """[reservoir, period], without what is only a solver's tolerance."""
    scales = schedule.problem.volume_scales[: len(schedule.spill), None]
    return np.where(schedule.spill > TOLERANCE * scales, schedule.spill, 0.0)


def at_minimum(schedule: Schedule) -> Flags:
    """[reservoir, period]. A lake with no active storage has nothing to lose, and never counts."""
    low, high = (
        np.array([getattr(dam, key) for dam in schedule.problem.reservoirs]) for key in ("storage_min", "storage_max")
    )
    is_there: Flags = (schedule.storage <= low + 1e-3 * (high - low)) & (high > low)
    return is_there


def cuts(wanted: Floats, short: Floats) -> Floats:
    """Each shortfall as a share of what was wanted."""
    shares: Floats = np.divide(short, wanted, out=np.zeros_like(short), where=wanted > 0)
    return shares


def is_deeper(cut: Floats, percent: float) -> Flags:
    """A cut of just that much is not, though rounding may put it a hair over."""
    return cut > percent / 100 + 1e-9


def percent_met(wanted: Floats, short: Floats) -> float | None:
    return 100 * (1 - float(short.sum() / wanted.sum())) if wanted.any() else None


def firm_power(power: Floats) -> float:
    """Of some plants together, from [plant, period]."""
    return float(np.sort(power.sum(axis=0))[periods_let_fail(power.shape[1])])
