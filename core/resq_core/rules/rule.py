"""A rule."""

from dataclasses import dataclass
from typing import TypeAlias

from resq_core.arrays import Floats
from resq_core.datafiles.dates.calendars import GREGORIAN
from resq_core.problem.model import GROUPS, Problem
from resq_core.problem.nodes.node import without_absent

Rows: TypeAlias = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Rule:
    """Named rows of numbers, in the problem's units. Its family says which, and what they mean."""

    family: str
    # By the node's name. A node with no rows is absent.
    nodes: dict[str, Rows]
    shared: Rows

    def to_document(self, problem: Problem) -> dict[str, object]:
        def listed(rows: Rows) -> dict[str, list[float]]:
            return {name: row.tolist() for name, row in rows.items()}

        groups = {
            group: {
                node.name: listed(self.nodes.get(node.name, {}))
                for node in getattr(problem, group)
                if node.name in self.nodes or group == "reservoirs"
            }
            for group in GROUPS
        }
        system = problem.calendar.system
        return without_absent({
            "format": 1,
            "rule": self.family,
            "unit": problem.units.volume.name,
            "step": problem.calendar.step,
            "calendar": None if system is GREGORIAN else system.name,
            **{group: nodes or None for group, nodes in groups.items()},
            **listed(self.shared),
        })  # fmt: skip
