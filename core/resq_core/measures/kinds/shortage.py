"""The water that users and flow targets go without."""

from resq_core.measures.measure import TARGETS, Measure
from resq_core.measures.terms import Shape, Term
from resq_core.simulation.river import FLOW

MEASURE = Measure(
    kind="shortage",
    sense="min",
    label="shortage",
    meaning="the volume by which demands and flow targets are missed in a mean year",
    unit="{volume} a year",
    is_mean=True,
    sites=TARGETS,
    term=lambda problem, node, objective: Term(
        node.name, FLOW, Shape.SHORTFALL, objective.weight_of(node.name) / problem.years, node.target
    ),
    options={"weights": ()},
)
