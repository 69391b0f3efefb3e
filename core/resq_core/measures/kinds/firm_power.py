"""The power that can be counted on."""

from resq_core.measures.measure import PLANTS, Measure
from resq_core.measures.terms import FIRM_PERCENT, Combine, Term
from resq_core.simulation.river import POWER

MEASURE = Measure(
    kind="firm_power",
    sense="max",
    label="firm power",
    meaning=f"the power that the plants together meet or exceed in {FIRM_PERCENT}% of the periods",
    unit="MW",
    sites=PLANTS,
    term=lambda problem, dam, objective: Term(dam.name, POWER),
    combine=Combine.FIRM,
)
