"""The energy that pumps use."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Term
from resq_core.problem.model import Diversion
from resq_core.simulation.river import FLOW

MEASURE = Measure(
    kind="pumping_energy",
    sense="min",
    label="pumping energy",
    meaning="the energy that the pumps use in a mean year",
    unit="GWh a year",
    is_mean=True,
    sites=Sites("a diversion with a pump", lambda node: isinstance(node, Diversion) and node.pump is not None),
    term=lambda problem, node, objective: Term(
        node.name, FLOW, weight=problem.pumping_gigawatt_hours(node.pump) / problem.years
    ),
)
