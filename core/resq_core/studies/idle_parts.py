"""The parts of a rule that do nothing, such as a ration curve with a cut of 0. They are found by leaving each out."""

from dataclasses import replace

import numpy as np

from resq_core.figures.key_figures import main_lakes
from resq_core.problem.model import Problem
from resq_core.rules.operation import operate
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rule

# A part may be for a drought or a flood that the record does not hold.
INFLOW_SCALES = (1.0, 0.5, 2.0)
# A change in a decision of less than this share of its largest value is none.
_UNNOTICED = 2e-3
_MOST_TRIED = 60


def without_idle_parts(rule: Rule, problem: Problem) -> Rule:
    """It decides as the rule does. Of a large river, only the rows of the main lakes are tried."""
    record, rows = problem.all_records[0], FAMILIES[rule.family].rows
    names = [*(problem.reservoirs[at].name for at in main_lakes(problem)), *(each.name for each in problem.diversions)]
    parts = [(name, row) for name in names for row in rule.nodes.get(name, {}) if rows[row].label]
    trials = [record.with_scaled_inflow(scale) for scale in INFLOW_SCALES] if parts else []
    decided = [operate(trial, rule).decisions for trial in trials]

    def decides_the_same(other: Rule) -> bool:
        return all(
            (np.abs(operate(trial, other).decisions - own) <= _UNNOTICED * own.max(axis=1, keepdims=True)).all()
            for trial, own in zip(trials, decided, strict=True)
        )

    # A curve may matter until the share that goes with it has been left out, so those that stay are tried again.
    for name, row in parts[:_MOST_TRIED] * 2:
        if row in rule.nodes[name]:
            others = {key: values for key, values in rule.nodes[name].items() if key != row}
            if decides_the_same(pruned := replace(rule, nodes=rule.nodes | {name: others})):
                rule = pruned
    return rule
