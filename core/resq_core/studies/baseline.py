"""The way of operating against which gains are measured."""

from dataclasses import dataclass

from resq_core.problem.model import Problem
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule


@dataclass(frozen=True)
class Baseline:
    # To follow `the`.
    name: str
    # To follow its name.
    meaning: str
    # None stands for the standard policy, wherever a rule is asked for.
    rule: Rule | None = None

    def operate(self, problem: Problem) -> Schedule:
        return operate(problem, self.rule)


STANDARD_POLICY = Baseline(
    "standard policy", "meets every demand in full while there is water, and holds nothing back for later"
)
