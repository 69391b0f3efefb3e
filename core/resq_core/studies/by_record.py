"""One rule's objectives on each of many records, without their series."""

from collections.abc import Sequence
from dataclasses import replace

from resq_core.arrays import WIDTH, Flags, Floats, aligned
from resq_core.measures.measuring import new_evaluations
from resq_core.problem.model import Objective, Problem
from resq_core.rules.operation import Operation
from resq_core.rules.rule import Rule


def values_by_record(
    rule: Rule, records: Sequence[Problem], objectives: Sequence[Objective], past: int = 0
) -> tuple[dict[str, Floats], Flags]:
    """By each objective's name; and whether the hard limits are kept."""
    first = replace(records[0], listed=tuple(objectives), chosen=(), requirements=(), records=())
    operation = Operation(first, rule, records[1:], past=past)
    model = operation.model(1)
    operation.score(model, aligned(1, WIDTH), new_evaluations(first, 1), 1)
    *costs, violations = model.tally.totals[:, :, 0].T
    return {each.name: each.sign * own + 0.0 for each, own in zip(objectives, costs, strict=True)}, violations == 0
