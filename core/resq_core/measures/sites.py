"""The kinds of node that several measures apply to."""

from resq_core.measures.measure import Sites
from resq_core.problem.nodes.reservoir import Reservoir

PLANTS = Sites("a reservoir with a plant", lambda node: isinstance(node, Reservoir) and node.plant is not None)
TARGETS = Sites(
    "a diversion or a reservoir with a demand, or a junction with a min_flow", lambda node: node.target is not None
)
