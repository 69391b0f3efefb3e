"""What the energy of a mean year sells for."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Term
from resq_core.problem.model import Node, Objective, Problem, Reservoir
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    assert dam.plant.price is not None
    megawatt_hours = 1000 * problem.gigawatt_hours_per_megawatt(dam.plant)
    return Term(dam.name, POWER, weight=dam.plant.price * megawatt_hours / problem.years)


def _has_price(node: Node) -> bool:
    return isinstance(node, Reservoir) and node.plant is not None and node.plant.price is not None


MEASURE = Measure(
    kind="revenue",
    sense="max",
    label="revenue",
    meaning="energy times its price in a mean year, in the price's currency",
    unit="a year",
    is_mean=True,
    sites=Sites("a reservoir whose plant has a price", _has_price),
    term=_term,
)
