"""A rule's parameters as one flat array, and the rules of a family that a search may choose among."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.problem.model import Problem
from resq_core.rules.decoding import FREE_WIGGLE, Decoding, decoded, decoding_of, row_shape
from resq_core.rules.family import MONTHS, SHARED, Family, Range, Row, declared_fields
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rows, Rule


class ParameterLayout:
    """Where each of a family's rows stands in the flat array. A row has room for every node up to its last owner."""

    def __init__(self, family: Family, problem: Problem) -> None:
        self.family, self._positions = family, problem.positions
        self._indices: dict[str, Integers] = {}
        self.size = 0
        for name, row in family.rows.items():
            owned = [number for number, node in enumerate(problem.nodes) if isinstance(node, row.owners)]
            shape = (max(owned, default=-1) + 1, row.length_in(problem)) if row.owners else (row.length_in(problem),)
            self._indices[name] = self.size + np.arange(math.prod(shape)).reshape(shape)
            self.size += math.prod(shape)

    def places(self, rule: Rule) -> list[tuple[str, str, Integers]]:
        """The owner, the name and the indices of each row that the rule has, node by node."""
        owned = [(node, name) for node, rows in rule.nodes.items() for name in rows]
        found = [(node, name, self._indices[name][self._positions[node]]) for node, name in owned]
        return found + [(SHARED, name, self._indices[name]) for name in rule.shared]

    def flatten(self, rule: Rule) -> Floats:
        values = np.zeros(self.size)
        for name, row in self.family.rows.items():
            values[self._indices[name]] = row.absent
        for owner, name, indices in self.places(rule):
            values[indices] = (rule.shared if owner == SHARED else rule.nodes[owner])[name]
        return values

    def views(self, block: Floats, parameters: type | None = None) -> Any:
        """The family's named parameters, as views of block[parameter, agent]."""
        parameters = parameters or self.family.parameters
        fields = {}
        for name, field in declared_fields(parameters).items():
            if isinstance(field, Row):
                indices = self._indices[name]
                first = int(indices.min(initial=self.size))
                fields[name] = block[first : first + indices.size].reshape(*indices.shape, block.shape[1])
            else:
                fields[name] = self.views(block, field)
        return parameters(**fields)


@dataclass(frozen=True, eq=False)
class RuleSpace:
    """The rules that the points of a unit cube stand for."""

    layout: ParameterLayout
    # A rule with the rows that all of them have, and the values that are fixed.
    template: Rule
    decoding: Decoding
    variables: int = 0
    # The point nearest to the standard policy, where a search starts.
    start: Floats | None = None

    def rule_at(self, point: Floats) -> Rule:
        values = decoded(self.decoding, point)
        rows: dict[str, dict[str, Floats]] = {}
        for owner, name, indices in self.layout.places(self.template):
            rows.setdefault(owner, {})[name] = values[indices]
        shared = rows.pop(SHARED, {})
        return Rule(self.template.family, rows, shared)


def space_of_one(rule: Rule, problem: Problem) -> RuleSpace:
    layout = ParameterLayout(FAMILIES[rule.family], problem)
    return RuleSpace(layout, rule, decoding_of(layout.flatten(rule), []))


def _harmonics(row: Row, allowed: Range, wiggle: int) -> int | None:
    if row.length != MONTHS:
        return None
    if not allowed.seasonal:
        return 0
    return wiggle if wiggle < FREE_WIGGLE else None


def rule_space(name: str, problem: Problem, wiggle: int | None = None) -> RuleSpace:
    """`wiggle` is the most peaks that a curve may have in a year; by default, the family's own."""
    family = FAMILIES[name]
    wiggle = family.wiggle if wiggle is None else wiggle
    layout = ParameterLayout(family, problem)
    given = family.ranges(problem)
    ranges = {owner: {key: Range(*own[key]) for key in family.rows if key in own} for owner, own in given.items()}

    def lowest(owner: str) -> Rows:
        own = ranges.get(owner, {})
        return {key: np.full(family.rows[key].length_in(problem), own[key].low, float) for key in own}

    nodes = {node.name: lowest(node.name) for node in problem.nodes if ranges.get(node.name)}
    template = Rule(name, nodes, lowest(SHARED))
    varied = []
    for owner, key, indices in layout.places(template):
        allowed = ranges[owner][key]
        if np.any(allowed.high > allowed.low):
            harmonics = _harmonics(family.rows[key], allowed, wiggle)
            varied.append((indices, allowed, row_shape(allowed, indices.size, harmonics)))
    start = np.array([coordinate for *_, shape in varied for coordinate in shape.start])
    decoding = decoding_of(layout.flatten(template), varied)
    return RuleSpace(layout, template, decoding, start.size, start)
