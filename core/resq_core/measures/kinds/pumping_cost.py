"""What the energy that pumps use costs."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Term
from resq_core.problem.model import Diversion, Node, Objective, Problem
from resq_core.simulation.river import FLOW


def _term(problem: Problem, node: Diversion, objective: Objective) -> Term:
    assert node.pump is not None
    assert node.pump.price is not None
    return Term(
        node.name, FLOW, weight=node.pump.price * 1000 * problem.pumping_gigawatt_hours(node.pump) / problem.years
    )


def _has_price(node: Node) -> bool:
    return isinstance(node, Diversion) and node.pump is not None and node.pump.price is not None


MEASURE = Measure(
    kind="pumping_cost",
    sense="min",
    label="pumping cost",
    meaning="the pumps' energy times its price in a mean year, in the price's currency",
    unit="a year",
    is_mean=True,
    sites=Sites("a diversion whose pump has a price", _has_price),
    term=_term,
)
