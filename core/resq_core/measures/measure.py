"""What a measure is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from resq_core.measures.terms import Combine, Term
from resq_core.problem.model import Node, Problem, Reservoir
from resq_core.problem.objective import Objective, Sense


@dataclass(frozen=True)
class Sites:
    """The nodes that a measure applies to."""

    # Such as "a reservoir with a plant".
    words: str
    include: Callable[[Node], bool]


@dataclass(frozen=True)
class Measure:
    kind: str
    sense: Sense
    # For a reader: a name of a few words, and what it means.
    label: str
    meaning: str
    # Empty for a pure number. {volume} and {length} stand for the problem's units, and {unit} for the objective's.
    unit: str
    sites: Sites
    # The term at one of those nodes, or several, in the measure's own sign. If it is maximised, they must be linear.
    term: Callable[[Problem, Any, Objective], Term | list[Term]]
    combine: Combine = Combine.SUM
    # Whether its sum is divided by the record's length.
    is_mean: bool = False
    # The keys that an objective may set, of `unit`, `exponent` and `weights`, with their defaults.
    options: Mapping[str, Any] = field(default_factory=dict)
    # Whether it makes sense only for a single node.
    one_site: bool = False
    # Whether it says nothing of other inflows than the record's.
    of_one_record: bool = False

    def terms(self, problem: Problem, objective: Objective) -> list[Term]:
        by_node = (self.term(problem, node, objective) for node in self.nodes(problem, objective))
        return [term for own in by_node for term in (own if isinstance(own, list) else [own])]

    def nodes(self, problem: Problem, objective: Objective) -> list[Node]:
        wanted = None if objective.at is None else set(objective.at)
        return [node for node in problem.nodes if self.sites.include(node) and (wanted is None or node.name in wanted)]


LAKES = Sites("a reservoir", lambda node: isinstance(node, Reservoir))
PLANTS = Sites("a reservoir with a plant", lambda node: isinstance(node, Reservoir) and node.plant is not None)
TARGETS = Sites(
    "a diversion or a reservoir with a demand, or a junction with a min_flow", lambda node: node.target is not None
)
