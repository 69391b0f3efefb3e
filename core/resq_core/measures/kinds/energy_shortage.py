"""The energy that plants owe and do not make. More at one plant, or in one period, makes up for nothing."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Node, Objective, Problem, Reservoir
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    assert dam.plant.target_mw is not None
    weight = problem.gigawatt_hours_per_megawatt(dam.plant) / problem.years
    return Term(dam.name, POWER, Shape.SHORTFALL, weight, dam.plant.target_mw)


def _has_target(node: Node) -> bool:
    return isinstance(node, Reservoir) and node.plant is not None and node.plant.target_mw is not None


MEASURE = Measure(
    kind="energy_shortage",
    sense="min",
    label="energy shortage",
    meaning="the energy by which the plants' targets are missed in a mean year",
    unit="GWh a year",
    is_mean=True,
    sites=Sites("a reservoir whose plant has a target_mw", _has_target),
    term=_term,
)
