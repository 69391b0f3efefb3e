"""The height of the largest flood."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Combine, Term
from resq_core.problem.model import Junction, Objective, Problem
from resq_core.problem.units import unit_named
from resq_core.simulation.river import FLOW


def _term(problem: Problem, junction: Junction, objective: Objective) -> Term:
    assert objective.unit is not None
    unit = unit_named(objective.unit, "flow")
    return Term(junction.name, FLOW, weight=problem.flow_per_volume / unit.size)


MEASURE = Measure(
    kind="peak_flow",
    sense="min",
    label="peak flow",
    meaning="the largest mean flow of any period at the junctions",
    unit="{unit}",
    sites=Sites("a junction", lambda node: isinstance(node, Junction)),
    term=_term,
    combine=Combine.WORST,
    options={"unit": "m3/s"},
)
